//! Runs slow work away from the thread that answers everyone, on a small fixed number of threads.

use tokio::sync::{Semaphore, SemaphorePermit};
use zbus::fdo;

/// Decoding and encoding. It is apart, so that photos do not hold up a label.
pub static PICTURES: Pool = Pool::of(3);
pub static DRAWING: Pool = Pool::of(3);
/// A disk can stall for seconds.
pub static SAVING: Pool = Pool::of(2);

/// Jobs wait in the order of their arrival, and take no memory meanwhile.
pub struct Pool(Semaphore);

pub struct Place(#[expect(dead_code, reason = "it is only held")] SemaphorePermit<'static>);

impl Pool {
    const fn of(threads: usize) -> Self {
        Self(Semaphore::const_new(threads))
    }

    pub async fn place(&'static self) -> Place {
        Place(self.0.acquire().await.expect("a pool is never closed"))
    }

    pub async fn run<T: Send + 'static>(
        &'static self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> fdo::Result<T> {
        self.place().await.run(work).await
    }
}

impl Place {
    pub async fn run<T: Send + 'static>(
        self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> fdo::Result<T> {
        let crashed = |_| fdo::Error::Failed("this call met a bug in paneld; see its log".into());
        tokio::task::spawn_blocking(work).await.map_err(crashed)
    }
}
