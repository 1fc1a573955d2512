//! Ending a computation from another thread.
//!
//! Long loops call [`checkpoint`], which unwinds to [`Flag::obeying`]. So no solver needs a way to
//! give up, and no half-done solve can be taken for a result.

use std::any::Any;
use std::cell::RefCell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Until some flag is raised, a checkpoint reads only this.
static EVER_RAISED: AtomicBool = AtomicBool::new(false);

thread_local! {
    static OBEYED: RefCell<Option<Flag>> = const { RefCell::new(None) };
}

#[derive(Clone, Debug, Default)]
pub struct Flag(Arc<AtomicBool>);

struct Stopped;

impl Flag {
    pub fn raise(&self) {
        self.0.store(true, Relaxed);
        EVER_RAISED.store(true, Relaxed);
    }

    /// What `work` returns, or None if this flag stopped it.
    pub fn obeying<T>(&self, work: impl FnOnce() -> T) -> Option<T> {
        let outer = OBEYED.replace(Some(self.clone()));
        let result = panic::catch_unwind(AssertUnwindSafe(work));
        OBEYED.set(outer);
        match result {
            Err(payload) if !is_stop(&*payload) => panic::resume_unwind(payload),
            result => result.ok(),
        }
    }
}

/// What a new thread must call first, to obey the same flag as this one.
pub fn inheritance() -> impl Fn(usize) + Send + Sync + 'static {
    let flag = OBEYED.with_borrow(Clone::clone);
    move |_| OBEYED.set(flag.clone())
}

#[inline]
pub fn checkpoint() {
    if EVER_RAISED.load(Relaxed) {
        stop_if_raised();
    }
}

#[cold]
fn stop_if_raised() {
    if OBEYED.with_borrow(|flag| flag.as_ref().is_some_and(|flag| flag.0.load(Relaxed))) {
        panic::resume_unwind(Box::new(Stopped));
    }
}

/// Whether this unwinding is a stop, which must be passed on, and no panic.
pub fn is_stop(payload: &(dyn Any + Send)) -> bool {
    payload.is::<Stopped>()
}
