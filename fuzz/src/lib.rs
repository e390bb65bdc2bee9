//! What the fuzz targets share.

use std::collections::HashMap;

use filbert_automata::Budget;
use filbert_script::{Command, Diagnostic, Formula, Source, statements};

/// Small, so that a reader which does not count its work shows as a time-out or as memory.
pub fn budget() -> Budget {
    Budget::unlimited().with_memory(32 << 20).with_work(1 << 18)
}

/// Reads `bytes` as the file `path`, down to its formulas, and looks at every place that comes of it.
pub fn read_script(path: &str, bytes: &[u8]) {
    let Ok(source) = Source::script(path, bytes.to_vec()) else { return };
    let look_at = |diagnostic: &Diagnostic| {
        let (lines, range) = diagnostic.place.lines();
        assert_eq!(&lines[range], diagnostic.place.text());
        assert!(diagnostic.place.line() >= 1);
    };
    let mut macros = HashMap::new();
    for statement in statements(&source) {
        statement.warnings.iter().for_each(look_at);
        match (statement.command, statement.name) {
            (Ok(Command::Macro(template)), Some(name)) => _ = macros.insert(name.text, template),
            (Ok(Command::Formula { text, .. }), _) => {
                let unknown = || Diagnostic::new("unknown macro", statement.place.clone());
                let expanded = text.expand(&mut |name| macros.get(&name.text).cloned().ok_or_else(unknown));
                match expanded.and_then(|text| Formula::parse(&text)) {
                    Ok(formula) => {
                        formula.warnings.iter().for_each(look_at);
                        formula.nodes.iter().for_each(|node| _ = statement.place.at(node.span).text());
                        formula.likely_typo();
                    }
                    Err(error) => look_at(&error),
                }
            }
            (Err(error), _) => look_at(&error),
            _ => {}
        }
    }
}
