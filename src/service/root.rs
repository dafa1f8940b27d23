//! The canvas under all layers. It keeps what a turn of the screen hides.

use crate::geometry::{Screen, Size};
use crate::render::Canvas;

#[derive(Clone)]
pub struct Root {
    pub canvas: Canvas,
    /// The canvas as it was before the last quarter turn. The two share their top left square.
    pub turned_away: Option<Canvas>,
}

impl From<Canvas> for Root {
    fn from(canvas: Canvas) -> Self {
        Self { canvas, turned_away: None }
    }
}

impl Root {
    /// Keeps what fits, from the top left.
    pub fn resize(&mut self, size: Size<Screen>) {
        let old_size = self.canvas.size();
        if size == old_size {
            return;
        }
        let is_turn = size == Size::new(old_size.height, old_size.width);
        let earlier = self.turned_away.take().filter(|_| is_turn);
        let old =
            std::mem::replace(&mut self.canvas, earlier.unwrap_or_else(|| Canvas::opaque(size)));
        self.canvas.blend(&old, (0, 0), u8::MAX, size.bounds());
        self.turned_away = is_turn.then_some(old);
    }
}
