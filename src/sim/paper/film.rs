//! The film behind the glass, which keeps its picture, and the care that it needs.

use image::{Rgb, RgbImage};

use crate::config::Panel;
use crate::sim::violations::{Rule, Violations};

/// Of a pixel that was left half way.
const GHOST: Rgb<u8> = Rgb([160; 3]);

pub struct Refresh {
    pub start: u64,
    pub new: RgbImage,
    /// What the old plane says, if the refresh is partial. Only pixels that differ from it are driven.
    pub old: Option<RgbImage>,
}

pub struct Film {
    pub picture: RgbImage,
    most_partials: u32,
    rest: u64,
    partials: u32,
    last_end: Option<u64>,
    was_cut_short: bool,
}

impl Film {
    pub fn new(panel: &Panel) -> Self {
        let picture = RgbImage::from_pixel(panel.size.width, panel.size.height, Rgb([255; 3]));
        let mut film = Self {
            picture,
            most_partials: 0,
            rest: 0,
            partials: 0,
            last_end: None,
            was_cut_short: false,
        };
        film.follow_rules(panel);
        film
    }

    pub fn follow_rules(&mut self, panel: &Panel) {
        if let Some(setup) = panel.paper() {
            (self.most_partials, self.rest) = (setup.full_every, setup.rest.as_nanos() as u64);
        }
    }

    pub fn show(
        &mut self,
        Refresh { start, new, old }: Refresh,
        end: u64,
        violations: &mut Violations,
    ) {
        if let Some(last) = self.last_end.replace(end) {
            violations.at_least(Rule::PaperCare, "the rest", start.saturating_sub(last), self.rest);
        }
        let Some(old) = old else { return (self.picture, self.partials) = (new, 0) };
        self.partials += 1;
        if self.partials > self.most_partials {
            let text = format_args!("over {} partial refreshes came in a row", self.most_partials);
            violations.report(Rule::PaperCare, text);
        }
        let mut ghosts = 0;
        for ((pixel, new), old) in self.picture.pixels_mut().zip(new.pixels()).zip(old.pixels()) {
            let is_left = new == old && pixel != new;
            *pixel = if is_left { GHOST } else { *new };
            ghosts += usize::from(is_left);
        }
        if ghosts > 0 {
            let text = format_args!("the old plane was wrong for {ghosts} pixels");
            violations.report_about(Rule::Ghosts, "old plane", text);
        }
    }

    pub fn cut_short(&mut self) {
        self.picture.pixels_mut().for_each(|pixel| *pixel = GHOST);
        self.was_cut_short = true;
    }

    pub fn report_cut(&mut self, violations: &mut Violations) {
        if std::mem::take(&mut self.was_cut_short) && !violations.chip_was_struck {
            violations.report(Rule::Ghosts, "a refresh was cut short");
        }
    }
}
