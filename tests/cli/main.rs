//! The real binary, end to end.

mod sandbox;

mod usage;
