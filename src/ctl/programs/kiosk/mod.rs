//! `kiosk`: runs a graphical program under a headless sway, which `mirror` copies to the panel.
//! When any process that it started ends, it ends the rest and exits with that one's status.

mod family;
mod folder;
pub mod home;
mod panel;
mod screen;
mod sway;

use std::convert::Infallible;
use std::env;
use std::ffi::{OsStr, OsString};
use std::num::NonZeroU32;
use std::process::{Command, ExitCode};

use anyhow::{Context, Result};
use clap::ValueEnum;
use paneld_client::{Address, Bus};
use tokio::sync::watch;

use self::family::{End, Family};
use self::folder::Folder;
use self::panel::{News, Panel};
use self::screen::{BUTTON_CONFIG, KEYBOARD, Keyboard, Screen, button_presses};
use self::sway::{Setup, Sway, is_installed};
use super::mirror::Route;
use crate::ctl::files::note;

/// The status that tells systemd that starting again cannot help.
const HOPELESS: u8 = 2;

#[derive(clap::Args)]
pub struct Kiosk {
    /// Offer an on-screen keyboard
    #[arg(long)]
    keyboard: bool,

    /// The size of the program's screen, which is scaled to fill the panel [default: the panel's]
    #[arg(long, value_name = "WxH", value_parser = parse_size)]
    size: Option<(u32, u32)>,

    /// How touches reach the program
    #[arg(long, value_enum, default_value_t, value_name = "ROUTE")]
    touch: Route,

    /// The program to run, with its arguments; it must stay in the foreground
    #[arg(required = true, trailing_var_arg = true)]
    command: Vec<OsString>,
}

impl Kiosk {
    pub async fn run(self, address: &Address) -> Result<ExitCode> {
        if let Some(program) = self.missing_program() {
            note(&format!("{} is not installed, or not executable", program.display()));
            return Ok(HOPELESS.into());
        }
        let family = Family::new().context("cannot watch over other processes")?;
        let folder = Folder::new()?;
        let end = tokio::select! {
            biased;
            end = family.first_end() => Ok(end),
            Err(error) = self.serve(address, &folder, &family) => Err(error),
        };
        let status = end.map(|end| match end {
            End::Signalled { status } => status,
            End::Child { name, status } => {
                note(&format!("{name} ended with status {status}"));
                if status == HOPELESS { 1 } else { status }
            }
        });
        family.end_all().await;
        status.map(ExitCode::from)
    }

    fn missing_program(&self) -> Option<&OsStr> {
        let needed = [OsStr::new("sway"), &self.command[0]].into_iter();
        needed.chain(self.keyboard.then_some(KEYBOARD.as_ref())).find(|it| !is_installed(it))
    }

    async fn serve(
        &self,
        address: &Address,
        folder: &Folder,
        family: &Family,
    ) -> Result<Infallible> {
        let panel = Panel::connect(address).await?;
        let size = match panel.size().await {
            Ok(size) => screen_size(self.size, size),
            Err(error) => self.size.ok_or(error).context("cannot get the panel's size")?,
        };
        let route = if is_kept_from_desktops(address) { Route::Pointer } else { self.touch };
        let setup = Setup {
            size,
            name: address.name.as_deref(),
            // Otherwise sway would get each touch a second time, from the input device.
            reads_devices: route != Route::Pointer,
            more_config: if self.keyboard { BUTTON_CONFIG } else { "" },
        };
        let sway = Sway::start(&setup, folder, family).await?;
        family.start("the mirror", &mut mirror(address, route, &sway)?)?;
        if self.keyboard {
            // wvkbd 0.12 types each key once more whenever the seat gains or loses a kind of device,
            // and its own keyboard would be one. So the seat has a keyboard from the start.
            family.start("the hidden wvkbd", sway.client(KEYBOARD).arg("--hidden"))?;
        }
        // A shell also runs a script that has no #! line.
        let exec = ["-c", r#"exec "$@""#, "sh"];
        family.start("the program", sway.client("/bin/sh").args(exec).args(&self.command))?;

        let away = if self.keyboard { Keyboard::Away } else { Keyboard::NotOffered };
        let wanted = watch::Sender::new(Screen { size, keyboard: away });
        let hear = |news| {
            wanted.send_modify(|screen| match news {
                News::Size(size) => screen.size = screen_size(self.size, size),
                // The touchscreen goes and comes with paneld, which would double the keys as above.
                News::NewOwner => screen.keyboard = away,
            });
        };
        tokio::select! {
            failure = panel.follow(hear) => failure,
            failure = toggle_keyboard(folder, &wanted), if self.keyboard => failure,
            failure = keep_arranged(size, wanted.subscribe(), &sway, family) => failure,
        }
    }
}

fn mirror(address: &Address, route: Route, sway: &Sway) -> Result<Command> {
    let bus = match &address.bus {
        Bus::System => "system",
        Bus::Session => "session",
        Bus::Custom(address) => address,
    };
    let route = route.to_possible_value().expect("every route has a name");
    let mut mirror = Command::new(env::current_exe().context("cannot find panelctl")?);
    mirror.args(["mirror", "--touch", route.get_name(), "--bus", bus]);
    mirror.args(address.name.iter().map(|name| format!("--name={name}")));
    // It keeps our own XDG_RUNTIME_DIR, where the session bus may be.
    mirror.env("WAYLAND_DISPLAY", sway.socket());
    Ok(mirror)
}

async fn toggle_keyboard(folder: &Folder, wanted: &watch::Sender<Screen>) -> Result<Infallible> {
    let mut presses = button_presses(folder)?;
    loop {
        presses.next_line().await?.context("the keyboard's button has gone")?;
        wanted.send_modify(|screen| {
            let is_away = screen.keyboard == Keyboard::Away;
            screen.keyboard = if is_away { Keyboard::Shown } else { Keyboard::Away };
        });
    }
}

/// Changes that come while sway is busy are acted on together.
async fn keep_arranged(
    first_size: (u32, u32),
    mut wanted: watch::Receiver<Screen>,
    sway: &Sway<'_>,
    family: &Family,
) -> Result<Infallible> {
    let mut screen = Screen { size: first_size, keyboard: Keyboard::NotOffered };
    loop {
        screen = *wanted.wait_for(|wanted| *wanted != screen).await?;
        // A sway that hangs up is ending, and its own status should be ours.
        if let Err(error) = screen.arrange(sway, family).await {
            note(&format!("cannot arrange the screen: {error:#}"));
        }
    }
}

/// The panel's size, or the chosen one turned the way that the panel is.
fn screen_size(chosen: Option<(u32, u32)>, panel: (u32, u32)) -> (u32, u32) {
    let (width, height) = chosen.unwrap_or(panel);
    let is_crossed = width > height && panel.0 < panel.1 || width < height && panel.0 > panel.1;
    if is_crossed { (height, width) } else { (width, height) }
}

fn parse_size(text: &str) -> Result<(u32, u32), &'static str> {
    let side = |text: &str| text.parse().ok().map(NonZeroU32::get);
    let size = text.split_once('x').and_then(|(width, height)| side(width).zip(side(height)));
    size.ok_or("that is not a size such as 640x480")
}

/// Whether udev has given the panel's input device a seat of its own, from which sway takes none.
fn is_kept_from_desktops(address: &Address) -> bool {
    let suffix = address.name.as_ref().map(|name| format!("-{name}")).unwrap_or_default();
    let record = || {
        let device = rustix::fs::stat(format!("/dev/input/paneld-touch{suffix}")).ok()?.st_rdev;
        let (major, minor) = (rustix::fs::major(device), rustix::fs::minor(device));
        std::fs::read_to_string(format!("/run/udev/data/c{major}:{minor}")).ok()
    };
    record().is_some_and(|record| record.contains("E:ID_SEAT=seat-paneld"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_chosen_size_turns_with_the_panel_unless_that_is_square() {
        assert_eq!(screen_size(None, (320, 480)), (320, 480));
        assert_eq!(screen_size(Some((960, 640)), (480, 320)), (960, 640));
        assert_eq!(screen_size(Some((960, 640)), (320, 480)), (640, 960));
        assert_eq!(screen_size(Some((640, 960)), (480, 320)), (960, 640));
        assert_eq!(screen_size(Some((640, 960)), (240, 240)), (640, 960));
    }

    #[test]
    fn a_size_has_two_sides_above_zero() {
        assert_eq!(parse_size("640x480"), Ok((640, 480)));
        for text in ["", "640", "640x", "0x480", "640x-1", "1x2x3"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }
}
