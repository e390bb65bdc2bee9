//! `filbert._core.Automaton`.

use filbert::{BigInt, Cancel, Numeral};
use pyo3::prelude::*;

use crate::raised;
use crate::waiting::wait_for;

/// A number, or else the digits of a word that is none.
#[derive(IntoPyObject)]
enum Entry {
    Number(BigInt),
    Digits(String),
}

fn entries(tuple: Vec<Numeral>) -> Vec<Entry> {
    let entry = |numeral: Numeral| {
        numeral.value.clone().map_or_else(|| Entry::Digits(numeral.spelling()), Entry::Number)
    };
    tuple.into_iter().map(entry).collect()
}

#[pyclass(frozen, module = "filbert._core")]
pub(crate) struct Automaton(pub(crate) filbert::Automaton);

impl Automaton {
    /// For a query that may take long.
    fn query<T: Send>(
        &self,
        py: Python<'_>,
        query: impl FnOnce(&filbert::Automaton) -> Result<T, filbert::Error> + Send,
    ) -> PyResult<T> {
        let cancel = Cancel::default();
        let automaton = self.0.stopped_by(cancel.clone());
        wait_for(py, &cancel, |_| query(&automaton), |_: Option<()>| Ok(()))?.map_err(raised)
    }
}

#[pymethods]
impl Automaton {
    fn name(&self) -> &str {
        self.0.name()
    }

    fn variables(&self) -> Vec<String> {
        self.0.variables().to_vec()
    }

    fn tracks(&self) -> Vec<String> {
        self.0.tracks()
    }

    fn is_word(&self) -> bool {
        self.0.is_word()
    }

    fn digest(&self) -> String {
        self.0.digest().to_string()
    }

    fn states(&self, py: Python<'_>) -> PyResult<usize> {
        self.query(py, filbert::Automaton::states)
    }

    fn summary(&self, py: Python<'_>) -> PyResult<String> {
        self.query(py, filbert::Automaton::summary)
    }

    fn accepts(&self, numbers: Vec<BigInt>) -> PyResult<bool> {
        self.0.accepts(&numbers).map_err(raised)
    }

    fn output(&self, indices: Vec<BigInt>) -> PyResult<Option<i32>> {
        self.0.output(&indices).map_err(raised)
    }

    fn tuples(&self, py: Python<'_>, arguments: Vec<BigInt>, count: usize) -> PyResult<Vec<Vec<Entry>>> {
        let tuples = self.query(py, |automaton| match arguments.is_empty() {
            true => automaton.tuples(count),
            false => automaton.tuples_at(&arguments, count),
        })?;
        Ok(tuples.into_iter().map(entries).collect())
    }

    fn difference(&self, py: Python<'_>, other: &Self) -> PyResult<Option<Vec<Entry>>> {
        let difference = self.query(py, |automaton| automaton.difference(&other.0))?.map_err(raised)?;
        Ok(difference.map(|difference| entries(difference.tuple)))
    }

    fn text(&self, py: Python<'_>) -> PyResult<String> {
        py.detach(|| written(|out| self.0.write_text(out)))
    }

    fn dot(&self, py: Python<'_>) -> PyResult<String> {
        py.detach(|| written(|out| self.0.write_dot(out)))
    }

    fn svg(&self, py: Python<'_>) -> PyResult<String> {
        self.query(py, filbert::Automaton::svg)
    }

    fn tikz(&self, py: Python<'_>) -> PyResult<String> {
        self.query(py, filbert::Automaton::tikz)
    }
}

fn written(write: impl FnOnce(&mut Vec<u8>) -> std::io::Result<()>) -> PyResult<String> {
    let mut bytes = Vec::new();
    write(&mut bytes)?;
    String::from_utf8(bytes).map_err(raised)
}
