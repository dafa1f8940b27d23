//! The proxy for a layer. Its signals have the same names as others, so it has its own module.

use zbus::proxy;

use super::window::methods;

/// How a layer shows, and its touches.
#[proxy(interface = "org.paneld.Layer1", default_service = "org.paneld.Display1")]
pub trait Layer {
    /// `phase` is `down`, `move` or `up`, in the layer's own coordinates.
    #[zbus(signal)]
    fn touch(&self, phase: &str, x: i32, y: i32, pressure: u32) -> Result<()>;

    /// Its timeout has removed the layer.
    #[zbus(signal)]
    fn closed(&self) -> Result<()>;
}

methods! { LayerProxy:
    "Move" fn move_to(x: i32, y: i32) -> ();

    /// Higher is nearer.
    "SetZ" fn set_z(z: i32) -> ();

    /// From 0 to 1.
    "SetOpacity" fn set_opacity(opacity: f64) -> ();

    "SetVisible" fn set_visible(visible: bool) -> ();

    "Destroy" fn destroy() -> ();
}
