//! The configuration that `setup` writes for a model.

use anyhow::{Result, bail};

use crate::config::{Config, Interface, Model, Purpose};
use crate::keyword::either;

macro_rules! examples {
    ($($name:literal)+) => { [$(include_str!(concat!("../../../examples/config/", $name, ".toml"))),+] };
}

/// For a model's other interfaces. Each also serves the rest of its chip's family.
const OTHER_BUSES: [&str; 7] = examples! {
    "bg320240b1-8080-8" "ili9341-8080-16" "ili9341-8080-8" "mi0320qt-1-8080-18"
    "mi0320qt-1-8080-8" "mi0320qt-1-drm" "ssd1306-i2c"
};

/// Returns the file's text, and what it means.
pub fn starter(model: &Model, interface: Option<Interface>) -> Result<(String, Config)> {
    let parse = |text: &str| Config::parse(text, Purpose::Hardware);
    let text = model.example.map_or_else(|| for_board(model), String::from);
    let usual = parse(&text)?;
    let Some(wanted) = interface.filter(|&it| it != usual.panel.interface) else {
        return Ok((text, usual));
    };
    let family = |config: &Config| std::mem::discriminant(&config.panel.setup);
    let on = |interface: Interface| {
        if model.is_board() {
            let text = format!("{text}interface = \"{interface}\"\n");
            return parse(&text).ok().map(|config| (text, config));
        }
        OTHER_BUSES.into_iter().find_map(|example| {
            let own = parse(example).ok()?;
            let line = |model| format!("model = \"{model}\"");
            let text = example.replace(&line(&*own.panel.model), &line(model.name));
            let is_alike = own.panel.interface == interface && family(&own) == family(&usual);
            parse(&text).ok().filter(|_| is_alike).map(|config| (text, config))
        })
    };
    let Some(found) = on(wanted) else {
        let mut offered: Vec<_> =
            usual.panel.controller.chip().interfaces.iter().map(|it| it.0).collect();
        offered.retain(|&it| it == usual.panel.interface || on(it).is_some());
        bail!("--interface: {} has no {wanted}; use {}", model.name, either(&offered));
    };
    Ok(found)
}

fn for_board(model: &Model) -> String {
    format!(
        "# The board's profile holds its wiring, touch, light and buttons. Any key that you add\n\
         # here, such as rotation = 180, overrides the profile.\n\
         version = 1\n\n[panel]\nmodel = \"{}\"\n",
        model.name
    )
}

/// The comment at the top of a module's file, which says what to do before connecting it.
pub fn preface(text: &str) -> String {
    text.lines().map_while(|line| line.strip_prefix("# ")).map(|it| format!("\n   {it}")).collect()
}
