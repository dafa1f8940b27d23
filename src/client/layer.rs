//! The proxy for a layer. Its signals have the same names as others, so it has its own module.

use zbus::{Result, proxy};

/// How a layer shows, and its touches.
#[proxy(interface = "org.paneld.Layer1", default_service = "org.paneld.Display1")]
pub trait Layer {
    #[zbus(name = "Move")]
    fn move_to(&self, x: i32, y: i32) -> Result<()>;

    /// Higher is nearer.
    fn set_z(&self, z: i32) -> Result<()>;

    /// From 0 to 1.
    fn set_opacity(&self, opacity: f64) -> Result<()>;

    fn set_visible(&self, visible: bool) -> Result<()>;

    fn destroy(&self) -> Result<()>;

    /// `phase` is `down`, `move` or `up`, in the layer's own coordinates.
    #[zbus(signal)]
    fn touch(&self, phase: &str, x: i32, y: i32, pressure: u32) -> Result<()>;

    /// Its timeout has removed the layer.
    #[zbus(signal)]
    fn closed(&self) -> Result<()>;
}
