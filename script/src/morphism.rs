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
    /// Reads a library's file.
    pub fn from_file(source: &Arc<Source>) -> Result<Self, Diagnostic> {
        Self::parse(&Text::of_file(source, |line| line.starts_with('#') || line.starts_with("//")))
    }

    pub(crate) fn parse(text: &Text) -> Result<Self, Diagnostic> {
        let mut cursor = Cursor::new(text);
        let mut images = BTreeMap::new();
        loop {
            let start = cursor.next_start();
            let from = mapped_letter(&mut cursor)?;
            let written = start..cursor.at;
            cursor.expect("->")?;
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

/// The letter before an arrow, which needs no brackets.
fn mapped_letter(cursor: &mut Cursor<'_>) -> Result<i32, Diagnostic> {
    let (start, length) = (cursor.next_start(), bare_number_length(cursor.rest()));
    if length == 0 {
        return letter(cursor);
    }
    // `01->10` maps a word, which a morphism cannot do.
    if length > 1 && cursor.rest().starts_with('0') {
        let message = "one letter stands before an arrow, and a number does not start with 0";
        return Err(cursor.text.diagnostic(start..start + length, message));
    }
    cursor.integer("a letter")
}

fn bare_number_length(text: &str) -> usize {
    let sign = usize::from(text.starts_with('-'));
    match text[sign..].bytes().take_while(u8::is_ascii_digit).count() {
        0 => 0,
        digits => sign + digits,
    }
}

/// Letters up to a comma, the end, or the letter before the next arrow.
fn image(cursor: &mut Cursor<'_>) -> Result<Vec<i32>, Diagnostic> {
    let mut image = Vec::new();
    while !matches!(cursor.peek(), None | Some(',')) {
        let (before, start) = (cursor.at, cursor.next_start());
        let bare = bare_number_length(cursor.rest());
        if bare == 0 {
            letter(cursor)?;
        } else {
            cursor.take(bare);
        }
        let (end, is_mapped) = (cursor.at, cursor.rest().starts_with("->"));
        cursor.at = before;
        if is_mapped {
            // `0 -> 101 -> 10` likelier lacks a space than erases 0.
            let may_be_image =
                image.is_empty() && bare > 1 && !cursor.text.as_str()[before..start].contains('\n');
            if before == start || may_be_image {
                let message = "it is unclear where the last image ends and the next letter starts";
                return Err(cursor
                    .text
                    .diagnostic(start..end, message)
                    .with_help("put a comma between them"));
            }
            break;
        }
        while cursor.at < end {
            image.push(letter(cursor)?);
        }
    }
    Ok(image)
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
            // Walnut 6 reads no brackets before the arrow.
            let mapped = if *letter < 0 { written(letter) } else { letter.to_string() };
            writeln!(f, "{mapped} -> {}", image.iter().map(written).collect::<String>())?;
        }
        Ok(())
    }
}
