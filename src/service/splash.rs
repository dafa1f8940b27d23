//! The picture that shows before any client has drawn.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{Mode, OFlags, open};
use rustix::io::retry_on_intr;
use tokio::task::spawn_blocking;
use tokio::time::timeout;

use crate::config::{ConfigError, Dither, Format, Panel};
use crate::geometry::{Screen, Size};
use crate::render::{self, Canvas, Drawing, ImageOptions, Target};

/// A file on a dead mount must not block every later reload.
pub const LONGEST_LOAD: Duration = Duration::from_secs(30);
/// For a pipe or a device to come to its end.
const LONGEST_WAIT: Duration = Duration::from_secs(2);

/// All that decides how the splash looks.
#[derive(Clone, PartialEq)]
pub struct SplashSettings {
    path: Option<PathBuf>,
    size: Size<Screen>,
    format: Format,
    dither: Dither,
}

impl SplashSettings {
    pub fn of(panel: &Panel) -> Self {
        let size = panel.rotation.screen_size(panel.size);
        Self { path: panel.splash.clone(), size, format: panel.format, dither: panel.dither }
    }

    /// The configured picture, fitted to the screen. May block.
    fn prepare(&self) -> Result<Option<Drawing>, ConfigError> {
        let Self { path: Some(ref path), size, format, dither } = *self else { return Ok(None) };
        let explain = |cause: String| format!("panel.splash: {}: {cause}", path.display());
        let file = match read(path) {
            Ok(Some(file)) => file,
            // A pipe may have its writer another time, so the setting itself is not wrong.
            Ok(None) => {
                log::warn!("{}", explain(format!("no picture came within {LONGEST_WAIT:?}")));
                return Ok(None);
            }
            Err(error) => return Err(ConfigError(explain(error.to_string()))),
        };
        let fit = ImageOptions {
            width: Some(size.width),
            height: Some(size.height),
            ..ImageOptions::default()
        };
        let drawing = render::image(Target { size, format, dither }, 0, 0, &file, &fit);
        drawing.map(Some).map_err(|error| ConfigError(explain(error.to_string())))
    }
}

pub struct Splash {
    pub settings: SplashSettings,
    drawing: Option<Drawing>,
}

impl Splash {
    /// Decodes in the background. A picture that cannot be used does not keep the panel dark.
    pub async fn load(settings: SplashSettings) -> Self {
        let wanted = settings.clone();
        let prepare = move || wanted.prepare().inspect_err(|error| log::warn!("{error}")).ok()?;
        let prepared = timeout(LONGEST_LOAD, spawn_blocking(prepare)).await.unwrap_or_else(|_| {
            log::warn!("panel.splash: it was not read within {LONGEST_LOAD:?}");
            Ok(None)
        });
        Self { settings, drawing: prepared.ok().flatten() }
    }

    /// The whole screen, which is black where there is no picture.
    pub fn canvas(&self) -> Canvas {
        let mut canvas = Canvas::opaque(self.settings.size);
        if let Some(drawing) = &self.drawing {
            canvas.apply(drawing);
        }
        canvas
    }
}

pub fn check(panel: &Panel) -> Result<(), ConfigError> {
    SplashSettings::of(panel).prepare().map(drop)
}

/// `None` if the end did not come in time.
fn read(path: &Path) -> io::Result<Option<Vec<u8>>> {
    let flags = OFlags::RDONLY | OFlags::NONBLOCK | OFlags::NOCTTY | OFlags::CLOEXEC;
    let file = File::from(open(path, flags, Mode::empty())?);
    let (largest, deadline) = (render::IMAGE_FILE.most, Instant::now() + LONGEST_WAIT);
    let (mut limited, mut bytes) = ((&file).take(largest + 1), Vec::new());
    loop {
        // A FIFO that has no writer yet would read as empty. A plain file is always ready.
        let left = deadline.saturating_duration_since(Instant::now());
        let time = Timespec::try_from(left).map_err(io::Error::other)?;
        if retry_on_intr(|| poll(&mut [PollFd::new(&file, PollFlags::IN)], Some(&time)))? == 0 {
            return Ok(None);
        }
        match limited.read_to_end(&mut bytes) {
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                if left.is_zero() {
                    return Ok(None);
                }
            }
            Err(error) => return Err(error),
            Ok(_) if bytes.len() as u64 > largest => {
                return Err(io::Error::other(format!("it is larger than {} MiB", largest >> 20)));
            }
            Ok(_) => return Ok(Some(bytes)),
        }
    }
}
