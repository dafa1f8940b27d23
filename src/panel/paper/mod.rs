//! E-paper. The driver writes and refreshes, `care` says when and how, and `keeper` joins the two.

mod care;
mod driver;
mod keeper;
#[cfg(test)]
mod tests;

pub use care::Hurry;
pub use driver::PaperDriver;
pub use keeper::{Keeper, Memory, Origin, Outlook};
