//! `filbert._core`: `filbert::Session` as plain Python data. The package's classes are in `python/filbert/`.

mod automaton;
mod report;
mod session;
mod waiting;

use pyo3::prelude::*;

pyo3::create_exception!(filbert, Error, pyo3::exceptions::PyException, "A request could not be carried out.");

fn raised(error: impl std::fmt::Display) -> PyErr {
    Error::new_err(error.to_string())
}

/// Whether `text` ends with a whole command.
#[pyfunction]
fn is_complete(text: &str) -> bool {
    filbert::text::is_complete(text)
}

/// Whether `text` holds only white space and comments.
#[pyfunction]
fn is_blank(text: &str) -> bool {
    filbert::text::is_blank(text)
}

/// Each command's keyword, with its help.
#[pyfunction]
fn manual() -> Vec<(&'static str, String)> {
    filbert::text::MANUAL.iter().map(|entry| (entry.name, entry.to_string())).collect()
}

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("Error", module.py().get_type::<Error>())?;
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<session::Session>()?;
    module.add_class::<automaton::Automaton>()?;
    module.add_function(wrap_pyfunction!(is_complete, module)?)?;
    module.add_function(wrap_pyfunction!(is_blank, module)?)?;
    module.add_function(wrap_pyfunction!(manual, module)?)
}
