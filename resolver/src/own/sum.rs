//! Lowers a sum to its normal form, in which each argument is a linear term with its constants folded.

use std::collections::{BTreeMap, HashMap};

use filbert_script::{Diagnostic, Name, Space, Span, SumKind, SumNode, nearest};
use filbert_task::InputId;
use filbert_task::own::counting::{Application, Quotient, Sum, SumStep};
use num_bigint::BigInt;
use num_integer::Integer;

use crate::draft::{Draft, Stop};
use crate::names::skipped;
use crate::{Input, Resolver};

/// Each variable and each term of an application is a track of one automaton, and none has more.
const MOST_TRACKS: usize = 62;

/// `Σ coefficientᵢ·vᵢ + constant`, where the v are the variables and then the quotients so far.
#[derive(Default)]
struct Linear {
    coefficients: BTreeMap<usize, BigInt>,
    constant: BigInt,
}

impl Linear {
    fn of(position: usize) -> Self {
        Self { coefficients: [(position, 1.into())].into(), constant: BigInt::ZERO }
    }

    fn plus(mut self, factor: &BigInt, other: Self) -> Self {
        for (position, coefficient) in other.coefficients {
            *self.coefficients.entry(position).or_default() += factor * coefficient;
        }
        self.coefficients.retain(|_, coefficient| *coefficient != BigInt::ZERO);
        Self { constant: self.constant + factor * other.constant, ..self }
    }
}

/// The arguments of one application, as far as they are read.
struct Arguments<'a> {
    variables: &'a [String],
    stack: Vec<Linear>,
    terms: Vec<Quotient>,
}

impl<'a> Arguments<'a> {
    fn new(variables: &'a [String]) -> Self {
        Self { variables, stack: Vec::new(), terms: Vec::new() }
    }

    fn push_variable(&mut self, name: &String) {
        self.stack.push(Linear::of(position(self.variables, name)));
    }

    /// The error is the cause.
    fn take(&mut self, kind: &SumKind) -> Result<(), &'static str> {
        match kind {
            SumKind::Number(value) => {
                self.stack.push(Linear { constant: value.clone().into(), ..Linear::default() })
            }
            SumKind::Variable(name) => self.push_variable(name),
            operator => {
                let (right, left) =
                    self.stack.pop().zip(self.stack.pop()).expect("an operator has two operands");
                let result = self.combined(operator, left, right)?;
                self.stack.push(result);
            }
        }
        Ok(())
    }

    fn combined(&mut self, operator: &SumKind, left: Linear, right: Linear) -> Result<Linear, &'static str> {
        Ok(match (operator, left.coefficients.is_empty(), right.coefficients.is_empty()) {
            (SumKind::Add, ..) => left.plus(&1.into(), right),
            (SumKind::Subtract, ..) => left.plus(&(-1).into(), right),
            (SumKind::Multiply, true, _) => Linear::default().plus(&left.constant, right),
            (SumKind::Multiply, _, true) => Linear::default().plus(&right.constant, left),
            (SumKind::Multiply, ..) => {
                return Err("an argument is a linear term, so one factor must be a constant");
            }
            (.., is_constant) if !is_constant || right.constant <= BigInt::ZERO => {
                return Err("a divisor must be a positive constant");
            }
            (_, true, _) => Linear { constant: left.constant.div_floor(&right.constant), ..left },
            _ => Linear::of(self.push_term(left, right.constant)?),
        })
    }

    fn push_term(&mut self, mut linear: Linear, divisor: BigInt) -> Result<usize, &'static str> {
        let own = self.variables.len() + self.terms.len();
        if own >= MOST_TRACKS {
            return Err("there are too many variables, arguments and divisions for one automaton");
        }
        let coefficients = (0..own).map(|position| linear.coefficients.remove(&position).unwrap_or_default());
        self.terms.push(Quotient::new(coefficients.collect(), linear.constant, divisor));
        Ok(own)
    }

    fn apply(&mut self, input: InputId) -> Result<Application, &'static str> {
        let count = self.stack.len() as u32;
        for argument in std::mem::take(&mut self.stack) {
            self.push_term(argument, 1.into())?;
        }
        Ok(Application::new(input, std::mem::take(&mut self.terms), count))
    }
}

fn position(variables: &[String], name: &String) -> usize {
    variables.iter().position(|other| other == name).expect("the variables are listed")
}

/// `input` at some of the `variables`.
pub(super) fn at_variables(
    draft: &Draft,
    input: InputId,
    variables: &[String],
    own: &[String],
) -> Result<Application, Diagnostic> {
    let mut arguments = Arguments::new(variables);
    own.iter().for_each(|name| arguments.push_variable(name));
    arguments.apply(input).map_err(|cause| draft.diagnostic(draft.place.span, cause))
}

/// Those of `nodes` and the `others`, in code-point order.
pub(super) fn variables_of(
    draft: &Draft,
    nodes: &[SumNode],
    others: &[String],
) -> Result<Vec<String>, Diagnostic> {
    let own = nodes
        .iter()
        .filter_map(|node| if let SumKind::Variable(name) = &node.kind { Some(name) } else { None });
    let names = std::collections::BTreeSet::from_iter(own.chain(others));
    if names.len() > MOST_TRACKS {
        return Err(
            draft.diagnostic(draft.place.span, format!("a sum may have {MOST_TRACKS} variables at most"))
        );
    }
    Ok(names.into_iter().cloned().collect())
}

impl Resolver {
    /// Makes its counts and words the next inputs of the command.
    pub(super) fn sum(
        &mut self,
        draft: &mut Draft,
        nodes: &[SumNode],
        variables: &[String],
    ) -> Result<Sum, Stop> {
        self.allowance.keep(nodes.len() * crate::allowance::NODE_BYTES);
        let (mut arguments, mut steps) = (Arguments::new(variables), Vec::new());
        let (mut words, mut counts) = (HashMap::new(), HashMap::new());
        for node in nodes {
            let refuse = |draft: &Draft, span: Span, cause: &str| Stop::Error(draft.diagnostic(span, cause));
            if node.in_argument {
                arguments.take(&node.kind).map_err(|cause| refuse(draft, node.span, cause))?;
                continue;
            }
            let input = match &node.kind {
                SumKind::Word(name, _) => match words.get(&name.text) {
                    Some(&input) => input,
                    None => *words.entry(&name.text).or_insert(self.operand(draft, Space::Word, name)?),
                },
                SumKind::Count(name, given) => {
                    let (input, wanted) = match counts.get(&name.text) {
                        Some(&known) => known,
                        None => *counts.entry(&name.text).or_insert(self.count_operand(draft, name)?),
                    };
                    if *given != wanted {
                        let cause =
                            format!("the count `{}` takes {wanted} argument(s), not {given}", name.text);
                        return Err(refuse(draft, name.span, &cause));
                    }
                    input
                }
                other => {
                    steps.push(match other {
                        SumKind::Number(value) => SumStep::Number(value.clone().into()),
                        SumKind::Variable(name) => SumStep::Variable(position(variables, name) as u32),
                        SumKind::Add => SumStep::Add,
                        SumKind::Subtract => SumStep::Subtract,
                        SumKind::Multiply => SumStep::Multiply,
                        _ => return Err(refuse(draft, node.span, "a sum cannot hold this")),
                    });
                    continue;
                }
            };
            steps.push(SumStep::Apply(
                arguments.apply(input).map_err(|cause| refuse(draft, node.span, cause))?,
            ));
        }
        Ok(Sum::new(variables.len() as u32, steps))
    }

    /// Makes the count `name` the next input of the command, and says how many arguments it has.
    pub(super) fn count_operand(&mut self, draft: &mut Draft, name: &Name) -> Result<(InputId, usize), Stop> {
        let Some(definition) = self.count_definition(&name.text).cloned() else {
            let known = self.defined.counts.keys().chain(self.carried.counts.keys()).map(String::as_str);
            let near = nearest(&name.text, std::collections::BTreeSet::from_iter(known)).map(str::to_owned);
            let help = match near {
                _ if self.definition(Space::Word, &name.text).is_some() => {
                    format!("`{0}` is a word, which a sum reads as `{0}[n]`", name.text)
                }
                Some(near) => format!("did you mean `{near}`?"),
                None => "only the command `count` defines one".to_owned(),
            };
            let error = draft.diagnostic(name.span, format!("there is no count `{}`", name.text));
            return Err(error.with_help(help).into());
        };
        draft.note_use(&definition.origin);
        let Some((source, arguments)) = definition.relation else {
            return Err(Stop::Skip(draft.diagnostic(name.span, skipped(&name.text, &definition.origin))));
        };
        Ok((
            draft.push_input(Input { name: name.text.clone(), origin: definition.origin, source }),
            arguments,
        ))
    }
}
