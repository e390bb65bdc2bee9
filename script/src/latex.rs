//! Finds the verbatim listings of a LaTeX source, less those that are commented out.

use std::ops::Range;

const ENVIRONMENTS: [&str; 6] = ["verbatim", "Verbatim", "BVerbatim", "LVerbatim", "lstlisting", "minted"];

pub(crate) fn looks_like_latex(text: &str) -> bool {
    text.lines()
        .map(str::trim_start)
        .any(|line| line.starts_with("\\begin{") || line.starts_with("\\documentclass"))
}

/// The content of each listing. The error is the cause.
pub(crate) fn listings(text: &str) -> Result<Vec<Range<usize>>, String> {
    let mut reader = Reader { text, at: 0 };
    let mut listings = Vec::new();
    // For each open `\iffalse` or `\iftrue`, and each conditional inside one: where it starts and its value.
    let mut conditionals: Vec<(usize, Option<bool>)> = Vec::new();
    let mut false_ones = 0;
    while let Some((start, word)) = reader.next_control_word() {
        match word {
            "begin" => {
                let name = reader.argument();
                let is_listing = ENVIRONMENTS.contains(&name.trim_end_matches('*'));
                if is_listing || name == "comment" {
                    match reader.environment(name) {
                        Some(content) if is_listing && false_ones == 0 => listings.push(content),
                        Some(_) => {}
                        None => return Err(unclosed(text, start, &format!("\\begin{{{name}}}"))),
                    }
                }
            }
            "end" if false_ones == 0 && reader.argument() == "document" => break,
            "verb" | "lstinline" => reader.skip_inline(),
            "newif" => drop(reader.next_control_word()),
            "let" => drop((reader.next_control_word(), reader.next_control_word())),
            "iffalse" | "iftrue" => {
                conditionals.push((start, Some(word == "iftrue")));
                false_ones += usize::from(word == "iffalse");
            }
            "else" => {
                if let Some((_, Some(value))) = conditionals.last_mut() {
                    false_ones = if *value { false_ones + 1 } else { false_ones - 1 };
                    *value = !*value;
                }
            }
            "fi" => false_ones -= usize::from(matches!(conditionals.pop(), Some((_, Some(false))))),
            // A macro such as `\ifthenelse` takes arguments and no `\fi`.
            _ if word.starts_with("if") && word != "iff" && !reader.rest().starts_with('{') => {
                conditionals.extend((!conditionals.is_empty()).then_some((start, None)));
            }
            _ => {}
        }
    }
    match conditionals.iter().find(|(_, value)| *value == Some(false)) {
        Some(&(start, _)) => Err(unclosed(text, start, "the conditional")),
        None => Ok(listings),
    }
}

fn unclosed(text: &str, start: usize, what: &str) -> String {
    format!("{what} on line {} is never closed", text[..start].matches('\n').count() + 1)
}

struct Reader<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Reader<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    /// The next `\word` outside comments, with its offset.
    fn next_control_word(&mut self) -> Option<(usize, &'a str)> {
        loop {
            let start = self.at + self.rest().find(['\\', '%'])?;
            self.at = start + 1;
            let rest = self.rest();
            if self.text.as_bytes()[start] == b'%' {
                self.at += rest.find('\n')?;
                continue;
            }
            match rest.bytes().take_while(u8::is_ascii_alphabetic).count() {
                0 => self.at += rest.chars().next()?.len_utf8(),
                length => {
                    self.at += length;
                    return Some((start, &rest[..length]));
                }
            }
        }
    }

    /// The name in a following `{name}`, or nothing.
    fn argument(&mut self) -> &'a str {
        let Some(inside) = self.rest().trim_start_matches(' ').strip_prefix('{') else { return "" };
        let length = inside.bytes().take_while(|&byte| byte.is_ascii_alphanumeric() || byte == b'*').count();
        if !inside[length..].starts_with('}') {
            return "";
        }
        self.at = self.text.len() - inside.len() + length + 1;
        &inside[..length]
    }

    /// What lies between the options of an environment and its end.
    fn environment(&mut self, name: &str) -> Option<Range<usize>> {
        let closing = format!("\\end{{{name}}}");
        let end = self.at + self.rest().find(&closing)?;
        if !name.starts_with("verbatim") {
            self.skip_group('[', ']', end);
        }
        if name == "minted" {
            self.skip_group('{', '}', end);
        }
        let content = self.at..end;
        self.at = end + closing.len();
        Some(content)
    }

    fn skip_group(&mut self, open: char, close: char, end: usize) {
        let Some(inside) = self.text[self.at..end].trim_start_matches([' ', '\t']).strip_prefix(open) else {
            return;
        };
        let mut braces = 0;
        for (at, c) in inside.char_indices() {
            if c == close && braces == 0 {
                self.at = end - inside.len() + at + 1;
                return;
            }
            braces += i64::from(c == '{') - i64::from(c == '}');
        }
    }

    /// Passes the `|...|` of `\verb`, in which `%` and `\` are plain characters.
    fn skip_inline(&mut self) {
        let mut chars = self.rest().trim_start_matches('*').chars();
        let Some(open) = chars.next() else { return };
        let close = if open == '{' { '}' } else { open };
        let inside = chars.as_str();
        let length = inside.find([close, '\n']).unwrap_or(inside.len());
        self.at = self.text.len() - inside.len() + length;
    }
}
