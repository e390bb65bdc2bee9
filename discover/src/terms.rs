//! Reads the terms of a sequence: an OEIS b-file, a CSV table or a plain list.

use num_bigint::BigInt;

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

/// Why a file of terms cannot be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {cause}")]
pub struct TermsError {
    /// Counted from 1.
    pub line: usize,
    /// What is wrong there.
    pub cause: String,
}

/// A line with something on it.
struct Row<'a> {
    line: usize,
    fields: Vec<&'a str>,
}

impl Terms {
    /// A file whose first column counts up by one is a table of indices and terms. Any other is a list.
    pub fn read(text: &str, layout: &Layout) -> Result<Self, TermsError> {
        let mut rows = rows(text)?;
        let is_heading = |row: &Row| {
            row.fields
                .iter()
                .all(|field| !field.starts_with(|c: char| c.is_ascii_digit() || "+-.#".contains(c)))
        };
        rows.drain(..rows.iter().take_while(|row| is_heading(row)).count());
        let first = rows.first().ok_or(TermsError { line: 1, cause: "the file holds no terms".into() })?;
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

        let column = match (layout.column, has_indices, width) {
            (Some(column), ..) => column.saturating_sub(1),
            (None, true, 2) => 1,
            (None, true, _) => {
                return Err(first.fault(format!("the table has {width} columns: choose one with --column")));
            }
            (None, false, 2) if rows.len() > 2 && rows.iter().all(|row| row.fields.len() == 2) => {
                rows.iter().try_for_each(|row| row.number(0).map(drop))?;
                return Err(first.fault(
                    "the first of two columns must be the index, and count up by one; or else use --column",
                ));
            }
            (None, false, _) => {
                let numbers =
                    rows.iter().flat_map(|row| (0..row.fields.len()).map(|column| row.number(column)));
                return Ok(Self { offset, values: numbers.collect::<Result<_, _>>()? });
            }
        };
        if let Some(row) = rows.iter().find(|row| row.fields.len() != width) {
            let (found, line) = (row.fields.len(), first.line);
            return Err(row.fault(format!("this line has {found} field(s), and line {line} has {width}")));
        }
        let values = rows.iter().map(|row| row.number(column)).collect::<Result<_, _>>()?;
        if !has_indices {
            return Ok(Self { offset, values });
        }
        if let Some(pair) = rows.windows(2).find(|pair| !counts_up(pair)) {
            let (expected, found) = (pair[0].number(0)? + 1, pair[1].number(0)?);
            return Err(pair[1].fault(format!("expected the index {expected}, found {found}")));
        }
        let start = first.number(0)?;
        if layout.offset.as_ref().is_some_and(|offset| *offset != start) {
            return Err(first.fault(format!("the file starts at index {start}, but --offset says {offset}")));
        }
        Ok(Self { offset: start, values })
    }
}

impl Row<'_> {
    fn fault(&self, cause: impl Into<String>) -> TermsError {
        TermsError { line: self.line, cause: cause.into() }
    }

    fn number(&self, column: usize) -> Result<BigInt, TermsError> {
        let field = self
            .fields
            .get(column)
            .ok_or_else(|| self.fault(format!("there is no column {}", column + 1)))?;
        // Three zeros after a point could be thousands.
        let field = field.strip_suffix(".0").or(field.strip_suffix(".00")).unwrap_or(field);
        let digits = field.strip_prefix(['+', '-']).unwrap_or(field);
        let shown = || field.chars().take(40).collect::<String>();
        if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(self.fault(format!("expected an integer, found `{}`", shown())));
        }
        // In a list, 1,024 would otherwise pass for two terms.
        if digits.len() == 3 && digits.starts_with('0') {
            return Err(
                self.fault(format!("`{field}` looks like part of a number with separators of thousands"))
            );
        }
        field.parse().map_err(|_| self.fault(format!("expected an integer, found `{}`", shown())))
    }
}

fn rows(text: &str) -> Result<Vec<Row<'_>>, TermsError> {
    let lines = text.lines().flat_map(|line| line.split('\r'));
    let mut rows = Vec::new();
    for (line, content) in (1..).zip(lines) {
        let content = without_comment(content);
        let content = without_oeis_label(content.trim());
        let content = content
            .trim_start_matches(['[', '{', '('])
            .trim_end_matches([']', '}', ')', '.', '…', ';', ',', ' ']);
        let fields = fields(content).map_err(|cause| TermsError { line, cause })?;
        if !fields.is_empty() {
            rows.push(Row { line, fields });
        }
    }
    Ok(rows)
}

/// A spreadsheet's `#N/A` is no comment: dropping it would shift the terms after it.
fn without_comment(line: &str) -> &str {
    const FAULTS: [&str; 7] = ["#N/A", "#NUM!", "#VALUE!", "#REF!", "#DIV/0!", "#NAME?", "#NULL!"];
    let starts = ["#", "//", "```"].into_iter().filter_map(|mark| line.find(mark));
    let start = starts.filter(|&start| !FAULTS.iter().any(|fault| line[start..].starts_with(fault))).min();
    &line[..start.unwrap_or(line.len())]
}

/// The OEIS starts a line of terms with the sequence's number, as in `A000045 ,0,1,1,`.
fn without_oeis_label(content: &str) -> &str {
    let after = content.strip_prefix('A').and_then(|rest| rest.split_at_checked(6));
    let label = after.filter(|(number, _)| number.bytes().all(|byte| byte.is_ascii_digit()));
    label.map_or(content, |(_, rest)| rest.trim_start_matches([' ', ':', ',']))
}

/// Commas, semicolons, tabs and spaces all separate fields. Quotes keep a field whole.
fn fields(mut rest: &str) -> Result<Vec<&str>, String> {
    let is_separator = |c: char| c.is_whitespace() || c == ',' || c == ';';
    let mut fields = Vec::new();
    loop {
        rest = rest.trim_start();
        let (field, after) = match rest.strip_prefix('"') {
            Some(quoted) => quoted.split_once('"').ok_or("a quote is not closed")?,
            None if rest.is_empty() => return Ok(fields),
            None => rest.split_at(rest.find(is_separator).unwrap_or(rest.len())),
        };
        fields.push(field.trim());
        rest = after.trim_start().strip_prefix([',', ';']).unwrap_or(after);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<Terms, TermsError> {
        Terms::read(text, &Layout::default())
    }

    fn terms(offset: i32, values: &[i32]) -> Terms {
        Terms { offset: offset.into(), values: values.iter().map(|&value| value.into()).collect() }
    }

    #[test]
    fn lists_and_tables_give_the_same_terms() {
        for list in [
            "3 -1 4 1 5",
            "3\n-1\n\n4\n+1\n5\n",
            "[3, -1, 4, 1, 5]",
            "{3,-1,4,\r1,5, ...}",
            "A000796 ,3,-1,4,1,5,",
            "terms\n\"3\"\n\"-1\"\n4\n1\n5 # the last",
        ] {
            assert_eq!(read(list), Ok(terms(0, &[3, -1, 4, 1, 5])), "{list:?}");
        }
        for table in [
            "# A000796\n-1 3\n0 -1\n1 4\n\n",
            "n,a(n)\r\n-1,3\r\n0,-1\r\n1,4",
            "sep=;\n\"n\";\"a n\"\n\"-1\";\"3\";\n0;-1;\n1;4;\n;;\n",
            "```csv\n-1.0,3.0\n0.0,-1.0\n1.0,4.00\n```",
            " -1\t3\n  0\t-1\n  1\t4\n",
        ] {
            assert_eq!(read(table), Ok(terms(-1, &[3, -1, 4])), "{table:?}");
        }
    }

    #[test]
    fn the_layout_settles_what_the_file_leaves_open() {
        let layout = |offset: Option<i32>, column| Layout { offset: offset.map(Into::into), column };
        assert_eq!(Terms::read("7 8", &layout(Some(5), None)), Ok(terms(5, &[7, 8])));
        assert_eq!(Terms::read("1,x,7\n2,y,9", &layout(None, Some(3))), Ok(terms(1, &[7, 9])));
        assert_eq!(Terms::read("5,7\n2,9", &layout(Some(3), Some(1))), Ok(terms(3, &[5, 2])));
        assert!(
            Terms::read("1 7\n2 9", &layout(Some(0), None)).unwrap_err().cause.contains("starts at index 1")
        );
    }

    #[test]
    fn numbers_have_any_size() {
        let huge = "9".repeat(500);
        let terms = read(&format!("{huge} 1\n1{} {huge}", "0".repeat(500))).unwrap();
        assert_eq!([terms.offset.to_string(), terms.values[1].to_string()], [huge.clone(), huge]);
    }

    #[test]
    fn faults_have_a_line_and_a_cause() {
        for (text, line, cause) in [
            ("# nothing\nn,a\n", 1, "no terms"),
            ("1 1\n2 1\n3 2\n5 3\n", 4, "expected the index 4, found 5"),
            ("1 1\n2 1\n3 2\n4\n", 4, "1 field(s)"),
            ("1 1\n4 1\n9 2\n", 1, "count up by one"),
            ("1,1,1\n2,4,8\n3,9,27\n", 1, "--column"),
            ("1, 2,, 3", 1, "found ``"),
            ("1\n#N/A\n3\n", 2, "found `#N/A`"),
            ("1\n2.000\n", 2, "found `2.000`"),
            ("1\n2.5\n", 2, "found `2.5`"),
            ("1,1\n2,1.2E+21\n", 2, "found `1.2E+21`"),
            ("1,1\n2,\"1,024\"\n", 2, "found `1,024`"),
            ("512, 1,024", 1, "thousands"),
            ("1, 2, ..., 9", 1, "found `...`"),
            ("1\n\"2\n", 2, "not closed"),
        ] {
            let error = read(text).unwrap_err();
            assert!(error.line == line && error.cause.contains(cause), "{text:?}: {error}");
        }
    }
}
