//! The generator of formulas, and of the operands that they read.

use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};

use crate::expression::{COMPARISONS, CONNECTIVES, Expr, infix, prefix, variable};
use crate::script::{Command, Script};
use crate::systems::{NAMES, System};
use crate::table::Table;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Style {
    /// About numbers, with every quantifier bounded.
    Bounded,
    /// About numbers: each operand is closed under padding and holds valid words only.
    Numerical,
    /// With operands of any kind, mixed systems, reversals and formulas as arguments.
    Odd,
    /// As much of `Odd` as Walnut 6.2 gets right.
    Walnut,
}

pub(crate) struct Generator {
    pub rng: StdRng,
    pub style: Style,
    pub script: Script,
    /// Names, with their numbers of tracks.
    pub relations: Vec<(String, usize)>,
    pub words: Vec<(String, usize)>,
    names: usize,
}

impl Generator {
    /// Starts a script with some operands.
    pub(crate) fn new(seed: u64, style: Style) -> Self {
        let system = System::of_seed(seed);
        let (rng, script) = (StdRng::seed_from_u64(seed), Script::new(system));
        let mut generator = Self { rng, style, script, relations: Vec::new(), words: Vec::new(), names: 0 };
        for (is_word, tracks) in [(true, 1), (true, 1), (true, 2), (false, 1), (false, 2)] {
            // Walnut's `alphabet` leaves invalid words on all tracks but one.
            if style != Style::Walnut || tracks == 1 {
                generator.tidy_operand(is_word, tracks);
            }
            if generator.is_odd() {
                generator.odd_operand(is_word, tracks);
            }
        }
        generator
    }

    pub(crate) fn is_odd(&self) -> bool {
        matches!(self.style, Style::Odd | Style::Walnut)
    }

    /// Where a valid word can have an invalid prefix, Walnut 6.2 lets that prefix pass any arithmetic on outputs.
    fn computes_with_outputs(&self) -> bool {
        self.style != Style::Walnut || !["pell", "ost"].contains(&self.script.system.name)
    }

    pub(crate) fn chance(&mut self, one_in: u32) -> bool {
        self.rng.random_ratio(1, one_in)
    }

    pub(crate) fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices.choose(&mut self.rng).unwrap().clone()
    }

    pub(crate) fn name(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}_", self.names)
    }

    fn table(&mut self, is_word: bool, tracks: usize) -> Table {
        let signed = self.script.system.is_signed();
        let letters: &[i32] = match (is_word, self.chance(2)) {
            (true, true) if signed => &[1, -1, 0],
            (true, true) => &[0, 1, 2],
            _ => &[0, 1],
        };
        Table::tidy(&mut self.rng, self.script.system.digit_count(), tracks, letters)
    }

    fn add_file(&mut self, is_word: bool, text: String) -> String {
        let (stem, folder) =
            if is_word { ("File", "Word Automata Library") } else { ("file", "Automata Library") };
        let name = self.name(stem);
        self.script.files.insert(format!("{folder}/{name}.txt"), text);
        name
    }

    fn tidy_operand(&mut self, is_word: bool, tracks: usize) {
        let system = self.script.system;
        let msd = vec![System { msd: true, ..system }.to_string(); tracks];
        let table = self.table(is_word, tracks);
        let file = self.add_file(is_word, table.text(&msd));
        let (name, mark) = if is_word { (self.name("W"), "") } else { (self.name("r"), "$") };
        let restricted = if system.msd { name.clone() } else { format!("{name}msd") };
        self.script.push(format!("alphabet {restricted} {} {mark}{file};", msd.join(" ")));
        if !system.msd {
            self.script.push(format!("reverse {name} {mark}{restricted};"));
        }
        self.script.tables.insert(name.clone(), table);
        if is_word { &mut self.words } else { &mut self.relations }.push((name, tracks));
    }

    fn odd_operand(&mut self, is_word: bool, tracks: usize) {
        let mut table = self.table(is_word, tracks);
        if self.style == Style::Odd && !self.chance(3) {
            table = table.spoiled(&mut self.rng, if is_word { 1 } else { 2 });
        }
        let mut header: Vec<String> = (0..tracks).map(|_| self.track()).collect();
        if self.style == Style::Walnut && !self.chance(3) {
            table = table.with_new_start(&mut self.rng);
            header.fill(self.script.system.to_string());
        }
        let name = self.add_file(is_word, table.text(&header));
        if is_word { &mut self.words } else { &mut self.relations }.push((name, tracks));
    }

    /// Mostly the script's system, and always with its digits.
    pub(crate) fn track(&mut self) -> String {
        match self.rng.random_range(0..8) {
            0 | 1 => {
                let digits: Vec<String> =
                    (0..self.script.system.digit_count()).map(|d| d.to_string()).collect();
                format!("{{{}}}", digits.join(","))
            }
            2 => self.other_system().to_string(),
            _ => self.script.system.to_string(),
        }
    }

    fn other_system(&mut self) -> System {
        let own = self.script.system;
        let mut others: Vec<System> = NAMES.iter().map(|&name| System { name, ..own }).collect();
        others.retain(|other| {
            other.is_light() && other.name != "filed" && other.digit_count() == own.digit_count()
        });
        others.push(own.flipped());
        self.pick(&others)
    }

    /// Adds a definition, which later formulas may call if it has few tracks.
    pub(crate) fn define(&mut self) {
        let scope: Vec<String> =
            ["a", "b", "Z"][..self.pick(&[0, 1, 1, 2, 2, 2, 3])].iter().map(|&v| v.into()).collect();
        let depth = self.rng.random_range(1..=if self.script.system.is_light() { 4 } else { 2 });
        let formula = self.formula(depth, &scope);
        let (name, tracks) = (self.name("f"), formula.free_variables().len());
        if self.style != Style::Bounded && (1..=2).contains(&tracks) && self.chance(3) {
            self.relations.push((name.clone(), tracks));
        }
        self.script.commands.push(Command::Define(name, formula));
    }

    fn formula(&mut self, depth: u32, scope: &[String]) -> Expr {
        if scope.is_empty() {
            let sentence = self.quantified(depth, scope);
            return if self.chance(5) { prefix('~', sentence) } else { sentence };
        }
        if depth == 0 {
            return self.atom(scope);
        }
        match self.rng.random_range(0..20) {
            0..8 => {
                let connective = if self.chance(3) { "&" } else { self.pick(&CONNECTIVES) };
                let right_depth = self.rng.random_range(0..depth);
                let (one, other) = (self.formula(depth - 1, scope), self.formula(right_depth, scope));
                if self.chance(2) { infix(one, connective, other) } else { infix(other, connective, one) }
            }
            8..10 => prefix('~', self.formula(depth - 1, scope)),
            10 if self.is_odd() => prefix('`', self.formula(depth - 1, scope)),
            11 if self.is_odd() => Expr::In(self.other_system(), Box::new(self.formula(depth - 1, scope))),
            12..15 if self.style != Style::Bounded && (self.script.system.is_light() || self.chance(3)) => {
                self.factor_shape(scope)
            }
            _ => self.quantified(depth, scope),
        }
    }

    fn quantified(&mut self, depth: u32, scope: &[String]) -> Expr {
        // Names repeat, so some quantifiers shadow others.
        let count = if self.chance(4) { 2 } else { 1 };
        let mut variables: Vec<String> =
            (0..count).map(|_| self.pick(&["i", "j", "n", "Y", "b"]).into()).collect();
        variables.dedup();
        let most = if self.script.system.is_light() && self.script.system.digit_count() == 2 { 4 } else { 3 };
        let inner: Vec<String> = variables.iter().chain(scope).take(most).cloned().collect();
        let mut body = self.formula(depth.saturating_sub(1), &inner);
        for name in &variables {
            if !body.free_variables().contains(name) {
                let (atom, connective) = (self.atom(std::slice::from_ref(name)), self.pick(&CONNECTIVES));
                body = infix(atom, connective, body);
            }
        }
        let closes = body.free_variables().iter().all(|name| variables.contains(name));
        let may_be_infinite = self.style == Style::Odd || closes && self.style != Style::Bounded;
        let quantifier = if may_be_infinite && self.chance(8) { 'I' } else { self.pick(&['E', 'A']) };
        let bound = (self.style == Style::Bounded).then(|| self.rng.random_range(1..6));
        Expr::Quantify { quantifier, variables, bound, body: Box::new(body) }
    }

    /// It has at least one variable of `scope`.
    pub(crate) fn atom(&mut self, scope: &[String]) -> Expr {
        let comparison = if self.chance(3) { "=" } else { self.pick(&COMPARISONS) };
        let (one, other) = match self.rng.random_range(0..12) {
            0..3 => {
                let (name, tracks) = self.pick(&self.relations.clone());
                return Expr::Call(name, self.arguments(tracks, scope));
            }
            3 => (self.word(scope), Expr::Letter(self.rng.random_range(-1..3))),
            4 => (self.word(scope), self.word(scope)),
            5 if self.computes_with_outputs() => {
                let (word, operator) = (self.word(scope), self.pick(&["+", "-", "*"]));
                let operand = if self.chance(2) { self.word(scope) } else { self.constant() };
                (infix(word, operator, operand), self.constant())
            }
            6 if self.computes_with_outputs() && self.chance(2) => (self.word(scope), self.term(1, scope)),
            6..9 => (self.term(2, scope), self.constant()),
            _ => (self.term(2, scope), self.term(1, scope)),
        };
        if self.chance(4) { infix(other, comparison, one) } else { infix(one, comparison, other) }
    }

    fn word(&mut self, scope: &[String]) -> Expr {
        let (name, tracks) = self.pick(&self.words.clone());
        Expr::Word(name, self.arguments(tracks, scope))
    }

    fn arguments(&mut self, count: usize, scope: &[String]) -> Vec<Expr> {
        let mut arguments: Vec<Expr> = Vec::new();
        for position in 0..count {
            let only = [self.pick(scope)];
            let argument = match self.rng.random_range(0..12) {
                0 if self.is_odd() => infix(self.term(0, &only), self.pick(&COMPARISONS), self.constant()),
                1 | 2 if position > 0 => self.constant(),
                3..7 => self.term(1, scope),
                _ => self.term(0, scope),
            };
            arguments.push(argument);
        }
        arguments
    }

    pub(crate) fn constant(&mut self) -> Expr {
        let most = self.pick(&[3, 3, 9, 9, 40]);
        let number = Expr::Number(self.rng.random_range(0..most));
        self.signed(number)
    }

    fn signed(&mut self, number: Expr) -> Expr {
        if self.script.system.is_signed() && self.chance(3) { prefix('_', number) } else { number }
    }

    pub(crate) fn term(&mut self, depth: u32, scope: &[String]) -> Expr {
        if depth == 0 || self.chance(5) {
            return variable(&self.pick(scope));
        }
        let operand = self.term(depth - 1, scope);
        let least = if self.style == Style::Walnut { 1 } else { 0 };
        let most = if self.script.system.is_light() { 4 } else { 2 };
        match self.rng.random_range(0..24) {
            0..6 => infix(operand, "+", self.term(0, scope)),
            6..9 => infix(operand, "-", self.term(0, scope)),
            9..13 => infix(operand, "+", self.constant()),
            13..15 => infix(operand, "-", self.constant()),
            15 => infix(self.constant(), "-", operand),
            16..19 => {
                let factor = Expr::Number(self.rng.random_range(least..=most));
                infix(self.signed(factor), "*", operand)
            }
            19..22 => {
                let divisor = Expr::Number(self.rng.random_range(1..=most));
                infix(operand, "/", self.signed(divisor))
            }
            22 if self.computes_with_outputs() => {
                let (word, operator) = (self.word(scope), self.pick(&["+", "-", "*"]));
                infix(operand, operator, word)
            }
            _ => prefix('_', operand),
        }
    }
}
