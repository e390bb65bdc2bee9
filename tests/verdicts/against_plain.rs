//! The tuned evaluator against the plain one, by way of `check --paranoid`.

use crate::expression::{infix, quantify, variable};
use crate::formulas::{Generator, Style};
use crate::hunt::{Judgement, hunt};
use crate::script::{Command, Run, Script};
use crate::systems::{NAMES, seed_for};

pub(crate) fn generate(seed: u64, style: Style) -> Script {
    let mut generator = Generator::new(seed, style);
    for _ in 0..14 {
        if generator.is_odd() && generator.chance(3) { generator.command() } else { generator.define() }
    }
    generator.script
}

fn judge(script: &Script) -> Judgement {
    judge_run(script.check(&["--paranoid"]))
}

fn judge_run(run: Run) -> Judgement {
    if let Some(crash) = run.crash {
        return Err(crash);
    }
    for line in &run.lines {
        if line["paranoid"] == "disagrees" {
            return Err(format!("disagreement: line {}", line["line"]));
        }
        if line["message"]
            .as_str()
            .is_some_and(|message| message.contains("witness") || message.contains("panic"))
        {
            return Err(format!("broken: {line}"));
        }
    }
    let counts = |line: &&serde_json::Value| {
        line["command"] == "def" && line["status"] != "error" && line["paranoid"] == "confirmed"
    };
    Ok(run.lines.iter().filter(counts).count())
}

#[test]
fn tuned_and_plain_agree_on_numbers() {
    hunt(NAMES.len() as u64, |seed| generate(seed, Style::Numerical), judge);
}

#[test]
fn tuned_and_plain_agree_on_odd_operands() {
    hunt(NAMES.len() as u64, |seed| generate(seed_for(seed, 1), Style::Odd), judge);
}

#[test]
fn tuned_and_plain_agree_on_factors() {
    let generate = |seed: u64| {
        // Only in the light systems does the plain evaluator finish many of these.
        let mut generator =
            Generator::new(seed_for([0, 5, 0, 3, 5, 1][seed as usize % 6], seed), Style::Numerical);
        for _ in 0..8 {
            let (name, shape) =
                (generator.name("f"), generator.factor_shape(&["i", "j", "n"].map(String::from)));
            generator.script.commands.push(Command::Define(name, shape));
        }
        generator.script
    };
    hunt(5, generate, judge);
}

/// In a wide base, the planner takes a disjunction under an equation case by case.
#[test]
fn tuned_and_plain_agree_on_wide_disjunctions() {
    let generate = |seed: u64| {
        let mut generator = Generator::new(seed_for(2, seed), Style::Numerical);
        let scope = ["a", "b", "i", "j"].map(String::from);
        for _ in 0..3 {
            let [a, b, i, j] = scope.each_ref().map(|name| variable(name));
            let (operator, connective) = (generator.pick(&["+", "-"]), generator.pick(&["&", "=>"]));
            let equation = infix(infix(a, operator, i), "=", infix(b, "+", j));
            let cases = scope.chunks(1).map(|only| generator.atom(only));
            let cases = cases.reduce(|any, case| infix(any, if connective == "&" { "|" } else { "&" }, case));
            let quantifier = if connective == "&" { 'E' } else { 'A' };
            let body = quantify(quantifier, "j", infix(equation, connective, cases.unwrap()));
            let name = generator.name("f");
            generator.script.commands.push(Command::Define(name, quantify(quantifier, "i", body)));
        }
        generator.script
    };
    let flags = ["--paranoid", "--timeout", "5", "--max-memory", "20M"];
    hunt(2, generate, |script| judge_run(script.check_to_the_end(&flags)));
}
