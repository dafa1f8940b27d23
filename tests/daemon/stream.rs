//! `panelctl stream`, and `panelctl image` with SVG and animated GIF.

use std::io::Write;

use flate2::{Compression, write::GzEncoder};
use image::codecs::gif::GifEncoder;
use image::{Delay, Frame, Rgb, RgbImage, Rgba, RgbaImage, imageops};

use crate::support::panel::{ILI9341, photo};
use crate::support::{Daemon, PHOTO, run};

async fn black_screen() -> Daemon {
    let daemon = Daemon::start(ILI9341).await;
    daemon.canvas.clear("black").await.unwrap();
    daemon
}

#[tokio::test]
async fn a_stream_ends_with_its_last_whole_frame_on_the_glass() {
    let daemon = black_screen().await;
    let mut last = photo((240, 320));
    let input = [&vec![90; last.len() * 3][..], &last].concat();
    daemon.bus.panelctl_with_input(&["stream"], &input).bytes();
    ILI9341.assert_shows(&daemon.glass().await, &last);

    let grey = ["stream", "--format", "gray", "--size", "3x2", "--every-frame"];
    let cut_short = daemon.bus.panelctl_with_input(&grey, &[&[9; 6][..], &[200; 10]].concat());
    cut_short.assert_fails(1, "ended 4 bytes into a frame");
    imageops::replace(&mut last, &RgbImage::from_pixel(3, 2, Rgb([200; 3])), 0, 0);
    ILI9341.assert_shows(&daemon.glass().await, &last);

    daemon.bus.panelctl(&["stream"]).assert_fails(1, "before the first frame");
    daemon.bus.panelctl(&["stream", "--size", "0x9"]).assert_fails(2, "such as 320x240");
    daemon.bus.panelctl(&["stream", "--size", "8192x8192"]).assert_fails(1, "the limit is");
}

#[tokio::test]
async fn frames_that_are_too_large_are_fitted() {
    let daemon = Daemon::start(ILI9341).await;
    daemon.canvas.clear("red").await.unwrap();
    let frame = Vec::from_iter((0..640 * 480).map(|at| if at % 640 < 320 { 0 } else { 255 }));
    daemon.bus.panelctl_with_input(&["stream", "--size", "640x480", "-f", "gray"], &frame).bytes();
    let is_lit = |x, y| x >= 120 && (70..250).contains(&y);
    let fitted = RgbImage::from_fn(240, 320, |x, y| Rgb([255 * u8::from(is_lit(x, y)); 3]));
    ILI9341.assert_shows(&daemon.glass().await, &fitted);
}

fn svg(body: &str) -> String {
    format!(r#"<svg xmlns="http://www.w3.org/2000/svg" width="12" height="8">{body}</svg>"#)
}

fn gzip(text: &[u8]) -> Vec<u8> {
    let mut packer = GzEncoder::new(Vec::new(), Compression::fast());
    packer.write_all(text).unwrap();
    packer.finish().unwrap()
}

#[tokio::test]
async fn an_svg_is_rendered_sharp_at_the_size_of_the_screen() {
    let daemon = black_screen().await;
    let image = |file: &[u8]| daemon.bus.panelctl_with_input(&["image", "-"], file);
    let square = |colour| svg(&format!(r#"<rect x="1" width="2" height="2" fill="{colour}"/>"#));
    let shown = |colour| {
        let inside = |x, y| (20..60).contains(&x) && (80..120).contains(&y);
        RgbImage::from_fn(240, 320, |x, y| Rgb(if inside(x, y) { colour } else { [0; 3] }))
    };
    image(square("red").as_bytes()).bytes();
    ILI9341.assert_shows(&daemon.glass().await, &shown([255, 0, 0]));
    image(&gzip(square("lime").as_bytes())).bytes();
    ILI9341.assert_shows(&daemon.glass().await, &shown([0, 255, 0]));

    let link = svg(&format!(r#"<image href="{PHOTO}" width="12" height="8"/>"#));
    daemon
        .bus
        .panelctl_with_input(&["image", "-x0", "-"], link.as_bytes())
        .assert_fails(0, "may not read other files");
    let entities = r#"<!DOCTYPE svg [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]>"#;
    image((entities.to_owned() + &svg("&b;")).as_bytes()).assert_fails(1, "entity");
    image(svg(&"<g>".repeat(100_000)).as_bytes()).assert_fails(1, "nests more than");
    image(&gzip(&vec![b' '; 17 << 20])).assert_fails(1, "larger than 16 MiB");
    image(b"<svg").assert_fails(1, "cannot draw standard input");
    let vast = daemon.bus.panelctl_with_input(&["image", "-w", "99999", "-"], svg("").as_bytes());
    vast.assert_fails(1, "the limit is");
    ILI9341.assert_shows(&daemon.synced_glass().await, &shown([0, 255, 0]));

    image(svg(r#"<text y="7" font-size="8" fill="blue">Hi</text>"#).as_bytes()).bytes();
    assert!(daemon.glass().await.pixels().filter(|pixel| pixel[2] > 200).count() > 1000);
}

#[tokio::test]
async fn an_svg_that_asks_for_endless_memory_stack_or_time_is_refused() {
    let daemon = black_screen().await;
    let image = |body: &str| daemon.bus.panelctl_with_input(&["image", "-"], svg(body).as_bytes());
    let rect = |attribute: &str| format!("<rect width='12' height='8' {attribute}/>");

    let tile = "<pattern id='p' width='2000' height='2000' patternUnits='userSpaceOnUse'>";
    let pattern = format!("{tile}{}</pattern>{}", rect(""), rect("fill='url(#p)'"));
    image(&pattern).assert_fails(1, "too much memory");

    let mask = |n: u32| format!("<mask id='m{n}' mask='url(#m{})'>{}</mask>", n + 1, rect(""));
    let chain: String = (0..100_000).map(mask).collect();
    image(&(chain + &rect("mask='url(#m0)'"))).assert_fails(1, "too deeply");

    // The renderer keeps a lower limit than its own, which saves waiting for that.
    let mut hurried = daemon.bus.command("sh");
    hurried.args(["-c", "ulimit -St 2 && exec \"$0\" image -", env!("CARGO_BIN_EXE_panelctl")]);
    let step = format!("<feConvolveMatrix order='200' kernelMatrix='{}'/>", "1 ".repeat(40_000));
    let filter = format!("<filter id='f'>{}</filter>", step.repeat(20));
    let slow = svg(&(filter + &rect("filter='url(#f)'")));
    run(&mut hurried, slow.as_bytes()).assert_fails(1, "takes too long");
}

#[tokio::test]
async fn an_svg_shows_no_other_file() {
    let daemon = black_screen().await;
    let image = |file: &str| daemon.bus.panelctl_with_input(&["image", "-"], file.as_bytes());
    let is_black = async || daemon.screenshot().await.pixels().all(|pixel| pixel.0 == [0; 3]);
    let red = "<rect id='r' width='12' height='8' fill='red'/>";
    std::fs::write(daemon.bus.file("red.svg"), svg(red)).unwrap();
    std::fs::write(daemon.bus.file("red.xml"), red).unwrap();
    let link = |to: &str| format!("<image width='12' height='8' href='{to}'/>");
    let inside = |body: &str| {
        let escaped: String = svg(body).bytes().map(|byte| format!("%{byte:02x}")).collect();
        link(&format!("data:image/svg+xml,{escaped}"))
    };
    let filter = "<filter id='f'><feImage href='red.svg'/></filter>";
    for body in [
        link("red.svg"),
        link(&format!("file://{PHOTO}")),
        inside(&link(PHOTO)),
        format!("{filter}<rect width='12' height='8' filter='url(#f)'/>"),
        "<use href='red.svg#r'/>".into(),
    ] {
        assert_eq!(image(&svg(&body)).code, Some(0), "{body}");
        assert!(is_black().await, "{body}");
    }
    let entity = "<!DOCTYPE svg [<!ENTITY red SYSTEM 'red.xml'>]>".to_owned() + &svg("&red;");
    image(&entity).assert_fails(1, "entity");
    image(&svg(&inside(red))).bytes();
    assert!(!is_black().await);
}

#[tokio::test]
async fn a_gif_plays_to_its_last_frame() {
    let daemon = black_screen().await;
    let mut gif = Vec::new();
    let frames = [[255, 0, 0, 255], [0, 255, 0, 255], [0, 0, 255, 255]].map(|colour| {
        let picture = RgbaImage::from_pixel(24, 32, Rgba(colour));
        Frame::from_parts(picture, 0, 0, Delay::from_numer_denom_ms(0, 1))
    });
    GifEncoder::new(&mut gif).encode_frames(frames).unwrap();
    std::fs::write(daemon.bus.file("a.gif"), &gif).unwrap();
    daemon.bus.panelctl(&["image", "a.gif"]).bytes();
    ILI9341.assert_shows(&daemon.glass().await, &RgbImage::from_pixel(240, 320, Rgb([0, 0, 255])));
    let cut_short = daemon.bus.panelctl_with_input(&["image", "-"], &gif[..gif.len() - 12]);
    cut_short.assert_fails(1, "frame 3 is damaged");
}
