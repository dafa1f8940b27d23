//! The picture that shows before any client has drawn.

use std::sync::Mutex;

use super::scene::Scene;
use crate::config::{ConfigError, Panel};
use crate::render::{self, Drawing, ImageOptions, Target};
use crate::sync::lock;

/// The configured picture, fitted to the screen.
pub fn prepare(panel: &Panel) -> Result<Option<Drawing>, ConfigError> {
    let Some(path) = &panel.splash else { return Ok(None) };
    let unusable =
        |cause: String| ConfigError(format!("panel.splash: {}: {cause}", path.display()));
    let file = std::fs::read(path).map_err(|error| unusable(error.to_string()))?;
    let size = panel.rotation.screen_size(panel.size);
    let target = Target { size, format: panel.format, dither: panel.dither };
    let fit = ImageOptions { width: Some(size.width), height: Some(size.height), dither: None };
    render::image(target, 0, 0, &file, &fit).map(Some).map_err(|error| unusable(error.to_string()))
}

/// A picture that cannot be used does not keep the panel dark.
pub fn show(panel: &Panel, scene: &Mutex<Scene>) {
    let splash = prepare(panel).inspect_err(|error| log::warn!("{error}")).ok().flatten();
    lock(scene).show_splash(splash.as_ref());
}
