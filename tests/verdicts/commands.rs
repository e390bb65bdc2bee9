//! The generator of every command but `def`. A result joins the operands of later commands.

use rand::Rng;

use crate::formulas::{Generator, Style};

impl Generator {
    pub(crate) fn relation(&mut self, tracks: usize) -> String {
        let names: Vec<String> =
            self.relations.iter().filter(|r| r.1 == tracks).map(|r| r.0.clone()).collect();
        self.pick(&names)
    }

    pub(crate) fn sequence(&mut self) -> String {
        let names: Vec<String> = self.words.iter().filter(|w| w.1 == 1).map(|w| w.0.clone()).collect();
        self.pick(&names)
    }

    pub(crate) fn command(&mut self) {
        if self.chance(3) { self.word_command() } else { self.relation_command() }
    }

    fn relation_command(&mut self) {
        let tracks = self.pick(&[1, 1, 2]);
        let (name, one, other) = (self.name("c"), self.relation(tracks), self.relation(tracks));
        let header: Vec<String> = (0..tracks).map(|_| self.track()).collect();
        let header = header.join(" ");
        // Walnut gets `concat` wrong, and the padding of an automaton that returns to its first state.
        let kinds = if self.style == Style::Walnut { 9 } else { 16 };
        let text = match self.rng.random_range(0..kinds) {
            0 | 1 => {
                let (pattern, zeros) = (self.pattern(3, tracks), format!("{}*", tuple(&vec![0; tracks])));
                let pattern = match (self.chance(2), self.script.system.msd) {
                    // With three letters first, few words lead back to the start.
                    (false, _) if self.style == Style::Walnut => {
                        format!("{0}{1}{1}({pattern})", tuple(&vec![1; tracks]), tuple(&vec![0; tracks]))
                    }
                    (false, _) => pattern,
                    (true, true) => format!("{zeros}{}({pattern})", tuple(&vec![1; tracks])),
                    (true, false) => format!("({pattern}){}{zeros}", tuple(&vec![1; tracks])),
                };
                format!("reg {name} {header} \"{pattern}\";")
            }
            2 => format!("union {name} {one} {other};"),
            3 => format!("intersect {name} {one} {other};"),
            4 if self.style == Style::Walnut && tracks > 1 => return,
            4 => format!("alphabet {name} {header} ${one};"),
            5 => format!("reverse {name} ${one};"),
            6 => format!("fixtrailzero {name} {one};"),
            7 => format!("rightquo {name} {one} {other};"),
            8 => {
                let text = self.pick(&[format!("inf {one};"), format!("test {one} 3;")]);
                return self.script.push(text);
            }
            9 => format!("leftquo {name} {one} {other};"),
            10 => format!("fixleadzero {name} {one};"),
            11 => format!("concat {name} {one} {other};"),
            12 => format!("star {name} {one};"),
            13 => format!("reg {name} {header} \"{}&{}\";", tuple(&vec![0; tracks]), tuple(&vec![1; tracks])),
            14 => {
                let indices = &"[x][y]"[..3 * tracks];
                format!("join {name} ${one}{indices} ${other}{indices};")
            }
            _ => return self.script.push(format!("describe ${one};")),
        };
        self.script.push(text);
        self.relations.push((name, tracks));
    }

    fn word_command(&mut self) {
        let (name, word, other) = (self.name("C"), self.sequence(), self.sequence());
        let system = self.script.system;
        let base: Option<usize> = system.name.parse().ok();
        let text = match self.rng.random_range(0..8) {
            0 => format!("reverse {name} {word};"),
            1 => format!("minimize {name} {word};"),
            2 => format!("join {name} {word}[x] {other}[x];"),
            3 if !system.is_signed() => {
                let morphism = self.morphism(2);
                format!("image {name} {morphism} {word};")
            }
            4 if !system.is_signed() => format!("transduce {name} RUNSUM3 {word};"),
            5 if base.is_some() => {
                let morphism = self.morphism(system.digit_count());
                format!("promote {name} {morphism};")
            }
            5 if system.is_signed() => {
                let (sign, positive) = (self.pick(&['+', '-']), self.name("C"));
                self.script.push(format!("split {positive} {word} [{sign}];"));
                format!("rsplit {name} [{sign}] {positive};")
            }
            6 if let Some(base) = base => {
                let (square, direction) = (self.name("C"), self.pick(&["msd", "lsd"]));
                self.script.push(format!("convert {square} {direction}_{} {word};", base * base));
                format!("convert {name} {system} {square};")
            }
            _ => format!("combine {name} {}=2 {};", self.relation(1), self.relation(1)),
        };
        self.script.push(text);
        self.words.push((name, 1));
    }

    /// Defines a uniform morphism on 0, 1 and 2 whose image of 0 starts with 0.
    pub(crate) fn morphism(&mut self, length: usize) -> String {
        let name = self.name("m");
        let mut letter = |first| if first { "0".to_owned() } else { self.rng.random_range(0..3).to_string() };
        let mut image = |of| (0..length).map(|place| letter(of + place == 0)).collect::<String>();
        let text = format!("morphism {name} \"0->{} 1->{} 2->{}\";", image(0), image(1), image(2));
        self.script.push(text);
        name
    }

    fn pattern(&mut self, depth: u32, tracks: usize) -> String {
        if depth == 0 {
            let count = self.script.system.digit_count();
            let mut letter =
                || tuple(&(0..tracks).map(|_| self.rng.random_range(0..count)).collect::<Vec<_>>());
            let (one, other) = (letter(), letter());
            let rare = [format!("[{one} {other}]"), format!("[{one}|{other}]"), "@".into(), "#".into()];
            return if self.chance(4) { self.pick(&rare) } else { one };
        }
        let (one, other) = (self.pattern(depth - 1, tracks), self.pattern(depth - 1, tracks));
        match self.rng.random_range(0..7) {
            0 | 1 => format!("({one}|{other})"),
            2 | 3 => format!("({one}){}", self.pick(&['*', '*', '+', '?'])),
            4 => one,
            _ => one + &other,
        }
    }
}

fn tuple(digits: &[usize]) -> String {
    let text = digits.iter().map(usize::to_string).collect::<Vec<_>>().join(",");
    if digits.len() == 1 { text } else { format!("[{text}]") }
}
