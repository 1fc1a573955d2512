//! A run's progress bar, which is silent off a terminal, and its answer to Ctrl-C.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use super::output;
use crate::run::{self, Event};

/// The shell's code for a process that SIGINT ended.
const INTERRUPTED: i32 = 130;

pub struct Bar {
    bar: ProgressBar,
    visible: bool,
    jobs: AtomicUsize,
    finished: AtomicUsize,
}

impl Bar {
    pub fn new() -> Self {
        let bar = ProgressBar::no_length();
        if let Ok(style) =
            ProgressStyle::with_template("{elapsed:>4} {wide_bar} {percent:>3}% {msg}")
        {
            bar.set_style(style);
        }
        let shown = bar.clone();
        // If no handler can be set, Ctrl-C ends the process at once, which loses nothing either.
        let _ = ctrlc::set_handler(move || {
            let _halted = run::halt_writes();
            shown.finish_and_clear();
            output::note("interrupted; run again to go on from the jobs that are finished");
            std::process::exit(INTERRUPTED);
        });
        Self {
            visible: !bar.is_hidden(),
            bar,
            jobs: AtomicUsize::new(0),
            finished: AtomicUsize::new(0),
        }
    }

    pub fn show(&self, event: Event) {
        match event {
            Event::Started {
                jobs,
                cached,
                damaged,
                effort,
            } => {
                if damaged > 0 {
                    output::warn(format_args!(
                        "found damage in {damaged} of the cache's files; their jobs are computed again"
                    ));
                }
                self.jobs.store(jobs, Relaxed);
                self.bar.set_length(effort);
                self.count(cached);
                if self.visible {
                    self.bar.enable_steady_tick(Duration::from_millis(200));
                }
            }
            Event::Worked(effort) if self.visible => self.bar.inc(effort),
            Event::Worked(_) => {}
            Event::Finished => self.count(1),
            Event::Certifying(problems) => {
                self.bar.set_position(0);
                self.bar.set_length(problems as u64);
                (self.bar).set_message(format!("certifying {problems} problems"));
            }
            Event::Publishing => self.bar.set_message("testing and writing"),
        }
    }

    pub fn clear(&self) {
        self.bar.finish_and_clear();
    }

    fn count(&self, more: usize) {
        let finished = self.finished.fetch_add(more, Relaxed) + more;
        if self.visible {
            let jobs = self.jobs.load(Relaxed);
            self.bar.set_message(format!("{finished}/{jobs} jobs"));
        }
    }
}
