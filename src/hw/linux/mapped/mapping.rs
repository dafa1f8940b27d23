//! A register block mapped into our memory.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileTypeExt;
use std::path::Path;

use memmap2::{MmapOptions, MmapRaw};

use super::Registers;

pub struct Mapping(MmapRaw);

impl Mapping {
    pub fn open(path: &Path, length: usize) -> io::Result<Self> {
        let file = File::options().read(true).write(true).open(path)?;
        let metadata = file.metadata()?;
        // A short file would map, and then kill us with SIGBUS.
        if !metadata.file_type().is_char_device() && metadata.len() < length as u64 {
            return Err(io::Error::other("it is not a device"));
        }
        MmapOptions::new().len(length).map_raw(&file).map(Self)
    }

    fn register(&self, offset: usize) -> *mut u32 {
        assert!(offset.is_multiple_of(4) && offset < self.0.len(), "no register at {offset:#x}");
        self.0.as_mut_ptr().wrapping_add(offset).cast()
    }
}

impl Registers for Mapping {
    fn write(&mut self, offset: usize, value: u32) {
        // SAFETY: `register` is aligned and inside the mapping, to which no reference exists.
        unsafe { self.register(offset).write_volatile(value) }
    }

    fn read(&mut self, offset: usize) -> u32 {
        // SAFETY: as in `write`.
        let value = unsafe { self.register(offset).read_volatile() };
        await_completion();
        value
    }
}

/// The processor would otherwise start timing a wait with the read still under way.
fn await_completion() {
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a barrier changes no register and no memory.
    unsafe {
        std::arch::asm!("dsb sy", options(nostack, preserves_flags));
    }
    #[cfg(not(target_arch = "aarch64"))]
    std::sync::atomic::fence(std::sync::atomic::Ordering::SeqCst);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn registers_are_the_words_of_the_file_and_a_short_file_is_refused() {
        let dev = tempfile::tempdir().unwrap();
        let path = dev.path().join("gpiomem");
        assert!(Mapping::open(&path, 0x1000).is_err());
        let mut bytes = [0; 0x1000];
        bytes[0x34..0x38].copy_from_slice(&0xcafe_f00d_u32.to_ne_bytes());
        std::fs::write(&path, bytes).unwrap();
        assert!(Mapping::open(&path, 0x3_0000).is_err());

        let mut mapping = Mapping::open(&path, 0x1000).unwrap();
        assert_eq!(mapping.read(0x34), 0xcafe_f00d);
        mapping.write(0x1c, 0x0102_0304);
        bytes[0x1c..0x20].copy_from_slice(&0x0102_0304_u32.to_ne_bytes());
        assert_eq!(std::fs::read(&path).unwrap(), bytes);
    }
}
