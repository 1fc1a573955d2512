//! `sparsefolio._native`: the library's calls, for the Python files beside this crate to wrap.

mod calls;
mod engine;

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::exceptions::{PyUserWarning, PyValueError};
use pyo3::prelude::*;

pyo3::create_exception!(
    sparsefolio,
    Error,
    PyValueError,
    "An input was refused, or results could not be read or written. The message says what to do."
);
pyo3::create_exception!(
    sparsefolio,
    Notice,
    PyUserWarning,
    "What the command prints as a warning: a doubt about the data or the keys, or a failed job."
);

fn refusal(error: sparsefolio::Error) -> PyErr {
    Error::new_err(error.to_string())
}

/// Checks a result folder, and returns its overview.
#[pyfunction]
fn read(py: Python, folder: PathBuf) -> PyResult<String> {
    let overview = || sparsefolio::Results::read(&folder).map(|results| results.to_string());
    py.detach(overview).map_err(refusal)
}

#[pyfunction]
fn command(py: Python, program: Vec<PathBuf>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| sparsefolio::Engine::new().command_line_as(&program, arguments))
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    let py = module.py();
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("DATASET_KEYS", sparsefolio::Table::keys())?;
    module.add("Error", py.get_type::<Error>())?;
    module.add("Notice", py.get_type::<Notice>())?;
    module.add_class::<engine::Engine>()?;
    module.add_function(wrap_pyfunction!(read, module)?)?;
    module.add_function(wrap_pyfunction!(command, module)?)
}
