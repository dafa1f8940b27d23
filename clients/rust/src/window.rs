//! Keeps a connection's unanswered calls within what the system bus allows. Further calls wait.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use serde::de::DeserializeOwned;
use serde::{Serialize, Serializer};
use tokio::sync::Semaphore;
use tokio::task::coop::unconstrained;
use zbus::{Connection, DynamicType, Proxy, Signature, Type};

/// The stock system bus refuses the 129th. The rest is left for properties and other services.
const MOST_UNANSWERED: usize = 96;

/// By bus and unique name, for as long as the connection has calls. A proxy has no room for it.
static WINDOWS: Mutex<BTreeMap<String, Weak<Semaphore>>> = Mutex::new(BTreeMap::new());

fn window_of(connection: &Connection) -> Arc<Semaphore> {
    let name = connection.unique_name().map_or("", |name| name.as_str());
    let mut windows = WINDOWS.lock().unwrap_or_else(PoisonError::into_inner);
    windows.retain(|_, window| window.strong_count() > 0);
    let known = windows.entry(format!("{}{name}", connection.server_guid())).or_default();
    let window = known.upgrade().unwrap_or_else(|| Arc::new(Semaphore::new(MOST_UNANSWERED)));
    *known = Arc::downgrade(&window);
    window
}

pub async fn call<R: DeserializeOwned + Type>(
    proxy: &Proxy<'_>,
    method: &'static str,
    arguments: &(impl Serialize + DynamicType),
) -> zbus::Result<R> {
    // If tokio made a call yield here, a later one could overtake it.
    let _place = unconstrained(window_of(proxy.connection()).acquire_owned()).await;
    proxy.call(method, arguments).await
}

/// Written in one piece. A plain slice would be written byte by byte.
pub struct Blob<'a>(pub &'a [u8]);

impl Type for Blob<'_> {
    const SIGNATURE: &'static Signature = <[u8]>::SIGNATURE;
}

impl Serialize for Blob<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(self.0)
    }
}

/// Gives a proxy methods that keep to the window. `as` names a wrapper to send an argument in.
macro_rules! methods {
    ($proxy:ident: $(
        $(#[$meta:meta])*
        $method:literal fn $name:ident($($argument:ident: $kind:ty $(as $wrapper:ident)?),* $(,)?)
            -> $reply:ty;
    )+) => {
        impl $proxy<'_> {$(
            $(#[$meta])*
            pub async fn $name(&self, $($argument: $kind),*) -> zbus::Result<$reply> {
                let arguments = ($($($wrapper)?($argument),)*);
                $crate::window::call(self.inner(), $method, &arguments).await
            }
        )+}
    };
}
pub(super) use methods;
