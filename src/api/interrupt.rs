//! Stopping an engine from another thread.

use crate::stop::Flag;

/// Stops what the engines [that obey it](crate::Engine::obeying) are computing. Clones share one state.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(pub(super) Flag);

impl Interrupt {
    /// Each solve or run, now or later, soon ends with an error. Finished jobs stay in the cache.
    pub fn raise(&self) {
        self.0.raise();
    }
}
