//! The picture that shows before any client has drawn.

use crate::config::{ConfigError, Panel};
use crate::render::{self, Drawing, ImageOptions, Target};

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
