//! All that the page shows but the picture, as JSON. `State` in `page/view.js` is its type.

use super::feed::Window;
use crate::client::Client;
use crate::client::ctl::simulator::if_simulated;

pub async fn describe(client: &Client, serial: u64, windows: &[Window]) -> zbus::Result<String> {
    let display = &client.display;
    let (width, height) = client.size().await?;
    let totals = display.stats().await?;
    let violations = if_simulated(client.simulator.violations().await)?;
    let simulated = violations.is_some();
    let problems = [display.problems().await?, violations.unwrap_or_default()].concat();
    Ok(object([
        ("serial", serial.to_string()),
        ("model", string(&display.model().await?)),
        ("format", string(&display.format().await?)),
        ("state", string(&display.state().await?)),
        ("width", width.to_string()),
        ("height", height.to_string()),
        ("rotation", display.rotation().await?.to_string()),
        ("brightness", client.backlight.brightness().await?.to_string()),
        ("simulated", simulated.to_string()),
        ("problems", array(problems.iter().map(|problem| string(problem)))),
        ("windows", array(windows.iter().map(|(x, y, w, h)| format!("[{x},{y},{w},{h}]")))),
        ("totals", object(totals.iter().map(|(name, total)| (name.as_str(), total.to_string())))),
    ]))
}

fn object<'a>(members: impl IntoIterator<Item = (&'a str, String)>) -> String {
    let members = members.into_iter().map(|(name, value)| format!("{}:{value}", string(name)));
    format!("{{{}}}", Vec::from_iter(members).join(","))
}

fn array(items: impl Iterator<Item = String>) -> String {
    format!("[{}]", Vec::from_iter(items).join(","))
}

fn string(text: &str) -> String {
    let escaped = text.chars().map(|c| match c {
        '"' | '\\' | ..' ' => format!("\\u{:04x}", u32::from(c)),
        _ => c.to_string(),
    });
    format!("\"{}\"", String::from_iter(escaped))
}

#[cfg(test)]
mod tests {
    #[test]
    fn no_text_can_end_a_json_string() {
        assert_eq!(super::string("a \"é\\\n"), r#""a \u0022é\u005c\u000a""#);
    }
}
