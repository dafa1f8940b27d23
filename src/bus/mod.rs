//! Framing for the parallel and SPI buses, and the trace of what passes over them.

pub mod trace;
