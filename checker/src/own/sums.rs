//! The series of a sum of counts, outputs and variables. It reads all the variables at once, msd first.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};
use serde::Deserialize;

use super::count::direction_of;
use super::paths::summed;
use super::series::Series;
use crate::automata::{Automaton, Direction, Kind, Product, System, Track, Tracks, Variable, accepts};
use crate::budget::Budget;
use crate::error::{Error, Result, ensure, sensible, wrong};
use crate::formats::certificate::Hints;
use crate::formats::statement::{InputId, Source, SystemSpec};
use crate::numbers::{Atom, Given, NumberSystem};

const MALFORMED: &str = "the sum is malformed";

/// The steps are in post-order.
#[derive(Deserialize)]
pub(super) struct Sum {
    variables: u32,
    steps: Vec<Step>,
}

#[derive(Deserialize)]
enum Step {
    Number(BigInt),
    Variable(u32),
    Apply(Application),
    Add,
    Subtract,
    Multiply,
}

/// An input, on whose first tracks lie the last `arguments` terms.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
pub(super) struct Application {
    input: InputId,
    /// The coefficients of the variables and the earlier terms, a constant, and a divisor by which to round down.
    terms: Vec<(Vec<BigInt>, BigInt, BigInt)>,
    arguments: u32,
}

pub(super) struct Sums<'a> {
    /// The system, in the direction of the first input that has one.
    pub track: Track,
    pub variables: usize,
    pub budget: &'a Budget<'a>,
    letters: usize,
    system: NumberSystem,
    inputs: &'a [Automaton],
}

impl<'a> Sums<'a> {
    pub(super) fn new(
        sum: &Sum,
        condition: Option<&Application>,
        systems: &[SystemSpec],
        given: &mut Given<'a>,
    ) -> Result<Self> {
        let (inputs, budget) = (given.inputs, given.budget);
        let own =
            sum.steps.iter().filter_map(|step| if let Step::Apply(it) = step { Some(it) } else { None });
        let mut first_tracks =
            own.chain(condition).filter_map(|it| inputs.get(it.input as usize)?.tracks.first());
        let binary =
            System { direction: Direction::Msd, name: "2".to_owned(), valid: None, has_custom_order: false };
        let track = first_tracks.find(|track| track.system.is_some()).cloned();
        let track = track.unwrap_or_else(|| Track::of_digits(0..2).with_system(binary));
        let msd =
            if track.direction() == Some(Direction::Msd) { track.clone() } else { track.reversed(budget)? };
        sensible(msd.is_regular(), "a track does not stand for numbers")?;
        ensure(sum.variables <= 64, MALFORMED)?;
        let name = msd.system.as_ref().map_or_else(String::new, |system| system.name.clone());
        let named =
            systems.iter().filter(|spec| spec.direction == Direction::Msd && spec.name == name).cloned();
        for spec in named.chain([SystemSpec {
            direction: Direction::Msd,
            name: name.clone(),
            source: Source::BuiltIn,
        }]) {
            if given.track(&spec)? == msd {
                let (system, letters) =
                    (given.system(&spec)?, msd.digits.len().saturating_pow(sum.variables));
                return Ok(Self {
                    track,
                    variables: sum.variables as usize,
                    budget,
                    letters,
                    system,
                    inputs,
                });
            }
        }
        Err(Error::Meaningless("the name of a system means another"))
    }

    /// The position of the digit that a letter of a series has for each variable.
    pub(super) fn positions(&self, letter: usize) -> impl Iterator<Item = u64> + use<> {
        let digits = self.track.digits.len();
        (0..self.variables as u32).rev().map(move |place| (letter / digits.pow(place) % digits) as u64)
    }

    /// The value of the sum, and a series that is 0 exactly where it has one. Both are arbitrary on invalid words.
    pub(super) fn sum(&self, sum: &Sum, hints: &mut Hints) -> Result<[Series; 2]> {
        let budget = self.budget;
        let (mut stack, mut operands, mut applied) = (Vec::<Series>::new(), BTreeMap::new(), BTreeMap::new());
        for step in &sum.steps {
            let mut reduced =
                |[one, other]: [Series; 2]| Ok([one.reduced(hints, budget)?, other.reduced(hints, budget)?]);
            let series = match step {
                Step::Number(value) => Series::constant(value.clone(), self.letters, budget)?,
                &Step::Variable(variable) => self.variable(variable as usize)?.reduced(hints, budget)?,
                Step::Apply(application) => {
                    let key = (application.input, application.arguments);
                    if let std::collections::btree_map::Entry::Vacant(entry) = operands.entry(key) {
                        entry.insert(reduced(self.operand(application)?)?);
                    }
                    if !applied.contains_key(application) {
                        let graph = self.graph(application)?;
                        let [value, defined] =
                            operands[&key].each_ref().map(|inner| self.over(&graph, inner, key.1 as usize));
                        applied.insert(application, reduced([value?, defined?])?);
                    }
                    let value: &Series = &applied[application][0];
                    Series::new(
                        value.start.clone(),
                        value.matrices.clone(),
                        value.end.clone(),
                        value.scale.clone(),
                        budget,
                    )?
                }
                operator => {
                    let (right, left) = stack.pop().zip(stack.pop()).ok_or_else(|| wrong(MALFORMED))?;
                    if let Step::Multiply = operator {
                        let [left, right] = reduced([left, right])?;
                        match hints.flag()? {
                            true => {
                                left.determinized(budget)?.product(&right.determinized(budget)?, budget)?
                            }
                            false => left.product(&right, budget)?,
                        }
                    } else {
                        left.plus(if let Step::Add = operator { 1 } else { -1 }, &right, budget)?
                    }
                }
            };
            stack.push(series);
        }
        let value = stack.pop().filter(|_| stack.is_empty()).ok_or_else(|| wrong(MALFORMED))?;
        let all = Series::constant(applied.len(), self.letters, budget)?;
        let undefined =
            applied.values().try_fold(all, |rest, [_, defined]| rest.plus(-1, defined, budget))?;
        Ok([value.reduced(hints, budget)?, undefined.reduced(hints, budget)?])
    }

    /// 1 on the valid words that satisfy `condition`, and 0 on all others.
    pub(super) fn domain(&self, condition: Option<&Application>) -> Result<Series> {
        let valid = match self.track.valid().filter(|_| self.variables > 0) {
            Some(_) => self.over(&self.solutions(0, &[])?, &self.one()?, 0)?,
            None => Series::constant(1, self.letters, self.budget)?,
        };
        let Some(condition) = condition else { return Ok(valid) };
        let relation = self.input(condition)?;
        let holds = if relation.tracks.is_empty() {
            Series::constant(u8::from(relation.accepts(0)), self.letters, self.budget)?
        } else {
            let fits =
                relation.kind == Kind::Relation && relation.tracks.len() == condition.arguments as usize;
            sensible(fits, "a condition has other tracks")?;
            self.over(&self.graph(condition)?, &self.operand(condition)?[0], relation.tracks.len())?
        };
        valid.product(&holds, self.budget)
    }

    /// The sum on valid words, and 0 on the others. It must have a value everywhere.
    pub(super) fn total(&self, sum: &Sum, hints: &mut Hints) -> Result<Series> {
        sensible(self.variables > 0, "a sum has no variable")?;
        let ([value, undefined], domain) = (self.sum(sum, hints)?, self.domain(None)?);
        let undefined = domain.product(&undefined, self.budget)?.reduced(hints, self.budget)?;
        sensible(undefined.first_nonzero(self.budget)?.is_none(), "a sum is undefined somewhere")?;
        domain.product(&value, self.budget)?.reduced(hints, self.budget)
    }

    fn input(&self, application: &Application) -> Result<&Automaton> {
        self.inputs.get(application.input as usize).ok_or_else(|| wrong(MALFORMED))
    }

    fn one(&self) -> Result<Series> {
        Series::constant(1, 1, self.budget)
    }

    /// The number of i with 0 ≤ i < x, less the number with x ≤ i < 0.
    fn variable(&self, variable: usize) -> Result<Series> {
        ensure(variable < self.variables, MALFORMED)?;
        let at_most = |x: i32, i: i32, constant: i32| {
            let mut coefficients = vec![BigInt::ZERO; self.variables + 1];
            (coefficients[variable], coefficients[self.variables]) = (x.into(), i.into());
            Atom { coefficients, is_equation: false, constant: constant.into() }
        };
        let count = |bounds: [Atom; 2]| self.over(&self.solutions(1, &bounds)?, &self.one()?, 0);
        count([at_most(0, -1, 0), at_most(-1, 1, -1)])?.plus(
            -1,
            &count([at_most(0, 1, -1), at_most(1, -1, 0)])?,
            self.budget,
        )
    }

    /// As a function of its arguments: its value, and a series that is 1 where it has one and less elsewhere.
    fn operand(&self, application: &Application) -> Result<[Series; 2]> {
        let (automaton, arguments, budget) =
            (self.input(application)?, application.arguments as usize, self.budget);
        let (mut tracks, is_word) = (automaton.tracks.clone(), automaton.kind == Kind::Word);
        let fits =
            arguments > 0 && if is_word { arguments == tracks.len() } else { arguments <= tracks.len() };
        sensible(fits, "an operand has another number of arguments")?;
        for track in &mut tracks[..arguments] {
            if *track == self.track.bare() {
                *track = self.track.clone();
            }
            sensible(
                *track == self.track || *track == self.track.reversed(budget)?,
                "a sum has two systems",
            )?;
        }
        let automaton = automaton.relabelled(tracks).on_valid_words(budget)?;
        let direction = direction_of(&automaton, budget)?;
        let sum = |automaton: &Automaton| summed(automaton, direction, arguments, (&self.one()?, 0), budget);
        let [value, infinite] = sum(&automaton)?;
        let defined = match is_word {
            true => sum(&automaton.with_outputs(Kind::Word, |_| 1, budget)?).map(|[defined, _]| defined)?,
            false => Series::constant(1, value.matrices.len(), budget)?.plus(-1, &infinite, budget)?,
        };
        Ok([value, defined])
    }

    /// The relation between the variables and the terms.
    fn graph(&self, Application { terms, arguments, .. }: &Application) -> Result<Automaton> {
        let mut atoms = Vec::new();
        ensure(*arguments as usize <= terms.len(), MALFORMED)?;
        for (own, (coefficients, constant, divisor)) in (self.variables..).zip(terms) {
            ensure(coefficients.len() == own && divisor.is_positive(), MALFORMED)?;
            let (coefficients, is_equation) = ([&coefficients[..], &[-divisor]].concat(), divisor.is_one());
            let opposite = coefficients.iter().map(|it| -it).collect();
            atoms.extend((!is_equation).then(|| Atom {
                coefficients: opposite,
                is_equation,
                constant: constant.clone(),
            }));
            atoms.push(Atom { coefficients, is_equation, constant: divisor - 1 - constant });
        }
        self.solutions(terms.len(), &atoms)
    }

    /// On the tracks of the variables and so many `more`. Here an atom has a coefficient, perhaps 0, for the first ones.
    fn solutions(&self, more: usize, atoms: &[Atom]) -> Result<Automaton> {
        let tracks: Tracks = (0..).zip(vec![self.system.track().clone(); self.variables + more]).collect();
        let mut product = Product::on(&tracks).valid_where(|_| atoms.is_empty());
        for atom in atoms {
            let terms = (0..).zip(atom.coefficients.iter().cloned()).filter(|(_, it)| !it.is_zero());
            let (variables, coefficients): (Vec<Variable>, _) = terms.unzip();
            product = product
                .require(&self.system.atom(&Atom { coefficients, ..atom.clone() }, self.budget)?, &variables);
        }
        product.relation(self.budget, |outputs| outputs.iter().copied().all(accepts))
    }

    /// `graph` has finitely many solutions for each value of the variables, since the system is proved.
    fn over(&self, graph: &Automaton, inner: &Series, tracks: usize) -> Result<Series> {
        summed(graph, Direction::Msd, self.variables, (inner, tracks), self.budget).map(|[series, _]| series)
    }
}
