//! Many descriptors, or many connections, cost a bounded amount.

use std::os::unix::fs::FileExt;

use image::{Rgb, RgbImage};
use paneld_client::{Options, shared_memory};
use zbus::Fd;
use zbus::message::Flags;

use crate::support::panel::{COLOUR, Panel};
use crate::support::wire::call;
use crate::support::{Daemon, eventually, join_all};

pub async fn large_daemon() -> Daemon {
    Daemon::start(Panel { model: "bf12120-01", interface: "drm", format: "rgb888", ..COLOUR }).await
}

pub fn noise() -> RgbImage {
    let mut rng = fastrand::Rng::with_seed(1);
    RgbImage::from_fn(1024, 768, |_, _| Rgb([rng.u8(..), rng.u8(..), rng.u8(..)]))
}

#[tokio::test]
async fn a_flood_of_descriptors_is_refused_and_costs_nobody_a_layer() {
    let daemon = Daemon::start(COLOUR).await;
    daemon.cap_descriptors(1024);
    let layer = daemon.create_layer(0, 0, 9, 9, &Options::new()).await.unwrap();
    let (before, flooder) = (daemon.count("fd"), daemon.another_client().await);
    let hidden = Options::from([("visible", false.into())]);
    let hidden = flooder.display.create_layer(0, 0, 9, 9, &hidden).await.unwrap();
    let frames = |method| {
        call("org.paneld.Frames1", method)
            .path(hidden.to_string())
            .with_flags(Flags::NO_REPLY_EXPECTED)
    };
    let memories = [(); 16].map(|()| shared_memory(324).unwrap());
    let damage: &[(i32, i32, u32, u32)] = &[];
    for _ in 0..2500 {
        let attach = frames("Attach").build(&(Fd::from(&memories[0]), 9u32, 9u32, 36u32, "rgba"));
        let calls = [attach.unwrap(), frames("Present").build(&damage).unwrap()];
        flooder.connection().send_all(&calls).await.unwrap();
    }
    daemon.logs("or 32 descriptors").await;
    assert!(daemon.display.stats().await.unwrap()["refused"] > 1000);
    assert!(!daemon.log().contains("lost"));

    // With as many as a message may carry, they can run out before a call is seen.
    let many = frames("Detach").build(&Vec::from_iter(memories.iter().map(Fd::from))).unwrap();
    for _ in 0..500 {
        flooder.connection().send(&many).await.unwrap();
    }
    eventually("the flood's end", async || flooder.display.stats().await.ok()).await;
    layer.canvas.clear("red").await.unwrap();
    flooder.connection().clone().close().await.unwrap();
    eventually("the descriptors to close", async || (daemon.count("fd") <= before).then_some(()))
        .await;
}

#[tokio::test]
async fn a_hundred_connections_share_a_few_threads_and_their_memory_is_given_back() {
    let daemon = large_daemon().await.tuned_like_the_service().await;
    let (picture, text) = (noise(), "Wide words wrap. ".repeat(960));
    daemon.put(&picture).await;
    daemon.display.sync().await.unwrap();
    let memory = shared_memory(picture.len() as u64).unwrap();
    memory.write_all_at(&picture, 0).unwrap();
    let (threads, heap) = (daemon.count("task"), daemon.heap_memory());
    for kind in ["screenshot", "text", "present"] {
        let clients = join_all((0..100).map(|_| daemon.another_client())).await;
        let calls = clients.iter().map(async |client| {
            match kind {
                "screenshot" => drop(client.display.screenshot().await.unwrap()),
                "text" => client
                    .canvas
                    .draw_text(0, 0, &text, &[("width", 1024.into())].into())
                    .await
                    .unwrap(),
                _ => {
                    client.frames.attach((&memory).into(), 1024, 768, 3072, "rgb").await.unwrap();
                    client.frames.present(&[]).await.unwrap();
                }
            }
            daemon.count("task")
        });
        let most_threads = join_all(calls).await.into_iter().max().unwrap();
        println!(
            "{kind}: {most_threads} threads, {} MiB at the peak, {} held",
            daemon.peak_memory() >> 20,
            daemon.heap_memory() >> 20
        );
        assert!(most_threads <= threads + 8 && daemon.peak_memory() < 200 << 20, "{kind}");
        for client in clients {
            client.connection().clone().close().await.unwrap();
        }
    }
    println!("{} MiB before, and {} MiB after", heap >> 20, daemon.heap_memory() >> 20);
    let is_back = async || (daemon.heap_memory() < heap + (24 << 20)).then_some(());
    eventually("the memory to be given back", is_back).await;
}
