//! Panics as errors, so that one solve or one damaged file does not end a run.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local! {
    static IS_QUIET: Cell<bool> = const { Cell::new(false) };
}

/// What `work` returns, or the message of its panic.
pub fn catch<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    panic::catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        if crate::stop::is_stop(&*panic) {
            panic::resume_unwind(panic);
        }
        let text = panic.downcast_ref::<&str>().copied();
        let text = text.or(panic.downcast_ref::<String>().map(String::as_str));
        text.unwrap_or("no message").into()
    })
}

/// The same with nothing printed. Other crates' decoders may panic on damaged bytes, which is the
/// file's fault and no bug to report.
pub fn catch_quietly<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !IS_QUIET.get() {
                report(panic);
            }
        }));
    });
    let outer = IS_QUIET.replace(true);
    let result = catch(work);
    IS_QUIET.set(outer);
    result
}
