//! The monitor as the kernel sees it: from each message to its replies. It does no input or output.

use serde::{Deserialize, Serialize};

use super::descriptors::BULK_ENDPOINT;
use super::gud::{Area, Gud, Mode};
use super::usbip::{self, Message};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Device {
    pub gud: Gud,
    /// The sequence and the length of a frame's transfer. Its program waits for the answer.
    unanswered: Option<(u32, u32)>,
}

pub struct Frame {
    pub mode: Mode,
    pub area: Area,
}

impl Frame {
    /// Cuts its pixels into runs, each with its offset in the whole picture.
    pub fn runs<'a>(&self, pixels: &'a [u8]) -> impl Iterator<Item = (usize, &'a [u8])> {
        let (&Self { mode, area: [x, y, width, _] }, stride) =
            (self, self.mode.bytes(self.mode.size[0]));
        let run = if width == mode.size[0] { pixels.len() } else { mode.bytes(width) };
        (y as usize..).map(move |row| row * stride + mode.bytes(x)).zip(pixels.chunks(run))
    }
}

impl Device {
    pub fn new(gud: Gud) -> Self {
        Self { gud, unanswered: None }
    }

    /// Returns what to send now, and the frame if `payload` is one.
    pub fn take(&mut self, message: Message, payload: &[u8]) -> (Vec<u8>, Option<Frame>) {
        let transfer = match message {
            Message::Submit(transfer) => transfer,
            Message::Unlink { sequence, target } => {
                // To answer a cancelled transfer would unplug the device.
                let cancelled = self.unanswered.take_if(|(waiting, _)| *waiting == target);
                return (usbip::unlinked(sequence, cancelled.is_some()), None);
            }
        };
        if transfer.endpoint == 0 {
            return (transfer.answer(self.gud.control(transfer.setup, payload)), None);
        }
        let is_pixels = transfer.endpoint == BULK_ENDPOINT && !transfer.is_to_host;
        let Some((mode, area)) = is_pixels.then(|| self.gud.place(payload.len())).flatten() else {
            return (transfer.answer(None), None);
        };
        let earlier = self.answer_frame();
        self.unanswered = Some((transfer.sequence, transfer.length));
        (earlier, Some(Frame { mode, area }))
    }

    pub fn has_waiting_frame(&self) -> bool {
        self.unanswered.is_some()
    }

    /// Lets the program go on to its next frame.
    pub fn answer_frame(&mut self) -> Vec<u8> {
        let answer = |(sequence, length)| usbip::taken(sequence, length);
        self.unanswered.take().map(answer).unwrap_or_default()
    }
}
