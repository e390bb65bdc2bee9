//! The macros and environments that a document defines, as far as they decide what is printed as a listing.

use std::collections::HashMap;

use super::lexer::{Lexer, Token, words};

/// How many macros deep a name or a number is followed.
const DEPTH: usize = 8;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct TexMacro {
    pub(super) arguments: Arguments,
    pub(super) body: String,
    /// Whether it was defined under a conditional of unknown value.
    pub(super) is_doubtful: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Arguments {
    pub(super) count: usize,
    /// If the first is optional.
    pub(super) default: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Environment {
    Listing(Style),
    /// Its content is dropped.
    Comment,
    /// Its content goes to a file, and not to the page.
    Written,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Style {
    pub(super) has_options: bool,
    /// The arguments in braces.
    pub(super) groups: usize,
    /// Whether `\`, `{` and `}` keep their meaning, as in `alltt`.
    pub(super) has_markup: bool,
}

pub(super) struct Definitions {
    pub(super) macros: HashMap<String, TexMacro>,
    pub(super) environments: HashMap<String, Environment>,
}

fn listing(has_options: bool, groups: usize, has_markup: bool) -> Environment {
    Environment::Listing(Style { has_options, groups, has_markup })
}

impl Arguments {
    /// Reads `[2][default]`.
    fn read(lexer: &mut Lexer<'_>) -> Self {
        let count = lexer.option().and_then(|count| count.trim().parse().ok()).unwrap_or(0);
        Self { count: count.min(9), default: lexer.option().map(String::from) }
    }

    /// Reads a specification of xparse, such as `{O{default} m}`.
    fn read_specified(lexer: &mut Lexer<'_>) -> Self {
        let mut specification = Lexer::new(lexer.group().unwrap_or_default().trim());
        let mut default = specification.eat('o').then(String::new);
        if specification.eat('O') {
            default = specification.group().map(String::from);
        }
        let count = specification.rest().matches(['m', 'v']).count() + usize::from(default.is_some());
        Self { count: count.min(9), default }
    }

    fn of_listing(&self, has_markup: bool) -> Environment {
        let has_options = self.default.is_some();
        listing(has_options, self.count.saturating_sub(usize::from(has_options)), has_markup)
    }
}

impl TexMacro {
    /// Reads the arguments of a call, and gives the body with them in place.
    pub(super) fn expand(&self, lexer: &mut Lexer<'_>) -> String {
        let optional = self.arguments.default.as_deref().map(|default| lexer.option().unwrap_or(default));
        let mut arguments: Vec<&str> = optional.into_iter().collect();
        while arguments.len() < self.arguments.count {
            arguments.push(lexer.group().unwrap_or_default());
        }
        let mut parts = self.body.split('#');
        let mut text = parts.next().unwrap_or_default().to_owned();
        for part in parts {
            let number = part.get(..1).and_then(|digit| digit.parse::<usize>().ok()?.checked_sub(1));
            match number.and_then(|number| arguments.get(number)) {
                Some(argument) if text.len() < crate::limits::COMMAND_BYTES => {
                    text.extend([argument, &part[1..]])
                }
                _ => text.extend(["#", part]),
            }
        }
        text
    }

    /// Whether it takes arguments only to drop them, as authors do to hide text.
    pub(super) fn drops_arguments(&self) -> bool {
        self.arguments.count > 0 && !self.body.contains('#')
    }
}

impl Definitions {
    pub(super) fn new() -> Self {
        let kinds = [
            (&["verbatim", "spverbatim", "boxedverbatim"][..], listing(false, 0, false)),
            (&["Verbatim", "BVerbatim", "LVerbatim", "lstlisting", "verbatimtab"], listing(true, 0, false)),
            (&["minted", "tcblisting"], listing(true, 1, false)),
            (&["alltt", "semiverbatim"], listing(false, 0, true)),
            (&["comment"], Environment::Comment),
            (&["filecontents", "VerbatimOut", "SaveVerbatim", "verbatimwrite"], Environment::Written),
        ];
        let environments =
            kinds.iter().flat_map(|(names, kind)| names.iter().map(|&name| (name.into(), kind.clone())));
        Self { macros: HashMap::new(), environments: environments.collect() }
    }

    pub(super) fn environment(&self, name: &str) -> Option<&Environment> {
        self.environments.get(name).or_else(|| self.environments.get(name.strip_suffix('*')?))
    }

    /// Reads the definition that `word` starts, if it starts one. Its body is not carried out.
    pub(super) fn read(&mut self, word: &str, lexer: &mut Lexer<'_>, is_doubtful: bool) -> Option<()> {
        let is_specified = word.contains("Document") || word.contains("TCB");
        let arguments = if is_specified { Arguments::read_specified } else { Arguments::read };
        match word {
            "def" | "gdef" | "edef" | "xdef" => {
                let name = lexer.word()?;
                let parameters = lexer.rest().split(['{', '\n']).next().unwrap_or_default();
                lexer.at += parameters.len();
                let arguments = Arguments { count: parameters.matches('#').count().min(9), default: None };
                self.define(name, arguments, lexer.group()?, is_doubtful);
            }
            "newcommand"
            | "renewcommand"
            | "providecommand"
            | "DeclareRobustCommand"
            | "NewDocumentCommand"
            | "RenewDocumentCommand"
            | "DeclareDocumentCommand" => {
                lexer.eat('*');
                let (name, arguments, body) = (lexer.macro_name()?, arguments(lexer), lexer.group()?);
                if word != "providecommand" || !self.macros.contains_key(name) {
                    self.define(name, arguments, body, is_doubtful);
                }
            }
            "newenvironment" | "renewenvironment" | "NewDocumentEnvironment" | "RenewDocumentEnvironment" => {
                lexer.eat('*');
                let (name, arguments) = (lexer.group()?.trim(), arguments(lexer));
                let (opening, closing) = (lexer.group()?, lexer.group()?);
                match self.opened_by(opening, &arguments) {
                    Some(Environment::Comment) if is_doubtful => _ = self.environments.remove(name),
                    Some(kind) => _ = self.environments.insert(name.into(), kind),
                    // A listing that is defined anew is still a listing.
                    None if self.environment(name) == Some(&Environment::Comment) => {
                        _ = self.environments.remove(name)
                    }
                    None => {}
                }
                self.define(name, arguments, opening, is_doubtful);
                self.define(&format!("end{name}"), Arguments::default(), closing, is_doubtful);
            }
            "lstnewenvironment" | "newtcblisting" | "renewtcblisting" | "NewTCBListing"
            | "DeclareTCBListing" => {
                lexer.option();
                let name = lexer.group()?.trim();
                self.environments.insert(name.into(), arguments(lexer).of_listing(false));
            }
            "DefineVerbatimEnvironment" | "CustomVerbatimEnvironment" | "RecustomVerbatimEnvironment" => {
                let (name, base, options) = (lexer.group()?.trim(), lexer.group()?.trim(), lexer.group()?);
                let is_written = self.environment(base) == Some(&Environment::Written);
                let kind = if is_written {
                    Environment::Written
                } else {
                    listing(true, 0, options.contains("commandchars"))
                };
                self.environments.insert(name.into(), kind);
            }
            "newminted" => {
                let (name, language) = (lexer.option(), lexer.group()?.trim());
                let name = name.map_or_else(|| format!("{language}code"), String::from);
                self.environments.insert(format!("{name}*"), listing(false, 1, false));
                self.environments.insert(name, listing(true, 0, false));
            }
            "newmintedfile" => {
                let (name, language) = (lexer.option(), lexer.group()?.trim());
                let name = name.map_or_else(|| format!("{language}file"), |name| name.replace('\\', ""));
                self.define_file_listing(&name, &format!("\\inputminted[#1]{{{language}}}{{#2}}"));
            }
            "CustomVerbatimCommand" | "RecustomVerbatimCommand" => {
                let name = lexer.macro_name()?;
                if lexer.group()?.contains("VerbatimInput") {
                    self.define_file_listing(name, "\\VerbatimInput[#1]{#2}");
                }
            }
            "excludecomment" | "excludeversion" if !is_doubtful => {
                self.environments.insert(lexer.group()?.trim().into(), Environment::Comment);
            }
            "excludecomment" | "excludeversion" | "includecomment" | "includeversion" | "specialcomment" => {
                self.environments.remove(lexer.group()?.trim());
            }
            _ => return None,
        }
        Some(())
    }

    pub(super) fn define(&mut self, name: &str, arguments: Arguments, body: &str, is_doubtful: bool) {
        self.macros.insert(name.into(), TexMacro { arguments, body: body.into(), is_doubtful });
    }

    fn define_file_listing(&mut self, name: &str, body: &str) {
        self.define(name, Arguments { count: 2, default: Some(String::new()) }, body, false);
    }

    /// The kind of an environment whose opening code has `\verbatim`, `\begin{alltt}` or the like.
    fn opened_by(&self, code: &str, arguments: &Arguments) -> Option<Environment> {
        let begun = code.split("\\begin").skip(1).filter_map(|rest| Lexer::new(rest).group());
        let kinds: Vec<&Environment> =
            words(code).chain(begun).filter_map(|name| self.environment(name)).collect();
        let is_conditional = words(code).any(|word| word.starts_with("if"));
        let style = kinds
            .iter()
            .find_map(|kind| if let Environment::Listing(style) = kind { Some(style) } else { None });
        match style {
            Some(style) if arguments.count == 0 => Some(listing(style.has_options, 0, style.has_markup)),
            Some(style) => Some(arguments.of_listing(style.has_markup)),
            None => kinds.first().filter(|_| !is_conditional).map(|&kind| kind.clone()),
        }
    }

    /// `text` with its macros replaced, if each is surely known and takes no argument.
    pub(super) fn plain(&self, text: &str) -> Option<String> {
        let mut text = text.to_owned();
        for _ in 0..DEPTH {
            if !text.contains(['\\', '%']) {
                return Some(text);
            }
            let (mut lexer, mut plain, mut copied) = (Lexer::new(&text), String::new(), 0);
            while let Some((start, token)) = lexer.next() {
                let replacement = match token {
                    Token::Word(word) => {
                        &self
                            .macros
                            .get(word)
                            .filter(|found| !found.is_doubtful && found.arguments.count == 0)?
                            .body
                    }
                    Token::Sign('\\') => &text[start + 1..lexer.at],
                    Token::Comment(_) => "",
                    _ => continue,
                };
                plain.extend([&text[copied..start], replacement]);
                copied = text.len() - lexer.rest().trim_start().len();
                if plain.len() > 4096 {
                    return None;
                }
            }
            text = plain + &text[copied..];
        }
        None
    }
}
