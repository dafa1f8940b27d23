//! `panels`: the built-in models.

use anyhow::Result;

use crate::config::{Config, MODELS, Model, Purpose};
use crate::ctl::files;

pub fn run() -> Result<()> {
    let mut text = String::new();
    for (heading, is_board) in [("Board", true), ("Bare module", false)] {
        text += &format!("{heading:<23} {:<9} {:<8} Sold as\n", "Size", "Bus");
        for model in MODELS.iter().filter(|model| model.is_board() == is_board) {
            text += row(model)?.trim_end();
            text += "\n";
        }
        text += "\n";
    }
    files::print(
        text + "Next: sudo panelctl setup MODEL --apply\nFor an OLED with four pins, add --interface i2c.\n",
    )
}

fn row(model: &Model) -> Result<String> {
    let panel = Config::load(None, Some(model.name), Purpose::Simulation)?.panel;
    let size = panel.rotation.screen_size(panel.size).to_string();
    let sold_as = model.shop_names().into_iter().next().unwrap_or_default();
    Ok(format!("{:<23} {size:<9} {:<8} {sold_as}", model.name, panel.interface))
}
