//! The documented limits. Each is well above real use, and is checked before anything is allocated.

/// Methods x (methods + resamples) in one model confidence set.
pub const MAX_SET_VALUES: usize = 20_000_000;

/// Worker threads in one run.
pub const MAX_THREADS: usize = 1_024;
