//! The documented limits. Each is well above real use, and is checked before anything is allocated.

/// Methods x (methods + resamples) in one model confidence set.
pub const MAX_SET_VALUES: usize = 20_000_000;

/// Worker threads in one run.
pub const MAX_THREADS: usize = 1_024;

/// Rows of one table in a report. A longer one is cut, and says so.
pub const REPORT_ROWS: usize = 500;
/// Columns of one table in a report.
pub const REPORT_COLUMNS: usize = 50;
/// Methods in one plot.
pub const PLOT_METHODS: usize = 60;
/// Pairs of dataset and window that get plots.
pub const PLOT_PANELS: usize = 20;
