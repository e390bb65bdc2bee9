//! The linear representation of a sum, by the closure properties of regular sequences (Allouche and Shallit).
//!
//! A series reads all the variables at once, from the most significant digit. A count at linear arguments sums its
//! series over the automaton of those arguments, which multiplies the dimension by that automaton's states. Dimensions
//! add in a sum and multiply in a product, and Schützenberger's minimization brings them down again.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use filbert_automata::{
    Alphabet, Artifact, Automaton, Direction, Kind, Letter, Meter, Product, Track, all_accept,
};
use filbert_task::own::counting::{Application, Sum, SumStep};
use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use super::define::{direction_of, relation_of};
use super::paths::Paths;
use super::reducer::{MINIMAL, Reducer, Reduction};
use super::series::Series;
use crate::commands::operands::system_of;
use crate::context::Context;
use crate::error::{Error, Result};
use crate::hints::Hints;
use crate::numeration::{Atom, Numeration, Sense, is_regular};
use crate::{Binding, InputId, SystemSpec, Variable, logic};

/// A function of some numbers.
struct Partial {
    /// Its value, where it has one.
    value: Series,
    /// It is 1 where the function has a value, and less elsewhere.
    defined: Series,
    _memory: [Meter; 2],
}

pub(super) struct Evaluator<'a> {
    pub reducer: Reducer<'a>,
    /// The system, in the direction of the first input that has one.
    pub track: Track,
    /// A track for each variable, read msd first.
    alphabet: Alphabet,
    system: Arc<Numeration>,
    inputs: &'a [Artifact],
    operands: BTreeMap<(InputId, u32), Rc<Partial>>,
    applications: BTreeMap<Application, Rc<Partial>>,
    _memory: Meter,
}

fn malformed() -> Error {
    Error::Broken("the sum of the task is malformed".to_owned())
}

impl<'a> Evaluator<'a> {
    pub(super) fn new(
        sum: &Sum,
        condition: Option<&Application>,
        systems: &[SystemSpec],
        inputs: &'a [Artifact],
        context: &'a Context,
        hints: &'a mut Hints,
    ) -> Result<Self> {
        let own =
            sum.steps.iter().filter_map(|step| if let SumStep::Apply(it) = step { Some(it) } else { None });
        let first_tracks = own.chain(condition).filter_map(|application| {
            inputs.get(application.input.0 as usize)?.automaton().alphabet().tracks().first()
        });
        let first = first_tracks.into_iter().find(|track| track.system().is_some());
        let track = first.cloned().unwrap_or_else(|| Track::base(Direction::Msd, 2));
        let msd = if track.direction() == Some(Direction::Msd) {
            track.clone()
        } else {
            track.reversed(context)?
        };
        if !is_regular(&msd) {
            return Err(Error::invalid(format!("the words of {track} do not stand for numbers")));
        } else if sum.variables > 64 {
            return Err(malformed());
        }
        let system = system_of(&msd, systems, inputs, context)?;
        let alphabet = Alphabet::new(vec![msd; sum.variables as usize])?;
        // Even a constant has a matrix for each letter.
        let mut meter = context.meter();
        meter.hold(0, usize::try_from(alphabet.size()).unwrap_or(usize::MAX).saturating_mul(4096))?;
        let (operands, applications) = Default::default();
        let reducer = Reducer { context, hints };
        Ok(Self { reducer, track, alphabet, system, inputs, operands, applications, _memory: meter })
    }

    fn constant(&self, value: impl Into<BigInt>) -> Series {
        Series::constant(value.into(), self.alphabet.size() as usize)
    }

    /// The minimal series of the sum, and one that is 0 exactly where the sum has a value. Both are arbitrary on
    /// invalid words.
    pub(super) fn sum(&mut self, sum: &Sum) -> Result<[Series; 2]> {
        let context = self.reducer.context;
        let mut stack: Vec<(Series, Meter)> = Vec::new();
        for step in &sum.steps {
            let series = match step {
                SumStep::Number(value) => self.constant(value.clone()),
                SumStep::Variable(variable) if *variable < sum.variables => {
                    self.variable(*variable as usize)?
                }
                SumStep::Apply(application) => self.apply(application)?.value.clone(),
                operator => {
                    let ((right, _), (left, _)) = stack.pop().zip(stack.pop()).ok_or_else(malformed)?;
                    match operator {
                        SumStep::Add => left.plus(1, &right),
                        SumStep::Subtract => left.plus(-1, &right),
                        SumStep::Multiply => self.reducer.multiply(left, right)?,
                        _ => return Err(malformed()),
                    }
                }
            };
            let held = series.hold(1, context)?;
            stack.push((series, held));
        }
        let (value, _) = stack.pop().filter(|_| stack.is_empty()).ok_or_else(malformed)?;
        let all = self.constant(self.applications.len());
        let undefined = self.applications.values().fold(all, |rest, one| rest.plus(-1, &one.defined));
        Ok([self.reducer.reduce(value, MINIMAL)?, self.reducer.reduce(undefined, MINIMAL)?])
    }

    /// 1 on the valid words that satisfy `condition`, and 0 on all others.
    pub(super) fn domain(&mut self, condition: Option<&Application>) -> Result<Series> {
        let (context, count) = (self.reducer.context, self.alphabet.tracks().len());
        let valid = match self.track.valid().filter(|_| count > 0) {
            Some(_) => {
                let valid = Product::new(&self.alphabet).valid_on(0..count).build(
                    Kind::Relation,
                    &all_accept,
                    context,
                )?;
                self.summed(&valid, 0, &Series::constant(1.into(), 1))?
            }
            None => self.constant(1),
        };
        let Some(condition) = condition else { return Ok(valid) };
        let input = condition.input.0 as usize;
        let holds = match self.inputs.get(input).and_then(|input| input.automaton().as_truth()) {
            Some(verdict) => self.constant(u8::from(verdict)),
            None => {
                relation_of(self.inputs, input, condition.arguments as usize)?;
                let [holds, _] = self.operand(condition)?;
                self.summed(&self.graph(condition)?, condition.arguments as usize, &holds)?
            }
        };
        Ok(valid.times(&holds, context)?)
    }

    /// The number of i with 0 ≤ i < x, less the number with x ≤ i < 0.
    fn variable(&mut self, variable: usize) -> Result<Series> {
        let (count, one) = (self.alphabet.tracks().len(), Series::constant(1.into(), 1));
        let between = |sign: i32, limits: [i32; 2]| {
            let mut coefficients = vec![BigInt::ZERO; count + 1];
            coefficients[count] = (-sign).into();
            let near = (coefficients.clone(), Sense::AtMost, limits[0].into());
            (coefficients[variable], coefficients[count]) = ((-sign).into(), sign.into());
            self.summed(
                &self.solutions(1, &[near, (coefficients, Sense::AtMost, limits[1].into())])?,
                0,
                &one,
            )
        };
        let series = between(1, [0, -1])?.plus(-1, &between(-1, [-1, 0])?);
        Ok(self.reducer.reduce(series, MINIMAL)?)
    }

    fn apply(&mut self, application: &Application) -> Result<Rc<Partial>> {
        if let Some(known) = self.applications.get(application) {
            return Ok(known.clone());
        }
        let key = (application.input, application.arguments);
        if !self.operands.contains_key(&key) {
            let parts = self.operand(application)?;
            // Many states of a relation have equal counts, which shows from the far end.
            let operand = self.reduced(parts, &[Reduction::Backward, Reduction::Forward])?;
            self.operands.insert(key, operand);
        }
        let (operand, graph) = (self.operands[&key].clone(), self.graph(application)?);
        let at_arguments = |series| self.summed(&graph, application.arguments as usize, series);
        let parts = [at_arguments(&operand.value)?, at_arguments(&operand.defined)?];
        let applied = self.reduced(parts, MINIMAL)?;
        self.applications.insert(application.clone(), applied.clone());
        Ok(applied)
    }

    fn reduced(&mut self, [value, defined]: [Series; 2], steps: &[Reduction]) -> Result<Rc<Partial>> {
        let (value, defined) = (self.reducer.reduce(value, steps)?, self.reducer.reduce(defined, steps)?);
        let memory = [value.hold(1, self.reducer.context)?, defined.hold(1, self.reducer.context)?];
        Ok(Rc::new(Partial { value, defined, _memory: memory }))
    }

    /// The parts of a [`Partial`] on the tracks of the arguments.
    fn operand(&self, application: &Application) -> Result<[Series; 2]> {
        let (context, input, arguments) =
            (self.reducer.context, application.input.0 as usize, application.arguments as usize);
        let automaton = self.inputs.get(input).ok_or_else(malformed)?.automaton();
        let mut tracks = automaton.alphabet().tracks().to_vec();
        let is_word = automaton.kind() == Kind::Word;
        let refuse = |text: String| {
            Error::Invalid(crate::Note { see: Some(application.input), ..crate::Note::new(text) })
        };
        if arguments == 0 || tracks.len() < arguments || (is_word && tracks.len() > arguments) {
            return Err(refuse(format!("`{{i{input}}}` has {} track(s), not {arguments}", tracks.len())));
        }
        let other_way = self.track.reversed(context)?;
        for track in &mut tracks[..arguments] {
            if *track == self.track.bare() {
                *track = self.track.clone();
            } else if *track != self.track && *track != other_way {
                let cause = format!(
                    "{{i{input}}} is in {track}, and the sum is in {}: they must share a number system",
                    self.track
                );
                return Err(refuse(cause));
            }
        }
        let automaton = automaton.relabelled(Alphabet::new(tracks)?).on_valid_words(context)?;
        let direction = direction_of(&automaton, input, context)?;
        let sum = |automaton: &Automaton| {
            Paths::new(automaton, 0..arguments, 0, direction, context)?
                .summed(&Series::constant(1.into(), 1), context)
        };
        let [value, infinite] = sum(&automaton)?;
        let defined = match is_word {
            true => sum(&automaton.map_outputs(Kind::Word, |_| 1)).map(|[defined, _]| defined)?,
            false => Series::constant(1.into(), value.matrices.len()).plus(-1, &infinite),
        };
        Ok([value, defined])
    }

    /// The relation between the variables and the terms of an application.
    fn graph(&self, application: &Application) -> Result<Automaton> {
        let mut constraints = Vec::new();
        for (own, term) in (self.alphabet.tracks().len()..).zip(&application.terms) {
            if term.coefficients.len() != own || !term.divisor.is_positive() {
                return Err(malformed());
            }
            let remainder = [&term.coefficients[..], &[-&term.divisor]].concat();
            if term.divisor.is_one() {
                constraints.push((remainder, Sense::Equal, -&term.constant));
            } else {
                constraints.push((
                    remainder.iter().map(|it| -it).collect(),
                    Sense::AtMost,
                    term.constant.clone(),
                ));
                constraints.push((remainder, Sense::AtMost, &term.divisor - 1 - &term.constant));
            }
        }
        if application.terms.len() < application.arguments as usize {
            return Err(malformed());
        }
        self.solutions(application.terms.len(), &constraints)
    }

    /// On the tracks of the variables and so many `more`. A constraint has coefficients for the first ones.
    fn solutions(&self, more: usize, constraints: &[(Vec<BigInt>, Sense, BigInt)]) -> Result<Automaton> {
        let context = self.reducer.context;
        let mut atoms = Vec::new();
        for (coefficients, sense, constant) in constraints {
            let terms =
                coefficients.iter().cloned().enumerate().filter(|(_, coefficient)| !coefficient.is_zero());
            let (tracks, coefficients): (Vec<usize>, _) = terms.unzip();
            let atom = Atom { coefficients, sense: *sense, constant: constant.clone() };
            atoms.push((self.system.atom(&atom, context)?, tracks));
        }
        let alphabet = Alphabet::new(vec![self.system.track().clone(); self.alphabet.tracks().len() + more])?;
        let product = atoms
            .iter()
            .fold(Product::new(&alphabet), |product, (atom, tracks)| product.require(atom, tracks));
        Ok(product.build(Kind::Relation, &all_accept, context)?)
    }

    /// The sum of `inner`, which reads the last `tracks`, over the solutions of `graph` for each value of the variables.
    fn summed(&self, graph: &Automaton, tracks: usize, inner: &Series) -> Result<Series> {
        let context = self.reducer.context;
        let paths = Paths::new(graph, 0..self.alphabet.tracks().len(), tracks, Direction::Msd, context)?;
        let [series, infinite] = paths.summed(inner, context)?;
        match infinite.dimension {
            0 => Ok(series),
            _ => Err(Error::invalid(format!(
                "the adder and the order of {} are not those of numbers",
                self.track
            ))),
        }
    }

    /// The values of the variables in a word of the series.
    pub(super) fn bindings(&self, word: &[Letter]) -> Result<Vec<Binding>> {
        let binding = |variable: usize| {
            let mut digits: Vec<_> =
                word.iter().map(|&letter| self.alphabet.digit(letter, variable)).collect();
            if self.track.direction() == Some(Direction::Lsd) {
                digits.reverse();
            }
            logic::binding(Variable(variable as u32), &self.track, &digits, self.reducer.context)
        };
        (0..self.alphabet.tracks().len()).map(binding).collect()
    }

    /// Such as `{v0} = 5`.
    pub(super) fn place(&self, word: &[Letter]) -> Result<String> {
        let spell = |it: Binding| format!("{{v{}}} = {}", it.variable.0, it.decimal.unwrap_or(it.digits));
        Ok(Vec::from_iter(self.bindings(word)?.into_iter().map(spell)).join(", "))
    }

    /// The minimal series that is the sum on valid words and 0 on the others. The sum must have a value everywhere.
    pub(super) fn total(&mut self, sum: &Sum) -> Result<Series> {
        if sum.variables == 0 {
            return Err(Error::invalid("the sum has no variable"));
        }
        let [value, undefined] = self.sum(sum)?;
        let domain = self.domain(None)?;
        if let Some(word) = self.reducer.first_nonzero(&domain, &undefined)? {
            let causes = "a count is infinite, an argument is negative or a word is undefined";
            return Err(Error::invalid(format!(
                "there is no value at {}, where {causes}",
                self.place(&word)?
            )));
        }
        let masked = domain.times(&value, self.reducer.context)?;
        Ok(self.reducer.reduce(masked, MINIMAL)?)
    }
}
