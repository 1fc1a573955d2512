//! Loading, solving and running, with the solvers that ship and any that are added.

use std::collections::HashMap;
use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use super::{Dataset, Error, Interrupt, Problem, Results, Solution, Table};
use crate::data::{self, Access};
use crate::experiment::{self, Experiment, ExperimentError, Solvers, fragment};
use crate::run::{self, RunOptions};
use crate::solver::Plugin;
use crate::study::{Chain, Job, Protocol, Search, column_names};

/// Does what the `sparsefolio` command does, and prints nothing.
#[derive(Clone, Debug, Default)]
pub struct Engine {
    pub(super) solvers: Solvers,
    tables: HashMap<String, Arc<data::InMemory>>,
    offline: bool,
    force: bool,
    threads: Option<NonZeroUsize>,
    interrupt: Option<Interrupt>,
}

impl Engine {
    /// With the solvers that ship, all cores, and downloads allowed.
    pub fn new() -> Self {
        Self::default()
    }

    /// Forbids downloads. Catalogue data must then be in `SPARSEFOLIO_DATA` or the cache.
    #[must_use]
    pub fn offline(mut self) -> Self {
        self.offline = true;
        self
    }

    /// The threads for [`run`](Self::run); 0 for all cores. No result depends on it.
    #[must_use]
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = NonZeroUsize::new(threads.min(crate::limits::MAX_THREADS));
        self
    }

    /// Makes [`run`](Self::run) compute cached jobs again.
    #[must_use]
    pub fn force(mut self) -> Self {
        self.force = true;
        self
    }

    /// Lets `interrupt` stop its solves and runs.
    ///
    /// ```
    /// let interrupt = sparsefolio::Interrupt::default();
    /// let engine = sparsefolio::Engine::new().obeying(&interrupt);
    /// let data = engine.dataset("name = 'ff30'")?;
    /// interrupt.raise();
    /// assert!(engine.solve(&data, "model = 'min-variance'").is_err());
    /// # Ok::<(), sparsefolio::Error>(())
    /// ```
    #[must_use]
    pub fn obeying(mut self, interrupt: &Interrupt) -> Self {
        self.interrupt = Some(interrupt.clone());
        self
    }

    /// Adds data that a dataset may give as its `name` or `source`, ahead of the catalogue.
    ///
    /// # Errors
    /// If another table has this name.
    pub fn with_table(mut self, name: &str, table: Table) -> Result<Self, Error> {
        match self.tables.insert(name.into(), table.0) {
            None => Ok(self),
            Some(_) => Err(Error::new(format_args!(
                "two sets of data are called `{name}`; give each its own `name`"
            ))),
        }
    }

    /// Adds a solver that any method may name, whatever its model.
    ///
    /// `solve` returns a weight for each asset, summing to 1, or the reason why it cannot. The
    /// referee checks the answer, and a panic fails only that solve. The solver is run for each of
    /// the experiment's `repeats`. Rebuilding the program reruns its cached jobs.
    ///
    /// # Errors
    /// If another solver has this name.
    ///
    /// ```
    /// use sparsefolio::{Engine, Status};
    ///
    /// let engine = Engine::new().with_solver("mine", |problem| {
    ///     let assets = 0..problem.assets().len();
    ///     let variance = |&i: &usize| problem.covariance(i)[i];
    ///     let calmest = assets.clone().min_by(|i, j| variance(i).total_cmp(&variance(j)));
    ///     Ok(assets.map(|i| f64::from(Some(i) == calmest)).collect())
    /// })?;
    /// let data = engine.dataset("name = 'ff30'")?;
    /// let mine = engine.solve(&data, "model = 'min-variance'\n solver = 'mine'")?;
    /// assert_eq!((mine.status(), mine.weights().len()), (Status::Feasible, 1));
    /// # Ok::<(), sparsefolio::Error>(())
    /// ```
    pub fn with_solver(
        self,
        name: &'static str,
        solve: impl Fn(&Problem) -> Result<Vec<f64>, String> + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        self.register(name, true, solve)
    }

    /// The same for a solver whose code may change while this program stays as it is, such as a
    /// script's function. Its jobs are computed on every run.
    ///
    /// # Errors
    /// If another solver has this name.
    pub fn with_uncached_solver(
        self,
        name: &'static str,
        solve: impl Fn(&Problem) -> Result<Vec<f64>, String> + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        self.register(name, false, solve)
    }

    fn register(
        mut self,
        name: &'static str,
        is_compiled: bool,
        solve: impl Fn(&Problem) -> Result<Vec<f64>, String> + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        let plugin = Plugin {
            function: Arc::new(move |posed, options, seed, reports| {
                solve(&Problem {
                    posed,
                    options,
                    seed,
                    reports,
                })
            }),
            is_compiled,
        };
        if !self.solvers.register(name, plugin) {
            return Err(Error::new(format_args!(
                "a solver is already called `{name}`; choose another name"
            )));
        }
        Ok(self)
    }

    /// Loads the dataset that `keys` describe: the lines of one `[[datasets]]` table. A `path` is
    /// relative to the working folder.
    ///
    /// # Errors
    /// If a key is wrong, or the data cannot be found or read without guessing.
    ///
    /// ```
    /// let engine = sparsefolio::Engine::new();
    /// let data = engine.dataset("name = 'ff30'\n start = '2000-01'\n end = '2009-12'")?;
    /// assert_eq!((data.assets().len(), data.periods()), (30, 120));
    /// # Ok::<(), sparsefolio::Error>(())
    /// ```
    pub fn dataset(&self, keys: &str) -> Result<Dataset, Error> {
        fragment::dataset(keys, &self.access())
            .map(Dataset)
            .map_err(Error::new)
    }

    /// Solves one problem on all of `data`, from cash, at no cost and with seed 0. `keys` are the
    /// lines of one `[[methods]]` table.
    ///
    /// # Errors
    /// If the method is refused before it starts. How the solve ended is its
    /// [`status`](Solution::status).
    ///
    /// ```
    /// use sparsefolio::{Dataset, Engine};
    ///
    /// // Uncorrelated, with variances in the ratio 1 to 4.
    /// let data = Dataset::from_returns(&[
    ///     ("calm", &[0.01, -0.01, 0.01, -0.01]),
    ///     ("wild", &[0.02, 0.02, -0.02, -0.02]),
    /// ])?;
    /// let solution = Engine::new().solve(&data, "model = 'min-variance'")?;
    /// let (asset, weight) = &solution.weights()[0];
    /// assert!(asset == "calm" && (weight - 0.8).abs() < 1e-9);
    /// # Ok::<(), sparsefolio::Error>(())
    /// ```
    pub fn solve(&self, data: &Dataset, keys: &str) -> Result<Solution, Error> {
        self.unless_interrupted(|| {
            let (job, warnings) =
                fragment::job(keys, &data.0, &self.solvers).map_err(Error::new)?;
            Ok(solve_job(&job, warnings))
        })
    }

    /// Solves an experiment that is one in-sample job, and writes nothing. Unlike
    /// [`solve`](Self::solve) it takes `seed`, `initial` and `[costs]`. It also returns the data.
    ///
    /// # Errors
    /// If the experiment is refused, or is more than one solve.
    ///
    /// ```
    /// let (solution, data) = sparsefolio::Engine::new().solve_text(r#"
    ///     initial = "equal-weight"
    ///     datasets = [{ name = "ff30" }]
    ///     methods = [{ model = "min-variance", max_turnover = 0.1 }]
    /// "#)?;
    /// assert!(solution.weights().len() > data.assets().len() - 2);
    /// # Ok::<(), sparsefolio::Error>(())
    /// ```
    pub fn solve_text(&self, text: &str) -> Result<(Solution, Dataset), Error> {
        self.unless_interrupted(|| {
            let loaded =
                experiment::load_text("solve".as_ref(), text, &self.access(), &self.solvers);
            let experiment = loaded.map_err(Error::new)?;
            match &experiment.jobs[..] {
                [job] if matches!(job.protocol, Protocol::InSample) => Ok((
                    solve_job(job, warnings(&experiment)),
                    Dataset(job.dataset.clone()),
                )),
                _ => Err(Error::new(
                    "lists, ranges, repeats and windows make many solves, and only one is wanted\n\
                     help: give each key one value, or run an experiment",
                )),
            }
        })
    }

    /// Runs what is not cached of an experiment file, and writes the result folder `out`.
    ///
    /// # Errors
    /// If the experiment is refused, or the results cannot be written. A failed job is no error:
    /// see [`Job::failed`](crate::Job::failed).
    ///
    /// ```
    /// let folder = tempfile::tempdir()?;
    /// let file = folder.path().join("costs.toml");
    /// std::fs::write(&file, r#"
    ///     datasets = [{ name = "ff30" }]
    ///     windows = [{ train = 60, hold = 12 }]
    ///     costs = { bps = [0, 50] }
    ///     methods = [{ name = "1/N", model = "equal-weight" }]
    /// "#)?;
    /// let results = sparsefolio::Engine::new().run(&file, folder.path().join("results"))?;
    /// let sharpe: Vec<f64> = results.jobs().filter_map(|job| job.metric("sharpe")).collect();
    /// assert!(sharpe[0] > sharpe[1]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn run(&self, file: impl AsRef<Path>, out: impl AsRef<Path>) -> Result<Results, Error> {
        let file = file.as_ref();
        self.run_loaded(
            &|access| experiment::load(file, access, &self.solvers),
            out.as_ref(),
        )
    }

    /// The same for an experiment's `text`, as if it were saved as `file`. That is never opened: it
    /// titles the reports and messages, and the experiment's paths are relative to its folder.
    ///
    /// # Errors
    /// As for [`run`](Self::run).
    pub fn run_text(
        &self,
        file: impl AsRef<Path>,
        text: &str,
        out: impl AsRef<Path>,
    ) -> Result<Results, Error> {
        let file = file.as_ref();
        self.run_loaded(
            &|access| experiment::load_text(file, text, access, &self.solvers),
            out.as_ref(),
        )
    }

    fn run_loaded(
        &self,
        load: &(dyn Fn(&Access) -> Result<Experiment, ExperimentError> + Sync),
        out: &Path,
    ) -> Result<Results, Error> {
        let options = RunOptions {
            out: out.into(),
            threads: self.threads,
            force: self.force,
            csv: false,
        };
        self.unless_interrupted(|| {
            let experiment = load(&self.access()).map_err(Error::new)?;
            let stored = run::run(&experiment, &options, &|_| {}).map_err(Error::new)?;
            Ok(Results(stored, warnings(&experiment)))
        })
    }

    fn access(&self) -> Access {
        Access {
            tables: self.tables.clone(),
            ..Access::from_environment(self.offline)
        }
    }

    fn unless_interrupted<T: Send>(
        &self,
        work: impl FnOnce() -> Result<T, Error> + Send,
    ) -> Result<T, Error> {
        let Some(Interrupt(flag)) = &self.interrupt else {
            return work();
        };
        // The threads of rayon's shared pool could not tell whose work they were doing.
        let done = flag.obeying(|| run::pool(self.threads).map_err(Error::new)?.install(work));
        done.unwrap_or_else(|| Err(Error::new("interrupted")))
    }

    /// The whole `sparsefolio` command on this process's arguments, with this engine's solvers.
    /// It prints, and takes its other settings from the arguments.
    ///
    /// ```no_run
    /// fn main() -> std::process::ExitCode {
    ///     sparsefolio::Engine::new().command_line()
    /// }
    /// ```
    pub fn command_line(&self) -> ExitCode {
        crate::cli::main(&self.solvers, &[], std::env::args_os()).into()
    }

    /// The same inside another program, such as an interpreter, which may end at `--help` or Ctrl-C.
    /// `program` is the words that start the command on a cluster's nodes. Returns the exit code.
    pub fn command_line_as(&self, program: &[PathBuf], arguments: Vec<OsString>) -> u8 {
        let name = std::iter::once("sparsefolio".into());
        crate::cli::main(&self.solvers, program, name.chain(arguments))
    }
}

fn warnings(experiment: &Experiment) -> Vec<String> {
    [
        experiment.warnings.clone(),
        run::approximations(&experiment.jobs),
    ]
    .concat()
}

fn solve_job(job: &Job, warnings: Vec<String>) -> Solution {
    let search = Search::new(job);
    let mut chain = Chain::new(&search);
    chain.advance(0, &job.universe().train(&job.window(0)));
    let decision = chain.finish().by_limit.remove(0).remove(0);
    let mut solution = Solution::new(decision.solve, &column_names(&job.dataset));
    solution.warnings = warnings;
    solution
}
