//! The library's engine, with the data and functions of one call.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use pyo3::prelude::*;
use pyo3::types::PyDict;
use sparsefolio::Table;

use crate::calls::Desk;
use crate::refusal;

#[pyclass]
pub struct Engine {
    engine: sparsefolio::Engine,
    desk: Desk,
}

#[pymethods]
impl Engine {
    #[new]
    fn new(offline: bool, threads: usize, force: bool) -> Self {
        let desk = Desk::new();
        let mut engine = (sparsefolio::Engine::new().threads(threads)).obeying(&desk.interrupt);
        if offline {
            engine = engine.offline();
        }
        if force {
            engine = engine.force();
        }
        Self { engine, desk }
    }

    fn add_series(
        &mut self,
        name: &str,
        columns: Vec<String>,
        values: &[u8],
        dates: Option<Vec<String>>,
        holdings: Option<Vec<String>>,
    ) -> PyResult<()> {
        let table = Table::of_series(columns, floats(values), dates);
        match holdings {
            Some(holdings) => self.add_table(name, table.map(|table| table.selected(holdings))),
            None => self.add_table(name, table),
        }
    }

    fn add_file(&mut self, name: &str, content: &[u8]) -> PyResult<()> {
        self.add_table(name, Ok(Table::of_file(content.to_vec())))
    }

    fn add_moments(
        &mut self,
        name: &str,
        assets: Vec<String>,
        mean: &[u8],
        covariance: &[u8],
    ) -> PyResult<()> {
        self.add_table(
            name,
            Table::of_moments(assets, floats(mean), floats(covariance)),
        )
    }

    fn add_function(&mut self, name: &str, call: Py<PyAny>) -> PyResult<()> {
        let solver = self.desk.solver(call);
        self.engine = (self
            .engine
            .clone()
            .with_uncached_solver(lasting(name), solver))
        .map_err(refusal)?;
        Ok(())
    }

    fn add_estimator(
        &mut self,
        key: &str,
        name: &str,
        version: &str,
        call: Py<PyAny>,
    ) -> PyResult<()> {
        let (engine, estimate) = (self.engine.clone(), self.desk.estimator(call));
        let added = match key {
            "mean" => engine.with_mean(lasting(name), version, estimate),
            _ => engine.with_covariance(lasting(name), version, estimate),
        };
        self.engine = added.map_err(refusal)?;
        Ok(())
    }

    fn risk_free(&self, py: Python, keys: &str) -> PyResult<Vec<f64>> {
        let data = py.detach(|| self.engine.dataset(keys)).map_err(refusal)?;
        Ok(data.risk_free().to_vec())
    }

    fn solve<'py>(&self, py: Python<'py>, text: &str) -> PyResult<Bound<'py, PyDict>> {
        let solved = self.desk.attend(py, || self.engine.solve_text(text))?;
        let (solution, data) = solved.map_err(refusal)?;
        let found = PyDict::new(py);
        found.set_item("assets", data.assets())?;
        found.set_item("weights", solution.weights())?;
        found.set_item("status", solution.status().name())?;
        found.set_item("objective", solution.objective())?;
        found.set_item("bound", solution.bound())?;
        found.set_item("expected_return", solution.expected_return())?;
        found.set_item("variance", solution.variance())?;
        found.set_item("message", solution.message())?;
        found.set_item("warnings", solution.warnings())?;
        Ok(found)
    }

    /// Returns the overview and the warnings. With no `text`, the file is read.
    fn run(
        &self,
        py: Python,
        file: PathBuf,
        text: Option<&str>,
        out: PathBuf,
    ) -> PyResult<(String, Vec<String>)> {
        let run = || {
            let results = match text {
                Some(text) => self.engine.run_text(&file, text, &out),
                None => self.engine.run(&file, &out),
            };
            results.map(|results| (results.to_string(), results.warnings()))
        };
        self.desk.attend(py, run)?.map_err(refusal)
    }
}

impl Engine {
    fn add_table(&mut self, name: &str, table: Result<Table, sparsefolio::Error>) -> PyResult<()> {
        let added = table.and_then(|table| self.engine.clone().with_table(name, table));
        self.engine = added.map_err(refusal)?;
        Ok(())
    }
}

fn floats(bytes: &[u8]) -> Vec<f64> {
    let each = bytes.as_chunks().0.iter();
    each.map(|&number| f64::from_ne_bytes(number)).collect()
}

/// A function's name must last for ever, so each is kept once.
fn lasting(name: &str) -> &'static str {
    static NAMES: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let mut names = NAMES.lock().unwrap_or_else(PoisonError::into_inner);
    let kept = (names.get(name).copied()).unwrap_or_else(|| String::leak(name.into()));
    names.insert(kept);
    kept
}
