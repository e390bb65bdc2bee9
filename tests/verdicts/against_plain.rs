//! The tuned evaluator against the plain one, by way of `check --paranoid`.

use crate::formulas::{Generator, Style};
use crate::hunt::{Judgement, hunt};
use crate::script::Script;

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
    hunt(28, |seed| generate(seed, Style::Numerical), judge);
}

#[test]
fn tuned_and_plain_agree_on_odd_operands() {
    hunt(28, |seed| generate(seed, Style::Odd), judge);
}
