//! Scripts, in any encoding.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| filbert_fuzz::read_script("script.txt", bytes));
