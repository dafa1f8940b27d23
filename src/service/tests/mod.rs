//! Tests that span the drivers, the buses and the emulators, which only the daemon brings together.

mod bus_errors;
mod mapped_bus;
mod pi_registers;
mod status;
