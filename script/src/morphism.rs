//! Morphisms, as the `morphism` command and the files of a library write them: `0->01, 1->[12]0`.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use crate::cursor::Cursor;
use crate::{Diagnostic, Source, Text};

/// Each letter with its image. It displays as a library file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Morphism(pub BTreeMap<i32, Vec<i32>>);

impl Morphism {
    pub fn from_file(source: &Arc<Source>) -> Result<Self, Diagnostic> {
        Self::parse(&Text::of_file(source, |line| line.starts_with('#') || line.starts_with("//")))
    }

    pub(crate) fn parse(text: &Text) -> Result<Self, Diagnostic> {
        let mut cursor = Cursor::new(text);
        let mut images = BTreeMap::new();
        loop {
            let start = cursor.next_start();
            let from = letter(&mut cursor)?;
            let written = start..cursor.at;
            cursor.expect("->").map_err(with_bracket_hint)?;
            if images.insert(from, image(&mut cursor)?).is_some() {
                return Err(text.diagnostic(written, format!("the letter {from} has an image already")));
            }
            cursor.eat(",");
            if cursor.is_done() {
                return Ok(Self(images));
            }
        }
    }
}

/// Letters up to a comma, the end, or the letter before the next arrow.
fn image(cursor: &mut Cursor<'_>) -> Result<Vec<i32>, Diagnostic> {
    let mut image = Vec::new();
    while !matches!(cursor.peek(), None | Some(',')) {
        let (before, start) = (cursor.at, cursor.next_start());
        let letter = letter(cursor)?;
        if cursor.rest().starts_with("->") {
            if before == start {
                let message = "it is unclear where the last image ends and the next letter starts";
                return Err(with_bracket_hint(cursor.text.diagnostic(start..cursor.at, message)));
            }
            cursor.at = before;
            break;
        }
        image.push(letter);
    }
    Ok(image)
}

fn with_bracket_hint(error: Diagnostic) -> Diagnostic {
    error.with_help("a letter outside 0 to 9 stands in brackets, as in `[12]->0[12]`")
}

fn letter(cursor: &mut Cursor<'_>) -> Result<i32, Diagnostic> {
    if cursor.eat("[") {
        let letter = cursor.integer("a letter")?;
        return cursor.expect("]").map(|()| letter);
    }
    let digit = cursor.peek().and_then(|c| c.to_digit(10));
    let digit = digit.ok_or_else(|| cursor.expected("a letter such as `0` or `[12]`"))?;
    cursor.take(1);
    Ok(digit as i32)
}

impl fmt::Display for Morphism {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let written =
            |letter: &i32| if (0..10).contains(letter) { letter.to_string() } else { format!("[{letter}]") };
        for (letter, image) in &self.0 {
            writeln!(f, "{} -> {}", written(letter), image.iter().map(written).collect::<String>())?;
        }
        Ok(())
    }
}
