//! From screen pixels to the windows that a panel needs.
//!
//! The damaged parts of a [`Source`] are rotated and converted into a [`PanelImage`]. A [`Shadow`]
//! compares that with what the panel holds and covers the differences with cheap windows.

mod convert;
mod damage;
mod diff;
mod image;
mod plan;
mod shadow;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;

pub use convert::{Kernels, kernel_name, luma};
pub use damage::Damage;
pub use image::{PanelImage, Source};
pub use plan::BusCost;
pub use shadow::Shadow;
