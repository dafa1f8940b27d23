//! Saving the calibration and the brightness, while strace fails or kills each step.

use std::fs;
use std::os::unix::process::ExitStatusExt;

use paneld_client::Client;
use rustix::process::{Pid, Signal, kill_process};

use crate::support::panel::ILI9341;
use crate::support::{Daemon, eventually, join_all};

#[derive(Clone, Copy, Debug)]
enum Setting {
    Calibration,
    Brightness,
}

const OLD: u32 = 30;
const NEW: u32 = 70;
/// Architectures differ in which of these they have.
const RENAME: &str = "/^rename";
const UNLINK: &str = "/^unlink";

struct Step {
    call: &'static str,
    /// It acts on the directory, after the rename, and not on the draft.
    is_last: bool,
    error: &'static str,
    cause: &'static str,
}

const STEPS: [Step; 5] = [
    Step { call: "openat", is_last: false, error: "EROFS", cause: "Read-only file system" },
    Step { call: "write", is_last: false, error: "ENOSPC", cause: "No space left" },
    Step { call: "fsync", is_last: false, error: "ENOSPC", cause: "No space left" },
    Step { call: RENAME, is_last: false, error: "EIO", cause: "Input/output error" },
    Step { call: "fsync", is_last: true, error: "EIO", cause: "Input/output error" },
];

impl Setting {
    const ALL: [Self; 2] = [Self::Calibration, Self::Brightness];

    fn file(self) -> &'static str {
        match self {
            Self::Calibration => "calibration.toml",
            Self::Brightness => "backlight.toml",
        }
    }

    fn draft(self) -> String {
        format!(".{}.new", self.file())
    }

    /// A calibration of `value` moves touches right by that many pixels.
    async fn set(self, client: &Client, value: u32) -> zbus::Result<()> {
        let raw = |pixel: f64, length: f64| 200.0 + 3700.0 * pixel / length;
        let point = |(x, y)| (raw(x, 240.0), raw(y, 320.0), x + f64::from(value), y);
        let points = [(10.0, 10.0), (130.0, 10.0), (10.0, 300.0)].map(point);
        match self {
            Self::Calibration => client.touch.calibrate(&points).await.map(drop),
            Self::Brightness => client.backlight.set_brightness(value).await,
        }
    }

    async fn assert_in_use(self, daemon: &Daemon, value: u32) {
        let Self::Calibration = self else {
            return assert_eq!(daemon.backlight.brightness().await.unwrap(), value);
        };
        let mut events = crate::touch::Events::default();
        daemon.simulator.press(20, 30).await.unwrap();
        events.until_touch_is(1, daemon).await;
        daemon.simulator.release().await.unwrap();
        events.until_touch_is(0, daemon).await;
        events.assert_near((20 + value, 30), ILI9341);
    }

    /// A daemon that has saved `OLD`, and the file's bytes.
    async fn saved(self) -> (Daemon, Vec<u8>) {
        let daemon = Daemon::start(ILI9341).await;
        self.set(&daemon, OLD).await.unwrap();
        let old = fs::read(daemon.file(self.file())).unwrap();
        (daemon, old)
    }
}

impl Step {
    fn target(&self, setting: Setting) -> String {
        if self.is_last { ".".into() } else { setting.draft() }
    }
}

/// Restarts the daemon with strace watching `files`. It keeps its process id and its parent.
async fn traced(mut daemon: Daemon, files: &[&str], option: &str) -> Daemon {
    let home = daemon.file("").canonicalize().unwrap();
    let mut words = vec![format!("-e{option}")];
    for file in files {
        // strace compares spellings: the daemon's for a path, and the kernel's for a descriptor.
        words.extend([format!("-P./{file}"), format!("-P{}", home.join(file).display())]);
    }
    let strace = ["strace", "-Dfyqq", "-I1", "-esignal=none", "-ostrace.log"];
    let wrapper: Vec<_> = strace.into_iter().chain(words.iter().map(String::as_str)).collect();
    daemon.respawn_under(&wrapper, &[]);
    daemon.running().await
}

/// The disk works again once strace has gone.
async fn mend_the_disk(daemon: &Daemon) {
    let tracer = |status: String| -> i32 {
        let line = status.lines().find_map(|line| line.strip_prefix("TracerPid:"));
        line.unwrap().trim().parse().unwrap()
    };
    let status = || fs::read_to_string(format!("/proc/{}/status", daemon.id())).unwrap();
    kill_process(Pid::from_raw(tracer(status())).unwrap(), Signal::TERM).unwrap();
    eventually("strace to leave", async || (tracer(status()) == 0).then_some(())).await;
}

async fn after_a_kill(mut daemon: Daemon) -> Daemon {
    daemon.respawn_under(&[], &[]);
    daemon.running().await
}

async fn problems_end(daemon: &Daemon) {
    let none = async || daemon.display.problems().await.unwrap().is_empty().then_some(());
    eventually("the save to be tried again", none).await;
}

#[tokio::test]
async fn a_kill_at_any_step_leaves_the_old_or_the_new_and_no_draft() {
    for setting in Setting::ALL {
        for step in &STEPS {
            let (daemon, _) = setting.saved().await;
            let kill = format!("inject={}:signal=KILL", step.call);
            let mut daemon = traced(daemon, &[&step.target(setting)], &kill).await;
            setting.set(&daemon, NEW).await.unwrap_err();
            assert_eq!(daemon.exit().await.signal(), Some(9));

            let daemon = after_a_kill(daemon).await;
            setting.assert_in_use(&daemon, if step.is_last { NEW } else { OLD }).await;
            assert!(!daemon.file(&setting.draft()).exists(), "{setting:?}, {}", step.call);
        }
    }
}

#[tokio::test]
async fn a_failure_at_any_step_is_reported_and_loses_nothing() {
    let fail = async |setting: Setting, step: &Step| {
        let (daemon, old) = setting.saved().await;
        let failure = format!("inject={}:error={}", step.call, step.error);
        let daemon = traced(daemon, &[&step.target(setting)], &failure).await;
        // The second call comes too soon for a healthy disk to be written again.
        for value in [NEW - 1, NEW] {
            let error = setting.set(&daemon, value).await.unwrap_err().to_string();
            assert!(error.contains("applied, but not saved") && error.contains(step.cause));
        }
        setting.assert_in_use(&daemon, NEW).await;
        let problems = daemon.display.problems().await.unwrap().concat();
        assert!(problems.contains(setting.file()) && problems.contains(step.cause), "{problems}");
        assert_eq!(fs::read(daemon.file(setting.file())).unwrap() == old, !step.is_last);
        // A retry may be under way.
        let no_draft = async || (!daemon.file(&setting.draft()).exists()).then_some(());
        eventually("the draft to go", no_draft).await;

        mend_the_disk(&daemon).await;
        problems_end(&daemon).await;
        assert_eq!(daemon.log().matches(step.cause).count(), 1);
        setting.assert_in_use(&after_a_kill(daemon).await, NEW).await;
    };
    for setting in Setting::ALL {
        join_all(STEPS.iter().map(|step| fail(setting, step))).await;
    }
}

#[tokio::test]
async fn the_draft_is_synced_before_the_rename_and_the_directory_before_the_reply() {
    for setting in Setting::ALL {
        let (daemon, _) = setting.saved().await;
        let (file, draft) = (setting.file(), setting.draft());
        let calls = format!("trace=write,fsync,{RENAME},{UNLINK}");
        let daemon = traced(daemon, &[".", file, &draft], &calls).await;
        setting.set(&daemon, NEW).await.unwrap();
        let mut expected = vec!["write draft", "fsync draft", "rename draft", "fsync directory"];
        if let Setting::Calibration = setting {
            daemon.touch.reset_calibration().await.unwrap();
            expected.extend(["unlink file", "fsync directory"]);
        }

        let summary = |line: &str| {
            let call =
                ["write", "fsync", "rename", "unlink"].into_iter().find(|it| line.contains(it));
            let object = [(&*draft, "draft"), (file, "file"), ("", "directory")];
            let (_, object) = object.into_iter().find(|(name, _)| line.contains(name)).unwrap();
            format!("{} {object}", call.expect(line))
        };
        let log = fs::read_to_string(daemon.file("strace.log")).unwrap();
        assert_eq!(log.lines().map(summary).collect::<Vec<_>>(), expected, "{log}");
    }
}

#[tokio::test]
async fn a_reset_that_the_disk_refuses_applies_and_is_made_good() {
    let (daemon, _) = Setting::Calibration.saved().await;
    let file = Setting::Calibration.file();
    let daemon = traced(daemon, &[file], &format!("inject={UNLINK}:error=EROFS")).await;
    daemon.bus.panelctl(&["calibrate", "--reset"]).assert_fails(1, "applied, but not saved");
    assert!(!daemon.touch.calibrated().await.unwrap());

    mend_the_disk(&daemon).await;
    assert!(!daemon.restart().await.touch.calibrated().await.unwrap());
}

#[tokio::test]
async fn of_many_saves_at_once_the_one_in_use_is_on_the_disk() {
    let mut daemon = Daemon::start(ILI9341).await;
    let clients = join_all((0..8).map(|_| daemon.another_client())).await;
    let save_both = async |(client, value)| {
        for setting in Setting::ALL {
            setting.set(client, value).await.unwrap();
        }
    };
    join_all(clients.iter().zip((10..).step_by(10)).map(save_both)).await;
    let brightness = daemon.backlight.brightness().await.unwrap();
    let file = fs::read_to_string(daemon.file("calibration.toml")).unwrap();
    let offset = file.parse::<toml::Table>().unwrap()["across"][2].as_float().unwrap();
    let shift = ((offset + 200.0 / 3700.0) * 240.0).round() as u32;
    for _ in 0..2 {
        Setting::Calibration.assert_in_use(&daemon, shift).await;
        Setting::Brightness.assert_in_use(&daemon, brightness).await;
        daemon = daemon.restart().await;
    }
}

#[tokio::test]
async fn a_dragged_slider_is_saved_once_a_second_and_ends_on_the_disk() {
    let (daemon, _) = Setting::Brightness.saved().await;
    let daemon = traced(daemon, &[&Setting::Brightness.draft()], "trace=fsync").await;
    let start = std::time::Instant::now();
    for percent in (0..=NEW).chain([0]) {
        daemon.backlight.set_brightness(percent).await.unwrap();
    }
    let saved = || fs::read_to_string(daemon.file("backlight.toml")).unwrap();
    eventually("the last save", async || saved().contains(&format!("= {NEW}")).then_some(())).await;
    let saves = fs::read_to_string(daemon.file("strace.log")).unwrap().lines().count();
    assert!((1..=start.elapsed().as_secs() + 1).contains(&(saves as u64)), "{saves} saves");
    Setting::Brightness.assert_in_use(&after_a_kill(daemon).await, NEW).await;
}

#[tokio::test]
async fn a_corrupt_brightness_is_named_and_replaced_by_the_next_one() {
    let mut daemon = Daemon::start_with(ILI9341, "[backlight]\nbrightness = 55\n", &[]).await;
    for content in [&b""[..], b"\0\0\0\0", b"\xff", b"version = 1\nbrightness = -3\n"] {
        fs::write(daemon.file("backlight.toml"), content).unwrap();
        daemon = after_a_kill(daemon).await;
        Setting::Brightness.assert_in_use(&daemon, 55).await;
        assert!(daemon.log().contains("ignoring ./backlight.toml"));
    }
    Setting::Brightness.set(&daemon, NEW).await.unwrap();
    Setting::Brightness.assert_in_use(&after_a_kill(daemon).await, NEW).await;
}
