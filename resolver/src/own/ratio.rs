//! Lowers `sup` and `limsup`.

use filbert_script::{Name, Text};
use filbert_task::own::OwnOperation;
use filbert_task::own::ratio::Ratio;

use crate::draft::{Draft, Stop};
use crate::resolution::Form;
use crate::{Action, Resolver};

impl Resolver {
    pub(super) fn ratio(
        &mut self,
        draft: &mut Draft,
        parts: [Name; 2],
        text: Text,
        is_limit: bool,
    ) -> Result<Action, Stop> {
        let warnings = draft.warnings.len();
        let mut formula = self.formula_stage(draft, text.clone())?;
        if let Some(absent) = parts.iter().find(|name| !formula.free.contains(&name.text)) {
            let message = format!("`{}` is not a free variable of the formula", absent.text);
            self.withdraw_stage(draft);
            return Err(draft.diagnostic(absent.span, message).into());
        }
        formula.free.retain(|free| parts.iter().all(|name| name.text != *free));
        if !formula.free.is_empty() {
            // With the quantifier inside it, the automaton of all the variables need not be built.
            self.withdraw_stage(draft);
            draft.warnings.truncate(warnings);
            formula =
                self.formula_stage(draft, text.enclosed(&format!("E{} (", formula.free.join(",")), ")"))?;
        }
        draft.push_input(formula.input);
        draft.form = Form::Ratio;
        let ratio = Ratio::new(parts[0].text < parts[1].text, is_limit);
        Ok(self.conclude(
            draft,
            OwnOperation::new("ratio", Vec::new(), &ratio),
            parts.map(|name| name.text).into(),
        ))
    }

    /// Takes back the formula that was added last.
    fn withdraw_stage(&mut self, draft: &mut Draft) {
        draft.stages.pop();
        self.resolution.graph.nodes.pop();
    }
}
