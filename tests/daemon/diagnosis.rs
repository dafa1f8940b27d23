//! `layers`, `health`, `report` and `--json`.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::rc::Rc;

use paneld_client::Options;
use rustix::process::Signal;
use serde_json::{Value, json};

use crate::support::panel::{COLOUR, assert_same, decode};
use crate::support::{Daemon, PrivateBus, eventually, run};

fn json_of(daemon: &Daemon, command: &str) -> Value {
    serde_json::from_slice(&daemon.bus.panelctl(&[command, "--json"]).bytes()).unwrap()
}

#[tokio::test]
async fn a_covering_layer_is_listed_with_its_owner() {
    let daemon = Daemon::start(COLOUR).await;
    assert_eq!(json_of(&daemon, "layers"), json!([]));
    let white = daemon.create_layer(0, 0, 240, 400, &Options::new()).await.unwrap();
    white.canvas.clear("white").await.unwrap();
    let options = [("z", 3.into()), ("opacity", 0.5.into()), ("input", true.into())].into();
    daemon.create_layer(-5, 7, 30, 20, &options).await.unwrap();

    let (layers, pid) = (json_of(&daemon, "layers"), std::process::id());
    let fields = ["x", "y", "width", "height", "z", "opacity", "input", "covers_screen", "pid"];
    let of = |layer: &Value| Value::from_iter(fields.map(|field| layer[field].clone()));
    assert_eq!(of(&layers[0]), json!([-5, 7, 30, 20, 3, 0.5, true, false, pid]));
    assert_eq!(of(&layers[1]), json!([0, 0, 240, 400, 0, 1.0, false, true, pid]));
    let table = daemon.bus.panelctl(&["layers"]).text();
    assert!(table.ends_with(&format!("({pid}), covers the screen\n")), "{table}");
    let health = daemon.bus.panelctl(&["health"]).text();
    assert!(health.contains(&format!("({pid}) covers the whole screen")), "{health}");
}

#[tokio::test]
async fn health_and_info_follow_the_panel_and_the_daemon() {
    let (bus, config) = (Rc::new(PrivateBus::start()), COLOUR.config().replace("never", "50ms"));
    let mut daemon = Daemon::spawn_with(bus.clone(), None, &config, &[]).await.running().await;
    assert_eq!(bus.panelctl(&["health"]).text(), "The panel is well.\n");
    let info = json_of(&daemon, "info");
    assert_eq!(json!([info["width"], info["readable"], info["repairs"]]), json!([240, true, 0]));
    daemon.simulator.fault("reset").await.unwrap();
    eventually("a repair", async || (json_of(&daemon, "info")["repairs"] == 1).then_some(())).await;
    assert_eq!(json_of(&daemon, "stats")["repairs"], 1);

    daemon.simulator.fault("unplug").await.unwrap();
    daemon.logs("error: panel").await;
    bus.panelctl(&["health"]).assert_fails(1, "unplug");
    daemon.signal(Signal::STOP);
    bus.panelctl(&["health"]).assert_fails(1, "has not answered");
    daemon.stop(Signal::KILL).await;
    bus.panelctl(&["health"]).assert_fails(1, "no paneld is running");
}

#[tokio::test]
async fn a_report_holds_the_screen_only_when_asked_and_is_made_without_a_daemon_too() {
    let mut daemon = Daemon::start(COLOUR).await;
    let (bus, config) = (daemon.bus.clone(), daemon.file("paneld.toml"));
    fs::write(bus.file("journalctl"), "#!/bin/sh\necho \"$@\"").unwrap();
    fs::set_permissions(bus.file("journalctl"), fs::Permissions::from_mode(0o755)).unwrap();
    let tar =
        |arguments: &[&str]| run(bus.command("tar").args(["-zf", "r.tar.gz"]).args(arguments), b"");
    let part = |name: &str| tar(&["-xO", &format!("paneld-report/{name}")]);
    let report = |flags: &[&str]| {
        let mut command = bus.command(env!("CARGO_BIN_EXE_panelctl"));
        command.env("PATH", bus.file("")).args(["report", "r.tar.gz", "--config"]).arg(&config);
        assert_eq!(run(command.args(flags), b"").code, Some(0));
        tar(&["-t"]).text().replace("paneld-report/", "").replace('\n', " ")
    };
    let always = "versions.txt paneld.toml doctor.txt log.txt health.txt";
    assert_eq!(report(&[]), format!("{always} info.json stats.json layers.json "));
    assert_eq!(part("paneld.toml").text(), COLOUR.config());
    assert!(part("log.txt").text().ends_with("--unit paneld\n"));
    assert!(part("versions.txt").text().contains(env!("CARGO_PKG_VERSION")));
    daemon.canvas.clear("red").await.unwrap();
    report(&["--screenshot"]);
    assert_same(&decode(&part("screen.png").bytes()), &daemon.screenshot().await);

    daemon.stop(Signal::TERM).await;
    assert_eq!(report(&[]), format!("{always} missing.txt "));
    assert!(part("missing.txt").text().contains("no paneld is running"));
}
