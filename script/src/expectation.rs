//! The comments that say which verdict a sentence should have.

use crate::cursor::leading_word;
use crate::paste::is_space;
use crate::{Diagnostic, Place};

#[derive(Clone, Debug)]
pub(crate) struct Expectation {
    pub(crate) verdict: bool,
    pub(crate) place: Place,
}

impl Expectation {
    /// `comment` is the text at `place` less its comment signs. The error is a warning.
    pub(crate) fn read(comment: &str, place: impl FnOnce() -> Place) -> Option<Result<Self, Diagnostic>> {
        let (word, rest) = comment.trim_start_matches(is_space).split_at_checked("expect".len())?;
        let rest = rest.trim_start_matches(is_space).strip_prefix(':')?;
        if !word.eq_ignore_ascii_case("expect") {
            return None;
        }
        Some(match leading_word(rest.trim_start_matches(is_space)).to_ascii_lowercase().parse() {
            Ok(verdict) => Ok(Self { verdict, place: place() }),
            Err(_) => Err(Diagnostic::new(
                "this comment is ignored: only `true` or `false` can be expected",
                place(),
            )),
        })
    }

    /// The error for one that has no sentence. It must not excuse a later one.
    pub(crate) fn misplaced(self) -> Diagnostic {
        Diagnostic::new("this `expect` comment belongs to no sentence", self.place)
            .with_help("put it directly before its sentence, or after it on its last line")
    }
}
