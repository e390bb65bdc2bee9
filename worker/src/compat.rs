//! The names of the first release.

/// The former name of [`crate::ArtifactCache`].
#[deprecated = "use `ArtifactCache`"]
pub type Shelf = crate::ArtifactCache;
