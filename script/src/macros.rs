//! Macros, which are expanded as text before a formula is parsed.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use crate::cursor::leading_word;
use crate::paste::is_space;
use crate::{Diagnostic, Name, Place, Source, Span, Text, limits};

/// A template with `%0`, `%1`, ... for its arguments. It displays as a library file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Macro(Arc<str>);

impl Macro {
    pub(crate) fn new(text: &Text) -> Self {
        Self(text.as_str().trim().replace('\n', " ").into())
    }

    /// The template that a library's file holds.
    pub fn from_file(source: &Arc<Source>) -> Self {
        Self::new(&Text::of_file(source, is_comment_in_formula))
    }
}

impl fmt::Display for Macro {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.0)
    }
}

/// Whether `line`, which has no indent, is a comment where a formula is being read.
pub(crate) fn is_comment_in_formula(line: &str) -> bool {
    let is_call = |rest: &str| {
        rest.starts_with(char::is_alphabetic) && rest[leading_word(rest).len()..].starts_with('(')
    };
    line.starts_with("//") || line.strip_prefix('#').is_some_and(|rest| !is_call(rest))
}

/// A warning for each line of `command` that starts with `#` and the name of a macro.
pub(crate) fn calls_at_line_starts(
    command: &Place,
    is_macro: &mut dyn FnMut(&str) -> bool,
) -> Vec<Diagnostic> {
    let mut end = command.span.range().start;
    let lines = command.text().split_inclusive('\n').filter_map(|line| {
        end += line.len();
        let line = line.trim_start_matches(is_space);
        let after_sign = line.strip_prefix('#')?;
        let name = leading_word(after_sign.trim_start());
        let has_arguments = after_sign.trim_start()[name.len()..].trim_start().starts_with('(');
        let message = if !is_comment_in_formula(line) {
            format!("this line is read as a call of the macro `{name}`, but Walnut drops it as a comment")
        } else if (has_arguments || after_sign.starts_with(name)) && !name.is_empty() && is_macro(name) {
            format!("this line is dropped as a comment, though it starts like a call of the macro `{name}`")
        } else {
            return None;
        };
        let start = end - line.len();
        let place = command.at(Span::new(start..start + line.trim_end().len()));
        Some(
            Diagnostic::new(message, place)
                .with_help("put a call after other text on its line, and start a comment with `##`"),
        )
    });
    lines.take(limits::DOCUMENT_WARNINGS).collect()
}

impl Text {
    /// This text with each macro call replaced. What a call gives is placed at the call.
    pub fn expand<E: From<Diagnostic>>(
        self,
        find: &mut dyn FnMut(&Name) -> Result<Macro, E>,
    ) -> Result<Self, E> {
        let text = self.as_str();
        if !text.contains('#') {
            return Ok(self);
        }
        let mut expander =
            Expander { find, out: Self::new(self.source().clone()), origin: Span::default(), spent: 0 };
        let mut at = 0;
        while let Some(start) = text[at..].find('#').map(|found| at + found) {
            expander.out.push_part(&self, at..start);
            let call = Call::read(text, start).map_err(|cause| self.diagnostic(start..start + 1, cause))?;
            at = call.range.end;
            expander.origin = self.span(call.range.clone());
            expander.expand(&call, 1)?;
        }
        expander.out.push_part(&self, at..text.len());
        if expander.out.as_str().is_empty() {
            return Err(expander.error("the macros expand to nothing").into());
        }
        Ok(expander.out)
    }
}

struct Call<'a> {
    name: &'a str,
    arguments: Vec<&'a str>,
    range: Range<usize>,
}

impl<'a> Call<'a> {
    /// The call whose `#` is at `start`. The error is the cause.
    fn read(text: &'a str, start: usize) -> Result<Self, &'static str> {
        let after_sign = text[start + 1..].trim_ascii_start();
        let name = leading_word(after_sign);
        let inside =
            after_sign[name.len()..].trim_ascii_start().strip_prefix('(').filter(|_| !name.is_empty());
        let inside = inside.ok_or("in a formula, `#` starts a macro call or a whole line of comment")?;
        let (mut arguments, mut from, mut depth) = (Vec::new(), 0, 0usize);
        for (at, byte) in inside.bytes().enumerate() {
            match byte {
                b',' | b')' if depth == 0 => {
                    if arguments.len() == limits::MACRO_ARGUMENTS {
                        return Err("this macro call has more arguments than the limit of 10000");
                    }
                    arguments.push(inside[from..at].trim_ascii());
                    from = at + 1;
                    if byte == b')' {
                        return Ok(Self { name, arguments, range: start..text.len() - inside.len() + from });
                    }
                }
                b'(' => depth += 1,
                b')' => depth -= 1,
                _ => {}
            }
        }
        Err("this macro call is never closed")
    }
}

struct Expander<'a, E> {
    find: &'a mut dyn FnMut(&Name) -> Result<Macro, E>,
    out: Text,
    /// The outermost call.
    origin: Span,
    /// The bytes of all templates and arguments used so far, which bounds time as well as memory.
    spent: usize,
}

impl<E: From<Diagnostic>> Expander<'_, E> {
    fn expand(&mut self, call: &Call<'_>, depth: usize) -> Result<(), E> {
        if depth > limits::MACRO_DEPTH {
            let message = format!("macro calls are nested deeper than the limit of {}", limits::MACRO_DEPTH);
            return Err(self.error(message).with_help(format!("does `{}` call itself?", call.name)).into());
        }
        let template = (self.find)(&Name { text: call.name.to_owned(), span: self.origin })?;
        let text = self.filled(&template, call)?;
        let mut at = 0;
        while let Some(start) = text[at..].find('#').map(|found| at + found) {
            self.out.push(&text[at..start], self.origin, false);
            let inner = Call::read(&text, start).map_err(|cause| self.error(cause))?;
            at = inner.range.end;
            self.expand(&inner, depth + 1)?;
        }
        self.out.push(&text[at..], self.origin, false);
        Ok(())
    }

    fn filled(&mut self, template: &Macro, call: &Call<'_>) -> Result<String, Diagnostic> {
        self.spend(template.0.len())?;
        let mut parts = template.0.split('%');
        let mut text = parts.next().unwrap_or_default().to_owned();
        for part in parts {
            // With two arguments, `%10` is the second one and then a 0.
            let digits = part.bytes().take_while(u8::is_ascii_digit).take(9).count();
            let numbered =
                |length: usize| Some((length, *call.arguments.get(part[..length].parse::<usize>().ok()?)?));
            let Some((length, argument)) = (1..=digits).rev().find_map(numbered) else {
                let (name, given) = (call.name, call.arguments.len());
                let message = format!(
                    "the macro `{name}` uses `%{}`, but is given {given} argument(s)",
                    &part[..digits]
                );
                return Err(self.error(message).with_help(format!("it is defined as \"{}\"", template.0)));
            };
            self.spend(argument.len())?;
            text.extend([argument, &part[length..]]);
        }
        Ok(text)
    }

    fn spend(&mut self, bytes: usize) -> Result<(), Diagnostic> {
        self.spent += bytes;
        if self.spent > limits::COMMAND_BYTES {
            let limit = limits::COMMAND_BYTES >> 20;
            return Err(self.error(format!("the macros expand to more than the limit of {limit} MiB")));
        }
        Ok(())
    }

    fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(message, Place { source: self.out.source().clone(), span: self.origin })
    }
}
