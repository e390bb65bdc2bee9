//! Steps 1 and 2: terms by mex, then an automaton for them, until one is proved.

use anyhow::{anyhow, bail};
use filbert_automata::{Artifact, Kind};
use filbert_discover::interspersion::{RULE, Rule, RuleFault, SCREENING_STEPS, first_column, screening_of};
use filbert_discover::{Conclusion, Terms, guess};

use super::proof::{Proof, Prover, Refutation, Script};

/// What the proof calls a guess.
const GUESSED: &str = "guessed";

/// How many rows each try computes.
const ROWS: [u32; 5] = [500, 2_000, 8_000, 32_000, 128_000];

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Method {
    /// Learn it from terms, taking more of them while the proof fails
    Guess,
    /// Build it from the rule
    Direct,
}

pub(super) struct Found {
    pub(super) proof: Proof,
    pub(super) method: Method,
    pub(super) rows: u32,
    /// The guesses that fitted their terms and failed the proof.
    pub(super) refuted: usize,
}

pub(super) fn find(prover: &mut Prover, rule: &Rule, chosen: Option<Method>) -> anyhow::Result<Found> {
    let script = |text, given| Script { label: "the script of the array".to_owned(), text, given };
    let results = prover.run(script(rule.script(), None))?;
    prover.heed(&results);
    let second_entry = prover.automaton(&results, RULE)?;
    let terms = |rows| {
        first_column(second_entry.automaton(), rows).map_err(|fault| match fault {
            RuleFault::Tracks => anyhow!(fault),
            _ => anyhow!("the rule gives no interspersion: {fault}"),
        })
    };
    let mut rows = ROWS[0];
    terms(rows)?;

    let mut refuted: Vec<(Artifact, Refutation)> = Vec::new();
    for more in ROWS.into_iter().filter(|_| chosen != Some(Method::Direct)) {
        rows = more;
        let column = Terms { offset: 0.into(), values: terms(rows)?.into_iter().map(Into::into).collect() };
        let track = &second_entry.automaton().alphabet().tracks()[0];
        let guesses = guess(&column, track, Kind::Relation, &prover.limits.budget())?;
        let Conclusion::Guess(guessed) = guesses.conclusion else { continue };
        if refuted.iter().any(|(known, _)| known.digest() == guessed.digest()) {
            continue;
        }
        let on_guess = |text| script(text, Some((GUESSED, guessed.clone())));
        let verdict = match prover.run(on_guess(screening_of(GUESSED)))?.refutation(SCREENING_STEPS)? {
            Some(refutation) => Err(refutation),
            None => prover.prove(on_guess(rule.proof_of(GUESSED)))?,
        };
        match verdict {
            Ok(proof) => return Ok(Found { proof, method: Method::Guess, rows, refuted: refuted.len() }),
            Err(refutation) => refuted.push((guessed, refutation)),
        }
    }
    if chosen == Some(Method::Guess) {
        let last = refuted
            .last()
            .map(|(_, last)| format!(", and the last fails step {}: {}", last.step, last.cause));
        bail!("no guess from up to {rows} terms is proved{}; try --method direct", last.unwrap_or_default());
    }
    match prover.prove(script(rule.construction_and_proof(), None))? {
        Ok(proof) => Ok(Found { proof, method: Method::Direct, rows, refuted: refuted.len() }),
        // The construction is right for every rule that gives an interspersion, and the terms showed no fault.
        Err(Refutation { step, cause }) => bail!(
            "the rule gives no interspersion: after row {rows}, it lets some row go on with other than exactly \
             one of ⌊αx⌋ and ⌊αx⌋ + 1, so that at step {step} {cause}"
        ),
    }
}
