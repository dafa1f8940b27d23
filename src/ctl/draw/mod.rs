//! Putting text and pictures on the screen.

mod animation;
pub mod image;
mod marquee;
pub mod scroll_test;
pub mod stream;
pub mod svg;
pub mod test_card;
pub mod text;
