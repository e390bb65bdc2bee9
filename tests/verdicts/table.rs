//! Random automata, to be written as library files.

use std::fmt::Write;

use rand::Rng;

#[derive(Clone, Debug)]
pub(crate) struct Table {
    digit_count: usize,
    track_count: usize,
    outputs: Vec<i32>,
    /// For each state and tuple of digits, the targets.
    moves: Vec<Vec<Vec<usize>>>,
}

impl Table {
    /// Complete, deterministic, and blind to leading zeros.
    pub(crate) fn tidy(rng: &mut impl Rng, digit_count: usize, track_count: usize, letters: &[i32]) -> Self {
        let states = [2, 2, 3, 3, 4][rng.random_range(0..5)];
        let mut row =
            || (0..digit_count.pow(track_count as u32)).map(|_| vec![rng.random_range(0..states)]).collect();
        let mut moves: Vec<Vec<Vec<usize>>> = (0..states).map(|_| row()).collect();
        moves[0][0] = vec![0];
        moves[0][1] = vec![1];
        let first = rng.random_range(0..letters.len());
        let outputs = (0..states).map(|state| letters[(first + state) % letters.len()]).collect();
        Self { digit_count, track_count, outputs, moves }
    }

    /// Changes some moves, the padding's among them, to have up to `most_targets` targets.
    pub(crate) fn spoiled(mut self, rng: &mut impl Rng, most_targets: usize) -> Self {
        let states = self.outputs.len();
        for targets in self.moves.iter_mut().flatten() {
            if rng.random_ratio(1, 3) {
                *targets =
                    (0..rng.random_range(0..=most_targets)).map(|_| rng.random_range(0..states)).collect();
                targets.dedup();
            }
        }
        self
    }

    /// Puts a state before the others, so that it depends on padding. No move leads back
    /// to that state, which is where Walnut's padding step goes wrong.
    pub(crate) fn with_new_start(mut self, rng: &mut impl Rng) -> Self {
        let states = self.outputs.len();
        self.moves.iter_mut().flatten().flatten().for_each(|target| *target += 1);
        let start = self.moves[0].iter().map(|_| vec![rng.random_range(1..=states)]).collect();
        self.moves.insert(0, start);
        self.outputs.insert(0, 0);
        self
    }

    /// For a tidy table.
    pub(crate) fn output(&self, word: &[Vec<i32>]) -> i32 {
        let position =
            |tuple: &Vec<i32>| tuple.iter().fold(0, |sum, &digit| sum * self.digit_count + digit as usize);
        self.outputs[word.iter().fold(0, |state, tuple| self.moves[state][position(tuple)][0])]
    }

    pub(crate) fn text(&self, tracks: &[String]) -> String {
        let mut text = tracks.join(" ") + "\n";
        for (state, row) in self.moves.iter().enumerate() {
            writeln!(text, "\n{state} {}", self.outputs[state]).unwrap();
            for (tuple, targets) in row.iter().enumerate().filter(|(_, targets)| !targets.is_empty()) {
                for track in (0..self.track_count as u32).rev() {
                    write!(text, "{} ", tuple / self.digit_count.pow(track) % self.digit_count).unwrap();
                }
                let targets: Vec<String> = targets.iter().map(usize::to_string).collect();
                writeln!(text, "-> {}", targets.join(" ")).unwrap();
            }
        }
        text
    }
}
