//! Finds automata by name: in the session, in a run, or in a script of which only what they need is computed.

use filbert_automata::Artifact;
use filbert_resolver::{Resolution, Resolver};
use filbert_script::Space;
use filbert_task::graph::Source;

use crate::automaton::Automaton;
use crate::error::{Error, Result, fail};
use crate::reader::Reader;
use crate::run::Run;
use crate::session::{Session, free_variables};
use crate::text::suggestion;

impl Session {
    /// The word or the relation `name`: the session's latest, or else a library's or a built-in one. If both exist,
    /// `name` is the word and `$name` the relation.
    pub fn automaton(&mut self, name: &str) -> Result<Automaton> {
        let (space, found) = find(&mut self.resolver, name)?;
        let name = name.trim_start_matches('$');
        let artifact = found.ok_or_else(|| has_no_result(name))?;
        let variables = self.variables.get(&(space, name.to_owned())).map_or(&[][..], Vec::as_slice);
        Ok(Automaton::new(name, artifact, variables, self.bounds.clone()))
    }

    /// The result of the command at `position` in `run`, which must be the last run of this session.
    pub fn result(&mut self, run: &Run, position: usize) -> Result<Automaton> {
        let Some((command, report)) = run.iter().nth(position) else {
            fail!("there is no report at position {position}")
        };
        let name = command.name.as_deref().unwrap_or(&command.keyword);
        let artifact = report.automaton(|digest| self.engine.artifact(digest))?;
        let artifact = artifact.ok_or_else(|| has_no_result(name))?;
        Ok(Automaton::new(name, artifact, free_variables(command), self.bounds.clone()))
    }

    /// What each name means at the end of the last script that `reader` has, as [`Self::automaton`] takes names. It
    /// computes only what those need, and tells the listener of the warnings and errors on the way.
    pub fn automata<const N: usize>(
        &mut self,
        mut reader: Reader,
        names: [&str; N],
    ) -> Result<[Automaton; N]> {
        let found = names.map(|name| find(&mut reader.resolver, name));
        let scripts = reader.finish();
        if let Some(error) = scripts.errors().first() {
            fail!("{error}");
        }
        let wanted: Vec<_> = names.iter().filter_map(|name| definition(&scripts.resolution, name)).collect();
        let listener = self.engine.listener.clone();
        let run = self.execute_whole(scripts.only(&wanted)?, |_, report| listener.tell_problems(report))?;
        let mut automata = Vec::new();
        for (name, found) in names.into_iter().zip(found) {
            automata.push(match definition(&run.scripts.resolution, name) {
                Some(position) => self.result(&run, position)?,
                None => {
                    let name = name.trim_start_matches('$');
                    let artifact = found?.1.ok_or_else(|| has_no_result(name))?;
                    Automaton::new(name, artifact, &[], self.bounds.clone())
                }
            });
        }
        Ok(automata.try_into().unwrap_or_else(|_| unreachable!("each name gives one automaton")))
    }
}

fn has_no_result(name: &str) -> Error {
    Error::new(format_args!("`{name}` has no result"))
}

fn spaces(name: &str) -> (&str, &'static [Space]) {
    name.strip_prefix('$')
        .map_or((name, &[Space::Word, Space::Automaton]), |name| (name, &[Space::Automaton]))
}

fn definition(resolution: &Resolution, name: &str) -> Option<usize> {
    let (name, spaces) = spaces(name);
    resolution.commands.iter().rposition(|command| {
        command.name.as_deref() == Some(name) && command.defines.is_some_and(|space| spaces.contains(&space))
    })
}

/// The automaton is `None` if it is still to be computed.
fn find(resolver: &mut Resolver, name: &str) -> Result<(Space, Option<Artifact>)> {
    let (name, spaces) = spaces(name);
    let is_name = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    match spaces.iter().filter(|_| is_name).find_map(|&space| Some((space, resolver.find(space, name)?))) {
        Some((space, Ok(Source::Given(artifact)))) => Ok((space, Some(artifact))),
        Some((space, Ok(Source::Node(_)))) => Ok((space, None)),
        Some((_, Err(cause))) => Err(Error::new(cause)),
        None => {
            let known: Vec<String> = spaces.iter().flat_map(|&space| resolver.names(space)).collect();
            let hint = suggestion(name, known.iter().map(String::as_str));
            fail!(
                "there is no automaton or word `{name}` in the script, its libraries or the built-ins{hint}"
            )
        }
    }
}
