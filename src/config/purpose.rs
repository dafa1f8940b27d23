//! What a configuration is read for.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Hardware,
    Simulation,
}
