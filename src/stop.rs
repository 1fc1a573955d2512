//! Ending a computation from another thread, or at a deadline.
//!
//! Long loops call [`checkpoint`], which unwinds to [`Flag::obeying`] or [`until`]. So no solver needs
//! a way to give up, and no half-done solve can be taken for a result.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

/// Until some flag is raised or some deadline set, a checkpoint reads only this.
static MAY_STOP: AtomicBool = AtomicBool::new(false);

thread_local! {
    static OBEYED: RefCell<Option<Flag>> = const { RefCell::new(None) };
    /// With the checkpoints that have been passed under it.
    static DEADLINE: Cell<Option<(Instant, u32)>> = const { Cell::new(None) };
}

#[derive(Clone, Debug, Default)]
pub struct Flag(Arc<AtomicBool>);

struct Stopped;
struct Late;

/// The clock is read at one checkpoint in this many.
const CLOCK_EVERY: u32 = 16;

impl Flag {
    pub fn raise(&self) {
        self.0.store(true, Relaxed);
        MAY_STOP.store(true, Relaxed);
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

/// What `work` returns, or None if `deadline` stopped it. It must not wait for rayon, or the
/// deadline would fall on whatever other work this thread took on meanwhile.
pub fn until<T>(deadline: Instant, work: impl FnOnce() -> T) -> Option<T> {
    MAY_STOP.store(true, Relaxed);
    let outer = DEADLINE.replace(Some((deadline, 0)));
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    DEADLINE.set(outer);
    match result {
        Err(payload) if !payload.is::<Late>() => panic::resume_unwind(payload),
        result => result.ok(),
    }
}

/// Runs long `work` that has no checkpoints on a thread of its own. A stop does not wait for that
/// thread, whose result is then thrown away.
pub fn aside<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> T {
    let (sender, receiver) = mpsc::channel::<()>();
    let thread = std::thread::spawn(move || {
        let _dropped_at_the_end = sender;
        work()
    });
    while receiver.recv_timeout(Duration::from_millis(20)) == Err(RecvTimeoutError::Timeout) {
        checkpoint();
    }
    thread
        .join()
        .unwrap_or_else(|payload| panic::resume_unwind(payload))
}

/// What a new thread must call first, to obey the same flag as this one.
pub fn inheritance() -> impl Fn(usize) + Send + Sync + 'static {
    let flag = OBEYED.with_borrow(Clone::clone);
    move |_| OBEYED.set(flag.clone())
}

#[inline]
pub fn checkpoint() {
    if MAY_STOP.load(Relaxed) {
        stop_if_due();
    }
}

#[cold]
fn stop_if_due() {
    if OBEYED.with_borrow(|flag| flag.as_ref().is_some_and(|flag| flag.0.load(Relaxed))) {
        panic::resume_unwind(Box::new(Stopped));
    }
    if let Some((deadline, passed)) = DEADLINE.get() {
        DEADLINE.set(Some((deadline, passed.wrapping_add(1))));
        if passed % CLOCK_EVERY == 0 && Instant::now() > deadline {
            panic::resume_unwind(Box::new(Late));
        }
    }
}

/// Whether this unwinding is a stop, which must be passed on, and no panic.
pub fn is_stop(payload: &(dyn Any + Send)) -> bool {
    payload.is::<Stopped>()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stop_does_not_wait_for_work_set_aside() {
        let (flag, (_never_sent, receiver)) = (Flag::default(), mpsc::channel::<()>());
        assert_eq!(flag.obeying(|| aside(|| 7)), Some(7));
        flag.raise();
        assert_eq!(flag.obeying(|| aside(move || receiver.recv())), None);
    }
}
