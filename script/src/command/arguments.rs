//! What follows the keyword, command by command.

use super::{help, own};
use crate::cursor::{Cursor, leading_word};
use crate::diagnostic::quoted;
use crate::{
    Command, Diagnostic, Export, Macro, Morphism, Name, Operand, Operator, Sign, Space, SystemName, Text,
    Track,
};

pub(super) type Parsed<T> = Result<T, Diagnostic>;

/// The name and its space are kept even after an error, so that later uses of it can be skipped.
pub(super) struct Arguments<'a> {
    pub(super) cursor: Cursor<'a>,
    pub(super) name: Option<Name>,
    pub(super) defines: Option<Space>,
    pub(super) exports: Vec<Export>,
}

impl Arguments<'_> {
    /// `keyword` is in the manual.
    pub(super) fn read(&mut self, keyword: &str) -> Parsed<Command> {
        let command = match keyword {
            "eval" | "def" => self.formula()?,
            "reg" => self.regex()?,
            "union" => self.on_automata(Operator::Union, 1, usize::MAX)?,
            "intersect" => self.on_automata(Operator::Intersect, 1, usize::MAX)?,
            "concat" => self.on_automata(Operator::Concat, 2, usize::MAX)?,
            "star" => self.on_automata(Operator::Star, 1, 1)?,
            "rightquo" => self.on_automata(Operator::RightQuotient, 2, 2)?,
            "leftquo" => self.on_automata(Operator::LeftQuotient, 2, 2)?,
            "fixleadzero" => self.on_automata(Operator::FixLeadingZeros, 1, 1)?,
            "fixtrailzero" => self.on_automata(Operator::FixTrailingZeros, 1, 1)?,
            "alphabet" | "reverse" | "minimize" => self.keeping_kind(keyword)?,
            "convert" => self.convert()?,
            "combine" => self.combine()?,
            "join" => self.join()?,
            "promote" | "image" | "transduce" => self.mapping(keyword)?,
            "split" | "rsplit" => self.split(keyword == "rsplit")?,
            "morphism" => {
                self.result(Space::Morphism)?;
                Command::Morphism(Morphism::parse(&self.quoted_text("a morphism")?)?)
            }
            "macro" => {
                self.result(Space::Macro)?;
                Command::Macro(Macro::new(&self.quoted_text("a template")?))
            }
            "ost" => {
                self.cursor.word("a name for the system").map(|(text, range)| {
                    self.name = Some(Name { text: text.to_owned(), span: self.cursor.text.span(range) });
                    self.defines = Some(Space::System);
                })?;
                Command::Ostrowski { preperiod: self.partial_quotients()?, period: self.partial_quotients()? }
            }
            "inf" => Command::Apply(Operator::Infinite, vec![self.subject(Space::Automaton)?]),
            "describe" => Command::Apply(Operator::Describe, vec![self.subject(Space::Word)?]),
            "test" => {
                let operand = self.subject(Space::Automaton)?;
                Command::Apply(Operator::FirstAccepted(self.cursor.integer("a count")?), vec![operand])
            }
            "export" => {
                let operand = self.subject(Space::Word)?;
                let start = self.cursor.next_start();
                let format = export_format(&mut self.cursor)?;
                if (format, operand.space) == (Export::Buchi, Space::Word) {
                    let message =
                        "BA has no outputs, so it cannot hold a word; an automaton is written with `$`";
                    return Err(self.cursor.text.diagnostic(start..self.cursor.at, message));
                }
                self.exports.push(format);
                Command::Export(operand)
            }
            "draw" => {
                self.exports.push(Export::Graphviz);
                Command::Export(self.subject(Space::Word)?)
            }
            "load" => self.load()?,
            "help" => self.help()?,
            "cls" | "clear" => Command::Clear,
            _ if own::KEYWORDS.contains(&keyword) => self.own_as_formula(keyword)?,
            _ => Command::Exit,
        };
        if self.cursor.is_done() { Ok(command) } else { Err(self.cursor.expected("the end of the command")) }
    }

    pub(super) fn result(&mut self, space: Space) -> Parsed<()> {
        self.name = Some(self.cursor.name("a name for the result")?);
        self.defines = Some(space);
        Ok(())
    }

    fn operand(&mut self, default: Space) -> Parsed<Operand> {
        let space = if self.cursor.eat("$") { Space::Automaton } else { default };
        let what = if space == Space::Word { "the name of a word" } else { "the name of an automaton" };
        Ok(Operand { name: self.cursor.name(what)?, space })
    }

    /// The operand of a command that defines nothing.
    fn subject(&mut self, default: Space) -> Parsed<Operand> {
        let operand = self.operand(default)?;
        self.name = Some(operand.name.clone());
        Ok(operand)
    }

    pub(super) fn quoted_text(&mut self, what: &str) -> Parsed<Text> {
        let cursor = &mut self.cursor;
        if !cursor.eat("\"") {
            return Err(cursor.expected(&format!("{what} in double quotes")));
        }
        let start = cursor.at;
        let Some(length) = cursor.text.as_str()[start..].find('"') else {
            return Err(cursor.text.diagnostic(start - 1..start, "this quote is never closed"));
        };
        cursor.at = start + length + 1;
        Ok(cursor.text.part(start..start + length))
    }

    fn formula(&mut self) -> Parsed<Command> {
        if self.cursor.at_name() {
            self.result(Space::Automaton)?;
        }
        let mut counted = Vec::new();
        while self.cursor.at_name() {
            counted.push(self.cursor.name("a variable")?);
        }
        Ok(Command::Formula { counted, text: self.quoted_text("a formula")? })
    }

    fn regex(&mut self) -> Parsed<Command> {
        self.result(Space::Automaton)?;
        let mut tracks = vec![self.track()?];
        while !matches!(self.cursor.peek(), None | Some('"')) {
            tracks.push(self.track()?);
        }
        let pattern = self.quoted_text("a regular expression")?;
        let pattern = without_layout(pattern.as_str());
        Ok(Command::Apply(Operator::Regex { tracks, pattern }, Vec::new()))
    }

    fn track(&mut self) -> Parsed<Track> {
        let cursor = &mut self.cursor;
        if !cursor.eat("{") {
            if leading_word(cursor.rest()).is_empty() {
                return Err(cursor.expected("a number system or a set of digits"));
            }
            return SystemName::read(cursor).map(|(system, span)| Track::System(system, span));
        }
        let mut digits = vec![cursor.integer("a digit")?];
        while cursor.eat(",") {
            digits.push(cursor.integer("a digit")?);
        }
        cursor.expect("}")?;
        digits.sort_unstable();
        digits.dedup();
        Ok(Track::Digits(digits))
    }

    fn on_automata(&mut self, operator: Operator, least: usize, most: usize) -> Parsed<Command> {
        self.result(Space::Automaton)?;
        let mut operands = Vec::new();
        while operands.len() < least || operands.len() < most && !self.cursor.is_done() {
            operands.push(self.operand(Space::Automaton)?);
        }
        Ok(Command::Apply(operator, operands))
    }

    /// The commands whose result is a word or an automaton as their operand is.
    fn keeping_kind(&mut self, keyword: &str) -> Parsed<Command> {
        self.result(if self.cursor.rest().contains('$') { Space::Automaton } else { Space::Word })?;
        let operator = match keyword {
            "reverse" => Operator::Reverse,
            "minimize" => Operator::Minimize,
            _ => {
                let is_last = |rest: &str| rest[leading_word(rest).len()..].trim_ascii_start().is_empty();
                let mut tracks = vec![self.track()?];
                while self.cursor.peek() != Some('$') && !is_last(self.cursor.rest()) {
                    tracks.push(self.track()?);
                }
                Operator::Alphabet(tracks)
            }
        };
        Ok(Command::Apply(operator, vec![self.operand(Space::Word)?]))
    }

    fn convert(&mut self) -> Parsed<Command> {
        let space = if self.cursor.eat("$") { Space::Automaton } else { Space::Word };
        self.result(space)?;
        let start = self.cursor.next_start();
        let (system, _) = SystemName::read(&mut self.cursor)?;
        let base = system.name.parse().map_err(|_| {
            let message = format!("`convert` goes to a base such as `msd_4`, not to `{system}`");
            self.cursor.text.diagnostic(start..self.cursor.at, message)
        })?;
        Ok(Command::Apply(
            Operator::Convert { is_msd: system.is_msd, base },
            vec![self.operand(Space::Word)?],
        ))
    }

    fn combine(&mut self) -> Parsed<Command> {
        self.result(Space::Word)?;
        let (mut operands, mut values) = (Vec::new(), Vec::new());
        while operands.is_empty() || !self.cursor.is_done() {
            operands.push(self.operand(Space::Automaton)?);
            values.push(if self.cursor.eat("=") {
                self.cursor.integer("an output")?
            } else {
                operands.len() as i32
            });
        }
        Ok(Command::Apply(Operator::Combine(values), operands))
    }

    fn join(&mut self) -> Parsed<Command> {
        self.result(Space::Word)?;
        let (mut operands, mut variables) = (Vec::new(), Vec::new());
        while operands.is_empty() || !self.cursor.is_done() {
            operands.push(self.operand(Space::Word)?);
            let mut own = Vec::new();
            while own.is_empty() || self.cursor.peek() == Some('[') {
                self.cursor.expect("[")?;
                own.push(self.cursor.name("a variable")?.text);
                self.cursor.expect("]")?;
            }
            variables.push(own);
        }
        Ok(Command::Apply(Operator::Join(variables), operands))
    }

    /// The commands that name a morphism or a transducer.
    fn mapping(&mut self, keyword: &str) -> Parsed<Command> {
        self.result(Space::Word)?;
        let operator = match keyword {
            "transduce" => Operator::Transduce(self.cursor.name("the name of a transducer")?),
            "image" => Operator::Image(self.cursor.name("the name of a morphism")?),
            _ => {
                return Ok(Command::Apply(
                    Operator::Promote(self.cursor.name("the name of a morphism")?),
                    Vec::new(),
                ));
            }
        };
        Ok(Command::Apply(operator, vec![self.operand(Space::Word)?]))
    }

    fn split(&mut self, reverse: bool) -> Parsed<Command> {
        self.result(Space::Word)?;
        let (operand, signs) = if reverse {
            let signs = self.signs()?;
            (self.operand(Space::Word)?, signs)
        } else {
            (self.operand(Space::Word)?, self.signs()?)
        };
        Ok(Command::Apply(Operator::Split { signs, reverse }, vec![operand]))
    }

    fn signs(&mut self) -> Parsed<Vec<Option<Sign>>> {
        let cursor = &mut self.cursor;
        let mut signs = Vec::new();
        while signs.is_empty() || cursor.peek() == Some('[') {
            cursor.expect("[")?;
            signs.push(if cursor.eat("+") {
                Some(Sign::Plus)
            } else {
                cursor.eat("-").then_some(Sign::Minus)
            });
            cursor.expect("]")?;
        }
        Ok(signs)
    }

    fn partial_quotients(&mut self) -> Parsed<Vec<u32>> {
        self.cursor.expect("[")?;
        let mut quotients = Vec::new();
        while !self.cursor.eat("]") {
            quotients.push(self.cursor.integer("a partial quotient")?);
            self.cursor.eat(",");
        }
        Ok(quotients)
    }

    fn load(&mut self) -> Parsed<Command> {
        let length = self.cursor.rest().lines().next().unwrap_or_default().trim_ascii_end().len();
        if length == 0 {
            return Err(self.cursor.expected("the name of a file"));
        }
        let (written, range) = self.cursor.take(length);
        let file = Name { text: written.trim_matches('"').to_owned(), span: self.cursor.text.span(range) };
        self.name = Some(file.clone());
        Ok(Command::Load(file))
    }

    fn help(&mut self) -> Parsed<Command> {
        let (topic, range) = self.cursor.take(self.cursor.rest().trim_ascii_end().len());
        let unknown = || {
            self.cursor
                .text
                .diagnostic(range, format!("{} is not a command, a group or a hint", quoted(topic)))
        };
        help::answer(topic).map(Command::Help).ok_or_else(unknown)
    }
}

/// A regular expression less the white space that means nothing. In brackets, `0 2` is not `02`, and `0 -1` is
/// likelier a mistake than `0-1`.
fn without_layout(pattern: &str) -> String {
    let (mut kept, mut depth) = (String::new(), 0usize);
    for part in pattern.split_whitespace() {
        let is_digit = |c: char| c.is_ascii_digit();
        if depth > 0
            && kept.ends_with(is_digit)
            && part.strip_prefix('-').unwrap_or(part).starts_with(is_digit)
        {
            kept.push(' ');
        }
        kept += part;
        depth = (depth + part.matches('[').count()).saturating_sub(part.matches(']').count());
    }
    kept
}

pub(super) fn export_format(cursor: &mut Cursor<'_>) -> Parsed<Export> {
    let word = leading_word(cursor.rest());
    let format = match word.to_ascii_uppercase().as_str() {
        "GV" => Export::Graphviz,
        "BA" => Export::Buchi,
        "TXT" => Export::Text,
        _ => return Err(cursor.expected("`GV`, `BA` or `TXT`")),
    };
    cursor.take(word.len());
    Ok(format)
}
