//! Reads the tokens that commands, formulas and morphisms have in common. White space between them is free.

use std::ops::Range;

use crate::diagnostic::quoted;
use crate::paste::is_invisible;
use crate::{Diagnostic, Name, Text};

pub(crate) fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

/// The letters, digits and underscores with which `text` starts.
pub(crate) fn leading_word(text: &str) -> &str {
    &text[..text.bytes().take_while(|&byte| is_word_byte(byte)).count()]
}

pub(crate) struct Cursor<'a> {
    pub(crate) text: &'a Text,
    /// The end of what has been read.
    pub(crate) at: usize,
}

impl<'a> Cursor<'a> {
    pub(crate) fn new(text: &'a Text) -> Self {
        Self { text, at: 0 }
    }

    /// From the next token on.
    pub(crate) fn rest(&self) -> &'a str {
        self.text.as_str()[self.at..].trim_ascii_start()
    }

    /// Where the next token starts.
    pub(crate) fn next_start(&self) -> usize {
        self.text.as_str().len() - self.rest().len()
    }

    pub(crate) fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    pub(crate) fn is_done(&self) -> bool {
        self.rest().is_empty()
    }

    /// Reads the next `length` bytes.
    pub(crate) fn take(&mut self, length: usize) -> (&'a str, Range<usize>) {
        let start = self.next_start();
        self.at = start + length;
        (&self.text.as_str()[start..self.at], start..self.at)
    }

    pub(crate) fn eat(&mut self, token: &str) -> bool {
        let found = self.rest().starts_with(token);
        if found {
            self.take(token.len());
        }
        found
    }

    pub(crate) fn expect(&mut self, token: &str) -> Result<(), Diagnostic> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&quoted(token))) }
    }

    pub(crate) fn word(&mut self, what: &str) -> Result<(&'a str, Range<usize>), Diagnostic> {
        match leading_word(self.rest()).len() {
            0 => Err(self.expected(what)),
            length => Ok(self.take(length)),
        }
    }

    pub(crate) fn at_name(&self) -> bool {
        self.peek().is_some_and(|c| c.is_ascii_alphabetic())
    }

    pub(crate) fn name(&mut self, what: &str) -> Result<Name, Diagnostic> {
        if !self.at_name() {
            return Err(self.expected(what));
        }
        let (text, range) = self.word(what)?;
        Ok(Name { text: text.to_owned(), span: self.text.span(range) })
    }

    pub(crate) fn digits(&mut self, what: &str) -> Result<(&'a str, Range<usize>), Diagnostic> {
        match self.rest().bytes().take_while(u8::is_ascii_digit).count() {
            0 => Err(self.expected(what)),
            length => Ok(self.take(length)),
        }
    }

    /// A number with an optional sign.
    pub(crate) fn integer<T: TryFrom<i128>>(&mut self, what: &str) -> Result<T, Diagnostic> {
        let start = self.next_start();
        let is_negative = !self.eat("+") && self.eat("-");
        let (digits, range) = self.digits(what)?;
        let value = digits.parse::<i128>().ok().map(|value| if is_negative { -value } else { value });
        value.and_then(|value| T::try_from(value).ok()).ok_or_else(|| {
            let written = quoted(&self.text.as_str()[start..range.end]);
            self.text.diagnostic(start..range.end, format!("{written} is out of range for {what}"))
        })
    }

    /// The error for a next token that is not `what`.
    pub(crate) fn expected(&self, what: &str) -> Diagnostic {
        let Some(c) = self.peek() else {
            return self.text.diagnostic(self.at..self.at, format!("expected {what}, but nothing follows"));
        };
        let token = &self.rest()[..leading_word(self.rest()).len().max(c.len_utf8())];
        let found = match c {
            _ if c.is_ascii_graphic() => quoted(token),
            _ if c.is_control() => format!("the control character U+{:04X}", c as u32),
            _ => format!("`{c}` (U+{:04X})", c as u32),
        };
        let start = self.next_start();
        let error =
            self.text.diagnostic(start..start + token.len(), format!("expected {what}, found {found}"));
        match c {
            _ if is_invisible(c) => error.with_help(
                "it is invisible, and may stand for a minus sign or join two numbers: type the number again",
            ),
            '¡' | '¿' => {
                error.with_help("a PDF shows `<` and `>` so when its font lacks them: type them again")
            }
            'â' | 'Â' | 'Ã' | '\u{FFFD}' => {
                error.with_help("this text was once saved in the wrong encoding")
            }
            '’' | '\'' => error.with_help("a formula stands in double quotes, and a name has no prime"),
            _ => error,
        }
    }
}
