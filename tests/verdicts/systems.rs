//! The number systems that scripts are drawn from, with representations worked out here from place values.

use std::fmt::{self, Write};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct System {
    pub name: &'static str,
    pub msd: bool,
}

/// `ost` comes from the command in [`System::preamble`], and those after it from files. `filed` is base 3, whose place
/// values Filbert infers, and `neg_filed` is base −2, whose adder it must compose. The last three mislead by their
/// names or their order: `neg_plain` is base 3, `signed` is base −2, and `gray` is the binary Gray code.
pub(crate) const NAMES: [&str; 18] = [
    "2",
    "3",
    "5",
    "neg_2",
    "neg_3",
    "fib",
    "trib",
    "pell",
    "nara",
    "pisot4",
    "kim",
    "neg_fib",
    "ost",
    "filed",
    "neg_filed",
    "neg_plain",
    "signed",
    "gray",
];

/// The seed of the `round`th script in the system `NAMES[system]`.
pub(crate) fn seed_for(system: u64, round: u64) -> u64 {
    round * NAMES.len() as u64 + system
}

impl fmt::Display for System {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}_{}", if self.msd { "msd" } else { "lsd" }, self.name)
    }
}

impl System {
    /// Successive seeds go through every system in both directions.
    pub(crate) fn of_seed(seed: u64) -> Self {
        let count = NAMES.len() as u64;
        Self { name: NAMES[(seed % count) as usize], msd: (seed % count + seed / count).is_multiple_of(2) }
    }

    pub(crate) fn flipped(self) -> Self {
        Self { msd: !self.msd, ..self }
    }

    pub(crate) fn is_signed(self) -> bool {
        self.name == "signed" || self.name.starts_with("neg") && self.name != "neg_plain"
    }

    /// Whether sums are cheap enough for the plain evaluator to take many tracks at once.
    pub(crate) fn is_light(self) -> bool {
        ["2", "3", "neg_2", "fib", "filed"].contains(&self.name)
    }

    pub(crate) fn digit_count(self) -> usize {
        match self.name {
            "5" => 5,
            "3" | "neg_3" | "pell" | "kim" | "ost" | "filed" | "neg_plain" => 3,
            _ => 2,
        }
    }

    pub(crate) fn preamble(self) -> Option<&'static str> {
        (self.name == "ost").then_some("ost ost [0 3 1] [1 2];")
    }

    /// The library files that the system needs, as paths and their text. The adder comes first.
    pub(crate) fn files(self) -> Vec<(String, String)> {
        let (base, digits) = if self.is_signed() { (-2, 2) } else { (3, 3) };
        let track = if self.is_signed() { "{0,1} " } else { "{0,1,2} " };
        // A state is 2 more than what the sum exceeds its summands by so far.
        let mut adder = track.repeat(3) + "\n";
        for excess in [0, 1, -1, 2, -2] {
            writeln!(adder, "{} {}", excess + 2, i32::from(excess == 0)).unwrap();
            for (x, y, z) in
                (0..digits * digits * digits).map(|t| (t / digits / digits, t / digits % digits, t % digits))
            {
                if let next @ -2..=2 = base * excess + z - x - y {
                    writeln!(adder, "{x} {y} {z} -> {}", next + 2).unwrap();
                }
            }
        }
        let order =
            "{0,1} {0,1}\n0 0\n0 0 -> 0\n1 1 -> 0\n0 1 -> 1\n1 0 -> 2\n1 1\n* * -> 2\n2 0\n* * -> 1\n";
        let file = |part, text| (format!("Custom Bases/msd_{}_{part}.txt", self.name), text);
        match self.name {
            "filed" | "neg_plain" => vec![file("addition", adder)],
            "gray" => {
                let adder = in_gray_code(3, |excess, bits| {
                    Some(2 * excess + bits[2] - bits[0] - bits[1]).filter(|next| (0..=1).contains(next))
                });
                let order = in_gray_code(2, |undecided, bits| match (undecided, bits[1] - bits[0]) {
                    (0, _) | (_, 1) => Some(0),
                    (_, difference) => (difference == 0).then_some(1),
                });
                vec![file("addition", adder(0)), file("less_than", order(1))]
            }
            "neg_filed" | "signed" => vec![file("addition", adder), file("less_than", order.to_owned())],
            _ => Vec::new(),
        }
    }

    fn place_values(self) -> Vec<i64> {
        let (mut values, recurrence): (Vec<i64>, &[i64]) = match self.name {
            "fib" => (vec![1, 2], &[1, 1]),
            "trib" => (vec![1, 2, 4], &[1, 1, 1]),
            "pell" => (vec![1, 2], &[2, 1]),
            "nara" => (vec![1, 2, 3], &[1, 0, 1]),
            "pisot4" => (vec![1, 2, 4], &[2, -1, 1]),
            "kim" => (vec![1, 3], &[2, 2]),
            "neg_fib" => (vec![1, -1], &[-1, 1]),
            "ost" => (vec![1, 3, 4, 7, 18], &[0, 4, 0, -1]),
            "neg_2" | "neg_filed" | "signed" => (vec![1], &[-2]),
            "neg_3" => (vec![1], &[-3]),
            "2" | "gray" => (vec![1], &[2]),
            "5" => (vec![1], &[5]),
            _ => (vec![1], &[3]),
        };
        while values.last().unwrap().abs() < 1 << 40 {
            values.push(values.iter().rev().zip(recurrence).map(|(value, factor)| value * factor).sum());
        }
        values
    }

    /// The digits of `value`, least significant first, with no padding.
    pub(crate) fn digits(self, mut value: i64) -> Vec<i32> {
        if self.name == "gray" {
            value ^= value >> 1;
        }
        let places = self.place_values();
        let mut digits = vec![0; places.len()];
        if self.name == "neg_fib" {
            // The top place is the first that, with every other place below it, reaches as far as the value.
            while value != 0 {
                let reach = |top: usize| places[..=top].iter().rev().step_by(2).sum::<i64>();
                let top = (0..).find(|&top| reach(top) * value.signum() >= value.abs()).unwrap();
                digits[top] = 1;
                value -= places[top];
            }
        } else if self.is_signed() {
            for digit in &mut digits {
                *digit = value.rem_euclid(-places[1]) as i32;
                value = (value - i64::from(*digit)) / places[1];
            }
        } else {
            for (digit, place) in digits.iter_mut().zip(places).rev() {
                (*digit, value) = ((value / place) as i32, value % place);
            }
        }
        digits.truncate(digits.iter().rposition(|&digit| digit != 0).map_or(0, |top| top + 1));
        digits
    }

    /// The tuples of digits that spell `values`, with `padding` more than are needed, most significant first.
    pub(crate) fn spell(self, values: &[i64], padding: usize) -> Vec<Vec<i32>> {
        let columns: Vec<Vec<i32>> = values.iter().map(|&value| self.digits(value)).collect();
        let length = columns.iter().map(Vec::len).max().unwrap_or(0) + padding;
        let tuple = |place| columns.iter().map(|digits| digits.get(place).copied().unwrap_or(0)).collect();
        (0..length).rev().map(tuple).collect()
    }
}

/// The file of a relation on Gray codes, given its first state. In binary it has the moves `step` between the states 0
/// and 1, of which 0 accepts. A state of the file adds the last bit of each track to that.
fn in_gray_code(tracks: i32, step: impl Fn(i32, &[i32]) -> Option<i32>) -> impl Fn(i32) -> String {
    move |first| {
        let bits = |tuple: i32| (0..tracks).map(|track| tuple >> track & 1).collect::<Vec<_>>();
        let mut text = "{0,1} ".repeat(tracks as usize) + "\n";
        for (state, last) in
            [first, 1 - first].into_iter().flat_map(|q| (0..1 << tracks).map(move |b| (q, b)))
        {
            writeln!(text, "{} {}", state << tracks | last, i32::from(state == 0)).unwrap();
            for read in 0..1 << tracks {
                if let Some(next) = step(state, &bits(last ^ read)) {
                    let digits: Vec<String> = bits(read).iter().map(i32::to_string).collect();
                    writeln!(text, "{} -> {}", digits.join(" "), next << tracks | (last ^ read)).unwrap();
                }
            }
        }
        text
    }
}
