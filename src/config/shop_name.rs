//! Finds a model by its name as a shop spells it, such as "Waveshare 3.5inch RPi LCD (A)".

use std::collections::BTreeSet;

use super::touch_controller::TouchController;
use super::{Controller, MODELS, Model};
use crate::keyword::{likeliest, quoted};

/// Words that shops add or leave out at will. `suits` judges those that say what a board has.
const FILLER: &str = "adafruit and color colour display for hat in inch ips lcd module oled \
                      pimoroni plus raspberry rpi screen spi tft touch touchscreen with";
const ALL_OF_THEM: &str = "`panelctl panels` lists them, and a profile of your own can add one";

impl Model {
    /// Takes the name as paneld or a shop spells it.
    pub fn find(name: &str) -> Result<&'static Self, String> {
        let by_listing =
            |model: &&Model| model.shop_names().iter().any(|it| squeezed(it) == squeezed(name));
        let found = MODELS.iter().find(|model| model.name.eq_ignore_ascii_case(name));
        found
            .or_else(|| by_words(name))
            .or_else(|| MODELS.iter().find(by_listing))
            .ok_or_else(|| format!("{} is not a known model; {}", quoted(name), advice(name)))
    }
}

/// Of models that differ only in filler, such as "touch", the name must have the right one's.
fn by_words(name: &str) -> Option<&'static Model> {
    let (wanted, said) = (words(name), runs(name));
    let is_alike = |model: &&Model| {
        let spellings = || model.shop_names().into_iter().filter(|_| !model.is_board());
        (words(model.name) == wanted || spellings().any(|it| words(&it) == wanted))
            && suits(model, name)
    };
    let alike: Vec<_> = MODELS.iter().filter(is_alike).collect();
    if let [only] = alike[..] {
        return Some(only);
    }
    let is_said = |model: &&Model| runs(model.name).iter().all(|word| said.contains(word));
    alike.into_iter().filter(is_said).max_by_key(|model| model.name.len())
}

/// A board with a name that is nearly right has other chips or pins, so it is never offered alone.
fn advice(name: &str) -> String {
    let (wanted, said) = (words(name), runs(name));
    if said.iter().any(|word| word == "hdmi" || word == "dsi") {
        return format!("the kernel drives HDMI and DSI screens. For others, {ALL_OF_THEM}");
    }
    let names = |keep: &dyn Fn(&Model) -> bool| -> Vec<_> {
        MODELS.iter().filter(|model| keep(model)).map(|model| model.name).collect()
    };
    let chips = names(&|model| !model.is_board() && suits(model, name));
    let mut near = names(&|model| match model.is_board() {
        true => is_misspelling(&wanted, &words(model.name)) && suits(model, name),
        false => chips.contains(&model.name) && words(model.name).is_subset(&wanted),
    });
    if near.is_empty() {
        near.extend(likeliest(name, &chips));
    }
    if !near.is_empty() {
        let near: Vec<_> = near.into_iter().map(quoted).collect();
        return format!("did you mean {}?", near.join(" or "));
    }
    let makers = names(&|model| series(model).is_some_and(|it| wanted.contains(it)));
    let family = names(&|model| {
        let has_size = runs(model.name).iter().any(|it| it.contains('.') && wanted.contains(it));
        has_size && (makers.is_empty() || makers.contains(&model.name))
    });
    match family.len() {
        0 | 1 => ALL_OF_THEM.into(),
        _ => format!(
            "these boards have its size, but different chips or pins: {}. If yours is another, \
             {ALL_OF_THEM}",
            family.join(", ")
        ),
    }
}

/// The word before a board's size, such as "pitft".
fn series(model: &Model) -> Option<&'static str> {
    model.name.split('-').take_while(|part| !part.contains('.')).last()
}

/// Only a long word can be a slip of the hand. Another letter or number is another board.
fn is_misspelling(wanted: &BTreeSet<String>, own: &BTreeSet<String>) -> bool {
    let (wrong, right): (Vec<_>, Vec<_>) =
        (wanted.difference(own).collect(), own.difference(wanted).collect());
    matches!((&wrong[..], &right[..]), ([wrong], [right])
        if right.len() > 4 && strsim::damerau_levenshtein(wrong, right) <= 2)
}

/// Sellers give an OLED, an IPS or a touch variant the name of a board with other chips.
fn suits(model: &Model, name: &str) -> bool {
    let chip: Option<Controller> = model.setting("panel", "controller", |it| it.keyword());
    let is_oled = chip.is_some_and(|it| it.chip().emits_light);
    let touch = || model.setting("touch", "controller", |it| it.keyword());
    let is_inverted = || model.setting("panel", "invert", |it| it.boolean()) == Some(true);
    let is_sold_as = |word| model.shop_names().first().is_some_and(|it| it.contains(word));
    runs(name).iter().all(|word| match &**word {
        "oled" => is_oled,
        "lcd" | "tft" => !is_oled || !model.is_board(),
        "ips" => !model.is_board() || is_inverted(),
        "touch" | "touchscreen" => touch() != Some(TouchController::None),
        "capacitive" => touch().is_none_or(TouchController::is_capacitive),
        "hat" => !is_sold_as("Module"),
        "module" => !model.name.ends_with("-hat"),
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
        let run = match run.trim_matches('.') {
            "rev" | "revision" | "ver" | "version" => "v",
            run => run.strip_suffix(".0").unwrap_or(run),
        };
        run.starts_with(|c: char| c.is_ascii_alphanumeric()).then(|| run.to_owned())
    };
    runs.filter_map(tidy).collect()
}

fn squeezed(name: &str) -> String {
    runs(&name.to_ascii_lowercase().replace("for raspberry pi", "")).concat()
}

/// What tells a board from others, in any order.
fn words(name: &str) -> BTreeSet<String> {
    let name = name.to_ascii_lowercase().replace("raspberry pi", "");
    let shorten = |word: String| match &*word {
        "resistive" => "r".into(),
        "capacitive" => "c".into(),
        _ => word,
    };
    let is_filler = |word: &String| FILLER.split(' ').any(|it| it == word);
    runs(&name).into_iter().filter(|word| !is_filler(word)).map(shorten).collect()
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
            ("Waveshare 3.5inch RPi LCD (B) rev. 2", "waveshare-3.5b-v2"),
            ("3.5inch RPi LCD (B) Revision 2", "waveshare-3.5b-v2"),
            ("Waveshare 3.5 (G)", "waveshare-3.5g"),
            ("Waveshare 1.3 HAT", "waveshare-1.3-hat"),
            ("Waveshare 1.3 LCD Module", "waveshare-1.3-module"),
            ("Waveshare 1.3\" OLED HAT", "waveshare-1.3-oled-hat"),
            ("Waveshare 1.28inch", "waveshare-1.28"),
            ("Waveshare 1.28 Touch", "waveshare-1.28-touch"),
            ("Adafruit OLED Bonnet", "oled-bonnet"),
            ("Adafruit 128x64 OLED Bonnet for Raspberry Pi", "oled-bonnet"),
            ("Adafruit TFT Bonnet", "tft-bonnet"),
            ("Waveshare 2.13inch e-Paper HAT V4", "waveshare-epd-2.13-v4"),
            ("epd7in5_V2", "waveshare-epd-7.5-v2"),
            ("Nokia 5110", "pcd8544"),
            ("SSD1315 OLED", "ssd1306"),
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
            "ssd1325",
            "sh1108",
            "Waveshare 2.13inch e-Paper HAT V3",
            "Waveshare 7.5inch e-Paper HAT (B) V2",
            "Waveshare 2.13inch e-Paper HAT",
            "hx8357b",
            "waveshare-4.0",
            "Waveshare 3.2 (C)",
            "Waveshare 1.3inch OLED Module",
            "Waveshare 1.8inch LCD HAT",
            "Waveshare 3.5inch HDMI LCD",
            "Waveshare 2inch Capacitive Touch LCD",
            "MHS-3.5 IPS",
            "Waveshare 1.47 Touch",
        ] {
            let advice = found(name).unwrap_err();
            assert!(advice.contains("panelctl panels"), "{advice}");
        }
        let advice = |name| found(name).unwrap_err();
        assert!(advice("il9341").ends_with("did you mean \"ili9341\"?"));
        assert!(advice("wavshare-3.5a").ends_with("did you mean \"waveshare-3.5a\"?"));
    }

    #[test]
    fn a_board_that_may_be_another_gets_its_whole_family() {
        const FAMILY: &str = ": waveshare-3.5a, waveshare-3.5b, waveshare-3.5b-v2, \
                              waveshare-3.5c, waveshare-3.5g. If yours is another";
        for name in [
            "Waveshare 3.5",
            "waveshare-3.5f",
            "Waveshare 3.5inch RPi LCD (F)",
            "Waveshare 3.5inch RPi LCD (B) rev. 3",
            "Waveshare 3.5inch Capacitive Touch LCD",
        ] {
            let advice = found(name).unwrap_err();
            assert!(advice.contains(FAMILY), "{advice}");
        }
        assert!(found("Waveshare 1.3").unwrap_err().contains("1.3-hat, waveshare-1.3-module"));
        assert!(!found("Waveshare 3.5inch HDMI LCD").unwrap_err().contains("waveshare-"));
    }
}
