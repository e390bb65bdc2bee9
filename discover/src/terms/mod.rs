//! Reads the terms of a sequence: an OEIS b-file, a CSV table or a plain list.

mod rows;

use std::collections::HashMap;

use num_bigint::BigInt;
use num_traits::Signed;

use rows::Row;
pub use rows::TermsError;

/// Terms at consecutive indices.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Terms {
    /// The index of the first term.
    pub offset: BigInt,
    /// The terms, in order of index.
    pub values: Vec<BigInt>,
}

/// What a file cannot say for itself.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    /// The index of the first term of a list. The default is 0.
    pub offset: Option<BigInt>,
    /// The column of a table that holds the terms, from 1.
    pub column: Option<usize>,
}

/// What an automaton is guessed from.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Data {
    /// A function of one index.
    Sequence(Terms),
    /// All the elements of a set of natural numbers, up to the last of them, in increasing order.
    Set(Vec<BigInt>),
    /// Rows of equal length, each with some indices and then the term there. No two have the same indices.
    Table(Vec<Vec<BigInt>>),
}

/// The rows of a file after its headings. There is at least one.
struct Rows<'a> {
    rows: Vec<Row<'a>>,
    /// Whether a heading has a field for each of those in the first row.
    names_columns: bool,
}

impl Terms {
    /// A file whose first column counts up by one is a table of indices and terms. Other rows of equal length are a
    /// table too, unless a separator ends one, and need a `layout` that names the column. Any other file is a list.
    pub fn read(text: &str, layout: &Layout) -> Result<Self, TermsError> {
        let (offset, terms) = Rows::of(text)?.terms(layout)?;
        Ok(Self { offset, values: terms.into_iter().map(|(_, term)| term).collect() })
    }
}

impl Data {
    /// Reads a file as [`Terms::read`] does, and takes the terms for the elements of a set.
    pub fn read_set(text: &str, layout: &Layout) -> Result<Self, TermsError> {
        let mut elements: Vec<BigInt> = Vec::new();
        for (line, element) in Rows::of(text)?.terms(layout)?.1 {
            let cause = match elements.last() {
                Some(last) if *last >= element => {
                    format!("{element} follows {last}, but the elements of a set must increase")
                }
                _ if element.is_negative() => {
                    format!("{element} is negative, and a set holds natural numbers")
                }
                _ => {
                    elements.push(element);
                    continue;
                }
            };
            return Err(TermsError { line, cause });
        }
        Ok(Self::Set(elements))
    }

    /// Reads a table whose first `arguments` columns are indices. Its rows may come in any order.
    pub fn read_table(text: &str, arguments: usize, layout: &Layout) -> Result<Self, TermsError> {
        let rows = Rows::of(text)?;
        let first = &rows.rows[0];
        let column = match layout.column {
            Some(column) if column <= arguments => {
                return Err(first.fault(format!("column {column} is an index, and cannot hold the terms")));
            }
            Some(column) => column - 1,
            None if first.fields.len() > arguments + 1 => return Err(rows.needs_column()),
            None => arguments,
        };
        if layout.offset.is_some() {
            return Err(first.fault("the table has its own indices, so it takes no --offset"));
        }
        rows.require_equal_widths()?;
        let (mut table, mut lines) = (Vec::new(), HashMap::new());
        for row in &rows.rows {
            let numbers = (0..arguments).chain([column]).map(|column| row.number(column));
            let numbers: Vec<BigInt> = numbers.collect::<Result<_, _>>()?;
            if let Some(line) = lines.insert(numbers[..arguments].to_vec(), row.line) {
                return Err(row.fault(format!("line {line} has these indices already")));
            }
            table.push(numbers);
        }
        Ok(Self::Table(table))
    }

    /// How many terms or elements it has.
    pub fn count(&self) -> usize {
        match self {
            Self::Sequence(Terms { values, .. }) | Self::Set(values) => values.len(),
            Self::Table(rows) => rows.len(),
        }
    }

    /// How many indices a term has. An element of a set counts as one.
    pub fn arguments(&self) -> usize {
        match self {
            Self::Table(rows) => rows.first().map_or(1, |row| row.len().max(2) - 1),
            _ => 1,
        }
    }

    /// Whether an index is negative, and whether a term is.
    pub fn has_negative(&self) -> [bool; 2] {
        match self {
            Self::Sequence(terms) => {
                [terms.offset.is_negative(), terms.values.iter().any(Signed::is_negative)]
            }
            Self::Set(_) => [false; 2],
            Self::Table(rows) => {
                let parts = || rows.iter().filter_map(|row| row.split_last());
                let has_negative_index = parts().flat_map(|(_, indices)| indices).any(Signed::is_negative);
                [has_negative_index, parts().any(|(term, _)| term.is_negative())]
            }
        }
    }
}

impl<'a> Rows<'a> {
    fn of(text: &'a str) -> Result<Self, TermsError> {
        let mut rows = rows::rows(text)?;
        let heading = rows.drain(..rows.iter().take_while(|row| row.is_heading()).count()).next_back();
        let first = rows.first().ok_or(TermsError { line: 1, cause: "the file holds no terms".into() })?;
        let names_columns = heading.is_some_and(|heading| heading.fields.len() == first.fields.len());
        Ok(Self { rows, names_columns })
    }

    /// The first index, and each term with its line.
    fn terms(&self, layout: &Layout) -> Result<(BigInt, Vec<(usize, BigInt)>), TermsError> {
        let (rows, first) = (&self.rows, &self.rows[0]);
        let (width, offset) = (first.fields.len(), layout.offset.clone().unwrap_or_default());
        let counts_up = |pair: &[Row]| match (pair[0].number(0), pair[1].number(0)) {
            (Ok(index), Ok(next)) => index + 1 == next,
            _ => false,
        };
        let steps = rows.windows(2).filter(|pair| counts_up(pair)).count();
        let has_indices = match (layout.column, width) {
            (Some(1), _) | (_, 1) => false,
            (Some(_), _) | (None, 2) => 2 * steps >= rows.len(),
            // The lines of a wrapped list may count up by chance, but not for long.
            (None, _) => steps >= 2 && steps + 1 == rows.len(),
        };

        let is_even = || rows.iter().all(|row| row.fields.len() == width && !row.goes_on);
        let is_table = width > 1 && rows.len() > 1 && (self.names_columns || is_even());

        let column = match (layout.column, has_indices, width) {
            (Some(column), ..) => column.saturating_sub(1),
            (None, true, 2) => 1,
            (None, false, 2) if is_table => {
                rows.iter().try_for_each(|row| row.number(0).map(drop))?;
                return Err(first.fault(
                    "the first of two columns must be the index, and count up by one; or else use --column",
                ));
            }
            (None, ..) if has_indices || is_table => return Err(self.needs_column()),
            (None, ..) => {
                let fields =
                    rows.iter().flat_map(|row| (0..row.fields.len()).map(move |column| (row, column)));
                let terms = fields.map(|(row, column)| Ok((row.line, row.number(column)?)));
                return Ok((offset, terms.collect::<Result<_, _>>()?));
            }
        };
        self.require_equal_widths()?;
        let terms = rows.iter().map(|row| Ok((row.line, row.number(column)?))).collect::<Result<_, _>>()?;
        if !has_indices {
            return Ok((offset, terms));
        }
        if let Some(pair) = rows.windows(2).find(|pair| !counts_up(pair)) {
            let (expected, found) = (pair[0].number(0)? + 1, pair[1].number(0)?);
            return Err(pair[1].fault(format!("expected the index {expected}, found {found}")));
        }
        let start = first.number(0)?;
        if layout.offset.as_ref().is_some_and(|offset| *offset != start) {
            return Err(first.fault(format!("the file starts at index {start}, but --offset says {offset}")));
        }
        Ok((start, terms))
    }

    fn needs_column(&self) -> TermsError {
        let width = self.rows[0].fields.len();
        self.rows[0].fault(format!(
            "the table has {width} columns: choose one with --column, or name the indices with --arguments; the \
             lines of a list end with a comma"
        ))
    }

    fn require_equal_widths(&self) -> Result<(), TermsError> {
        let (width, line) = (self.rows[0].fields.len(), self.rows[0].line);
        match self.rows.iter().find(|row| row.fields.len() != width) {
            Some(row) => Err(row
                .fault(format!("this line has {} field(s), and line {line} has {width}", row.fields.len()))),
            None => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests;
