//! LaTeX sources, notebooks and Markdown.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    filbert_fuzz::read_script(if bytes.starts_with(b"{") { "notebook.ipynb" } else { "paper.tex" }, bytes);
    filbert_fuzz::read_script("notes.md", bytes);
});
