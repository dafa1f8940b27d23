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

use super::greeting::{self, Greeting};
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
    content: Content,
    size: Size<Screen>,
    format: Format,
    dither: Dither,
}

#[derive(Clone, PartialEq)]
enum Content {
    Nothing,
    Picture(PathBuf),
    Greeting { model: String, command: String },
}

impl SplashSettings {
    /// The user's own picture goes before a greeting.
    pub fn of(panel: &Panel, greeting: Option<&Greeting>) -> Self {
        let content = match (&panel.splash, greeting) {
            (Some(path), _) => Content::Picture(path.clone()),
            (None, Some(Greeting { command, .. })) => {
                Content::Greeting { model: panel.model.clone(), command: command.clone() }
            }
            (None, None) => Content::Nothing,
        };
        let size = panel.rotation.screen_size(panel.size);
        Self { content, size, format: panel.format, dither: panel.dither }
    }

    /// May block.
    fn prepare(&self) -> Result<Vec<Drawing>, ConfigError> {
        let target = Target { size: self.size, format: self.format, dither: self.dither };
        match &self.content {
            Content::Nothing => Ok(Vec::new()),
            Content::Picture(path) => Self::fit(path, target).map(Vec::from_iter),
            Content::Greeting { model, command } => greeting::draw(target, model, command)
                .map_err(|error| ConfigError(format!("cannot draw the greeting: {error}"))),
        }
    }

    fn fit(path: &Path, target: Target) -> Result<Option<Drawing>, ConfigError> {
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
            width: Some(target.size.width),
            height: Some(target.size.height),
            ..ImageOptions::default()
        };
        let drawing = render::image(target, 0, 0, &file, &fit);
        drawing.map(Some).map_err(|error| ConfigError(explain(error.to_string())))
    }
}

pub struct Splash {
    pub settings: SplashSettings,
    drawings: Vec<Drawing>,
}

impl Splash {
    /// Decodes in the background. A picture that cannot be used does not keep the panel dark.
    pub async fn load(settings: SplashSettings) -> Self {
        let wanted = settings.clone();
        let prepare = move || wanted.prepare().inspect_err(|error| log::warn!("{error}")).ok();
        let prepared = timeout(LONGEST_LOAD, spawn_blocking(prepare)).await.unwrap_or_else(|_| {
            log::warn!("panel.splash: it was not read within {LONGEST_LOAD:?}");
            Ok(None)
        });
        Self { settings, drawings: prepared.ok().flatten().unwrap_or_default() }
    }

    pub fn is_blank(&self) -> bool {
        self.drawings.is_empty()
    }

    /// The whole screen, which is black where there is no picture.
    pub fn canvas(&self) -> Canvas {
        let mut canvas = Canvas::opaque(self.settings.size);
        for drawing in &self.drawings {
            canvas.apply(drawing);
        }
        canvas
    }
}

pub fn check(panel: &Panel) -> Result<(), ConfigError> {
    SplashSettings::of(panel, None).prepare().map(drop)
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
