//! Does what the `wasm-bindgen` command does. That command must have the version of the library, which this one has by
//! sharing its lock file.

use anyhow::bail;

fn main() -> anyhow::Result<()> {
    let [module, folder] = &Vec::from_iter(std::env::args_os().skip(1))[..] else {
        bail!("usage: filbert-web-bindgen MODULE.wasm FOLDER")
    };
    let mut bindgen = wasm_bindgen_cli_support::Bindgen::new();
    bindgen.input_path(module).web(true)?.typescript(true).remove_name_section(true).generate(folder)
}
