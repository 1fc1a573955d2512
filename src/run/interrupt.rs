//! Lets a process end between writes, so that Ctrl-C leaves no temporary file behind.

use std::sync::{PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

static WRITES: RwLock<()> = RwLock::new(());

/// Held while a file is being written.
pub(super) fn writing() -> RwLockReadGuard<'static, ()> {
    WRITES.read().unwrap_or_else(PoisonError::into_inner)
}

/// Waits for the writes under way. No other begins while the guard is held.
pub fn halt_writes() -> RwLockWriteGuard<'static, ()> {
    WRITES.write().unwrap_or_else(PoisonError::into_inner)
}
