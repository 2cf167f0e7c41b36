mod messages;

use std::path::{Path, PathBuf};

use super::{Checked, compile};

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The path and text of every spec in a folder of the repository.
fn specs_in(folder: &str) -> Vec<(PathBuf, String)> {
    let entries = std::fs::read_dir(root().join(folder)).unwrap();
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "ra"));
    paths.sort();
    assert!(!paths.is_empty());
    let read = |path: PathBuf| (path.clone(), std::fs::read_to_string(path).unwrap());
    paths.into_iter().map(read).collect()
}

/// Checks `text` as if it were the file at `path`.
fn check_at(path: &Path, text: &str, overrides: &[(String, String)]) -> Checked {
    compile(text, overrides, &|name| {
        let bytes = std::fs::read(path.with_file_name(name));
        crate::text::decode(&bytes.map_err(|_| "no such file")?)
    })
}

fn rendered(checked: &Checked, name: &str, text: &str) -> String {
    let messages = checked.diagnostics.iter();
    let messages: Vec<String> = messages.map(|d| d.render(name, text, false)).collect();
    messages.join("\n")
}
