//! From screen pixels to the windows that a panel needs.
//!
//! The damaged parts of a [`ScreenPixels`] are rotated and converted into a [`PanelImage`]. A [`Shadow`]
//! compares that with what the panel holds and covers the differences with cheap windows, after
//! a [`Scroll`] where that is cheaper.

mod convert;
mod damage;
mod diff;
mod diffusion;
mod displaced;
mod flat;
mod image;
mod motion;
mod plan;
mod scroll;
mod shadow;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
mod visible;

pub use convert::{Kernels, kernel_name};
pub use damage::Damage;
pub use diffusion::Inked;
pub use image::{PanelImage, ScreenPixels};
pub use plan::BusCost;
pub use scroll::{Scroll, Scrolling};
pub use shadow::{SMALL_PART, Shadow};
