//! Cuts a file of terms into rows and fields, and reads a field as an integer.

use num_bigint::BigInt;

/// A double holds this many digits for sure, and a spreadsheet shows zeros for any more.
const DIGITS_OF_A_DOUBLE: usize = 15;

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
pub(super) struct Row<'a> {
    pub(super) line: usize,
    pub(super) fields: Vec<&'a str>,
    /// Whether a comma or a semicolon ends it.
    pub(super) goes_on: bool,
}

impl Row<'_> {
    pub(super) fn is_heading(&self) -> bool {
        self.fields.iter().all(|field| !field.starts_with(|c: char| c.is_ascii_digit() || "+-.#".contains(c)))
    }

    pub(super) fn fault(&self, cause: impl Into<String>) -> TermsError {
        TermsError { line: self.line, cause: cause.into() }
    }

    pub(super) fn number(&self, column: usize) -> Result<BigInt, TermsError> {
        let field = self
            .fields
            .get(column)
            .ok_or_else(|| self.fault(format!("there is no column {}", column + 1)))?;
        integer(field).map_err(|fault| {
            let shown: String = field.chars().take(40).collect();
            self.fault(match fault {
                Fault::NoInteger => format!("expected an integer, found `{shown}`"),
                Fault::Thousands => {
                    format!("`{shown}` looks like part of a number with separators of thousands")
                }
                Fault::Rounded => {
                    format!("`{shown}` may have lost digits: save the column as whole numbers or text")
                }
            })
        })
    }
}

enum Fault {
    NoInteger,
    Thousands,
    Rounded,
}

fn is_numeral(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn integer(field: &str) -> Result<BigInt, Fault> {
    let unsigned = field.strip_prefix(['+', '-']).unwrap_or(field);
    let digits = match unsigned.split_once(['e', 'E']) {
        Some((mantissa, exponent)) => &written_out(mantissa, exponent.strip_prefix('+').unwrap_or(exponent))?,
        // In a list, 1,024 would otherwise pass for two terms.
        None if unsigned.len() == 3 && unsigned.starts_with('0') && is_numeral(unsigned) => {
            return Err(Fault::Thousands);
        }
        // Three zeros after a point could be thousands.
        None => unsigned.strip_suffix(".0").or(unsigned.strip_suffix(".00")).unwrap_or(unsigned),
    };
    let size: BigInt = digits.parse().ok().filter(|_| is_numeral(digits)).ok_or(Fault::NoInteger)?;
    Ok(if field.starts_with('-') { -size } else { size })
}

/// The digits of a number in scientific notation. `1.2E+02` could be any of 115 to 124, so it must show its units.
fn written_out(mantissa: &str, exponent: &str) -> Result<String, Fault> {
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    if !is_numeral(whole) || !is_numeral(exponent) || !(fraction.is_empty() || is_numeral(fraction)) {
        return Err(Fault::NoInteger);
    }
    let (moved, rest) =
        exponent.parse().ok().and_then(|places| fraction.split_at_checked(places)).ok_or(Fault::Rounded)?;
    if whole.len() + moved.len() > DIGITS_OF_A_DOUBLE {
        return Err(Fault::Rounded);
    }
    if rest.bytes().all(|digit| digit == b'0') { Ok([whole, moved].concat()) } else { Err(Fault::NoInteger) }
}

pub(super) fn rows(text: &str) -> Result<Vec<Row<'_>>, TermsError> {
    let lines = text.lines().flat_map(|line| line.split('\r'));
    let mut rows = Vec::new();
    for (line, content) in (1..).zip(lines) {
        let content = without_comment(content);
        // Tabs before the first field are empty cells if tabs also part the fields, and else they only indent.
        let indent = &content[..content.len() - content.trim_start().len()];
        let empty_cells = if content.trim().contains('\t') { indent.matches('\t').count() } else { 0 };
        let content = without_oeis_label(content.trim());
        // In `[0, 1, 5],` the comma is between the rows of a table.
        let goes_on = content.strip_suffix([',', ';']).is_some_and(|rest| !rest.ends_with([']', '}', ')']));
        let content = content
            .trim_start_matches(['[', '{', '('])
            .trim_end_matches([']', '}', ')', '.', '…', ';', ',', ' ']);
        let fields = fields(content).map_err(|cause| TermsError { line, cause })?;
        if !fields.is_empty() {
            rows.push(Row { line, fields: [vec![""; empty_cells], fields].concat(), goes_on });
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

/// Commas, semicolons, tabs and spaces all separate fields. Two tabs hold an empty one. Quotes keep a field whole.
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
        let (gap, next) = after.split_at(after.len() - after.trim_start().len());
        rest = next.strip_prefix([',', ';']).unwrap_or_else(|| {
            fields.extend(gap.matches('\t').skip(1).map(|_| ""));
            next
        });
    }
}
