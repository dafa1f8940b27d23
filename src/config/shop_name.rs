//! Finds a model by its name as a shop spells it, such as "Waveshare 3.5inch RPi LCD (A)".

use std::collections::BTreeSet;

use super::touch_controller::TouchController;
use super::{Controller, MODELS, Model};
use crate::keyword::{likeliest, quoted};

/// Words that no model's name depends on. `suits` judges those that say what a board has.
const FILLER: &[&str] = &[
    "adafruit",
    "and",
    "color",
    "colour",
    "display",
    "for",
    "hat",
    "in",
    "inch",
    "ips",
    "lcd",
    "module",
    "oled",
    "pimoroni",
    "plus",
    "raspberry",
    "rpi",
    "screen",
    "spi",
    "tft",
    "touch",
    "touchscreen",
    "with",
];

impl Model {
    /// Takes the name as paneld or a shop spells it.
    pub fn find(name: &str) -> Result<&'static Self, String> {
        let wanted = words(name);
        let by_words = |model: &&Model| words(model.name) == wanted && suits(model, name);
        let by_listing =
            |model: &&Model| model.shop_names().iter().any(|it| squeezed(it) == squeezed(name));
        let found = MODELS.iter().find(|model| model.name.eq_ignore_ascii_case(name));
        found
            .or_else(|| MODELS.iter().find(by_words))
            .or_else(|| MODELS.iter().find(by_listing))
            .ok_or_else(|| {
                format!("{} is not a known model; {}", quoted(name), advice(name, &wanted))
            })
    }
}

fn advice(name: &str, wanted: &BTreeSet<String>) -> String {
    let names: Vec<_> = MODELS.iter().map(|model| model.name).collect();
    let has_number = wanted.iter().any(|word| word.starts_with(|c: char| c.is_ascii_digit()));
    // A name that leaves out a model's variant, or that goes on to describe it.
    let is_part = |model: &&str| {
        let own = words(model);
        has_number && wanted.is_subset(&own) || own.is_subset(wanted)
    };
    let mut near: Vec<_> = names.iter().copied().filter(is_part).collect();
    if near.is_empty() {
        near.extend(likeliest(name, &names));
    }
    near.retain(|&near| MODELS.iter().any(|model| model.name == near && suits(model, name)));
    if near.is_empty() {
        return "`panelctl panels` lists them, and a profile of your own can add one".into();
    }
    format!("did you mean {}?", near.iter().map(|it| quoted(it)).collect::<Vec<_>>().join(" or "))
}

/// Sellers give an OLED, an IPS or a touch variant the name of a board with other chips.
fn suits(model: &Model, name: &str) -> bool {
    let chip: Option<Controller> = model.setting("panel", "controller", |it| it.keyword());
    let touch = || model.setting("touch", "controller", |it| it.keyword());
    let is_inverted = || model.setting("panel", "invert", |it| it.boolean()) == Some(true);
    runs(name).iter().all(|word| match &**word {
        "oled" => chip.is_some_and(|it| it.chip().emits_light),
        "ips" => !model.is_board() || is_inverted(),
        "touch" | "touchscreen" => touch() != Some(TouchController::None),
        _ => true,
    })
}

/// The runs of letters and the numbers in a name.
fn runs(name: &str) -> Vec<String> {
    let is_numeric = |byte: u8| byte.is_ascii_digit() || byte == b'.' || byte == b',';
    let name = name.to_ascii_lowercase();
    let runs = name.as_bytes().chunk_by(|&a, &b| {
        is_numeric(a) && is_numeric(b) || a.is_ascii_alphabetic() && b.is_ascii_alphabetic()
    });
    let tidy = |run: &[u8]| {
        let run = str::from_utf8(run).ok()?.replace(',', ".");
        let run = run.trim_matches('.');
        let run = run.strip_suffix(".0").unwrap_or(run);
        run.starts_with(|c: char| c.is_ascii_alphanumeric()).then(|| run.to_owned())
    };
    runs.filter_map(tidy).collect()
}

fn squeezed(name: &str) -> String {
    runs(name).concat()
}

/// What tells a board from others, in any order.
fn words(name: &str) -> BTreeSet<String> {
    let name = name.to_ascii_lowercase().replace("raspberry pi", "");
    let shorten = |word: String| match &*word {
        "resistive" => "r".into(),
        "capacitive" => "c".into(),
        _ => word,
    };
    runs(&name).into_iter().filter(|word| !FILLER.contains(&&**word)).map(shorten).collect()
}

#[cfg(test)]
mod tests {

    use super::*;
    use crate::config::{Config, Purpose, Setup};

    fn found(name: &str) -> Result<&'static str, String> {
        Model::find(name).map(|model| model.name)
    }

    #[test]
    fn a_models_traits_are_those_of_its_loaded_configuration() {
        for model in MODELS {
            let config = Config::load(None, Some(model.name), Purpose::Simulation).unwrap();
            let is_ips = matches!(&config.panel.setup, Setup::Dcs(it) if it.glass.invert)
                || !model.is_board();
            let loaded =
                [config.panel.controller.chip().emits_light, is_ips, config.touch.is_some()];
            assert_eq!(
                ["oled", "ips", "touch"].map(|it| suits(model, it)),
                loaded,
                "{}",
                model.name
            );
        }
    }

    #[test]
    fn a_board_is_found_however_a_shop_spells_it() {
        for (name, model) in [
            ("Waveshare 3.5 (A)", "waveshare-3.5a"),
            ("waveshare35a", "waveshare-3.5a"),
            ("Waveshare 3,5\" RPi LCD (B)", "waveshare-3.5b"),
            ("3.5inch RPi LCD (B) Rev2.0", "waveshare-3.5b-v2"),
            ("Waveshare 2inch LCD Module", "waveshare-2.0"),
            ("1.44inch LCD HAT for Raspberry Pi, Waveshare", "waveshare-1.44-hat"),
            ("3.5inch RPi Display", "mpi3501"),
            ("PiTFT 3.2", "pitft-2.8r"),
            ("MHS3528", "mhs-3.5"),
            ("Adafruit PiTFT Plus 2.8″ Capacitive Touchscreen", "pitft-2.8c"),
            ("Adafruit Mini PiTFT 1.14\"", "mini-pitft-1.14"),
            ("Pimoroni Display HAT Mini", "display-hat-mini"),
            ("ST7796S", "st7796"),
            ("SSD1306 128x32 OLED", "ssd1306-128x32"),
        ] {
            assert_eq!(found(name), Ok(model), "{name}");
        }
    }

    #[test]
    fn every_listed_name_finds_its_own_model() {
        for model in MODELS {
            let names = model.shop_names();
            assert!(!model.is_board() || !names.is_empty(), "{}", model.name);
            for name in names.iter().chain([&model.name.replace('-', " ")]) {
                assert_eq!(found(name), Ok(model.name), "{name}");
            }
        }
    }

    #[test]
    fn another_chip_or_size_is_never_offered_as_if_it_were_a_typo() {
        for name in [
            "st7701",
            "ili9342",
            "ssd1327",
            "sh1107",
            "hx8357b",
            "waveshare-4.0",
            "Waveshare 3.2 (C)",
            "Waveshare 1.3inch OLED HAT",
            "MHS-3.5 IPS",
            "Waveshare 1.28 Touch",
        ] {
            let advice = found(name).unwrap_err();
            assert!(advice.contains("panelctl panels"), "{advice}");
        }
        let advice = |name| found(name).unwrap_err();
        assert!(advice("il9341").ends_with("did you mean \"ili9341\"?"));
        assert!(advice("Waveshare 3.5").contains("\"waveshare-3.5a\" or \"waveshare-3.5b\" or"));
    }
}
