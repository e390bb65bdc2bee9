//! Bounded formulas against their value on integers, worked out with no automaton of Filbert's.

use filbert_automata::Kind;

use crate::expression::{COMPARISONS, Expr};
use crate::formulas::{Generator, Style};
use crate::hunt::{Judgement, hunt};
use crate::script::{Command, Script, is_unfinished, read_automaton};
use crate::systems::NAMES;

struct Model<'a> {
    script: &'a Script,
    /// Inner variables come last.
    values: Vec<(String, i64)>,
}

impl Model<'_> {
    fn range(&self, bound: i64) -> std::ops::Range<i64> {
        if self.script.system.is_signed() { 1 - bound..bound } else { 0..bound }
    }

    fn output(&self, name: &str, arguments: &[Expr]) -> Option<i64> {
        let values: Vec<i64> =
            arguments.iter().map(|argument| self.number(argument)).collect::<Option<_>>()?;
        Some(self.script.tables[name].output(&self.script.system.spell(&values, 0)).into())
    }

    /// `None` if a subterm with a variable outside any index is negative, over the naturals.
    fn number(&self, term: &Expr) -> Option<i64> {
        let value = match term {
            Expr::Variable(name) => self.values.iter().rfind(|(known, _)| known == name).unwrap().1,
            Expr::Number(value) => *value,
            Expr::Letter(letter) => (*letter).into(),
            Expr::Word(name, indices) => self.output(name, indices)?,
            Expr::Prefix(_, operand) => -self.number(operand)?,
            Expr::Infix(left, operator, right) => {
                match (self.number(left)?, *operator, self.number(right)?) {
                    (left, "+", right) => left + right,
                    (left, "-", right) => left - right,
                    (left, "*", right) => left * right,
                    (left, _, right) => (left as f64 / right as f64).floor() as i64,
                }
            }
            _ => unreachable!("{term} is no term"),
        };
        (value >= 0 || self.script.system.is_signed() || !holds_variable(term)).then_some(value)
    }

    fn holds(&mut self, formula: &Expr) -> bool {
        match formula {
            Expr::Call(name, arguments) => self.output(name, arguments) == Some(1),
            Expr::Prefix(_, operand) => !self.holds(operand),
            Expr::Infix(left, operator, right) if COMPARISONS.contains(operator) => {
                self.number(left).zip(self.number(right)).is_some_and(|(left, right)| match *operator {
                    "=" => left == right,
                    "!=" => left != right,
                    "<" => left < right,
                    "<=" => left <= right,
                    ">" => left > right,
                    _ => left >= right,
                })
            }
            Expr::Infix(left, operator, right) => match (self.holds(left), *operator, self.holds(right)) {
                (left, "&", right) => left && right,
                (left, "|", right) => left || right,
                (left, "^", right) => left != right,
                (left, "=>", right) => !left || right,
                (left, _, right) => left == right,
            },
            Expr::Quantify { quantifier, variables, bound: Some(bound), body } => {
                let wanted = *quantifier == 'E';
                let tuples = tuples(self.range(*bound), variables.len());
                tuples.iter().any(|values| self.holds_at(body, variables, values) == wanted) == wanted
            }
            _ => unreachable!("{formula} is no bounded formula"),
        }
    }

    fn holds_at(&mut self, formula: &Expr, variables: &[String], values: &[i64]) -> bool {
        self.values.extend(variables.iter().cloned().zip(values.iter().copied()));
        let holds = self.holds(formula);
        self.values.truncate(self.values.len() - values.len());
        holds
    }
}

fn holds_variable(term: &Expr) -> bool {
    match term {
        Expr::Variable(_) => true,
        Expr::Prefix(_, operand) => holds_variable(operand),
        Expr::Infix(left, _, right) => holds_variable(left) || holds_variable(right),
        _ => false,
    }
}

fn tuples(range: std::ops::Range<i64>, length: usize) -> Vec<Vec<i64>> {
    (0..length).fold(vec![Vec::new()], |shorter, _| {
        shorter.iter().flat_map(|tuple| range.clone().map(|value| [tuple, &[value][..]].concat())).collect()
    })
}

fn judge(script: &Script) -> Judgement {
    let mut guarded = script.clone();
    for command in &mut guarded.commands {
        if let Command::Define(_, formula) = command {
            *formula = formula.keeping_tracks();
        }
    }
    let run = guarded.check(&[]);
    run.crash.clone().map_or(Ok(()), Err)?;
    let mut model = Model { script, values: Vec::new() };
    let mut judged = 0;
    for (name, formula) in script.definitions().filter(|(name, _)| !is_unfinished(run.named(name))) {
        let line = run.named(name);
        if line["status"] == "error" {
            return Err(format!("error: {line}"));
        }
        let automaton =
            read_automaton(&run.written(&format!("Automata Library/{name}.txt")).unwrap(), Kind::Relation);
        let variables: Vec<String> = formula.free_variables().into_iter().collect();
        let bound = [1, 40, 9, 4][variables.len().min(3)];
        for (count, values) in tuples(model.range(bound), variables.len()).iter().enumerate() {
            let mut word = script.system.spell(values, count % 3);
            if !script.system.msd {
                word.reverse();
            }
            let letters = word.iter().map(|tuple| automaton.alphabet().letter(tuple).unwrap());
            let accepted = automaton.as_truth().unwrap_or_else(|| automaton.run(letters) == Some(1));
            if accepted != model.holds_at(formula, &variables, values) {
                return Err(format!("wrong value: {name} is {accepted} at {variables:?} = {values:?}"));
            }
        }
        judged += 1;
    }
    Ok(judged)
}

#[test]
fn bounded_formulas_have_their_value_on_integers() {
    let generate = |seed| {
        let mut generator = Generator::new(seed, Style::Bounded);
        (0..16).for_each(|_| generator.define());
        generator.script
    };
    hunt(NAMES.len() as u64, generate, judge);
}
