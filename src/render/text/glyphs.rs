//! Hinted glyph outlines at one size. They are kept for one request, so no cache can grow.

use std::collections::HashMap;
use std::rc::Rc;

use cosmic_text::FontSystem;
use cosmic_text::fontdb::{ID, Weight};
use skrifa::instance::{Location, Size};
use skrifa::outline::{DrawSettings, HintingInstance, OutlinePen, SmoothMode, Target};
use skrifa::{FontRef, GlyphId, MetadataProvider};
use tiny_skia::{Path, PathBuilder};

use super::crisp;

/// How far a made-up italic leans, as a fraction of height.
const SLANT: f32 = 0.2;

#[derive(Default)]
pub struct Glyph {
    /// With the origin on the baseline and y downwards. A space has none.
    pub outline: Option<Path>,
    /// How many pixels wider hinting made it.
    pub growth: f32,
}

pub struct Glyphs {
    pub size: f32,
    /// Fit to whole pixels in both directions, for drawing without anti-aliasing.
    pub crisp: bool,
    weight: Weight,
    slant: f32,
    hinters: HashMap<ID, Option<HintingInstance>>,
    loaded: HashMap<(ID, u16), Rc<Glyph>>,
}

impl Glyphs {
    pub fn new(size: u32, weight: Weight, slanted: bool, crisp: bool) -> Self {
        let slant = if slanted { SLANT } else { 0.0 };
        let (hinters, loaded) = Default::default();
        Self { size: size as f32, crisp, weight, slant, hinters, loaded }
    }

    /// The whole pixels that a font needs above and below its baseline.
    pub fn ascent_and_descent(&self, shaper: &mut FontSystem, font: ID) -> Option<[u32; 2]> {
        with_font(shaper, font, self.weight, |font, location| {
            let metrics = font.metrics(Size::new(self.size), location);
            Some([metrics.ascent, -metrics.descent].map(|height| height.ceil() as u32))
        })
    }

    /// A glyph that a damaged font cannot supply is blank.
    pub fn get(&mut self, shaper: &mut FontSystem, font: ID, glyph: u16) -> Rc<Glyph> {
        if let Some(known) = self.loaded.get(&(font, glyph)) {
            return known.clone();
        }
        let loaded = Rc::new(self.load(shaper, font, glyph.into()).unwrap_or_default());
        self.loaded.insert((font, glyph), loaded.clone());
        loaded
    }

    fn load(&mut self, shaper: &mut FontSystem, id: ID, glyph: GlyphId) -> Option<Glyph> {
        with_font(shaper, id, self.weight, |font, location| {
            let size = Size::new(self.size);
            let outlines = font.outline_glyphs();
            let hinting = if self.crisp { Target::Mono } else { SmoothMode::Light.into() };
            let new_hinter = || HintingInstance::new(&outlines, size, location, hinting).ok();
            let settings = match self.hinters.entry(id).or_insert_with(new_hinter) {
                Some(hinter) => DrawSettings::hinted(hinter, false),
                None => DrawSettings::unhinted(size, location),
            };
            let mut pen = Pen { builder: PathBuilder::new(), slant: self.slant };
            let hinted = outlines.get(glyph)?.draw(settings, &mut pen).ok()?;
            let advance = font.glyph_metrics(size, location).advance_width(glyph)?;
            let growth = hinted.advance_width.unwrap_or(advance).round() - advance;
            let mut outline = pen.builder.finish();
            if self.crisp && self.size <= crisp::LARGEST_SIZE {
                outline = outline.as_ref().and_then(crisp::pixelate);
            }
            Some(Glyph { outline, growth })
        })
    }
}

fn with_font<T>(
    shaper: &mut FontSystem,
    id: ID,
    weight: Weight,
    read: impl FnOnce(&FontRef, &Location) -> Option<T>,
) -> Option<T> {
    let file = shaper.get_font(id, weight)?;
    let font = FontRef::from_index(file.data(), shaper.db().face(id)?.index).ok()?;
    // The instance of a variable font that the shaper measured.
    read(&font, &font.axes().location([("wght", f32::from(weight.0))]))
}

struct Pen {
    builder: PathBuilder,
    slant: f32,
}

impl OutlinePen for Pen {
    fn move_to(&mut self, x: f32, y: f32) {
        self.builder.move_to(x + y * self.slant, -y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.builder.line_to(x + y * self.slant, -y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.builder.quad_to(x1 + y1 * self.slant, -y1, x + y * self.slant, -y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        let slant = self.slant;
        self.builder.cubic_to(x1 + y1 * slant, -y1, x2 + y2 * slant, -y2, x + y * slant, -y);
    }

    fn close(&mut self) {
        self.builder.close();
    }
}
