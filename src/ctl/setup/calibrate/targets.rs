//! The crosses to press. They are white on black and whole pixels, to suit a mono panel.

use anyhow::Result;
use paneld_client::{CanvasProxy, Options};

use crate::geometry::{Point, Screen, Size};

/// In sixths of the screen. Further out, the corners would miss a round glass.
const PLACES: [(u32, u32); 5] = [(1, 1), (5, 1), (5, 5), (1, 5), (3, 3)];
/// On a lower screen the words do not fit between the rows of crosses.
const TALL: u32 = 96;
/// A narrower box takes only one word a line.
const WIDE: u32 = 120;

#[derive(Clone, Copy)]
pub enum Prompt {
    Press,
    Lift,
}

pub struct Target {
    number: usize,
    pub x: u32,
    pub y: u32,
    screen: Size<Screen>,
}

pub fn all(screen: Size<Screen>) -> impl Iterator<Item = Target> {
    PLACES.into_iter().zip(1..).map(move |((across, down), number)| Target {
        number,
        x: screen.width * across / 6,
        y: screen.height * down / 6,
        screen,
    })
}

impl Target {
    pub fn name(&self) -> String {
        format!("{} of {}", self.number, PLACES.len())
    }

    pub fn centre(&self) -> Point<Screen> {
        Point::new(f64::from(self.x) + 0.5, f64::from(self.y) + 0.5)
    }

    pub async fn draw(&self, canvas: &CanvasProxy<'_>, prompt: Prompt) -> Result<()> {
        let Size { width, height, .. } = self.screen;
        let arm = (width.min(height) / 20).max(4);
        let size = (width.min(height) / 15).clamp(9, 32);
        let (left, top, room) = if height >= TALL {
            (0, height / 4, width)
        } else {
            let top = (height / 2).saturating_sub(size * 6 / 5);
            (width / 6 + arm + 1, top, (width / 3).saturating_sub(2 * arm + 1).max(1))
        };
        let text = match prompt {
            Prompt::Press if room >= WIDE => format!("Press the cross\n{}", self.name()),
            Prompt::Press => format!("Press\n{}/{}", self.number, PLACES.len()),
            Prompt::Lift => "Lift".to_owned(),
        };
        let options = [("size", size.into()), ("width", room.into()), ("align", "center".into())];

        canvas.clear("black").await?;
        canvas.draw_text(left as i32, top as i32, &text, &Options::from(options)).await?;
        let thickness = match prompt {
            Prompt::Press => 0,
            Prompt::Lift => arm / 2,
        };
        for (across, down) in [(arm, thickness), (thickness, arm)] {
            let (x, y) = (self.x as i32 - across as i32, self.y as i32 - down as i32);
            canvas.fill_rect(x, y, 2 * across + 1, 2 * down + 1, "white").await?;
        }
        Ok(())
    }
}
