//! What is on sway's output besides the program: the on-screen keyboard, and its button.

use anyhow::Result;

use super::family::Family;
use super::folder::{Folder, Messages};
use super::sway::Sway;

pub const KEYBOARD: &str = "wvkbd-mobintl";
const BUTTON_WIDTH: u32 = 48;

/// The button is a swaybar, cut down to one corner: in this mode it is above full-screen windows.
pub const BUTTON_CONFIG: &str = r#"bar keys {
    swaybar_command true
    mode hide
    hidden_state show
    modifier none
    position bottom
    height 32
    font pango:Sans 11
    status_padding 0
    status_edge_padding 2
    workspace_buttons no
    tray_output none
    status_command sh "$XDG_RUNTIME_DIR/button"
    colors background #303030c0
}
"#;

/// A status block, unlike a binding, hears of touches as well as clicks.
const BUTTON_SCRIPT: &str = r#"echo '{"version": 1, "click_events": true}'
echo '[[{"name": "keys", "full_text": "abc", "min_width": 44, "align": "center"}]'
while read -r click; do
    case $click in *keys*) echo >"$XDG_RUNTIME_DIR/presses" ;; esac
done
"#;

/// Gives a line for each press.
pub fn button_presses(folder: &Folder) -> Result<Messages> {
    folder.write("button", BUTTON_SCRIPT)?;
    folder.listen("presses")
}

#[derive(Clone, Copy, PartialEq)]
pub enum Keyboard {
    NotOffered,
    Away,
    Shown,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Screen {
    pub size: (u32, u32),
    pub keyboard: Keyboard,
}

impl Screen {
    /// Starts the keyboard and the button afresh. Neither follows a change while it runs, and
    /// sway 1.7 aborts when a margin outgrows the output.
    pub async fn arrange(self, sway: &Sway<'_>, family: &Family) -> Result<()> {
        family.kill("swaybar")?;
        family.kill("wvkbd")?;
        sway.resize(self.size).await?;
        let rise = match self.keyboard {
            Keyboard::NotOffered => return Ok(()),
            Keyboard::Away => 0,
            Keyboard::Shown => self.show_keyboard(sway, family).await?,
        };
        let left = self.size.0.saturating_sub(BUTTON_WIDTH);
        sway.tell(&format!("bar keys gaps 0 0 {rise} {left}")).await?;
        family.start("swaybar", sway.client("swaybar").args(["--bar_id", "keys"]))
    }

    /// Returns its height.
    async fn show_keyboard(self, sway: &Sway<'_>, family: &Family) -> Result<u64> {
        // The window then shrinks to make room, so no field is hidden.
        sway.tell("fullscreen disable").await?;
        let (width, height) = (u64::from(self.size.0), u64::from(self.size.1));
        let rise = height * if width > height { 45 } else { 35 } / 100;
        let points = if width > height { rise / 11 } else { width / 29 };
        let mut keyboard = sway.client(KEYBOARD);
        keyboard.args(["-H", &rise.to_string(), "-L", &rise.to_string()]);
        keyboard.args(["--fn", &format!("Sans {points}")]);
        keyboard.args(["-l", "simple,special", "--landscape-layers", "simple,special"]);
        family.start("wvkbd", &mut keyboard)?;
        Ok(rise)
    }
}
