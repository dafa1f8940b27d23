//! `layers`: what lies over the root, and whose it is.

use std::fs;

use paneld_client::Client;
use serde::Serialize;
use zbus::fdo::DBusProxy;

use crate::keyword::one_line;

#[derive(Serialize)]
pub struct Layer {
    path: String,
    x: i32,
    y: i32,
    width: u32,
    height: u32,
    z: i32,
    opacity: f64,
    visible: bool,
    input: bool,
    pub covers_screen: bool,
    owner: String,
    /// Absent if the owner has just left.
    pid: Option<u32>,
    process: Option<String>,
}

impl Layer {
    pub fn whose(&self) -> String {
        match (self.pid, &self.process) {
            (Some(pid), Some(name)) => format!("{} ({pid})", one_line(name)),
            (Some(pid), None) => format!("process {pid}"),
            (None, _) => self.owner.clone(),
        }
    }
}

/// From the top down.
pub async fn read(client: &Client) -> zbus::Result<Vec<Layer>> {
    let (bus, mut layers) = (DBusProxy::new(client.connection()).await?, Vec::new());
    for listing in client.display.list_layers().await? {
        let (path, x, y, width, height, z, opacity, visible, input, covers_screen, owner) = listing;
        let pid = bus.get_connection_unix_process_id(owner.as_str().try_into()?).await.ok();
        let (path, process) = (path.to_string(), pid.and_then(process_name));
        let opacity = (opacity * 100.0).round() / 100.0;
        layers.push(Layer {
            path,
            x,
            y,
            width,
            height,
            z,
            opacity,
            visible,
            input,
            covers_screen,
            owner,
            pid,
            process,
        });
    }
    Ok(layers)
}

fn process_name(pid: u32) -> Option<String> {
    let read = |name| fs::read(format!("/proc/{pid}/{name}")).ok();
    let script = script_in(&String::from_utf8_lossy(&read("cmdline")?));
    script.or_else(|| Some(String::from_utf8_lossy(&read("comm")?).trim_end().into()))
}

/// The script or module that an interpreter's command line names.
fn script_in(command_line: &str) -> Option<String> {
    const INTERPRETERS: [&str; 9] =
        ["python", "pypy", "node", "perl", "ruby", "php", "lua", "sh", "bash"];
    let mut words = command_line.split('\0');
    let program = words.next()?.rsplit('/').next()?;
    INTERPRETERS
        .contains(&program.trim_end_matches(|it: char| it.is_ascii_digit() || it == '.'))
        .then_some(())?;
    while let Some(word) = words.next() {
        match word {
            "-c" | "-e" | "-" | "" => break,
            "-W" | "-X" => _ = words.next(),
            _ if word.starts_with('-') => {}
            _ => return word.trim_end_matches('/').rsplit('/').next().map(Into::into),
        }
    }
    None
}

pub fn table(layers: &[Layer]) -> String {
    if layers.is_empty() {
        return "There are no layers, so the screen shows the root.\n".into();
    }
    let row = |[z, place, size, opacity, owner]: [&str; 5]| {
        format!("{z:>4}  {place:10} {size:10} {opacity:8} {owner}\n")
    };
    let rows = layers.iter().map(|layer| {
        let Layer { x, y, width, height, z, opacity, .. } = layer;
        let notes = [
            (!layer.visible, ", hidden"),
            (layer.input, ", takes touches"),
            (layer.covers_screen, ", covers the screen"),
        ];
        let notes: String = notes.iter().filter(|it| it.0).map(|it| it.1).collect();
        let (place, size) = (format!("{x},{y}"), format!("{width}x{height}"));
        row([&z.to_string(), &place, &size, &format!("{opacity:.2}"), &(layer.whose() + &notes)])
    });
    row(["Z", "Place", "Size", "Opacity", "Owner (process)"]) + &rows.collect::<String>()
}

#[cfg(test)]
mod tests {
    #[test]
    fn an_interpreter_goes_by_its_script() {
        for (command, name) in [
            ("/usr/bin/python3.11 -u -X dev /home/pi/weather.py --loop", Some("weather.py")),
            ("python3 -m radio", Some("radio")),
            ("node app.js", Some("app.js")),
            ("python3 -c pass", None),
            ("python3 ", None),
            ("panelctl text Hello", None),
        ] {
            assert_eq!(super::script_in(&command.replace(' ', "\0")).as_deref(), name, "{command}");
        }
    }
}
