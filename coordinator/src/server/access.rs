//! Tokens and their roles. Only hashes of tokens are kept, so comparing one leaks nothing through its timing.

use std::collections::HashMap;
use std::fmt;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, PoisonError, RwLock};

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
    Admin,
}

const ALL_ROLES: [Role; 4] = [Role::Read, Role::Submit, Role::Work, Role::Admin];

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Read => "read",
            Self::Submit => "submit",
            Self::Work => "work",
            Self::Admin => "admin",
        })
    }
}

/// The roles of each token, by its hash.
type RoleTable = HashMap<Digest, Vec<Role>>;

/// What the interceptor leaves on a request for its handler: the hash of a token that was known then.
#[derive(Clone)]
struct Bearer(Tokens, Digest);

/// Whoever makes a call, and the role that allows it.
#[derive(Clone)]
pub(super) struct Caller {
    tokens: Tokens,
    token: Digest,
    role: Role,
}

impl Caller {
    /// The hash of its token.
    pub(super) fn token(&self) -> Digest {
        self.token
    }

    /// Fails if the token no longer has that role.
    pub(super) fn confirm(&self) -> Result<(), Status> {
        self.tokens.require(self.token, self.role)
    }
}

pub(super) fn require<T>(request: &Request<T>, role: Role) -> Result<Caller, Status> {
    let Bearer(tokens, token) = request.extensions().get().cloned().ok_or_else(no_token)?;
    tokens.require(token, role).map(|()| Caller { tokens, token, role })
}

fn no_token() -> Status {
    Status::unauthenticated("this call needs a token")
}

fn wrong_token() -> Status {
    Status::unauthenticated("the token is wrong")
}

/// As an interceptor, it admits any known token. Handlers then [`require`] their role.
#[derive(Clone)]
pub(super) struct Tokens(Arc<TokenSource>);

struct TokenSource {
    file: Option<PathBuf>,
    store: PathBuf,
    table: RwLock<RoleTable>,
}

impl Tokens {
    /// Those of `file` alone if there is one. Otherwise one token has all roles: the environment's, or the store's.
    pub(super) fn load(file: Option<&Path>, store: &Path, log: Log) -> Result<Self, ServerError> {
        let table = RwLock::new(read_table(file, store, log)?);
        Ok(Self(Arc::new(TokenSource { file: file.map(Path::to_owned), store: store.to_owned(), table })))
    }

    /// Reads them again from where they came. After an error the old ones stay.
    pub(super) fn reload(&self, log: Log) -> Result<(), ServerError> {
        let table = read_table(self.0.file.as_deref(), &self.0.store, log)?;
        *self.0.table.write().unwrap_or_else(PoisonError::into_inner) = table;
        Ok(())
    }

    /// The hash of the known token in an `authorization` header.
    pub(super) fn identify(&self, header: Option<&[u8]>) -> Result<Digest, Status> {
        let (_, token) = header
            .and_then(|header| header.split_at_checked("Bearer ".len()))
            .filter(|(scheme, _)| scheme.eq_ignore_ascii_case(b"Bearer "))
            .ok_or_else(no_token)?;
        let table = self.0.table.read().unwrap_or_else(PoisonError::into_inner);
        Some(Digest::of(token)).filter(|token| table.contains_key(token)).ok_or_else(wrong_token)
    }

    pub(super) fn require(&self, token: Digest, role: Role) -> Result<(), Status> {
        let table = self.0.table.read().unwrap_or_else(PoisonError::into_inner);
        let refusal = || Status::permission_denied(format!("this token does not have the role `{role}`"));
        table.get(&token).ok_or_else(wrong_token)?.contains(&role).then_some(()).ok_or_else(refusal)
    }
}

impl Interceptor for Tokens {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        let token = self.identify(request.metadata().get("authorization").map(|header| header.as_bytes()))?;
        request.extensions_mut().insert(Bearer(self.clone(), token));
        Ok(request)
    }
}

fn read_table(file: Option<&Path>, store: &Path, log: Log) -> Result<RoleTable, ServerError> {
    if let Some(path) = file {
        let text = filbert_script::decode(read(path)?).map_err(|cause| format!(": {cause}"));
        return text
            .and_then(|text| parse_table(&text))
            .map_err(|cause| ServerError(format!("{}{cause}", path.display())));
    }
    let token =
        match filbert_proto::token_from_environment().map_err(|error| ServerError(error.to_string()))? {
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
    Ok(HashMap::from([(Digest::of(token.as_bytes()), ALL_ROLES.to_vec())]))
}

/// An error follows the file's name. It never quotes the line, any word of which may be a secret.
fn parse_table(text: &str) -> Result<RoleTable, String> {
    let mut tokens = RoleTable::new();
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
                ":{number}: expected roles (read, submit, work, admin) and then a token of printable ASCII, \
                 as in `read,submit TOKEN`"
            ));
        };
        tokens.entry(Digest::of(token.as_bytes())).or_default().extend(roles);
    }
    if tokens.is_empty() { Err(" holds no token".into()) } else { Ok(tokens) }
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
        parse_table(text).unwrap().remove(&Digest::of(token.as_bytes()))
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
            ["s3cret", "s3cret read", "root s3cret", "read s3cret extra", "read, submit", "read s3crét"]
        {
            let error = parse_table(&format!("work fine\n{line}\n")).expect_err(line);
            assert!(error.starts_with(":2: ") && !error.contains("s3cr"), "{error}");
        }
        assert_eq!(parse_table("# none\n").err().as_deref(), Some(" holds no token"));
    }
}
