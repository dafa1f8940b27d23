//! Runs slow work away from the thread that answers everyone, on a small fixed number of threads.

use std::sync::LazyLock;

use tokio::runtime::{Builder, Runtime};
use tokio::sync::{Semaphore, SemaphorePermit};
use zbus::fdo;

/// Decoding and encoding. It is apart, so that photos do not hold up a label.
pub static PICTURES: LazyLock<Pool> = LazyLock::new(|| Pool::of(3));
pub static DRAWING: LazyLock<Pool> = LazyLock::new(|| Pool::of(3));
/// A disk can stall for seconds.
pub static SAVING: LazyLock<Pool> = LazyLock::new(|| Pool::of(2));

/// Jobs wait in the order of their arrival, and take no memory meanwhile.
pub struct Pool {
    places: Semaphore,
    /// Only for its cap on threads. The daemon's runtime has none, and would start another whenever
    /// a job came before the last one's thread was idle again.
    threads: Runtime,
}

pub struct Place {
    threads: &'static Runtime,
    _permit: SemaphorePermit<'static>,
}

impl Pool {
    fn of(size: usize) -> Self {
        let threads = Builder::new_current_thread().max_blocking_threads(size).build();
        let threads = threads.expect("a runtime with no drivers opens nothing");
        Self { places: Semaphore::new(size), threads }
    }

    pub async fn place(&'static self) -> Place {
        let _permit = self.places.acquire().await.expect("a pool is never closed");
        Place { threads: &self.threads, _permit }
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
        self.threads.spawn_blocking(work).await.map_err(crashed)
    }
}
