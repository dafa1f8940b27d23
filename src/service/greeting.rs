//! The first picture after `panelctl setup --apply`, which shows that the panel works.

use serde::Deserialize;
use tokio::task::spawn_blocking;

use crate::render::{
    self, Align, DrawError, Drawing, Fonts, Overflow, Target, TextOptions, Valign,
};
use crate::state::{GREETING_FILE, StateDir};

/// The file says all by being there.
#[derive(Deserialize)]
struct Request {}

pub struct Greeting {
    state: StateDir,
    /// What to try next.
    pub command: String,
}

impl Greeting {
    pub fn if_requested(state: &StateDir, name: Option<&str>) -> Option<Self> {
        let Request {} = state.load(GREETING_FILE)?;
        let option = name.map(|name| format!(" --name {name}")).unwrap_or_default();
        Some(Self { state: state.clone(), command: format!("panelctl{option} test-card") })
    }

    pub fn end_for_good(self) {
        // The state directory reports a failure, and tries again.
        spawn_blocking(move || self.state.remove(GREETING_FILE));
    }
}

/// Keeps clear of the corners, which some glass lacks.
pub fn draw(target: Target, model: &str, command: &str) -> Result<Vec<Drawing>, DrawError> {
    let (width, height) = (target.size.width, target.size.height);
    let is_small = width.min(height) <= 80;
    let mut rows = vec![(model, 2), ("Next, try", 2), (command, 2)];
    if height >= 64 {
        rows.insert(0, ("It works!", 3));
    }
    let shares: u32 = rows.iter().map(|row| row.1).sum();
    let (across, down) =
        if is_small { (width, height) } else { (width * 4 / 5, width.min(height) * 2 / 3) };
    let (fonts, mut top) = (Fonts::built_in_only(), (height - down) / 2);
    let draw_row = |(text, share): (&str, u32)| {
        let tall = (down * share / shares).max(1);
        let options = TextOptions {
            size: Some((tall * 4 / 5).max(1)),
            width: Some(across),
            height: Some(tall),
            align: Some(Align::Center),
            valign: Some(Valign::Center),
            overflow: Some(Overflow::Shrink),
            ..TextOptions::default()
        };
        let y = top;
        top += tall;
        render::text(target, &fonts, ((width - across) / 2) as i32, y as i32, text, &options)
    };
    rows.into_iter().map(draw_row).collect()
}
