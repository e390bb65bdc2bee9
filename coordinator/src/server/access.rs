//! Tokens and their roles. Only hashes of tokens are kept, so comparing one leaks nothing through its timing.

use std::collections::HashMap;
use std::fmt;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use filbert_automata::Digest;
use tonic::service::Interceptor;
use tonic::{Request, Status};

use super::log::Log;
use super::options::{ServerError, read};

/// In the store's folder, so that it outlasts a restart and is as private as the store's key.
const TOKEN_FILE: &str = "token";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Read,
    Submit,
    Work,
}

const ALL_ROLES: [Role; 3] = [Role::Read, Role::Submit, Role::Work];

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Read => "read",
            Self::Submit => "submit",
            Self::Work => "work",
        })
    }
}

/// What the interceptor leaves on a request for its handler.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Roles(Vec<Role>);

impl Roles {
    pub(super) fn require(&self, role: Role) -> Result<(), Status> {
        let refusal = || Status::permission_denied(format!("this token does not have the role `{role}`"));
        self.0.contains(&role).then_some(()).ok_or_else(refusal)
    }
}

pub(super) fn require<T>(request: &Request<T>, role: Role) -> Result<(), Status> {
    request.extensions().get::<Roles>().unwrap_or(&Roles::default()).require(role)
}

/// As an interceptor, it admits any known token. Handlers then [`require`] their role.
#[derive(Clone)]
pub(super) struct Tokens(Arc<HashMap<Digest, Roles>>);

impl Tokens {
    /// Those of `file` alone if there is one. Otherwise one token has all roles: the environment's, or the store's.
    pub(super) fn load(file: Option<&Path>, store: &Path, log: Log) -> Result<Self, ServerError> {
        if let Some(path) = file {
            let text = filbert_script::decode(read(path)?).map_err(|cause| format!(": {cause}"));
            return text
                .and_then(|text| Self::parse(&text))
                .map_err(|cause| ServerError(format!("{}{cause}", path.display())));
        }
        let token = match filbert_proto::token_from_environment()
            .map_err(|error| ServerError(error.to_string()))?
        {
            Some(token) => token,
            None => {
                let path = std::path::absolute(store).unwrap_or_else(|_| store.to_owned()).join(TOKEN_FILE);
                let token = kept_token(&path).map_err(|error| {
                    ServerError(format!("cannot keep a token in {}: {error}", path.display()))
                })?;
                log.info(&format!(
                    "workers and clients need FILBERT_TOKEN_FILE set to this file or a copy: {}",
                    path.display()
                ));
                token
            }
        };
        Ok(Self(Arc::new(HashMap::from([(Digest::of(token.as_bytes()), Roles(ALL_ROLES.to_vec()))]))))
    }

    /// An error follows the file's name. It never quotes the line, any word of which may be a secret.
    fn parse(text: &str) -> Result<Self, String> {
        let mut tokens = HashMap::<Digest, Roles>::new();
        for (number, line) in
            (1..).zip(text.trim_start_matches('\u{feff}').replace("\r\n", "\n").split(['\n', '\r']))
        {
            let words: Vec<_> = line.split_whitespace().take_while(|word| !word.starts_with('#')).collect();
            let Some((token, names)) = words.split_last() else { continue };
            let role =
                |name: &str| ALL_ROLES.into_iter().find(|role| role.to_string().eq_ignore_ascii_case(name));
            let names = names.iter().flat_map(|word| word.split(',')).filter(|name| !name.is_empty());
            let roles: Option<Vec<_>> = names.map(role).collect();
            let is_token = token.bytes().all(|byte| byte.is_ascii_graphic())
                && token.split(',').any(|part| role(part).is_none());
            let Some(roles) = roles.filter(|roles| is_token && !roles.is_empty()) else {
                return Err(format!(
                    ":{number}: expected roles (read, submit, work) and then a token of printable ASCII, \
                     as in `read,submit TOKEN`"
                ));
            };
            tokens.entry(Digest::of(token.as_bytes())).or_default().0.extend(roles);
        }
        if tokens.is_empty() { Err(" holds no token".into()) } else { Ok(Self(Arc::new(tokens))) }
    }

    /// From the value of an `authorization` header.
    pub(super) fn roles(&self, header: Option<&[u8]>) -> Result<&Roles, Status> {
        let (_, token) = header
            .and_then(|header| header.split_at_checked("Bearer ".len()))
            .filter(|(scheme, _)| scheme.eq_ignore_ascii_case(b"Bearer "))
            .ok_or_else(|| Status::unauthenticated("this call needs a token"))?;
        self.0.get(&Digest::of(token)).ok_or_else(|| Status::unauthenticated("the token is wrong"))
    }
}

impl Interceptor for Tokens {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        let roles =
            self.roles(request.metadata().get("authorization").map(|header| header.as_bytes()))?.clone();
        request.extensions_mut().insert(roles);
        Ok(request)
    }
}

/// Reads the token in `path`, first making one that its owner alone can read if there is none.
fn kept_token(path: &Path) -> io::Result<String> {
    if !path.exists() {
        let mut secret = [0; 32];
        getrandom::fill(&mut secret)?;
        // A temporary file is private from the start, and the token appears whole or not at all.
        let mut file = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(path))?;
        writeln!(file, "{}", Digest::from_bytes(secret))?;
        file.as_file().sync_all()?;
        match file.persist_noclobber(path) {
            Err(refusal) if refusal.error.kind() != io::ErrorKind::AlreadyExists => return Err(refusal.error),
            _ => {}
        }
    }
    let token = std::fs::read_to_string(path)?.trim().to_owned();
    if token.is_empty() { Err(io::Error::other("the file is empty")) } else { Ok(token) }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn roles(text: &str, token: &str) -> Option<Vec<Role>> {
        let header = format!("Bearer {token}");
        Tokens::parse(text).unwrap().roles(Some(header.as_bytes())).ok().map(|roles| roles.0.clone())
    }

    #[test]
    fn a_token_has_the_roles_of_its_lines() {
        let text = "\u{feff}# the lab\r\nread, Submit\tone # Ada's\r\n\r\nwork two\rread two";
        assert_eq!(roles(text, "one"), Some(vec![Role::Read, Role::Submit]));
        assert_eq!(roles(text, "two"), Some(vec![Role::Work, Role::Read]));
        assert_eq!(roles(text, "three"), None);
        assert_eq!(roles(text, ""), None);
    }

    #[test]
    fn a_bad_line_is_named_and_not_quoted() {
        for line in
            ["s3cret", "s3cret read", "admin s3cret", "read s3cret extra", "read, submit", "read s3crét"]
        {
            let error = Tokens::parse(&format!("work fine\n{line}\n")).err().expect(line);
            assert!(error.starts_with(":2: ") && !error.contains("s3cr"), "{error}");
        }
        assert_eq!(Tokens::parse("# none\n").err().as_deref(), Some(" holds no token"));
    }
}
