//! The name of a number system, in all the ways that it may be written.

use std::fmt;

use crate::cursor::{Cursor, leading_word};
use crate::diagnostic::quoted;
use crate::{Diagnostic, Span, limits};

/// It displays in full, as `msd_fib`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SystemName {
    /// Whether the most significant digit comes first.
    pub is_msd: bool,
    /// What follows `msd_` or `lsd_`.
    pub name: String,
}

impl SystemName {
    /// Reads `msd_5`, `msd5`, `5`, `fib`, `lsd` and the like. The error is the cause.
    pub fn parse(written: &str) -> Result<Self, String> {
        let prefixed = written.strip_prefix("msd").or_else(|| written.strip_prefix("lsd"));
        let name = match prefixed {
            Some("") => "2",
            Some(rest) => rest.strip_prefix('_').unwrap_or(rest),
            None => written,
        };
        if name.is_empty() || leading_word(name) != name {
            return Err(format!("{} is not the name of a number system", quoted(written)));
        }
        let (sign, digits) = name.strip_prefix("neg_").map_or(("", name), |digits| ("neg_", digits));
        let name = if !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) {
            match digits.parse::<u32>() {
                Ok(base @ 2..=limits::BASE) => format!("{sign}{base}"),
                _ => {
                    return Err(format!("a base must be from 2 to {}, not {}", limits::BASE, quoted(digits)));
                }
            }
        } else {
            name.to_owned()
        };
        Ok(Self { is_msd: !written.starts_with("lsd"), name })
    }

    pub(crate) fn read(cursor: &mut Cursor<'_>) -> Result<(Self, Span), Diagnostic> {
        let (written, range) = cursor.word("a number system")?;
        let system = Self::parse(written).map_err(|cause| cursor.text.diagnostic(range.clone(), cause))?;
        Ok((system, cursor.text.span(range)))
    }
}

impl fmt::Display for SystemName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}_{}", if self.is_msd { "msd" } else { "lsd" }, self.name)
    }
}
