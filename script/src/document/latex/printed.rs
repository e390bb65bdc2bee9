//! What LaTeX prints of a listing: which of its lines, and its markup as characters.

use std::ops::Range;

use super::lexer::{control_word, value_of};

/// The stretches of `text[range]` that the options `firstline`, `lastline` and `linerange` select. `None` if they
/// cannot be read, as when they name markers.
pub(super) fn selected_lines(text: &str, range: Range<usize>, options: &str) -> Option<Vec<Range<usize>>> {
    let number = |written: &str, default: usize| match written.trim() {
        "" => Some(default),
        written => written.parse().ok(),
    };
    let option = |key, default| number(&value_of(key, options).unwrap_or_default(), default);
    let lines = match value_of("linerange", options) {
        None => vec![(option("firstline", 1)?, option("lastline", usize::MAX)?)],
        Some(ranges) => {
            let bounds = ranges.split(',').map(|lines| lines.split_once('-').unwrap_or((lines, lines)));
            bounds
                .map(|(first, last)| Some((number(first, 1)?, number(last, usize::MAX)?)))
                .collect::<Option<_>>()?
        }
    };
    let after_lines = |count: usize| match count {
        0 => range.start,
        usize::MAX => range.end,
        _ => text[range.clone()]
            .match_indices('\n')
            .nth(count - 1)
            .map_or(range.end, |(at, _)| range.start + at + 1),
    };
    let stretch = |(first, last): (usize, usize)| {
        let start = after_lines(first.saturating_sub(1));
        start..after_lines(last).max(start)
    };
    (lines.len() <= 100).then(|| lines.into_iter().map(stretch).collect())
}

/// `text` as `alltt` prints it, line for line. Markup that is not known stays, so that it is an error in a command.
pub(super) fn without_markup(text: &str) -> String {
    let (mut plain, mut rest) = (String::new(), text);
    // For each open brace, whether it is that of a change of font. Others are kept, for `reg r {0,1}`.
    let mut braces: Vec<bool> = Vec::new();
    while let Some(c) = rest.chars().next() {
        rest = &rest[c.len_utf8()..];
        match c {
            '{' => {
                let is_font = rest.strip_prefix('\\').is_some_and(|after| is_font(control_word(after)));
                plain.extend((!is_font).then_some(c));
                braces.push(is_font);
            }
            '}' => plain.extend((braces.pop() != Some(true)).then_some(c)),
            '\\' => {
                let word = control_word(rest);
                let after = &rest[word.len()..];
                if let Some(symbol) = symbol(word) {
                    plain.push_str(symbol);
                    rest = after.strip_prefix("{}").unwrap_or(after);
                } else if is_font(word) {
                    let has_colour = word.ends_with("color");
                    let colour = after.bytes().take(40).position(|byte| byte == b'}').filter(|_| has_colour);
                    rest = colour.map_or(after, |end| &after[end + 1..]);
                    if let Some(inside) = rest.strip_prefix('{').filter(|_| word != "color") {
                        rest = inside;
                        braces.push(true);
                    }
                } else if rest.starts_with(['$', '&', '#', '%', '_', '{', '}', '~', '^', ' ']) {
                    plain.push_str(&rest[..1]);
                    rest = rest[1..].strip_prefix("{}").unwrap_or(&rest[1..]);
                } else if rest.starts_with(['(', ')']) {
                    rest = &rest[1..];
                } else {
                    plain.push(c);
                }
            }
            _ => plain.push(c),
        }
    }
    plain
}

fn is_font(word: &str) -> bool {
    let switches =
        ["bf", "it", "tt", "sl", "em", "rm", "bfseries", "itshape", "ttfamily", "small", "footnotesize"];
    let commands =
        ["textbf", "textit", "texttt", "textsl", "textrm", "emph", "underline", "color", "textcolor"];
    switches.contains(&word) || commands.contains(&word)
}

fn symbol(word: &str) -> Option<&'static str> {
    Some(match word {
        "textasciitilde" | "sim" => "~",
        "textasciicircum" => "^",
        "textasciigrave" => "`",
        "textbar" => "|",
        "textdollar" => "$",
        "textunderscore" => "_",
        "textquotedbl" => "\"",
        "textless" => "<",
        "textgreater" => ">",
        "le" | "leq" => "<=",
        "ge" | "geq" => ">=",
        "ne" | "neq" => "!=",
        _ => return None,
    })
}
