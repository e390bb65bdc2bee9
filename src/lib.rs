//! Filbert as a library: a proof checker for automatic sequences that runs Walnut scripts.
