//! From screen pixels to the windows that a panel needs.
