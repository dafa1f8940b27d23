//! A touchscreen that a kernel driver serves, grabbed so that nobody else gets its events.

mod find;
mod protocol;

use std::fs::File;
use std::io::{self, ErrorKind};
use std::ops::RangeInclusive;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;
use std::sync::mpsc::{self, Receiver, Sender};

use evdev::raw_stream::RawDevice;
use evdev::{AbsoluteAxisCode as Axis, EventSummary, InputEvent, KeyCode, SynchronizationCode};
use rustix::fs::OFlags;
use rustix::io::Errno;
use rustix::ioctl::{Opcode, Updater, ioctl, opcode};

use super::watcher::Watcher;
use crate::hw::{Callback, DeviceError, KERNEL_SLOTS, KernelReport, KernelTouchscreen, Result};
use find::Description;
pub use find::find;
use protocol::Decoder;

pub struct Grabbed {
    name: String,
    ranges: [RangeInclusive<i32>; 2],
    reports: Receiver<KernelReport>,
    watcher: Watcher,
}

impl Grabbed {
    pub fn open(wanted: &str, on_report: Callback) -> Result<Self> {
        let node = find(Path::new("/"), wanted)?;
        let name = node.display().to_string();
        let failed = |error| explain(&name, &error);
        let file =
            File::options().read(true).custom_flags(OFlags::NONBLOCK.bits() as i32).open(node);
        let file = file.map_err(|error| DeviceError::opening(&name, &error, "plug it in"))?;
        let mut device = RawDevice::try_from(file).map_err(failed)?;
        // Another device may have taken the node since sysfs was read.
        let description = describe(&device);
        description.check()?;
        device.grab().map_err(failed)?;

        let limits: Vec<_> = device.get_absinfo().map_err(failed)?.collect();
        let [x, y, pressures] = Decoder::axes(description.has_slots()).map(|wanted| {
            let (_, limits) = limits.iter().find(|(axis, _)| *axis == wanted)?;
            Some(limits.minimum()..=limits.maximum()).filter(|range| range.start() < range.end())
        });
        let (Some(x), Some(y)) = (x, y) else {
            return Err(DeviceError::Misconfigured(format!(
                "{name} has no range for its X or Y: give its overlay the touchscreen's size"
            )));
        };
        let (sender, reports) = mpsc::channel();
        let mut reader =
            Reader { decoder: Decoder::new(description.has_slots(), pressures), sender };
        reader.resync(&mut device).map_err(failed)?;
        let watcher = Watcher::start("evdev", device, move |device| reader.read(device), on_report)
            .map_err(failed)?;
        Ok(Self { name, ranges: [x, y], reports, watcher })
    }
}

impl KernelTouchscreen for Grabbed {
    fn ranges(&self) -> [RangeInclusive<i32>; 2] {
        self.ranges.clone()
    }

    fn next_report(&mut self) -> Result<Option<KernelReport>> {
        match (self.reports.try_recv(), self.watcher.failure()) {
            (Err(_), Some(error)) => Err(explain(&self.name, error)),
            (report, _) => Ok(report.ok()),
        }
    }
}

fn describe(device: &RawDevice) -> Description {
    Description {
        name: device.name().unwrap_or_default().trim().into(),
        keys: device.supported_keys().into_iter().flat_map(|keys| keys.iter()).collect(),
        axes: device.supported_absolute_axes().into_iter().flat_map(|axes| axes.iter()).collect(),
    }
}

fn explain(name: &str, error: &io::Error) -> DeviceError {
    match Errno::from_io_error(error) {
        Some(Errno::NODEV) => DeviceError::Unavailable(format!("{name} was unplugged")),
        Some(Errno::BUSY) => {
            DeviceError::Unavailable(format!("another program has grabbed {name}: stop it"))
        }
        _ => DeviceError::using(name, error),
    }
}

struct Reader {
    decoder: Decoder,
    /// A send fails only while the device is being closed.
    sender: Sender<KernelReport>,
}

impl Reader {
    fn read(&mut self, device: &mut RawDevice) -> io::Result<()> {
        for event in waiting(device)? {
            if let EventSummary::Synchronization(_, SynchronizationCode::SYN_DROPPED, _) =
                event.destructure()
            {
                return self.resync(device);
            }
            if let Some(report) = self.decoder.take(event) {
                self.sender.send(report).ok();
            }
        }
        Ok(())
    }

    /// Asks the kernel where the fingers are. The evdev crate's own resync leaves out the slots.
    fn resync(&mut self, device: &mut RawDevice) -> io::Result<()> {
        // These are older than the answers.
        while !waiting(device)?.is_empty() {}
        let decoder = &mut self.decoder;
        let [x, y, pressure] = Decoder::axes(decoder.has_slots);
        let state = device.get_abs_state()?;
        let value = |axis: Axis| state[usize::from(axis.0)].value;
        if decoder.has_slots {
            for axis in [Axis::ABS_MT_TRACKING_ID, x, y, pressure] {
                for (slot, value) in (0..).zip(slot_values(device, axis)?) {
                    decoder.set(Axis::ABS_MT_SLOT, slot);
                    decoder.set(axis, value);
                }
            }
            decoder.set(Axis::ABS_MT_SLOT, value(Axis::ABS_MT_SLOT));
        } else {
            [x, y, pressure].into_iter().for_each(|axis| decoder.set(axis, value(axis)));
            decoder.set_touched(device.get_key_state()?.contains(KeyCode::BTN_TOUCH));
        }
        self.sender.send(decoder.fingers()).ok();
        Ok(())
    }
}

fn waiting(device: &mut RawDevice) -> io::Result<Vec<InputEvent>> {
    match device.fetch_events() {
        Err(error) if error.kind() == ErrorKind::WouldBlock => Ok(Vec::new()),
        events => events.map(Iterator::collect),
    }
}

/// One axis of every slot. Slots that the device lacks read -1.
fn slot_values(device: &RawDevice, axis: Axis) -> io::Result<impl Iterator<Item = i32> + use<>> {
    type Request = [i32; 1 + KERNEL_SLOTS];
    const EVIOCGMTSLOTS: Opcode = opcode::read::<Request>(b'E', 0x0a);
    let mut request: Request = [-1; 1 + KERNEL_SLOTS];
    request[0] = axis.0.into();
    // SAFETY: the kernel reads the axis from the first word and fills in the others, and the
    // opcode gives it the array's size.
    unsafe { ioctl(device, Updater::<EVIOCGMTSLOTS, Request>::new(&mut request))? };
    Ok(request.into_iter().skip(1))
}
