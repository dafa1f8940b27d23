//! Hinted outlines and colour emoji at one size. They are kept for one request, so no cache can grow.

use std::collections::HashMap;
use std::rc::Rc;

use cosmic_text::FontSystem;
use cosmic_text::fontdb::{ID, Weight};
use skrifa::bitmap::{BitmapData, Origin};
use skrifa::instance::{Location, Size};
use skrifa::outline::{DrawSettings, HintingInstance, OutlinePen, SmoothMode, Target};
use skrifa::{FontRef, GlyphId, MetadataProvider};
use tiny_skia::{Path, PathBuilder, Rect};

use super::crisp;
use crate::render::image;

pub const MISSING_GLYPH: u16 = 0;
/// How far a made-up italic leans, as a fraction of height.
const SLANT: f32 = 0.2;

/// These bound what a client's own font can cost: a glyph's side in ems, the pixels of a colour
/// glyph, and the points or bytes of all glyphs together.
const LONGEST_SIDE: f32 = 16.0;
const MOST_PICTURE_PIXELS: u64 = 1 << 17;
const MOST_DATA: usize = 1 << 22;

/// With the origin on the baseline and y downwards.
#[derive(Default)]
pub enum Ink {
    #[default]
    None,
    Outline(Path),
    Picture {
        png: Vec<u8>,
        place: Rect,
    },
}

#[derive(Default)]
pub struct Glyph {
    pub ink: Ink,
    /// It must stand on a whole pixel.
    pub is_snapped: bool,
    /// How many pixels wider hinting made it.
    pub growth: f32,
}

impl Glyph {
    pub fn of_pixels(squares: PathBuilder) -> Self {
        Self {
            ink: squares.finish().map_or(Ink::None, Ink::Outline),
            is_snapped: true,
            growth: 0.0,
        }
    }

    pub fn bounds(&self) -> Option<Rect> {
        match &self.ink {
            Ink::None => None,
            Ink::Outline(path) => Some(path.bounds()),
            Ink::Picture { place, .. } => Some(*place),
        }
    }
}

pub struct Glyphs {
    pub size: f32,
    /// Fit to whole pixels in both directions, for drawing without anti-aliasing.
    pub crisp: bool,
    weight: Weight,
    slant: f32,
    hinters: HashMap<ID, Option<HintingInstance>>,
    loaded: HashMap<(ID, u16), Rc<Glyph>>,
    data: usize,
}

impl Glyphs {
    pub fn new(size: u32, weight: Weight, slanted: bool, crisp: bool) -> Self {
        let slant = if slanted { SLANT } else { 0.0 };
        let (hinters, loaded) = Default::default();
        Self { size: size as f32, crisp, weight, slant, hinters, loaded, data: 0 }
    }

    /// The whole pixels that a font needs above and below its baseline.
    pub fn ascent_and_descent(&self, shaper: &mut FontSystem, font: ID) -> Option<[u32; 2]> {
        with_font(shaper, font, self.weight, |font, location| {
            let metrics = font.metrics(Size::new(self.size), location);
            Some([metrics.ascent, -metrics.descent].map(|height| height.ceil() as u32))
        })
    }

    pub fn id_of(&self, shaper: &mut FontSystem, font: ID, letter: char) -> Option<GlyphId> {
        with_font(shaper, font, self.weight, |font, _| font.charmap().map(letter))
    }

    /// The width of a font's empty box, as a fraction of the size.
    pub fn missing_advance(&self, shaper: &mut FontSystem, font: ID) -> Option<f32> {
        with_font(shaper, font, self.weight, |font, location| {
            let size = Size::unscaled();
            let advance = font.glyph_metrics(size, location).advance_width(MISSING_GLYPH.into())?;
            Some(advance / f32::from(font.metrics(size, location).units_per_em))
        })
    }

    /// For a letter that its font draws as nothing.
    pub fn empty_box(&self) -> Rc<Glyph> {
        let [width, height, line] =
            [0.45, 0.7, 0.06].map(|it: f32| (it * self.size).round().max(1.0));
        let sides = [
            (0.0, 0.0, width, line),
            (0.0, height - line, width, line),
            (0.0, 0.0, line, height),
            (width - line, 0.0, line, height),
        ];
        let mut squares = PathBuilder::new();
        let rect = |(x, y, w, h)| Rect::from_xywh(x + line, y - height, w, h);
        sides.into_iter().filter_map(rect).for_each(|side| squares.push_rect(side));
        Rc::new(Glyph::of_pixels(squares))
    }

    /// A glyph that a damaged font cannot supply has no ink.
    pub fn get(&mut self, shaper: &mut FontSystem, font: ID, glyph: u16) -> Rc<Glyph> {
        if let Some(known) = self.loaded.get(&(font, glyph)) {
            return known.clone();
        }
        let loaded = (self.data < MOST_DATA).then(|| self.load(shaper, font, glyph.into()));
        let loaded = Rc::new(loaded.flatten().unwrap_or_default());
        self.data += match &loaded.ink {
            Ink::None => 0,
            Ink::Outline(path) => path.points().len(),
            Ink::Picture { png, .. } => png.len(),
        };
        self.loaded.insert((font, glyph), loaded.clone());
        loaded
    }

    fn load(&mut self, shaper: &mut FontSystem, id: ID, glyph: GlyphId) -> Option<Glyph> {
        with_font(shaper, id, self.weight, |font, location| {
            let size = Size::new(self.size);
            if let Some(ink) = picture(font, glyph, self.size) {
                return Some(Glyph { ink, is_snapped: true, growth: 0.0 });
            }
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
            let mut outline = pen.builder.finish().filter(|it| is_sane(it.bounds(), self.size));
            if self.crisp && self.size <= crisp::LARGEST_SIZE {
                outline = outline.as_ref().and_then(crisp::pixelate);
            }
            let ink = outline.map_or(Ink::None, Ink::Outline);
            Some(Glyph { ink, is_snapped: self.crisp, growth })
        })
    }
}

fn is_sane(bounds: Rect, size: f32) -> bool {
    bounds.width().max(bounds.height()) <= LONGEST_SIDE * size
}

fn picture(font: &FontRef, glyph: GlyphId, size: f32) -> Option<Ink> {
    let found = font.bitmap_strikes().glyph_for_size(Size::new(size), glyph)?;
    let BitmapData::Png(png) = found.data else { return None };
    let (width, height) = (found.width as f32, found.height as f32);
    let rise = found.inner_bearing_y
        + if found.placement_origin == Origin::BottomLeft { height } else { 0.0 };
    let [x, y, width, height] =
        [found.inner_bearing_x, -rise, width, height].map(|it| (it * size / found.ppem_y).round());
    let place = Rect::from_xywh(x, y, width.max(1.0), height.max(1.0))?;
    let is_small = image::area(png).is_ok_and(|area| area <= MOST_PICTURE_PIXELS);
    (is_small && is_sane(place, size)).then(|| Ink::Picture { png: png.into(), place })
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
