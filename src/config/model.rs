//! The models whose profiles are built in.

use super::document::{Entry, Result, Section, SourceFile};

pub struct Model {
    pub name: &'static str,
    profile: &'static str,
    /// A configuration with our choice of pins. A board has its own.
    pub example: Option<&'static str>,
}

macro_rules! models {
    (modules: $($module:literal)+ boards: $($board:literal)+) => {
        &[
            $(Model {
                name: $board,
                profile: include_str!(concat!("../../profiles/boards/", $board, ".toml")),
                example: None,
            },)+
            $(Model {
                name: $module,
                profile: include_str!(concat!("../../profiles/", $module, ".toml")),
                example: Some(include_str!(concat!("../../examples/config/", $module, ".toml"))),
            },)+
        ]
    };
}

pub const MODELS: &[Model] = models! {
    modules:
        "bf12120-01" "bg320240b1" "mi0320qt-1" "pt322435b"
        "gc9a01" "hx8357d" "ili9341" "ili9486" "ili9488"
        "sh1106" "ssd1306" "ssd1306-128x32" "ssd1309"
        "sh1107" "sh1107-64x128" "ssd1322" "ssd1327" "ssd1331" "ssd1351" "st7567" "pcd8544"
        "st7735" "st7789" "st7789-135x240" "st7789-240x240" "st7789-no-cs" "st7796"
    boards:
        "waveshare-3.5a" "waveshare-3.5b" "waveshare-3.5b-v2" "waveshare-3.5c" "waveshare-3.5g"
        "waveshare-3.2b" "waveshare-2.4" "waveshare-2.0" "waveshare-1.9" "waveshare-1.8"
        "waveshare-1.69" "waveshare-1.69-touch" "waveshare-1.54" "waveshare-1.47"
        "waveshare-1.44-hat" "waveshare-1.3-hat" "waveshare-1.3-module" "waveshare-1.3-oled-hat"
        "waveshare-1.28" "waveshare-1.28-touch" "waveshare-1.14" "waveshare-0.96"
        "mpi3501" "mhs-3.5"
        "pitft-2.2" "pitft-2.4" "pitft-2.4-v2" "pitft-2.8r" "pitft-2.8c" "pitft-3.5"
        "mini-pitft-1.14" "mini-pitft-1.3" "tft-bonnet" "oled-bonnet" "pioled"
        "display-hat-mini" "pirate-audio" "whisplay"
        "waveshare-epd-2.13-v4" "waveshare-epd-2.13b-v4" "waveshare-epd-2.7-v2"
        "waveshare-epd-4.2-v2" "waveshare-epd-7.5-v2" "waveshare-epd-7.3e"
        "eink-bonnet-2.13" "inky-impression-7.3"
};

impl Model {
    pub fn is_board(&self) -> bool {
        self.example.is_none()
    }

    /// What shops call it, the usual name first.
    pub fn shop_names(&self) -> Vec<String> {
        let read = |names: &Entry| names.list()?.iter().map(Entry::string).collect();
        self.own("panel", "names", read).unwrap_or_default()
    }

    pub(super) fn source(&self) -> SourceFile {
        SourceFile::built_in(format!("profile {}", self.name), self.profile)
    }

    /// What its profile says, or else the one that it builds on.
    pub(super) fn setting<T>(
        &self,
        section: &str,
        key: &str,
        parse: fn(&Entry) -> Result<T>,
    ) -> Option<T> {
        self.own(section, key, parse).or_else(|| {
            let base = self.own("panel", "model", |entry| entry.string())?;
            MODELS.iter().find(|model| model.name == base)?.setting(section, key, parse)
        })
    }

    fn own<T>(&self, section: &str, key: &str, parse: fn(&Entry) -> Result<T>) -> Option<T> {
        let source = self.source();
        Section::top(&[&source.parse().ok()?]).section(section).ok()?.optional(key, parse).ok()?
    }
}
