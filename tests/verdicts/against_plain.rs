//! The tuned evaluator against the plain one, by way of `check --paranoid`.

use crate::formulas::{Generator, Style};
use crate::hunt::{Judgement, hunt};
use crate::script::{Command, Script};

pub(crate) fn generate(seed: u64, style: Style) -> Script {
    let mut generator = Generator::new(seed, style);
    for _ in 0..24 {
        if generator.is_odd() && generator.chance(3) { generator.command() } else { generator.define() }
    }
    generator.script
}

fn judge(script: &Script) -> Judgement {
    let run = script.check(&["--paranoid"]);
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
    hunt(15, |seed| generate(seed, Style::Numerical), judge);
}

#[test]
fn tuned_and_plain_agree_on_odd_operands() {
    hunt(15, |seed| generate(seed + 15, Style::Odd), judge);
}

#[test]
fn tuned_and_plain_agree_on_factors() {
    let generate = |seed: u64| {
        // Only in the light systems does the plain evaluator finish many of these.
        let mut generator =
            Generator::new(seed * 15 + [0, 5, 0, 3, 5, 1][seed as usize % 6], Style::Numerical);
        for _ in 0..8 {
            let (name, shape) =
                (generator.name("f"), generator.factor_shape(&["i", "j", "n"].map(String::from)));
            generator.script.commands.push(Command::Define(name, shape));
        }
        generator.script
    };
    hunt(5, generate, judge);
}
