//! The rules that give the second entry of a row.

use std::fmt;
use std::str::FromStr;

/// Kimberling's sequence δ, where row i goes x, ⌊αx⌋ + δᵢ. It reads and displays as in `1(10)`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Classification {
    pub(super) preperiod: Vec<bool>,
    /// Not empty.
    pub(super) period: Vec<bool>,
}

impl Classification {
    /// The length of the period as written.
    pub fn period(&self) -> usize {
        self.period.len()
    }
}

impl FromStr for Classification {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text: String = text.chars().filter(|&c| !c.is_whitespace() && c != ',').collect();
        let bits =
            |part: &str| part.chars().map(|c| c.to_digit(2).map(|bit| bit == 1)).collect::<Option<Vec<_>>>();
        let parts = text.strip_suffix(')').and_then(|text| text.split_once('('));
        match parts.and_then(|(preperiod, period)| bits(preperiod).zip(bits(period))) {
            Some((preperiod, period)) if !period.is_empty() => Ok(Self { preperiod, period }),
            _ => Err("expected zeros and ones, with the period last and in parentheses, as in 1(10)".into()),
        }
    }
}

impl fmt::Display for Classification {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let spelled = |bits: &[bool]| bits.iter().map(|&bit| if bit { '1' } else { '0' }).collect::<String>();
        write!(f, "{}({})", spelled(&self.preperiod), spelled(&self.period))
    }
}

/// What gives the second entry of each row. It displays as the user gave it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rule {
    label: String,
    pub(super) second_entry: SecondEntry,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum SecondEntry {
    Classified(Classification),
    Formula(String),
}

impl Rule {
    /// Every name that [`Self::named`] knows.
    pub const NAMES: [&str; 6] = ["wythoff", "stolarsky", "dual", "efc", "esc", "k100"];

    /// The rule of a well-known array.
    pub fn named(name: &str) -> Option<Self> {
        let formula = |text: &str| Some(SecondEntry::Formula(text.to_owned()));
        let classified = |text: &str| text.parse().ok().map(SecondEntry::Classified);
        let second_entry = match name {
            "wythoff" => formula("$phin(x+1,z+1)"),
            "stolarsky" => formula("Ew $phin(2*x,w) & z=(w+1)/2"),
            "dual" => formula("$phin(x-1,z-2)"),
            "efc" => classified("1(10)"),
            "esc" => classified("(10)"),
            "k100" => classified("(100)"),
            _ => None,
        };
        Some(Self { label: name.to_owned(), second_entry: second_entry? })
    }

    /// `formula` speaks in `msd_fib` of the row `i`, its first entry `x` and its second entry `z`.
    pub fn of_formula(formula: &str) -> Result<Self, String> {
        let formula = formula.split_whitespace().collect::<Vec<_>>().join(" ");
        if formula.contains(['"', '“', '”']) {
            return Err("give the formula without double quotes".into());
        }
        // The script puts it in parentheses, which it must not close.
        let depth = formula
            .chars()
            .try_fold(0usize, |depth, c| (depth + usize::from(c == '(')).checked_sub(usize::from(c == ')')));
        if depth != Some(0) {
            return Err("the parentheses do not match".into());
        }
        Ok(Self { label: formula.clone(), second_entry: SecondEntry::Formula(formula) })
    }
}

impl From<Classification> for Rule {
    fn from(classification: Classification) -> Self {
        Self { label: classification.to_string(), second_entry: SecondEntry::Classified(classification) }
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.label)
    }
}
