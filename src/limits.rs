//! The documented limits. Each is well above real use, and is checked before anything is allocated.

/// Pairs of methods x tests, for one dataset, window, cost and repeat.
pub const MAX_COMPARISONS: usize = 2_000_000;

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

/// The size of an experiment file.
pub const MAX_EXPERIMENT_BYTES: u64 = 16 << 20;

/// Jobs in one grid, and so values on one axis.
pub const MAX_JOBS: usize = 1_000_000;

/// Variants of all methods in one experiment. Each takes about 8 KB at the peak of a run.
pub const MAX_VARIANTS: usize = 250_000;

/// Datasets in one experiment, which are all in memory at once.
pub const MAX_DATASETS: usize = 1_000;

/// Points on one frontier.
pub const MAX_FRONTIER_POINTS: usize = 100_000;

/// Characters in the name of a dataset, a window, a method or a cost schedule.
pub const MAX_NAME_LENGTH: usize = 500;

/// One line from an external solver.
pub const MAX_REPLY_BYTES: usize = 16 << 20;

/// What an external solver may write to standard error in one solve. Only its end is kept.
pub const MAX_LOG_BYTES: u64 = 256 << 20;

/// Bytes in a data file, packed or unpacked.
pub const MAX_DATA_BYTES: u64 = 1 << 30;

/// Bytes in a download. The largest catalogue file has under 10 million.
pub const MAX_DOWNLOAD_BYTES: u64 = 1 << 28;

/// Lines in a data file. A long table has one for each asset and date.
pub const MAX_DATA_LINES: usize = 50_000_000;

/// Columns in a data file. Quotes have several for each asset.
pub const MAX_DATA_COLUMNS: usize = 200_000;

/// Assets in a dataset.
pub const MAX_ASSETS: usize = 20_000;

/// Periods in a dataset.
pub const MAX_PERIODS: usize = 1_000_000;

/// Assets x periods in a dataset.
pub const MAX_DATA_CELLS: usize = 100_000_000;

/// The sets that `increasing-set` keeps at one level, also when its width is unlimited.
pub const MAX_SETS_PER_LEVEL: usize = 2_000_000;
