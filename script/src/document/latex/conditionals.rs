//! TeX's conditionals and flags. Only one that is surely false hides text: a value that a class or a package
//! decides is unknown, and then every branch is read.

use std::collections::HashMap;

use super::definitions::Definitions;
use super::lexer::Lexer;
use crate::{Diagnostic, Place};

/// TeX's own conditionals that may have a brace after them.
const PRIMITIVES: [&str; 12] = [
    "if", "ifx", "ifnum", "ifdim", "ifodd", "ifcase", "ifcat", "ifmmode", "ifvmode", "ifhmode", "iftrue",
    "iffalse",
];

struct Open {
    place: Place,
    /// Of the current branch.
    value: Option<bool>,
    /// How many listings came before it.
    listings: usize,
}

#[derive(Default)]
pub(super) struct Conditionals {
    /// By the name that follows `\if`.
    flags: HashMap<String, Option<bool>>,
    /// The flags that were changed inside a group, each with the depth of that group.
    local: Vec<(usize, String)>,
    depth: usize,
    open: Vec<Open>,
    /// How many of `open` are false, and how many are unknown.
    false_count: usize,
    unknown_count: usize,
    pub(super) listings: usize,
}

impl Conditionals {
    pub(super) fn hides(&self) -> bool {
        self.false_count > 0
    }

    pub(super) fn is_doubtful(&self) -> bool {
        self.unknown_count > 0
    }

    /// How many conditionals of unknown value are open.
    pub(super) fn doubts(&self) -> usize {
        self.unknown_count
    }

    /// The outermost conditional that hides.
    pub(super) fn hiding(&self) -> Option<&Place> {
        self.open.iter().find(|open| open.value == Some(false)).map(|open| &open.place)
    }

    pub(super) fn flag(&self, name: &str) -> Option<bool> {
        self.flags.get(name).copied().flatten()
    }

    pub(super) fn set(&mut self, name: &str, value: Option<bool>) {
        let old = self.flags.get(name).copied();
        if old == Some(value) {
            return;
        }
        self.flags.insert(name.into(), value.filter(|_| !self.is_doubtful()));
        if self.depth > 0 {
            self.local.push((self.depth, name.into()));
        }
    }

    /// Makes unknown each flag whose name `may_be_set` by something that is not followed.
    pub(super) fn doubt_flags(&mut self, may_be_set: impl Fn(&str) -> bool) {
        self.flags.iter_mut().filter(|(name, _)| may_be_set(name)).for_each(|(_, value)| *value = None);
    }

    /// Heeds the command that `\csname` makes of `name`, which may hold macros.
    pub(super) fn read_built_name(&mut self, name: &str) {
        let is_literal = !name.contains(['\\', '#']);
        self.doubt_flags(|flag| !is_literal || name.contains(flag));
    }

    /// The flag and the value, if `word` is such as `drafttrue`.
    fn setting(word: &str) -> Option<(&str, bool)> {
        let setting = word.strip_suffix("true").map(|name| (name, true));
        let (name, value) = setting.or_else(|| Some((word.strip_suffix("false")?, false)))?;
        (!matches!(name, "" | "if" | "toggle" | "bool")).then_some((name, value))
    }

    /// Whether `word` sets or tests a flag of the document.
    pub(super) fn concerns_flag(&self, word: &str) -> bool {
        let name = Self::setting(word).map(|(name, _)| name).or_else(|| word.strip_prefix("if"));
        let by_name =
            ["setboolean", "setbool", "settoggle", "booltrue", "boolfalse", "toggletrue", "togglefalse"];
        word == "iffalse"
            || (word == "csname" && !self.flags.is_empty())
            || by_name.contains(&word)
            || name.is_some_and(|name| self.flags.contains_key(name))
    }

    pub(super) fn enter_group(&mut self) {
        self.depth += 1;
    }

    /// Braces may be a group, whose settings end with it, or an argument, whose settings may last.
    pub(super) fn leave_group(&mut self) {
        self.depth = self.depth.saturating_sub(1);
        while let Some((_, name)) = self.local.pop_if(|(depth, _)| *depth > self.depth) {
            self.flags.insert(name, None);
        }
    }

    /// Whether `word`, which `lexer` has just read, takes a `\fi`. A macro such as `\ifthenelse` does not.
    pub(super) fn starts(&self, word: &str, lexer: &Lexer<'_>, definitions: &Definitions) -> bool {
        let Some(name) = word.strip_prefix("if") else { return false };
        let is_macro =
            word == "iff" || lexer.is_directly_before('{') || definitions.macros.contains_key(word);
        self.flags.contains_key(name) || PRIMITIVES.contains(&word) || !is_macro
    }

    /// Reads the test of the conditional `word`.
    pub(super) fn test(&self, word: &str, lexer: &mut Lexer<'_>, definitions: &Definitions) -> Option<bool> {
        let known = |name: &str| definitions.macros.get(name).filter(|found| !found.is_doubtful);
        match word {
            "iftrue" => Some(true),
            "iffalse" => Some(false),
            "if" => {
                lexer.at = lexer.text.len() - lexer.rest().trim_start().len();
                let first = character(lexer, definitions)?;
                Some(first == character(lexer, definitions)?)
            }
            "ifnum" => {
                let left = number(lexer, definitions)?;
                let relation = ['<', '=', '>'].into_iter().position(|sign| lexer.eat(sign))?;
                Some(left.cmp(&number(lexer, definitions)?) as isize + 1 == relation as isize)
            }
            "ifodd" => Some(number(lexer, definitions)? % 2 != 0),
            "ifdefined" => known(lexer.word()?).map(|_| true),
            "ifx" => match (lexer.word()?, lexer.word()?) {
                (name, "undefined" | "@undefined") | ("undefined" | "@undefined", name) => {
                    known(name).map(|_| false)
                }
                (left, right) => Some(known(left)? == known(right)?),
            },
            _ => self.flag(word.strip_prefix("if")?),
        }
    }

    /// Reads the test of a macro that takes its two branches as arguments, if `word` is one.
    pub(super) fn test_of_macro(&self, word: &str, lexer: &mut Lexer<'_>) -> Option<Option<bool>> {
        Some(match word {
            "ifbool" | "iftoggle" => self.flag(lexer.group()?.trim()),
            "notbool" | "nottoggle" => self.flag(lexer.group()?.trim()).map(|value| !value),
            "ifthenelse" => {
                let mut test = Lexer::new(lexer.group()?);
                let name = test.word().filter(|&word| word == "boolean").and_then(|_| test.group());
                name.filter(|_| test.rest().trim().is_empty()).and_then(|name| self.flag(name.trim()))
            }
            _ => return None,
        })
    }

    /// Reads what declares or sets a flag, if `word` does.
    pub(super) fn read_setting(&mut self, word: &str, lexer: &mut Lexer<'_>) -> Option<()> {
        let (name, value) = match word {
            "newif" => (lexer.word()?.strip_prefix("if")?, Some(false)),
            "newboolean" | "newbool" | "newtoggle" => (lexer.group()?, Some(false)),
            "booltrue" | "toggletrue" => (lexer.group()?, Some(true)),
            "boolfalse" | "togglefalse" => (lexer.group()?, Some(false)),
            "setboolean" | "setbool" | "settoggle" => {
                (lexer.group()?, lexer.group()?.trim().to_lowercase().parse().ok())
            }
            _ => Self::setting(word).map(|(name, value)| (name, Some(value)))?,
        };
        self.set(name.trim(), value);
        Some(())
    }

    pub(super) fn open(&mut self, place: Place, value: Option<bool>) {
        self.false_count += usize::from(value == Some(false));
        self.unknown_count += usize::from(value.is_none());
        self.open.push(Open { place, value, listings: self.listings });
    }

    /// `\else`.
    pub(super) fn switch(&mut self) {
        if let Some(Open { value: Some(value), .. }) = self.open.last_mut() {
            self.false_count = if *value { self.false_count + 1 } else { self.false_count - 1 };
            *value = !*value;
        }
    }

    /// `\fi`. It gives a warning if listings were read that LaTeX may not print.
    pub(super) fn close(&mut self) -> Option<Diagnostic> {
        let Open { place, value, listings } = self.open.pop()?;
        self.false_count -= usize::from(value == Some(false));
        self.unknown_count -= usize::from(value.is_none());
        (value.is_none() && listings < self.listings).then(|| {
            let message =
                "the value of this conditional is not known, so the listings of all its branches are run";
            Diagnostic::new(message, place)
                .with_help("a definition that LaTeX does not print may change a later verdict")
        })
    }

    pub(super) fn open_count(&self) -> usize {
        self.open.len()
    }
}

/// The next character that `\if` compares. White space is one, and `\begin` gives none that a digit equals.
fn character(lexer: &mut Lexer<'_>, definitions: &Definitions) -> Option<char> {
    let next = lexer.rest().chars().next()?;
    match next {
        '\\' if lexer.rest().starts_with("\\begin") => Some(next),
        '\\' => {
            let value = definitions.plain(&format!("\\{}", lexer.word()?))?;
            lexer.at = lexer.text.len() - lexer.rest().trim_start().len();
            value.parse().ok()
        }
        '%' | '#' => None,
        _ => {
            lexer.at += next.len_utf8();
            Some(if next.is_whitespace() { ' ' } else { next })
        }
    }
}

fn number(lexer: &mut Lexer<'_>, definitions: &Definitions) -> Option<i64> {
    if let Some(word) = lexer.word() {
        return definitions.plain(&format!("\\{word}"))?.trim().parse().ok();
    }
    let rest = lexer.rest().trim_start();
    let after = rest.trim_start_matches(|c: char| c.is_ascii_digit() || c == '-');
    lexer.at = lexer.text.len() - after.len();
    // TeX goes on to expand a macro that follows the digits, as in `\ifnum0\x=1`.
    let goes_on = after.starts_with('\\') && !after.starts_with("\\relax") && !after.starts_with("\\begin");
    rest[..rest.len() - after.len()].parse().ok().filter(|_| !goes_on)
}
