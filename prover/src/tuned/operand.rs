//! The operands of a product.

use super::constraint::Constraint;
use super::table::RelationTable;
use crate::Variable;

/// A table or its complement. A product can read a complement without its being built.
#[derive(Clone)]
pub(super) struct Operand {
    pub(super) table: RelationTable,
    pub(super) negated: bool,
    /// What it says, if it is one linear constraint.
    pub(super) constraint: Option<Constraint>,
}

impl Operand {
    pub(super) fn reads(&self, variable: Variable) -> bool {
        self.table.variables.contains(&variable)
    }
}

impl From<RelationTable> for Operand {
    fn from(table: RelationTable) -> Self {
        Self { table, negated: false, constraint: None }
    }
}
