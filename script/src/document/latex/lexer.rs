//! The tokens and arguments of LaTeX, under its usual category codes.

use std::ops::Range;

use crate::resemblance::first_line;

pub(super) enum Token<'a> {
    /// A control word, without its backslash.
    Word(&'a str),
    /// What follows a `%`.
    Comment(&'a str),
    Open,
    Close,
    /// Letters or digits that are typeset.
    Text,
    /// Any other character, or a control symbol as its backslash.
    Sign(char),
}

pub(super) struct Lexer<'a> {
    pub(super) text: &'a str,
    pub(super) at: usize,
    /// The bytes passed in the search for closing brackets, which may be passed again.
    pub(super) searched: usize,
}

impl<'a> Lexer<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { text, at: 0, searched: 0 }
    }

    pub(super) fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    /// The next token that is not white space, and where it starts.
    pub(super) fn next(&mut self) -> Option<(usize, Token<'a>)> {
        let rest = self.rest().trim_start();
        let start = self.text.len() - rest.len();
        let first = rest.chars().next()?;
        let after = &rest[first.len_utf8()..];
        let (token, length) = match first {
            '%' => (Token::Comment(first_line(after)), first_line(after).len()),
            '{' => (Token::Open, 0),
            '}' => (Token::Close, 0),
            '\\' => match control_word(after) {
                "" => (Token::Sign('\\'), after.chars().next().map_or(0, char::len_utf8)),
                word => (Token::Word(word), word.len()),
            },
            _ if first.is_alphanumeric() => {
                (Token::Text, after.len() - after.trim_start_matches(char::is_alphanumeric).len())
            }
            _ => (Token::Sign(first), 0),
        };
        self.at = start + first.len_utf8() + length;
        Some((start, token))
    }

    /// What follows any white space and comments.
    fn upcoming(&self) -> &'a str {
        let mut rest = self.rest().trim_start();
        while rest.starts_with('%') {
            rest = rest[first_line(rest).len()..].trim_start();
        }
        rest
    }

    /// Whether `sign` comes next on the same line.
    pub(super) fn is_directly_before(&self, sign: char) -> bool {
        self.rest().trim_start_matches([' ', '\t']).starts_with(sign)
    }

    pub(super) fn eat(&mut self, sign: char) -> bool {
        let after = self.upcoming().strip_prefix(sign);
        self.at = after.map_or(self.at, |after| self.text.len() - after.len());
        after.is_some()
    }

    /// The control word that comes next, if one does.
    pub(super) fn word(&mut self) -> Option<&'a str> {
        let after = self.upcoming().strip_prefix('\\')?;
        let word = Some(control_word(after)).filter(|word| !word.is_empty())?;
        self.at = self.text.len() - after.len() + word.len();
        Some(word)
    }

    /// The name in `\name` or `{\name}`.
    pub(super) fn macro_name(&mut self) -> Option<&'a str> {
        self.word().or_else(|| self.group()?.trim().strip_prefix('\\'))
    }

    /// The inside of a following `{...}`.
    pub(super) fn group(&mut self) -> Option<&'a str> {
        self.group_range().map(|range| &self.text[range])
    }

    pub(super) fn group_range(&mut self) -> Option<Range<usize>> {
        self.bracketed('{', b'}')
    }

    /// The inside of a following `[...]`.
    pub(super) fn option(&mut self) -> Option<&'a str> {
        self.bracketed('[', b']').map(|range| &self.text[range])
    }

    fn bracketed(&mut self, open: char, close: u8) -> Option<Range<usize>> {
        let start = self.text.len() - self.upcoming().strip_prefix(open)?.len();
        let (bytes, mut at, mut depth) = (self.text.as_bytes(), start, 0usize);
        while let Some(&byte) = bytes.get(at).filter(|&&byte| byte != close || depth > 0) {
            match byte {
                b'\\' => at += 1,
                b'%' => at += first_line(&self.text[at..]).len(),
                b'{' => depth += 1,
                b'}' => depth = depth.saturating_sub(1),
                _ => {}
            }
            at += 1;
        }
        self.searched += at - start;
        bytes.get(at)?;
        self.at = at + 1;
        Some(start..at)
    }

    /// Passes the `|...|` of `\verb` or the `{...}` of `\url`, in which `%` and `\` are plain characters.
    pub(super) fn skip_verbatim(&mut self) {
        let mut chars = self.rest().trim_start_matches(' ').chars();
        let Some(open) = chars.next() else { return };
        self.at = self.text.len() - chars.as_str().len();
        self.skip_past(if open == '{' { '}' } else { open });
    }

    /// Passes the next `close`, or else the line.
    pub(super) fn skip_past(&mut self, close: char) {
        let rest = self.rest();
        self.at += rest.match_indices([close, '\n']).next().map_or(rest.len(), |(at, end)| at + end.len());
    }
}

/// `@` counts as a letter, as it does in packages, but for a delimiter of `\verb`.
pub(super) fn control_word(text: &str) -> &str {
    let word = &text[..text.bytes().take_while(|byte| byte.is_ascii_alphabetic() || *byte == b'@').count()];
    word.split_once('@')
        .filter(|(name, _)| matches!(*name, "verb" | "Verb" | "lstinline"))
        .map_or(word, |(name, _)| name)
}

/// The control words of `text`.
pub(super) fn words(text: &str) -> impl Iterator<Item = &str> {
    let mut lexer = Lexer::new(text);
    std::iter::from_fn(move || lexer.next())
        .filter_map(|(_, token)| if let Token::Word(word) = token { Some(word) } else { None })
}

/// The value of `key` in a list `key=value, key={value}`.
pub(super) fn value_of(key: &str, options: &str) -> Option<String> {
    let options: String = options.lines().map(|line| line.split('%').next().unwrap_or_default()).collect();
    let mut depth = 0i64;
    let items = options.split(|c| {
        depth += i64::from(c == '{') - i64::from(c == '}');
        c == ',' && depth == 0
    });
    let (_, value) =
        items.filter_map(|item| item.split_once('=')).filter(|(name, _)| name.trim() == key).last()?;
    Some(value.trim().trim_start_matches('{').trim_end_matches('}').trim().to_owned())
}
