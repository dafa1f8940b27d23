//! The picture that follows `panelctl setup --apply`.

use std::fs;

use image::RgbImage;

use crate::support::panel::ILI9341;
use crate::support::{Daemon, eventually};

async fn greeted() -> Daemon {
    let daemon = Daemon::start(ILI9341).await;
    assert_eq!(lit(&daemon.synced_glass().await), 0, "nobody has asked for a greeting");
    fs::write(daemon.file("greeting.toml"), "version = 1\n").unwrap();
    let daemon = daemon.restart().await;
    assert!(lit(&daemon.synced_glass().await) > 1000);
    daemon
}

fn lit(glass: &RgbImage) -> usize {
    glass.pixels().filter(|pixel| pixel.0 != [0; 3]).count()
}

async fn assert_gone_for_good(daemon: Daemon) {
    let is_gone = async || (!daemon.file("greeting.toml").exists()).then_some(());
    eventually("the request to go", is_gone).await;
    assert_eq!(lit(&daemon.restart().await.synced_glass().await), 0);
}

#[tokio::test]
async fn it_outlasts_a_restart_and_a_turn_but_not_one_pixel() {
    let daemon = greeted().await.restart().await;
    let upright = daemon.synced_glass().await;
    daemon.display.set_rotation(90).await.unwrap();
    let turned = daemon.synced_glass().await;
    assert!(lit(&upright) > 1000 && lit(&turned) > 1000 && turned != upright);

    daemon.canvas.fill_rect(0, 0, 1, 1, "white").await.unwrap();
    assert_eq!(lit(&daemon.synced_glass().await), 1);
    daemon.display.set_rotation(0).await.unwrap();
    assert_eq!(lit(&daemon.synced_glass().await), 1, "the turn has hidden some of it");
    assert_gone_for_good(daemon).await;
}

#[tokio::test]
async fn drawing_on_a_layer_ends_it_too() {
    let daemon = greeted().await;
    let layer = daemon.create_layer(0, 0, 4, 4, &Default::default()).await.unwrap();
    layer.canvas.clear("white").await.unwrap();
    assert_eq!(lit(&daemon.synced_glass().await), 16);
    assert_gone_for_good(daemon).await;
}
