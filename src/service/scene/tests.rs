use fastrand::Rng;

use super::*;
use crate::config::{Config, Purpose};
use crate::render::PixelFormat;

const SHOWN: Placement = Placement { x: 0, y: 0, z: 0, opacity: 255, is_visible: true };

fn parse(text: &str) -> Config {
    Config::parse(text, Purpose::Simulation).unwrap()
}

fn small_scene() -> Scene {
    let config = parse("panel.model = 'ssd1306'");
    Scene::new(&config.panel, Arc::new(Mailbox::new(&config)))
}

fn clear(scene: &mut Scene, surface: Surface, colour: &str) {
    let drawing = render::clear(scene.target(surface).unwrap(), Colour::parse(colour).unwrap());
    scene.draw(surface, &[drawing]).unwrap();
}

fn makes_a_frame(scene: &mut Scene, change: impl FnOnce(&mut Scene)) -> bool {
    let before = scene.mailbox.serial();
    change(scene);
    scene.mailbox.serial() > before
}

#[test]
fn drawing_during_a_trial_lands_on_the_old_screen_and_waits_for_the_outcome() {
    let (old, small) = (parse("panel.model = 'ili9341'"), parse("panel.model = 'ssd1306'"));
    let mailbox = Arc::new(Mailbox::new(&old));
    let mut scene = Scene::new(&old.panel, mailbox.clone());

    scene.begin_trial(&small.panel, None);
    let before = mailbox.serial();
    clear(&mut scene, Surface::Root, "white");
    let drawn = mailbox.serial();
    scene.abandon_trial();

    assert!(before < drawn && drawn < mailbox.serial());
    assert_eq!(scene.screenshot(), RgbImage::from_pixel(240, 320, [255; 3].into()));
}

#[test]
fn what_is_hidden_covered_or_unchanged_makes_no_frame() {
    let scene = &mut small_scene();
    let id = scene.add_layer("a", scene.size(), SHOWN, Some(broadcast::channel(1).0)).unwrap();
    let layer = Surface::Layer(id);
    assert!(!makes_a_frame(scene, |scene| clear(scene, layer, "transparent")));
    assert!(makes_a_frame(scene, |scene| clear(scene, layer, "red")));
    assert!(!makes_a_frame(scene, |scene| clear(scene, Surface::Root, "blue")));
    assert!(!makes_a_frame(scene, |scene| scene.place(id, |it| it.x = 0).unwrap()));
    assert!(makes_a_frame(scene, |scene| scene.place(id, |it| it.opacity = 0).unwrap()));
    assert!(!makes_a_frame(scene, |scene| clear(scene, layer, "lime")));
    assert_eq!(scene.screenshot()[(5, 5)].0, [0, 0, 255]);
    assert_eq!(scene.input_areas().borrow().len(), 1, "it takes touches at opacity 0");
}

fn random_drawing(target: Target, rng: &mut Rng) -> Drawing {
    let css = rng.choice(["red", "teal", "#00ff0080", "transparent"]).unwrap();
    let colour = Colour::parse(css).unwrap();
    let (x, y, w, h) = (rng.i32(-9..60), rng.i32(-9..40), rng.u32(1..90), rng.u32(1..50));
    match rng.u8(..4) {
        0 => render::clear(target, colour),
        1 => render::fill_rect(target, x, y, w, h, colour),
        kind => {
            let mut bytes = vec![0; (4 * w * h) as usize];
            rng.fill(&mut bytes);
            let format = if kind == 2 { PixelFormat::Rgba } else { PixelFormat::Bgrx };
            render::pixels(target, x, y, w, h, 4 * w, format, &bytes).unwrap()
        }
    }
}

#[test]
fn skipping_never_changes_the_picture() {
    let (mut scene, mut rng) = (small_scene(), Rng::with_seed(1));
    let mut ids = Vec::new();
    for step in 0..3000 {
        while ids.len() < 8 {
            let size = Size::new(rng.u32(1..150), rng.u32(1..80));
            ids.push(scene.add_layer("a", size, SHOWN, None).unwrap());
        }
        let index = rng.usize(..ids.len());
        match rng.u8(..20) {
            0 => scene.remove_layer(ids.swap_remove(index)),
            1..8 => {
                let change = |it: &mut Placement| match rng.u8(..4) {
                    0 => (it.x, it.y) = (rng.i32(-30..100), rng.i32(-30..50)),
                    1 => it.z = rng.i32(-2..3),
                    2 => it.opacity = rng.choice([0, 99, 255, 255]).unwrap(),
                    _ => it.is_visible = rng.u8(..4) > 0,
                };
                scene.place(ids[index], change).unwrap();
            }
            kind => {
                let surface = if kind < 11 { Surface::Root } else { Surface::Layer(ids[index]) };
                let target = scene.target(surface).unwrap();
                let drawings = [(); 2].map(|()| random_drawing(target, &mut rng));
                scene.draw(surface, &drawings[..rng.usize(1..=2)]).unwrap();
            }
        }
        let mut layers: Vec<_> = ids.iter().filter_map(|&id| scene.layers.get(id)).collect();
        layers.sort_by_key(|layer| (layer.placement.z, layer.id));
        let mut plain = scene.root.canvas.clone();
        for layer in layers.into_iter().filter(|layer| layer.placement.is_visible) {
            let Placement { x, y, opacity, .. } = layer.placement;
            plain.blend(&layer.canvas, (x, y), opacity, scene.size().bounds());
        }
        assert!(scene.composed.as_ref().unwrap().pixels() == plain.pixels(), "step {step}");
    }
}
