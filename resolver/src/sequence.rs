//! Starts a script as its manifests say: with their libraries, and after the scripts whose names it shares.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use filbert_script::{Document, Source};
use filbert_task::SystemDefinition;

use crate::Resolver;
use crate::files::ancestors;
use crate::library::{self, Ancestor};
use crate::manifest::{Manifest, Member};
use crate::names::Names;

/// What the first scripts of a sequence have defined.
#[derive(Clone, Default)]
pub(crate) struct SharedNames {
    names: Names,
    ostrowski: HashMap<String, Vec<SystemDefinition>>,
}

/// By the identities of the scripts that have run. So the scripts that several sequences start with run once.
pub(crate) type Sequences = HashMap<Vec<PathBuf>, SharedNames>;

impl Resolver {
    /// Adds a script once for each sequence that has it, or else on its own. `top` is the folder in which it was
    /// found. The error is a manifest or an earlier script that cannot be read.
    pub(crate) fn add_in_sequence(
        &mut self,
        source: &Arc<Source>,
        document: &Document,
        top: Option<&Path>,
    ) -> Result<(), String> {
        let manifests = self.manifests_of(source.path())?;
        let mut sequences = manifests.iter().flat_map(|manifest| &manifest.sequences).peekable();
        let identity =
            sequences.peek().map(|_| self.library.files.identity(source.path())).unwrap_or_default();
        let up_to_it = |sequence: &'_ Vec<Member>| {
            Some(sequence[..=sequence.iter().position(|member| member.identity == identity)?].to_vec())
        };
        let sequences: Vec<Vec<Member>> = sequences.filter_map(up_to_it).collect();
        if sequences.is_empty() {
            return self.add_after(SharedNames::default(), source, document, top);
        }
        for sequence in sequences {
            let (mut done, mut shared) = (Vec::new(), SharedNames::default());
            for member in sequence {
                done.push(member.identity.clone());
                if let Some(known) = self.sequences.get(&done) {
                    shared = known.clone();
                    continue;
                }
                if member.identity == identity {
                    self.add_after(shared, source, document, top)?;
                } else {
                    self.library.note_looked_for(&member.path);
                    library::refuse_stream(&*self.library.files, &member.path)?;
                    let earlier = self.read_script(&member.path)?;
                    let document = self.read_document(&earlier);
                    self.add_after(shared, &earlier, &document, top)?;
                }
                shared =
                    SharedNames { names: self.defined.clone(), ostrowski: self.systems.ostrowski.clone() };
                self.sequences.insert(done.clone(), shared.clone());
            }
        }
        Ok(())
    }

    pub(crate) fn manifests_of(&mut self, path: &Path) -> Result<Vec<Arc<Manifest>>, String> {
        self.manifests.governing(&mut self.library, path.parent().unwrap_or(Path::new("")))
    }

    fn add_after(
        &mut self,
        shared: SharedNames,
        source: &Arc<Source>,
        document: &Document,
        top: Option<&Path>,
    ) -> Result<(), String> {
        let manifests = self.manifests_of(source.path())?;
        self.note_baselines(&manifests);
        self.start_among(&self.library_ancestors(source.path(), top, &manifests));
        (self.defined, self.systems.ostrowski) = (shared.names, shared.ostrowski);
        (self.script, self.top) = (Some(source.path().into()), top.map(Arc::from));
        self.add_document(source, document);
        Ok(())
    }

    pub(crate) fn note_baselines(&mut self, manifests: &[Arc<Manifest>]) {
        for manifest in manifests {
            let named = manifest.baseline.clone().map(|baseline| (manifest.folder.clone(), baseline));
            self.resolution.baseline.named.extend(named);
        }
    }

    /// The folders in which a script's libraries lie: its own, and those above it up to `top` or its last manifest.
    fn library_ancestors(
        &self,
        script: &Path,
        top: Option<&Path>,
        manifests: &[Arc<Manifest>],
    ) -> Vec<Ancestor> {
        let beside = script.parent().unwrap_or(Path::new(""));
        let mut folders = match manifests.is_empty() {
            true => beside.ancestors().map(Path::to_owned).collect(),
            false => ancestors(&*self.library.files, beside),
        };
        let manifest_in = |folder: &Path| manifests.iter().find(|manifest| manifest.folder == folder);
        let last = folders.iter().rposition(|folder| Some(&**folder) == top || manifest_in(folder).is_some());
        folders.truncate(last.unwrap_or(0) + 1);
        let declared = |folder: &Path| manifest_in(folder).map(|manifest| manifest.libraries.clone());
        folders.into_iter().map(|folder| (folder.clone(), declared(&folder).unwrap_or_default())).collect()
    }
}
