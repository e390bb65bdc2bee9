//! `filbert store trust` and `distrust`.

use anyhow::bail;
use filbert::store::{PublicKey, Signer, Store};
use serde_json::json;

use super::{Format, say};
use crate::cli::exit::Exit;
use crate::cli::terminal;

#[derive(clap::Args)]
pub(super) struct TrustArgs {
    /// What `filbert store key` prints for the other store
    key: Option<PublicKey>,
    /// What reports are to call its owner
    #[arg(long, requires = "key")]
    name: Option<String>,
    #[command(flatten)]
    format: Format,
}

#[derive(clap::Args)]
pub(super) struct DistrustArgs {
    /// A trusted key, or its name
    key: String,
}

pub(super) fn trust(store: &Store, args: &TrustArgs) -> anyhow::Result<Exit> {
    if let Some(key) = args.key {
        store.trust(key, args.name.as_deref())?;
    }
    for signer in store.trusted()?.iter().filter(|signer| args.key.is_none_or(|key| key == signer.key)) {
        let fields = json!({"key": signer.key.to_string(), "name": signer.name});
        args.format.print(fields, [format!("trusting {signer}")])?;
    }
    Ok(Exit::Success)
}

pub(super) fn distrust(store: &Store, args: &DistrustArgs) -> anyhow::Result<Exit> {
    let key = args.key.parse::<PublicKey>();
    let is_meant = |signer: &Signer| Ok(signer.key) == key || signer.name.as_ref() == Some(&args.key);
    let meant: Vec<_> = store.trusted()?.into_iter().filter(is_meant).collect();
    match key {
        Ok(key) if meant.is_empty() => terminal::warning(format!("{key} was not trusted")),
        Err(cause) if meant.is_empty() => bail!("no trusted key is named `{}`, and {cause}", args.key),
        _ => {}
    }
    // All go before anything is printed, which can fail.
    meant.iter().try_for_each(|signer| store.distrust(signer.key).map(drop))?;
    meant.iter().try_for_each(|signer| say(format!("no longer trusting {signer}")))?;
    Ok(Exit::Success)
}
