//! From a formula to its table, or to its first word, in the order that the hints give.

use super::constraint::Constraint;
use super::formula::{Formula, Shape};
use super::induction::{self, LIMIT};
use super::rewrite::Rewriter;
use super::{enumerate, period};
use crate::automata::{Automaton, Letter, Nfa, Table, Tracks, Variable};
use crate::budget::Budget;
use crate::error::{Result, ensure, wrong};
use crate::formats::certificate::Hints;

pub(crate) struct Rules<'a> {
    pub hints: Hints<'a>,
    pub budget: &'a Budget<'a>,
}

/// What is left of `E bound conjunction` after some steps. It means the same under `E bound`.
struct Remainder {
    tables: Vec<Table>,
    /// One more conjunct: that this automaton, on these variables, rejects.
    cover: Option<(Nfa, Vec<Variable>)>,
}

/// A table, with the constraint that it is the table of, if there is one.
type Factor = (Table, Option<Constraint>);

impl Rules<'_> {
    pub(crate) fn exists(&mut self, variables: &[Variable], body: &Formula) -> Result<Formula> {
        Rewriter { hints: &mut self.hints, budget: self.budget, spent: 0 }.exists(variables, body, 0)
    }

    fn reworded(&mut self, formula: &Formula) -> Result<Formula> {
        Rewriter { hints: &mut self.hints, budget: self.budget, spent: 0 }.reword(formula, &[], 0)
    }

    /// The table of a whole formula, which may be reworded, and worked out from the other end of its numbers. It is not negated.
    pub(crate) fn table(&mut self, formula: &Formula) -> Result<Table> {
        let (formula, is_mirrored) = match self.hints.below(3)? {
            2 => (self.reworded(formula)?, self.hints.flag()?),
            way => (formula.clone(), way == 1),
        };
        let formula = if is_mirrored { formula.mirrored(self.budget)? } else { formula };
        let table = Table::join(&[self.build(&formula)?], self.budget)?;
        Ok(if is_mirrored { table.automaton.reversed(self.budget)?.of(&table.variables) } else { table })
    }

    /// The first word on `tracks`, by length and then by letters.
    pub(crate) fn first_word(&mut self, formula: &Formula, tracks: &Tracks) -> Result<Option<Vec<Letter>>> {
        let (mut formula, mut is_bounded) = (formula.clone(), false);
        loop {
            match self.hints.below(6)? {
                3 => formula = self.reworded(&formula)?,
                5 => {
                    (formula, is_bounded) =
                        (period::within_one_period(&formula, &mut self.hints, self.budget)?, true)
                }
                way => {
                    let word = self.first_word_by(way, &formula, tracks)?;
                    // The first word within a period need not be the first of all.
                    return ensure(
                        !is_bounded || word.is_none(),
                        "a formula has a solution within its period",
                    )
                    .map(|()| word);
                }
            }
        }
    }

    fn first_word_by(&mut self, way: u64, formula: &Formula, tracks: &Tracks) -> Result<Option<Vec<Letter>>> {
        let remainder = match way {
            0 => {
                let sentence = self.exists(&Vec::from_iter(formula.free().clone()), formula)?;
                return ensure(
                    self.table(&sentence)?.is_empty(),
                    "a formula said to be false has a solution",
                )
                .map(|()| None);
            }
            1 => self.conjunction(&[], formula)?,
            2 => Remainder { tables: vec![self.table(formula)?], cover: None },
            _ => return enumerate::first_word(formula, tracks, &mut self.hints, self.budget),
        };
        self.search(&remainder, tracks)
    }

    fn truth(&self, value: bool) -> Result<Table> {
        Ok(Automaton::truth(value, self.budget)?.of(&[]))
    }

    /// The table lacks the variables that have turned out not to matter.
    fn build(&mut self, formula: &Formula) -> Result<Table> {
        match formula.shape() {
            &Shape::Truth(value) => self.truth(value),
            Shape::Constraint(constraint) => constraint.table(self.budget),
            Shape::Table(table) => Ok(table.clone()),
            Shape::Not(operand) => match self.build(operand)? {
                verdict if verdict.variables.is_empty() => self.truth(verdict.is_empty()),
                table => Ok(table.not()),
            },
            Shape::Or(members) => self.union(members),
            Shape::Iff(left, right) => {
                Table::combine([self.build(left)?, self.build(right)?], |a, b| a == b, self.budget)
            }
            Shape::And(_) => self.block(&[], formula),
            Shape::Exists(bound, body) if formula.free().is_empty() => {
                let remainder = self.conjunction(bound, body)?;
                let mut tracks = Table::tracks_of(&remainder.tables);
                tracks.extend(
                    remainder
                        .cover
                        .iter()
                        .flat_map(|(nfa, variables)| variables.iter().copied().zip(nfa.tracks.clone())),
                );
                self.truth(self.search(&remainder, &tracks)?.is_some())
            }
            Shape::Exists(bound, body) => self.block(bound, body),
        }
    }

    fn union(&mut self, members: &[Formula]) -> Result<Table> {
        if let [member] = members {
            return self.build(member);
        }
        let (left, right) = members.split_at(members.len() / 2);
        let sides = [self.union(left)?, self.union(right)?];
        match sides.iter().any(|side| side.variables.is_empty() && !side.is_empty()) {
            true => self.truth(true),
            false => Table::combine(sides, |a, b| a || b, self.budget),
        }
    }

    fn block(&mut self, bound: &[Variable], body: &Formula) -> Result<Table> {
        let table = self.joined(bound, body)?;
        ensure(table.variables.iter().all(|variable| !bound.contains(variable)), "a bound variable is left")?;
        Ok(table)
    }

    fn joined(&mut self, bound: &[Variable], body: &Formula) -> Result<Table> {
        let Remainder { mut tables, cover } = self.conjunction(bound, body)?;
        ensure(cover.is_none(), "a conjunct is left for a search, where a table is needed")?;
        tables.retain(|table| !table.variables.is_empty() || table.is_empty());
        let table = Table::join(&tables, self.budget)?;
        if table.is_empty() { self.truth(false) } else { Ok(table) }
    }

    fn search(
        &self,
        Remainder { tables, cover }: &Remainder,
        tracks: &Tracks,
    ) -> Result<Option<Vec<Letter>>> {
        let Some((cover, variables)) = cover else { return Table::first_word(tables, tracks, self.budget) };
        let places: Vec<usize> = variables.iter().map(|variable| tracks.range(..variable).count()).collect();
        Table::join_on(tables, tracks, self.budget)?.automaton.first_word_outside(cover, &places, self.budget)
    }

    /// Builds the conjuncts of `body`, and then takes steps on a stack of tables.
    fn conjunction(&mut self, bound: &[Variable], body: &Formula) -> Result<Remainder> {
        let (mut waiting, mut cover, mut left_out) = (Vec::<Option<Factor>>::new(), None, Vec::new());
        for conjunct in body.conjuncts() {
            let treatment = self.hints.below(if cover.is_some() { 2 } else { 3 })?;
            let constraint = conjunct.as_constraint(false).cloned();
            waiting.push(if treatment == 1 { Some((self.build(conjunct)?, constraint)) } else { None });
            cover = if treatment == 2 { Some(self.cover(conjunct)?) } else { cover };
            left_out.push(treatment == 0);
        }
        let mut stack: Vec<Factor> = Vec::new();
        while let step @ 1.. = self.hints.below(7)? {
            self.budget.tick(stack.len(), 0)?;
            if step == 1 {
                let position = self.hints.index(waiting.len())?;
                stack.push(
                    waiting[position]
                        .take()
                        .ok_or_else(|| wrong("a conjunct is taken twice, or was not built"))?,
                );
                continue;
            }
            if step == 6 {
                let position = self.hints.index(left_out.len())?;
                let (table, _) = stack.pop().ok_or_else(|| wrong("a restriction has no table"))?;
                let (table, conjunct) = (Table::join(&[table], self.budget)?, &body.conjuncts()[position]);
                // So none of its variables has been projected away, since that takes it out of every table.
                let is_covered = conjunct.free().iter().all(|variable| table.variables.contains(variable));
                ensure(is_covered, "a conjunct has a variable that its context lacks")?;
                stack.push((self.restricted(table, conjunct)?, None));
                left_out[position] = false;
                continue;
            }
            let count = match step {
                2 => self.hints.number()?,
                5 => 2,
                _ => 1,
            };
            let first =
                (stack.len() as u64).checked_sub(count).ok_or_else(|| wrong("a step lacks an operand"))?;
            let (tables, constraints): (Vec<_>, Vec<_>) = stack.drain(first as usize..).unzip();
            let dropped = if step == 2 { Vec::new() } else { self.hints.list(Hints::variable)? };
            let others = stack.iter().chain(waiting.iter().flatten()).map(|(table, _)| &table.variables);
            let mut others = others.chain(cover.iter().map(|(_, variables)| variables)).flatten();
            ensure(
                dropped.iter().all(|variable| bound.contains(variable)),
                "a variable to project is not bound",
            )?;
            ensure(
                others.all(|variable| !dropped.contains(variable)),
                "a variable to project stands elsewhere",
            )?;
            stack.push((
                self.step(step, tables, constraints.last().and_then(Option::as_ref), &dropped)?,
                None,
            ));
        }
        let tables: Vec<Table> =
            stack.into_iter().chain(waiting.into_iter().flatten()).map(|(table, _)| table).collect();
        if tables.iter().any(Table::is_empty) {
            return Ok(Remainder { tables: vec![self.truth(false)?], cover: None });
        }
        ensure(!left_out.contains(&true), "a conjunct is left out").map(|()| Remainder { tables, cover })
    }

    /// `E dropped` of the conjunction of `tables`. The last of them may be that of a `constraint`.
    fn step(
        &mut self,
        step: u64,
        mut tables: Vec<Table>,
        constraint: Option<&Constraint>,
        dropped: &[Variable],
    ) -> Result<Table> {
        let (hints, budget) = (&mut self.hints, self.budget);
        match (step, constraint, dropped) {
            (2, ..) => Table::join(&tables, budget),
            (3, ..) => tables.remove(0).exists(dropped, hints.method()?, budget),
            (4, ..) => {
                let (counter, guess, methods) =
                    (hints.variable()?, hints.bytes()?, [hints.method()?, hints.method()?]);
                induction::by_growth(tables.remove(0), dropped, counter, guess, methods, budget)
            }
            (_, Some(bound), &[variable]) => {
                let body = induction::below(&tables[0], variable, bound, hints.bytes()?, budget)?;
                let formula = self.exists(&[LIMIT], &body)?;
                let mut tracks = Table::tracks_of(&tables);
                tracks.remove(&variable);
                Table::join_on(&[self.build(&formula)?], &tracks, budget)
            }
            _ => Err(wrong("an induction needs one variable and an inequality")),
        }
    }

    /// `table & formula`. The table is not negated, and has its variables in order, with those of the formula.
    fn restricted(&mut self, table: Table, formula: &Formula) -> Result<Table> {
        let other = match formula.shape() {
            _ if table.is_empty() => return Ok(table),
            Shape::And(members) => {
                return members.iter().try_fold(table, |table, member| self.restricted(table, member));
            }
            Shape::Or(members) => members
                .iter()
                .try_fold(table.clone(), |rest, member| self.restricted(rest, &member.negated()))?
                .not(),
            Shape::Table(own) => own.clone(),
            Shape::Not(operand) if matches!(operand.shape(), Shape::Table(_)) => self.build(formula)?,
            _ if !self.hints.flag()? => self.build(formula)?,
            Shape::Not(operand) => self.within(&table, operand)?.not(),
            _ => self.within(&table, formula)?,
        };
        Table::join(&[table, other], self.budget)
    }

    /// A table that agrees with `formula` on the words of `table`. The formula is not built alone.
    fn within(&mut self, table: &Table, formula: &Formula) -> Result<Table> {
        match formula.shape() {
            Shape::Constraint(constraint) => constraint.within(table, self.budget),
            Shape::Exists(bound, body) => {
                let is_apart = bound.iter().all(|variable| !table.variables.contains(variable));
                ensure(is_apart, "a block would capture a variable of its context")?;
                self.block(bound, &Formula::and([Formula::table(table.clone()), body.clone()]))
            }
            _ => Err(wrong("only an atom or a block is built within its context")),
        }
    }

    /// For `~E bound body`: an automaton for `E bound body`, which is not determinized.
    fn cover(&mut self, conjunct: &Formula) -> Result<(Nfa, Vec<Variable>)> {
        let block = if let Shape::Not(block) = conjunct.shape() { Some(block.shape()) } else { None };
        let Some(Shape::Exists(bound, body)) = block else {
            return Err(wrong("only a negated block can be searched"));
        };
        self.joined(bound, body)?.projection(bound, self.budget)
    }
}
