//! `org.paneld.Frames1`, and the examples that use it.

use std::fs::{self, File};
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::fs::FileExt;
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use image::{Rgb, RgbImage, imageops};
use paneld_client::{Address, Bus, Client, FramesProxy, Options, shared_memory};

use crate::support::panel::{COLOUR, ILI9341, MONO, Panel, assert_same, photo};
use crate::support::{Daemon, eventually, run};

async fn attach(frames: &FramesProxy<'_>, picture: &RgbImage) -> zbus::Result<File> {
    let (width, height) = picture.dimensions();
    let memory = shared_memory(picture.len() as u64).unwrap();
    memory.write_all_at(picture, 0).unwrap();
    frames.attach((&memory).into(), width, height, width * 3, "rgb").await?;
    Ok(memory)
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: zbus::Result<T>, name: &str, cause: &str) {
    let error = result.unwrap_err().to_string();
    assert!(error.contains(name) && error.contains(cause), "{error}");
}

/// How many clients' buffers the daemon has open.
fn open_buffers(daemon: &Daemon) -> usize {
    let descriptors = fs::read_dir(format!("/proc/{}/fd", daemon.id())).unwrap();
    let files = descriptors.filter_map(|entry| fs::read_link(entry.ok()?.path()).ok());
    files.filter(|file| file.to_string_lossy().contains("paneld-frame")).count()
}

#[tokio::test]
async fn two_hundred_unpaced_frames_end_with_the_last_and_do_not_pile_up() {
    let daemon = Daemon::start(COLOUR).await;
    let mut picture = photo(COLOUR.screen_size());
    let memory = attach(&daemon.frames, &picture).await.unwrap();
    let (mut serial, mut warm) = (0, 0);
    for frame in 0..200 {
        picture.iter_mut().for_each(|byte| *byte = byte.wrapping_add(9));
        memory.write_all_at(&picture, 0).unwrap();
        let next = daemon.frames.present(&[]).await.unwrap();
        assert!(next > serial);
        serial = next;
        if frame == 20 {
            warm = daemon.heap_memory();
        }
    }
    // The pixels were copied before the reply.
    memory.write_all_at(&vec![0; picture.len()], 0).unwrap();
    daemon.frames.wait_shown(serial).await.unwrap();
    // Keeping the frames would take over 30 MiB, even in the panel's format.
    assert!(daemon.heap_memory() < warm + (16 << 20));
    COLOUR.assert_shows(&daemon.glass().await, &picture);
    daemon.frames.wait_shown(1).await.unwrap();
    assert_refused(daemon.frames.wait_shown(u64::MAX).await, "InvalidArgs", "no frame");
}

#[tokio::test]
async fn only_the_damage_is_copied_and_it_is_clipped() {
    let panel = Panel { rotation: 90, ..ILI9341 };
    let daemon = Daemon::start(panel).await;
    daemon.canvas.clear("black").await.unwrap();
    let picture = photo((333, 200));
    attach(&daemon.frames, &picture).await.unwrap();
    let damage = [(-5, -5, 20, 30), (101, 50, 3, 7), (300, 190, u32::MAX, 99), (i32::MAX, 0, 9, 9)];
    daemon.frames.present(&damage).await.unwrap();
    let mut expected = RgbImage::new(320, 240);
    for (x, y, w, h) in [(0, 0, 15, 25), (101, 50, 3, 7), (300, 190, 20, 10)] {
        let part = imageops::crop_imm(&picture, x, y, w, h).to_image();
        imageops::replace(&mut expected, &part, x.into(), y.into());
    }
    panel.assert_shows(&daemon.synced_glass().await, &expected);

    let dots: Vec<_> = (0..64_000).map(|n| (n % 320, n / 320, 1, 1)).collect();
    daemon.frames.present(&dots).await.unwrap();
    imageops::replace(&mut expected, &picture, 0, 0);
    panel.assert_shows(&daemon.synced_glass().await, &expected);
}

#[tokio::test]
async fn a_buffer_that_is_rewritten_and_shrunk_while_it_is_read_costs_only_that_frame() {
    let daemon = Daemon::start(COLOUR).await;
    let picture = photo(COLOUR.screen_size());
    let memory = attach(&daemon.frames, &picture).await.unwrap();
    let (meddled, bytes) = (memory.try_clone().unwrap(), picture.len());
    let (stop, stopped) = channel::<()>();
    let meddler = std::thread::spawn(move || {
        while stopped.recv_timeout(Duration::from_millis(1)) == Err(RecvTimeoutError::Timeout) {
            meddled.set_len(fastrand::u64(..bytes as u64)).unwrap();
            std::thread::sleep(Duration::from_micros(200));
            meddled.write_all_at(&vec![fastrand::u8(..); bytes], 0).unwrap();
        }
    });
    let (mut shown, mut refused) = (0, 0);
    eventually("frames of both kinds", async || {
        for _ in 0..20 {
            match daemon.frames.present(&[]).await {
                Ok(_) => shown += 1,
                refusal => {
                    assert_refused(refusal, "InvalidArgs", "shared memory has");
                    refused += 1;
                }
            }
        }
        (shown >= 5 && refused >= 5).then_some(())
    })
    .await;
    drop(stop);
    meddler.join().unwrap();
    memory.write_all_at(&picture, 0).unwrap();
    daemon.frames.present(&[]).await.unwrap();
    COLOUR.assert_shows(&daemon.synced_glass().await, &picture);
}

#[tokio::test]
async fn mono_damage_may_start_inside_a_byte() {
    let daemon = Daemon::start(MONO).await;
    daemon.canvas.clear("black").await.unwrap();
    let memory = shared_memory(8).unwrap();
    memory.write_all_at(&[0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x10, 0xff], 0).unwrap();
    daemon.frames.attach((&memory).into(), 24, 2, 5, "mono").await.unwrap();
    daemon.frames.present(&[(10, 1, 4, 1)]).await.unwrap();
    let mut expected = RgbImage::new(320, 240);
    expected[(11, 1)] = Rgb([255; 3]);
    assert_same(&daemon.synced_glass().await, &expected);
}

#[tokio::test]
async fn a_wrong_descriptor_is_refused_and_the_last_good_one_stays() {
    let daemon = Daemon::start(COLOUR).await;
    let frames = &daemon.frames;
    assert_refused(frames.present(&[]).await, "InvalidArgs", "call Attach");
    let picture = photo(COLOUR.screen_size());
    let memory = attach(frames, &picture).await.unwrap();

    let (pipe, _writer) = std::io::pipe().unwrap();
    let (socket, _peer) = UnixStream::pair().unwrap();
    let write_only = File::options().write(true).open(format!("/dev/fd/{}", memory.as_raw_fd()));
    let wrong: [(OwnedFd, _); 7] = [
        (pipe.into(), "not shared memory"),
        (socket.into(), "not shared memory"),
        (File::open("/dev/zero").unwrap().into(), "not shared memory"),
        (File::open(daemon.file(".")).unwrap().into(), "not shared memory"),
        (write_only.unwrap().into(), "not readable"),
        (shared_memory(47).unwrap().into(), "need 48 bytes"),
        (shared_memory(1 << 40).unwrap().into(), "the limit is"),
    ];
    for (descriptor, cause) in wrong {
        let attached = frames.attach(descriptor.into(), 4, 4, 12, "rgb").await;
        assert_refused(attached, "InvalidArgs", cause);
    }
    let most = u32::MAX;
    for (width, height, stride, format, cause) in [
        (4, 0, 12, "rgb", "no pixels"),
        (4, 4, 11, "rgb", "stride 11"),
        (most, most, most, "gray", "need"),
        (4, 4, 12, "yuv", "pixel format"),
    ] {
        let attached = frames.attach((&memory).into(), width, height, stride, format).await;
        assert_refused(attached, "InvalidArgs", cause);
    }
    frames.present(&[]).await.unwrap();

    memory.set_len(1000).unwrap();
    assert_refused(frames.present(&[]).await, "InvalidArgs", "has 1000");
    COLOUR.assert_shows(&daemon.synced_glass().await, &picture);
    frames.detach().await.unwrap();
    assert_refused(frames.present(&[]).await, "InvalidArgs", "call Attach");
}

#[tokio::test]
async fn buffers_on_layers_are_bounded_and_leave_with_their_client() {
    let daemon = Daemon::start(COLOUR).await;
    daemon.canvas.clear("black").await.unwrap();
    let address = Address { bus: Bus::Custom(daemon.bus.address.clone()), name: None };
    let client = Client::connect(&address).await.unwrap();
    let (picture, mut expected) = (photo((20, 30)), RgbImage::new(240, 400));
    let mut layers = Vec::new();
    for x in (0..8).map(|n| n * 25) {
        let layer = client.create_layer(x, 7, 20, 30, &Options::new()).await.unwrap();
        attach(&layer.frames, &picture).await.unwrap();
        layer.frames.present(&[]).await.unwrap();
        imageops::replace(&mut expected, &picture, x.into(), 7);
        layers.push(layer);
    }
    COLOUR.assert_shows(&daemon.synced_glass().await, &expected);
    assert_eq!(open_buffers(&daemon), 8);
    assert_refused(attach(&client.frames, &picture).await, "LimitsExceeded", "8 a client");
    attach(&layers[0].frames, &picture).await.unwrap();
    layers[0].control.destroy().await.unwrap();
    assert_eq!(open_buffers(&daemon), 7);
    attach(&client.frames, &picture).await.unwrap();
    assert_refused(daemon.frames.present(&[]).await, "InvalidArgs", "call Attach");

    client.connection().clone().close().await.unwrap();
    eventually("the buffers to close", async || (open_buffers(&daemon) == 0).then_some(())).await;
}

fn run_example(daemon: &Daemon, name: &str, arguments: &[&str]) {
    let program = Path::new(env!("CARGO_BIN_EXE_paneld")).with_file_name("examples").join(name);
    run(daemon.bus.command(program.to_str().unwrap()).args(arguments), b"").bytes();
}

#[tokio::test]
async fn the_animate_example_ends_with_its_last_frame_shown() {
    let daemon = Daemon::start(ILI9341).await;
    run_example(&daemon, "animate", &["--frames", "11"]);
    let bar = |x, _| Rgb(if (40..56).contains(&x) { [255, 200, 0] } else { [0, 0, 96] });
    ILI9341.assert_shows(&daemon.glass().await, &RgbImage::from_fn(240, 320, bar));
}

#[tokio::test]
async fn the_embedded_graphics_example_shows_its_disc_and_text() {
    let daemon = Daemon::start(ILI9341).await;
    run_example(&daemon, "embedded_graphics", &[]);
    let glass = daemon.glass().await;
    let lit = |x, y| glass[(x, y)].0.map(|channel| channel > 127);
    assert_eq!(lit(32, 32), [true, true, false]);
    assert_eq!([lit(9, 9), lit(239, 319)], [[false, false, true]; 2]);
    assert!((64..114).filter(|&x| lit(x, 34) == [true; 3]).count() >= 10);
}
