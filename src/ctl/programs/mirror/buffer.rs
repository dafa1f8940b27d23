//! The shared memory that the compositor copies frames into.

use std::fs::File;
use std::os::fd::AsFd;
use std::os::unix::fs::FileExt;

use anyhow::{Context, Result, ensure};
use rustix::fs::{MemfdFlags, memfd_create};
use wayland_client::protocol::wl_buffer::WlBuffer;
use wayland_client::protocol::wl_shm::WlShm;
use wayland_client::protocol::wl_shm_pool::WlShmPool;
use wayland_client::{Dispatch, QueueHandle};

use super::picture::{Layout, Picture};

/// An 8K screen takes half of this.
const MOST_BYTES: u64 = 256 << 20;

pub struct Buffer {
    pub shared: WlBuffer,
    pub layout: Layout,
    file: File,
    bytes: Vec<u8>,
}

impl Buffer {
    pub fn new<S>(shm: &WlShm, layout: Layout, queue: &QueueHandle<S>) -> Result<Self>
    where
        S: Dispatch<WlShmPool, ()> + Dispatch<WlBuffer, ()> + 'static,
    {
        let Layout { format, width, height, stride } = layout;
        let length = u64::from(stride) * u64::from(height);
        ensure!(
            (1..=MOST_BYTES).contains(&length) && (1..=stride).contains(&width),
            "the compositor offers an unusable frame: {width}x{height} in {length} bytes"
        );
        let failure = "cannot make shared memory for frames";
        let file = File::from(memfd_create("mirror", MemfdFlags::CLOEXEC).context(failure)?);
        file.set_len(length).context(failure)?;
        let pool = shm.create_pool(file.as_fd(), length as i32, queue, ());
        let shared =
            pool.create_buffer(0, width as i32, height as i32, stride as i32, format, queue, ());
        pool.destroy();
        Ok(Self { shared, layout, file, bytes: vec![0; length as usize] })
    }

    pub fn read(&mut self, bottom_up: bool) -> Result<Picture> {
        self.file.read_exact_at(&mut self.bytes, 0).context("cannot read the captured frame")?;
        Picture::decode(&self.bytes, self.layout, bottom_up).with_context(|| {
            format!(
                "the compositor's pixels are {:?}; set it to 8 bits a channel",
                self.layout.format
            )
        })
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        self.shared.destroy();
    }
}
