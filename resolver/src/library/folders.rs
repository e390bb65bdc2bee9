//! The folders of a Walnut library, and the ways in which authors spell them.

use std::path::Path;

use filbert_script::Space;

/// What a folder of a library holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum FolderKind {
    Of(Space),
    /// For `load`.
    Scripts,
}

impl FolderKind {
    pub(crate) const ALL: [Self; 7] = [
        Self::Of(Space::Automaton),
        Self::Of(Space::Word),
        Self::Of(Space::Morphism),
        Self::Of(Space::Macro),
        Self::Of(Space::Transducer),
        Self::Of(Space::System),
        Self::Scripts,
    ];

    /// As Walnut spells it.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Of(space) => folder_of(space),
            Self::Scripts => "Command Files",
        }
    }

    /// The kind that `name` spells, in any case and with any separators.
    pub(crate) fn spelt(name: &str) -> Option<Self> {
        fn letters(name: &str) -> impl Iterator<Item = char> {
            name.chars().filter(|c| c.is_alphanumeric()).map(|c| c.to_ascii_lowercase())
        }
        Self::ALL.into_iter().find(|kind| !name.starts_with('.') && letters(kind.name()).eq(letters(name)))
    }

    /// The kind that the last name of `folder` spells.
    pub(crate) fn of_path(folder: &Path) -> Option<Self> {
        Self::spelt(folder.file_name()?.to_str()?)
    }
}

/// The folder of a library that holds the things of `space`.
pub fn folder_of(space: Space) -> &'static str {
    match space {
        Space::Automaton => "Automata Library",
        Space::Word => "Word Automata Library",
        Space::Morphism => "Morphism Library",
        Space::Macro => "Macro Library",
        Space::Transducer => "Transducer Library",
        Space::System => "Custom Bases",
    }
}
