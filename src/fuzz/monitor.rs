//! What the monitor reads from the kernel's socket.

use crate::ctl::programs::monitor::descriptors::Shape;
use crate::ctl::programs::monitor::device::Device;
use crate::ctl::programs::monitor::gud::Gud;
use crate::ctl::programs::monitor::usbip::{self, Message};

/// Every message gets just one reply, unless it is cancelled, and pixels stay inside their picture.
/// Returns whether a frame came.
pub fn monitor(mut input: &[u8]) -> bool {
    let shape = Shape { pixels: [48, 32], millimetres: [20, 13] };
    let mut device = Device::new(Gud::new("paneld".into(), shape, input.len() % 2 == 1, 100));
    let (mut payload, mut has_frame) = (Vec::new(), false);
    while let Ok(message) = usbip::read(&mut input, &mut payload) {
        let (room, was_waiting) = match &message {
            Message::Submit(it) if it.is_to_host => {
                (it.length as usize, device.has_waiting_frame())
            }
            _ => (0, device.has_waiting_frame()),
        };
        let (answer, frame) = device.take(message, &payload);
        let replies = usize::from(frame.is_none() || was_waiting);
        assert!((48 * replies..=48 * replies + room).contains(&answer.len()));
        for frame in frame.iter().inspect(|_| has_frame = true) {
            let whole = frame.mode.bytes(frame.mode.size[0]) * frame.mode.size[1] as usize;
            assert!(frame.runs(&payload).all(|(offset, run)| offset + run.len() <= whole));
        }
    }
    // The state must fit its file.
    assert!(serde_json::to_string(&device).is_ok_and(|json| json.len() < 700));
    has_frame
}
