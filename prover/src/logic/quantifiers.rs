//! `E`, `A` and `I`. A block of quantifiers that closes a formula is decided by a search for one word.

use std::rc::Rc;

use super::algebra::Algebra;
use super::infinite::has_infinitely_many_values;
use super::values::{OpenFormula, QuantifierBlock, Truth, Witness};
use super::walk::{Walk, is_written, malformed, mention};
use crate::error::{Error, Result};
use crate::{Node, Quantifier, Variable};

impl<A: Algebra> Walk<'_, A> {
    pub(super) fn quantify(
        &mut self,
        quantifier: Quantifier,
        variables: &[Variable],
        body: Truth<A::Relation>,
    ) -> Result<Truth<A::Relation>> {
        if variables.is_empty() || !variables.iter().copied().all(is_written) {
            return Err(malformed());
        }
        let Truth::Open(body) = body else { return Ok(body) };
        let (mut variables, absent): (Vec<_>, Vec<_>) =
            variables.iter().copied().partition(|variable| body.tracks.contains_key(variable));
        // While a witness is checked, a subformula may become a verdict and absorb the one that has the variable.
        if let Some(&variable) = absent.first().filter(|_| self.fixed_values.is_empty()) {
            let text = format!("{} is quantified, but is not free in what follows", mention(variable));
            return Err(Error::invalid(text));
        }
        variables.sort_unstable();
        variables.dedup();
        match quantifier {
            Quantifier::Exists => self.exists(&variables, body),
            Quantifier::ForAll => {
                let exceptions = self.not(body)?;
                let exception = self.exists(&variables, exceptions)?;
                self.negate(exception)
            }
            Quantifier::InfinitelyMany => self.infinitely_many(&variables, body).map(Truth::verdict),
        }
    }

    fn exists(
        &mut self,
        variables: &[Variable],
        mut body: OpenFormula<A::Relation>,
    ) -> Result<Truth<A::Relation>> {
        let block = body.block.take().filter(|block| !block.negated).unwrap_or_else(|| QuantifierBlock {
            body: Rc::new((body.relation.clone(), body.tracks.clone())),
            negated: false,
        });
        if variables.len() < body.tracks.len() {
            return Ok(Truth::Open(OpenFormula { block: Some(block), ..self.project(variables, body)? }));
        }
        self.warn_of_invalid_words(&body, variables);
        if !self.needs_witness() {
            return self.algebra.is_satisfiable(&block.body.0).map(Truth::verdict);
        }
        let word = self.algebra.first_word(&block.body.0)?;
        let witness = word.map(|word| Witness::new(block.body, word)).transpose()?;
        Ok(Truth::Closed { verdict: witness.is_some(), witness })
    }

    /// A witness reaches the root only through nodes with one operand.
    fn needs_witness(&self) -> bool {
        let mut later = self.formula.nodes[self.node.0 as usize + 1..].iter();
        self.keeps_items
            || later.all(|node| matches!(node, Node::Not(_) | Node::Reverse(_) | Node::Quantify { .. }))
    }

    fn infinitely_many(&mut self, variables: &[Variable], body: OpenFormula<A::Relation>) -> Result<bool> {
        let others: Vec<Variable> = body
            .tracks
            .keys()
            .copied()
            .filter(|variable| variables.binary_search(variable).is_err())
            .collect();
        self.numerical &= others.is_empty();
        let body = self.project(&others, body)?;
        self.warn_of_invalid_words(&body, variables);
        let relation = self.algebra.build(&body.relation)?;
        let verdict = has_infinitely_many_values(&relation, None, self.context)?;
        if verdict
            && let Some((&variable, track)) = body.tracks.iter().find(|(_, track)| track.system().is_none())
            && !has_infinitely_many_values(
                &relation,
                Some(self.likely_direction(&body.tracks)),
                self.context,
            )?
        {
            let text = format!(
                "{} has only the digits {track}, so `I` counts each way to pad a number with zeros as another \
                 value: give the operand a number system",
                mention(variable)
            );
            self.warn(text, self.node, None);
        }
        Ok(verdict)
    }
}
