//! The prover against the checker, by way of `check --certify`.

use crate::script::Script;

/// How many results passed the checker. It is a fault if one did not, unless a limit stopped it.
pub(crate) fn certify(script: &Script) -> Result<usize, String> {
    let run = script.check(&["--certify"]);
    if let Some(crash) = run.crash {
        return Err(crash);
    }
    let mut certified = 0;
    for line in &run.lines {
        let message = line["message"].as_str().unwrap_or_default();
        let is_refused =
            ["does not prove", "cannot be certified", "panic"].iter().any(|it| message.contains(it));
        let is_result = ["true", "false", "automaton"].iter().any(|&status| line["status"] == status);
        if is_refused || (is_result && line["certified"] != true) {
            return Err(format!("not certified: {line}"));
        }
        certified += usize::from(is_result);
    }
    Ok(certified)
}
