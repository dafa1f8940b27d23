//! Offers a new mode. The card stays, and its cable is pulled for a moment, because compositors read
//! a connector's modes only when it is connected.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;
use std::{fs, thread};

use super::descriptors::Shape;
use super::server::Server;
use super::sysfs;
use crate::ctl::files::note;
use crate::sync::lock;

/// A compositor shows that it has noticed by switching the display off. Other programs never do.
const LOOKS: u32 = 30;
const BETWEEN_LOOKS: Duration = Duration::from_millis(100);

/// Starts a thread that takes each shape that the screen has. It may wait for the kernel, which in
/// turn waits for the server.
pub fn start(server: Arc<Server>) -> Sender<Shape> {
    let (sender, shapes) = channel();
    thread::spawn(move || follow(&server, &shapes));
    sender
}

fn follow(server: &Server, shapes: &Receiver<Shape>) {
    let gud = || lock(&server.state).device.gud.clone();
    let detect = || {
        // Before there is a connector, the kernel has yet to ask.
        let Some(connector) = sysfs::connector(&gud().serial) else { return };
        if let Err(error) = fs::write(connector.join("status"), "detect") {
            note(&format!("cannot tell the kernel of the screen's new size: {error}"));
        }
    };
    // The last process may have ended with the cable out.
    let status = sysfs::connector(&gud().serial).and_then(|it| fs::read(it.join("status")).ok());
    if status.is_some_and(|it| it.starts_with(b"disconnected")) {
        detect();
    }
    while let Ok(shape) = shapes.recv() {
        if shape == gud().shape {
            continue;
        }
        server.tell(|state| state.device.gud.is_disconnected = true);
        detect();
        for _ in (0..LOOKS).take_while(|_| gud().is_on == Some(true)) {
            thread::sleep(BETWEEN_LOOKS);
        }
        let newest = shapes.try_iter().last().unwrap_or(shape);
        server.tell(|state| {
            (state.device.gud.shape, state.device.gud.is_disconnected) = (newest, false)
        });
        detect();
    }
}
