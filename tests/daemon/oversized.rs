//! Oversized input is refused by a daemon that cannot have more than 150 MB.
//! `benches/limits` reads the figures that these tests print.

use std::collections::HashMap;
use std::io::Write;
use std::rc::Rc;
use std::time::Instant;

use flate2::write::ZlibEncoder;
use flate2::{Compression, Crc};
use image::{ImageFormat, RgbImage};
use paneld_client::Options;
use serde::Serialize;
use zbus::as_variant::Serialize as InVariant;
use zbus::{Message, Type, Variant, fdo};

use crate::support::panel::{COLOUR, assert_same, encode, photo};
use crate::support::wire::{Blob, call, canvas, replies};
use crate::support::{Daemon, PrivateBus};

const CAP: u64 = 150_000_000;
/// With its header, a call of this size just fits on the stock system bus.
const HUGE: usize = (32 << 20) - 4096;
const PROGRESSIVE: &[u8] = include_bytes!("../../src/render/image/samples/progressive.jpg");
const LOSSY_WEBP: &[u8] = include_bytes!("../../src/render/image/samples/lossy.webp");

struct Capped {
    daemon: Daemon,
    picture: RgbImage,
}

impl Capped {
    async fn start() -> Self {
        Self::on(PrivateBus::start()).await
    }

    async fn on(bus: PrivateBus) -> Self {
        let daemon = Daemon::spawn(Rc::new(bus), None, COLOUR, &[]).await.running().await;
        daemon.cap_memory(CAP);
        let picture = photo(COLOUR.screen_size());
        daemon.put(&picture).await;
        daemon.display.sync().await.unwrap();
        Self { daemon, picture }
    }

    async fn refusal(&self, what: &str, call: Message) -> fdo::Error {
        let start = Instant::now();
        let reply = replies(self.daemon.connection(), &[call], 1).await.remove(0);
        println!("refused in {} ms: {what}", start.elapsed().as_millis());
        reply.expect_err(what)
    }

    async fn too_large(&self, what: &str, call: Message, cause: &str) {
        let error = self.refusal(what, call).await;
        let is_right = matches!(&error, fdo::Error::LimitsExceeded(text) if text.contains(cause));
        assert!(is_right, "{what}: {error:.300}");
    }

    async fn invalid(&self, what: &str, call: Message, cause: &str) {
        let error = self.refusal(what, call).await;
        let is_right = matches!(&error, fdo::Error::InvalidArgs(text) if text.contains(cause));
        assert!(is_right, "{what}: {error:.300}");
    }

    async fn assert_unharmed(&self) {
        assert_same(&self.daemon.screenshot().await, &self.picture);
        let other = self.daemon.another_client().await;
        other.canvas.draw_text(0, -99, "still here", &Options::new()).await.unwrap();
        COLOUR.assert_shows(&self.daemon.synced_glass().await, &self.picture);
        let peak = self.daemon.peak_memory();
        println!("peak of {} MB under the cap", peak / 1_000_000);
        assert!(peak < CAP);
    }
}

fn fitted(file: &[u8]) -> Message {
    canvas("DrawImage", &(0, 0, Blob(file), Options::from([("width", 240.into())])))
}

fn patched(mut file: Vec<u8>, at: usize, bytes: &[u8]) -> Vec<u8> {
    file[at..][..bytes.len()].copy_from_slice(bytes);
    file
}

fn find(file: &[u8], bytes: &[u8]) -> usize {
    file.windows(bytes.len()).position(|window| window == bytes).unwrap()
}

fn zlib_of_zeros(mebibytes: usize) -> Vec<u8> {
    let mut packed = ZlibEncoder::new(Vec::new(), Compression::fast());
    (0..mebibytes).for_each(|_| packed.write_all(&vec![0; 1 << 20]).unwrap());
    packed.finish().unwrap()
}

/// An RGBA PNG that claims a size, with further chunks before a little data.
fn png(width: u32, height: u32, more: &[(&[u8; 4], &[u8])]) -> Vec<u8> {
    let header = [&width.to_be_bytes()[..], &height.to_be_bytes(), &[8, 6, 0, 0, 0]].concat();
    let data = zlib_of_zeros(1);
    let chunks = [&[(b"IHDR", &header[..])], more, &[(b"IDAT", &data), (b"IEND", &[])]].concat();
    let mut file = b"\x89PNG\r\n\x1a\n".to_vec();
    for (name, content) in chunks {
        let (named, mut crc) = ([name, content].concat(), Crc::new());
        crc.update(&named);
        file.extend((content.len() as u32).to_be_bytes());
        file.extend(named);
        file.extend(crc.sum().to_be_bytes());
    }
    file
}

fn jpeg(file: Vec<u8>, frame_marker: u8, width: u16, height: u16) -> Vec<u8> {
    let at = find(&file, &[0xff, frame_marker]) + 5;
    patched(file, at, [height, width].map(u16::to_be_bytes).as_flattened())
}

/// An extended WebP whose header gives the size of its canvas.
fn webp(flags: u8, [width, height]: [u32; 2], chunks: &[u8]) -> Vec<u8> {
    let [width, height] = [width, height].map(|side| (side - 1).to_le_bytes());
    let header = [&b"WEBPVP8X\x0a\0\0\0"[..], &[flags, 0, 0, 0], &width[..3], &height[..3]];
    let body = [&header.concat(), chunks].concat();
    [b"RIFF", &(body.len() as u32).to_le_bytes(), &body[..]].concat()
}

#[tokio::test]
async fn image_bombs_of_every_format() {
    let capped = Capped::start().await;
    let small = |format| encode(&photo((16, 16)), format);
    let bmp =
        |side: u32| patched(small(ImageFormat::Bmp), 18, [side.to_le_bytes(); 2].as_flattened());
    let gif = small(ImageFormat::Gif);
    let gif_frame = find(&gif, b",\0\0\0\0\x10\0\x10\0") + 5;
    let scan = find(PROGRESSIVE, &[0xff, 0xda]);
    let scans = &PROGRESSIVE[scan..PROGRESSIVE.len() - 2];
    let endless = [&PROGRESSIVE[..scan], &scans.repeat(HUGE / scans.len() - 9)].concat();
    let lossy = &LOSSY_WEBP[find(LOSSY_WEBP, b"VP8 ")..];
    let lossless = patched(small(ImageFormat::WebP), 21, &[0xfe, 0xbf, 0xff, 0x0f]);
    let comment = [b"Comment\0", &vec![b'x'; HUGE - 99_999][..]].concat();
    for (what, file, cause) in [
        ("PNG, 30000x30000", png(30_000, 30_000, &[]), "900000000 pixels"),
        ("PNG, one endless row", png(i32::MAX as u32, 1, &[]), "row"),
        ("PNG, 256 MB decoded", png(8000, 8000, &[]), "256000000 bytes"),
        ("PNG, a huge comment", png(9, 9, &[(b"tEXt", &comment)]), "metadata"),
        ("JPEG, 65535x65535", jpeg(small(ImageFormat::Jpeg), 0xc0, 65_535, 65_535), "longer side"),
        ("JPEG, 64 MP progressive", jpeg(PROGRESSIVE.into(), 0xc2, 8192, 8192), "the limit is"),
        ("JPEG, endless scans", endless, "scans"),
        ("GIF, 65535x65535", patched(gif.clone(), 6, &[0xff; 4]), "longer side"),
        ("GIF, a huge frame", patched(gif, gif_frame, &[0, 0x13, 0, 0x13]), "frame"),
        ("BMP, 30000x30000", bmp(30_000), "900000000 pixels"),
        ("BMP, 192 MB decoded", bmp(8000), "192000000 bytes"),
        ("WebP, a huge canvas", webp(0, [60_000; 2], lossy), "longer side"),
        ("WebP, lossless 16383x16383", lossless, "pixels"),
        // These are within the limits, but not within the cap.
        ("JPEG, 24 MP 4:4:4 progressive", hungry_jpeg(), "does not give"),
        ("WebP, 24 MP", webp(0, [6000, 4000], lossy), "does not give"),
    ] {
        capped.too_large(what, fitted(&file), cause).await;
    }

    let huge_frame = patched(lossy.into(), 14, &[0xff, 0x3f, 0xff, 0x3f]);
    let huge_exif = [lossy, b"EXIF\xf0\xff\xff\xff"].concat();
    for (what, file, cause) in [
        ("WebP, a huge frame", webp(0, [64, 32], &huge_frame), "larger than the picture"),
        ("WebP, 4 GB of EXIF", webp(8, [64, 32], &huge_exif), "longer than the file"),
        ("32 MiB of zeros", vec![0; HUGE], "not a PNG"),
    ] {
        capped.invalid(what, fitted(&file), cause).await;
    }

    // A colour profile is ignored, so one that unpacks to 160 MiB is no reason to refuse.
    let profile = [b"bomb\0\0", &zlib_of_zeros(160)[..]].concat();
    let clear = png(9, 9, &[(b"iCCP", &profile)]);
    capped.daemon.canvas.draw_image(0, 0, &clear, &Options::new()).await.unwrap();
    assert!(capped.daemon.peak_memory() < 100 << 20, "the profile was unpacked");
    capped.assert_unharmed().await;
}

fn hungry_jpeg() -> Vec<u8> {
    let file = jpeg(PROGRESSIVE.into(), 0xc2, 6000, 4000);
    let first_sampling = find(&file, &[0xff, 0xc2]) + 11;
    patched(file, first_sampling, &[0x11])
}

#[tokio::test]
async fn huge_strings_wherever_a_string_goes() {
    let capped = Capped::start().await;
    let (huge, none) = (&"h1".repeat(HUGE / 2)[..], Options::new);
    let text_with = |key, value: &str| {
        canvas("DrawText", &(0, 0, "text", Options::from([(key, value.into())])))
    };
    let long = &huge[..1 << 20];
    capped.too_large("text", canvas("DrawText", &(0, 0, huge, none())), "the text is").await;
    capped.too_large("measured text", canvas("MeasureText", &(huge, none())), "the text is").await;
    let code = canvas("DrawQrCode", &(0, 0, 99u32, huge, none()));
    capped.too_large("QR code", code, "the text is").await;
    capped.too_large("path", canvas("DrawPath", &(huge, none())), "path data").await;
    let zigzag = format!("M0 0{}", &huge[..500_000]);
    capped.too_large("segments", canvas("DrawPath", &(zigzag, none())), "segments").await;
    capped.too_large("colour", canvas("Clear", &huge), "the colour is").await;
    capped.too_large("colour option", text_with("color", long), "option color: the colour").await;
    capped.too_large("long font name", text_with("font", long), "the font name is").await;
    capped.too_large("huge font name", text_with("font", huge), "bytes of text").await;
    capped.invalid("long option key", text_with(long, ""), "unknown option").await;
    capped.too_large("huge option key", text_with(huge, ""), "bytes of text").await;
    let pixels = canvas("PutPixels", &(0, 0, 1u32, 1u32, 4u32, huge, Blob(&[])));
    capped.invalid("pixel format", pixels, "pixel format").await;
    let property = call("org.freedesktop.DBus.Properties", "Get");
    let property = property.build(&("org.paneld.Display1", huge)).unwrap();
    capped.too_large("property name", property, "the call is").await;
    capped.assert_unharmed().await;
}

/// Puts a value in each place where a variant goes. It must be too much for any of them.
async fn in_every_variant(capped: &Capped, what: &str, value: &(impl Serialize + Type)) {
    let options = HashMap::from([("size", InVariant(value))]);
    let text = canvas("DrawText", &(0, 0, "text", options));
    capped.too_large(&format!("{what} in an option"), text, "the options hold more").await;
    let batch = canvas("Batch", &(vec![("Clear", InVariant(value))],));
    capped.too_large(&format!("{what} in a batch"), batch, "the batch holds more").await;
}

#[tokio::test]
async fn wide_and_deep_containers_inside_variants() {
    let capped = Capped::start().await;
    in_every_variant(&capped, "16 million numbers", &vec![7u16; HUGE / 2]).await;
    let variants: Vec<_> = (0..1 << 20).map(|_| InVariant(&7u8)).collect();
    in_every_variant(&capped, "a million variants", &variants).await;
    in_every_variant(&capped, "a million empty arrays", &vec![Blob(&[]); 1 << 20]).await;
    let dictionary: HashMap<u32, u8> = (0..1 << 18).map(|key| (key, 0)).collect();
    in_every_variant(&capped, "a wide dictionary", &dictionary).await;
    let nested = |_| (0..50).fold(Variant::U8(7), |inner, _| Variant::Variant(Box::new(inner)));
    in_every_variant(&capped, "deep variants", &Vec::from_iter((0..6000).map(nested))).await;

    let bytes = vec![7; HUGE];
    let bytes = Blob(&bytes);
    let text = canvas("DrawText", &(0, 0, "text", HashMap::from([("size", InVariant(&bytes))])));
    capped.invalid("bytes in an option", text, "found an array of bytes").await;
    let batch = canvas("Batch", &(vec![("DrawImage", InVariant(&(0, 0, bytes)))],));
    capped.invalid("bytes in a batch", batch, "not a PNG").await;

    let numbers = vec![7u16; 2_000_000];
    let layer = (0, 0, 9u32, 9u32, HashMap::from([("z", InVariant(&numbers))]));
    let layer = call("org.paneld.Display1", "CreateLayer").build(&layer).unwrap();
    capped.too_large("numbers in a layer's option", layer, "the options hold more").await;
    for path in ["/", "/org/paneld/Display1", "/org/paneld/Display1/layers/1"] {
        let set = call("org.freedesktop.DBus.Properties", "Set").path(path);
        let set = set.build(&("org.paneld.Display1", "Width", InVariant(&numbers))).unwrap();
        capped.too_large("numbers in a property", set, "the call is").await;
    }
    capped.assert_unharmed().await;
}

#[tokio::test]
async fn huge_pixels_layers_and_batches() {
    let capped = Capped::start().await;
    let (bytes, most) = (vec![0; HUGE], u32::MAX);
    let pixels = canvas("PutPixels", &(0, 0, 60_000u32, 60_000u32, most, "rgba", Blob(&bytes)));
    capped.invalid("60000x60000 pixels", pixels, "need").await;
    for (width, height) in [(most, most), (60_000, 60_000), (2049, 2048)] {
        let layer = call("org.paneld.Display1", "CreateLayer");
        let layer = layer.build(&(0, 0, width, height, Options::new())).unwrap();
        capped.too_large(&format!("a {width}x{height} layer"), layer, "pixels").await;
    }
    let areas = call("org.paneld.Frames1", "Present").build(&(vec![(0, 0, 1u32, 1u32); 1 << 19],));
    capped.too_large("half a million areas", areas.unwrap(), "the call is").await;

    fn batch(method: &str, arguments: &(impl Serialize + Type), count: usize) -> Message {
        canvas("Batch", &(Vec::from_iter((0..count).map(|_| (method, InVariant(arguments)))),))
    }
    let (words, path) = ("word ".repeat(1600), format!("M0 0{}", "h1".repeat(4000)));
    let flat = encode(&RgbImage::new(1000, 1000), ImageFormat::Gif);
    let screen = (0, 0, 240u32, 400u32, 30u32, "mono", Blob(&[0; 12_000]));
    for (what, call, cause) in [
        ("a million operations", batch("Clear", &"red", 1_000_000), "values"),
        ("5000 operations", batch("Clear", &"red", 5000), "5000 operations"),
        ("a batch of huge text", batch("DrawText", &(0, 0, &words), 4096), "bytes of text"),
        ("a batch of long text", batch("DrawText", &(0, 0, &words), 200), "texts add up"),
        ("a batch of paths", batch("DrawPath", &(&path,), 200), "segments"),
        ("a batch of images", batch("DrawImage", &(0, 0, Blob(&flat)), 4096), "images have"),
        ("a batch of screens", batch("PutPixels", &screen, 2048), "prepared batch"),
    ] {
        capped.too_large(what, call, cause).await;
    }
    capped.assert_unharmed().await;
}

#[tokio::test]
async fn the_largest_calls_over_and_over_from_several_clients() {
    let capped = Capped::start().await;
    let (huge, bytes) = ("x".repeat(HUGE), vec![0; HUGE]);
    let (text, image) = (canvas("DrawText", &(0, 0, huge, Options::new())), fitted(&bytes));
    let before = capped.daemon.heap_memory();
    let repeat = async |call| {
        let client = capped.daemon.another_client().await;
        for _ in 0..5 {
            replies(client.connection(), std::slice::from_ref(call), 1)
                .await
                .remove(0)
                .unwrap_err();
        }
    };
    tokio::join!(repeat(&text), repeat(&image), repeat(&image));
    let burst: Vec<_> = (0..6).map(|_| fitted(&bytes)).collect();
    for reply in replies(capped.daemon.connection(), &burst, burst.len()).await {
        let error = reply.unwrap_err();
        assert!(matches!(error, fdo::Error::InvalidArgs(_) | fdo::Error::LimitsExceeded(_)));
    }
    capped.assert_unharmed().await;
    assert!(capped.daemon.heap_memory() < before + (16 << 20), "a refused call was kept");
}

#[tokio::test]
async fn a_call_larger_than_the_system_bus_carries() {
    let capped = Capped::on(PrivateBus::with_limit("max_message_size", 128 << 20)).await;
    capped.too_large("a 60 MiB call", fitted(&vec![0; 60 << 20]), "the call is").await;
    assert_eq!(capped.daemon.display.stats().await.unwrap()["refused"], 1);
    capped.assert_unharmed().await;
}

#[tokio::test]
async fn the_largest_picture_in_a_batch_is_drawn_without_a_copy() {
    let mut capped = Capped::start().await;
    let (width, height) = (4000u32, 2790u32);
    let rgb = [200, 40, 8].repeat((width * height) as usize);
    let arguments = (0, 0, width, height, width * 3, "rgb", Blob(&rgb));
    let batch = canvas("Batch", &(vec![("PutPixels", InVariant(&arguments))],));
    let before = capped.daemon.peak_memory();
    replies(capped.daemon.connection(), &[batch], 1).await.remove(0).unwrap();
    assert!(capped.daemon.peak_memory() < before + rgb.len() as u64 * 3 / 2);
    capped.picture.pixels_mut().for_each(|pixel| pixel.0 = [200, 40, 8]);
    capped.assert_unharmed().await;
}

#[tokio::test]
async fn layers_are_bounded_for_each_client_and_in_all() {
    let capped = Capped::start().await;
    // How many layers of a size each of five clients gets, and why the last gets no more.
    for (side, expected, cause) in [
        (1, [32, 32, 32, 32, 0], "all layers may number at most 128"),
        (1024, [4, 4, 4, 0, 0], "all layers would have"),
    ] {
        let (mut layers, mut counts, mut refusal) = (Vec::new(), [0; 5], String::new());
        for count in &mut counts {
            let client = capped.daemon.another_client().await;
            refusal = loop {
                match client.create_layer(0, 0, side, side, &Options::new()).await {
                    Ok(layer) => layers.push(layer),
                    Err(error) => break error.to_string(),
                }
                *count += 1;
            };
        }
        assert_eq!(counts, expected);
        assert!(refusal.contains("LimitsExceeded") && refusal.contains(cause), "{refusal}");
        for layer in layers {
            layer.control.destroy().await.unwrap();
        }
    }
    capped.assert_unharmed().await;
}
