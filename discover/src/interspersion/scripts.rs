//! The scripts that define a rule, build its first column and prove it. The examples hold a copy of their steps.
//!
//! Walnut 6 has no comments. It passes over one that ends in a colon, so each does that stands before a command.

use super::rule::{Classification, Rule, SecondEntry};

const GOLDEN: &str = include_str!("../../steps/golden.steps");
const CLASSIFIED: &str = include_str!("../../steps/classified.steps");
const CONSTRUCTION: &str = include_str!("../../steps/construction.steps");
const PROOF: &str = include_str!("../../steps/proof.steps");
const SEQUENCES: &str = include_str!("../../steps/sequences.steps");
const CANDIDATE: &str = "candidate";

/// The name in the scripts of the rule (i, x, z).
pub const RULE: &str = "rule";
/// The names in the scripts of the first three columns.
pub const COLUMNS: [&str; 3] = ["col1", "col2", "col3"];

/// One of the steps 3 to 7 of the method.
#[derive(Clone, Copy, Debug)]
pub struct ProofStep {
    /// Its number in the method.
    pub number: u32,
    /// What it proves of the first column.
    pub claim: &'static str,
    /// The name of each sentence, and what it means if that is FALSE.
    pub sentences: &'static [(&'static str, &'static str)],
}

/// The first steps, which [`screening_of`] takes.
pub const SCREENING_STEPS: &[ProofStep] = PROOF_STEPS.split_at(2).0;

/// The steps that prove a candidate to be the first column, in order.
pub const PROOF_STEPS: [ProofStep; 5] = [
    ProofStep {
        number: 3,
        claim: "it is a function, with 0 → 0 and 1 → 1",
        sentences: &[
            ("ignores_padding", "leading zeros change what the automaton accepts"),
            ("col1_exists", "a row has no first entry"),
            ("col1_unique", "a row has two first entries"),
            ("base_case", "the first row does not start with 1"),
        ],
    },
    ProofStep {
        number: 4,
        claim: "it increases",
        sentences: &[("col1_increases", "the first column does not increase")],
    },
    ProofStep {
        number: 5,
        claim: "each row goes on with ⌊αx⌋ or ⌊αx⌋ + 1, and increases",
        sentences: &[
            ("col2_exists", "the rule gives a row no second entry"),
            ("col2_unique", "the rule gives a row two second entries"),
            ("col2_near", "a second entry is neither ⌊αx⌋ nor ⌊αx⌋ + 1"),
            ("rows_increase", "a row does not increase"),
        ],
    },
    ProofStep {
        number: 6,
        claim: "the later entries are the third with zeros appended",
        sentences: &[
            ("fourth_is_shift", "a fourth entry is not the third with a 0 appended"),
            ("shifts_add_up", "appending zeros does not obey Fibonacci's recurrence"),
        ],
    },
    ProofStep {
        number: 7,
        claim: "each row starts with the least number that no earlier row holds",
        sentences: &[("is_mex", "a number is both in the first column and in a later one, or in neither")],
    },
];

/// The names in [`Rule::sequences_of`] of the relations (m, n) whose counts by n are the row and the column of n.
pub const SEQUENCE_MARKS: [&str; 2] = ["row_marks", "column_marks"];

/// The step that follows the proof in [`Rule::sequences_of`].
pub const SEQUENCE_STEP: ProofStep = ProofStep {
    number: 8,
    claim: "the row and the column that hold n are counts, so both are Fibonacci-regular",
    sentences: &[
        ("row_opens", "the count for rows is wrong at a first entry"),
        ("column_opens", "the count for columns is not 1 at a first entry"),
        ("row_goes_on", "the count for rows changes along a row"),
        ("column_goes_on", "the count for columns does not rise by 1 along a row"),
    ],
};

/// Whether an automaton may have this name beside its proof. In Walnut, each command of the proof writes a file.
pub fn is_name_free(name: &str) -> bool {
    let lines = [GOLDEN, CLASSIFIED, PROOF]
        .into_iter()
        .flat_map(str::lines)
        .filter(|line| line.starts_with(char::is_alphabetic));
    let mut taken =
        lines.filter_map(|line| line.split_whitespace().nth(1)).chain(["delta", "residue", CANDIDATE]);
    !taken.any(|taken| taken.eq_ignore_ascii_case(name))
}

/// Steps 3 and 4 alone, of the automaton called `name`. The later ones can explode on what is not a function.
pub fn screening_of(name: &str) -> String {
    let (early_steps, _) = PROOF.split_once("# Step 5.").unwrap_or((PROOF, ""));
    with_line_feeds(format!("def {CANDIDATE} \"?msd_fib ${name}(i,x)\";\n{early_steps}"))
}

/// The steps have the line ends of the checkout that Filbert was built from, and its scripts must not.
fn with_line_feeds(script: String) -> String {
    script.replace("\r\n", "\n")
}

impl Rule {
    /// Defines [`RULE`].
    pub fn script(&self) -> String {
        with_line_feeds(match &self.second_entry {
            SecondEntry::Classified(classification) => {
                format!("{GOLDEN}\n{}{CLASSIFIED}", delta(classification))
            }
            SecondEntry::Formula(formula) => format!(
                "{GOLDEN}\n# Row i, if it starts with x, goes on with z:\n\
                 def {RULE} \"?msd_fib i>=1 & x>=1 & z>=0 & ({formula})\";\n"
            ),
        })
    }

    /// Proves that the automaton called `name` is the first column.
    pub fn proof_of(&self, name: &str) -> String {
        with_line_feeds(format!(
            "# A proof that {name}(i,x) holds exactly if row i of a Stolarsky interspersion starts with x:\n\
             def {CANDIDATE} \"?msd_fib ${name}(i,x)\";\n\n{}\n{PROOF}",
            self.script()
        ))
    }

    /// [`Self::proof_of`], and then the row and column sequences as counts. Walnut has no such commands.
    pub fn sequences_of(&self, name: &str) -> String {
        with_line_feeds(format!("{}\n{SEQUENCES}", self.proof_of(name)))
    }

    /// Builds the first column with no guessing, and proves it.
    pub fn construction_and_proof(&self) -> String {
        with_line_feeds(format!("{}\n{CONSTRUCTION}\n{PROOF}", self.script()))
    }
}

fn delta(classification: &Classification) -> String {
    let Classification { preperiod, period } = classification;
    let (skipped, length) = (preperiod.len(), period.len());
    let ones =
        |bits: &[bool]| (1..).zip(bits).filter(|&(_, &bit)| bit).map(|(row, _)| row).collect::<Vec<usize>>();
    let mut cases: Vec<String> = ones(preperiod).iter().map(|row| format!("i={row}")).collect();
    let residues: Vec<String> =
        ones(period).iter().map(|row| format!("r={}", (skipped + row) % length)).collect();
    if !residues.is_empty() {
        cases.push(format!("(i>{skipped} & Er $residue(i,r) & ({}))", residues.join(" | ")));
    }
    let formula = if cases.is_empty() { "i<0".to_owned() } else { cases.join(" | ") };
    format!(
        "# delta(i) holds where the classification sequence {classification} has a 1:\n\
         def residue \"?msd_fib Ek i={length}*k+r & r<{length}\";\n\
         def delta \"?msd_fib {formula}\";\n"
    )
}
