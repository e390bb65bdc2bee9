//! Finds automata by name: in the session, in a run, or in a script of which only what they need is computed.

use filbert_automata::Artifact;
use filbert_resolver::{Resolution, ResolvedCommand, Resolver};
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
    /// `name` is the word and `$name` the relation. `name()` is the relation of a count, and so is a name that means
    /// nothing else.
    pub fn automaton(&mut self, name: &str) -> Result<Automaton> {
        let found = find(&mut self.resolver, name)?;
        let variables =
            self.variables.get(&(found.space, found.name.to_owned())).map_or(&[][..], Vec::as_slice);
        found.automaton(variables, self)
    }

    /// The result of the command at `position` in `run`, which must be the last run of this session.
    pub fn result(&mut self, run: &Run, position: usize) -> Result<Automaton> {
        let Some((command, report)) = run.iter().nth(position) else {
            fail!("there is no report at position {position}")
        };
        let name = command.name.as_deref().unwrap_or(&command.keyword);
        let count_arguments = command.count_arguments();
        let artifact = match count_arguments.and(report.parts.first()) {
            Some(&relation) => Some(self.engine.artifact(relation)?),
            None => report.automaton(|digest| self.engine.artifact(digest))?,
        };
        Found { name, space: command.defines, artifact, count_arguments }
            .automaton(free_variables(command), self)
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
        let position = |resolution: &Resolution, name: &str, found: &Result<Found<'_>>| {
            definition(resolution, name, found.as_ref().is_ok_and(|found| found.space.is_some()))
        };
        let wanted =
            names.iter().zip(&found).filter_map(|(name, found)| position(&scripts.resolution, name, found));
        let (scripts, listener) = (scripts.only(&Vec::from_iter(wanted))?, self.engine.listener.clone());
        let run = self.execute_whole(scripts, |_, report| listener.tell_problems(report))?;
        let mut automata = Vec::new();
        for (name, found) in names.into_iter().zip(found) {
            automata.push(match position(&run.scripts.resolution, name, &found) {
                Some(position) => self.result(&run, position)?,
                None => found?.automaton(&[], self)?,
            });
        }
        Ok(automata.try_into().unwrap_or_else(|_| unreachable!("each name gives one automaton")))
    }
}

/// What a name means.
struct Found<'a> {
    name: &'a str,
    /// A count has none.
    space: Option<Space>,
    /// `None` if it is still to be computed.
    artifact: Option<Artifact>,
    count_arguments: Option<usize>,
}

impl Found<'_> {
    fn automaton(self, variables: &[String], session: &Session) -> Result<Automaton> {
        let Some(artifact) = self.artifact else { fail!("`{}` has no result", self.name) };
        let mut automaton = Automaton::new(self.name, artifact, variables, session.bounds.clone());
        automaton.count_arguments = self.count_arguments;
        Ok(automaton)
    }
}

/// The bare name, and where to look for it before the counts.
fn spaces(name: &str) -> (&str, &'static [Space]) {
    match (name.strip_prefix('$'), name.strip_suffix("()")) {
        (Some(name), _) => (name, &[Space::Automaton]),
        (_, Some(name)) => (name, &[]),
        _ => (name, &[Space::Word, Space::Automaton]),
    }
}

fn definition(resolution: &Resolution, name: &str, is_automaton: bool) -> Option<usize> {
    let (name, spaces) = spaces(name);
    let last = |fits: &dyn Fn(&ResolvedCommand) -> bool| {
        resolution.commands.iter().rposition(|command| command.name.as_deref() == Some(name) && fits(command))
    };
    last(&|command| command.defines.is_some_and(|space| spaces.contains(&space)))
        .or_else(|| last(&|command| !is_automaton && command.keyword == "count"))
}

fn find<'a>(resolver: &mut Resolver, name: &'a str) -> Result<Found<'a>> {
    let (name, spaces) = spaces(name);
    let is_name = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    let found = |space, source: Source, count_arguments| Found {
        name,
        space,
        artifact: source.given().cloned(),
        count_arguments,
    };
    // A count that was defined goes before a loose file of its name.
    let is_count = resolver.find_count(name).is_some();
    if is_name
        && let Some(space) = resolver.space_of(spaces, name, !is_count)
        && let Some(source) = resolver.find(space, name)
    {
        return Ok(found(Some(space), source.map_err(Error::new)?, None));
    }
    match resolver.find_count(name) {
        Some(count) => {
            count.map(|(source, arguments)| found(None, source, Some(arguments))).map_err(Error::new)
        }
        None if spaces.is_empty() => {
            fail!("there is no count `{name}`; a relation needs a variable to count by")
        }
        None => {
            let known: Vec<String> = spaces.iter().flat_map(|&space| resolver.names(space)).collect();
            let hint = suggestion(name, known.iter().map(String::as_str));
            fail!(
                "there is no automaton or word `{name}` in the script, its libraries or the built-ins{hint}"
            )
        }
    }
}
