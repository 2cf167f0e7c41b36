//! The data files that an open spec names.

use std::path::PathBuf;

use crate::app::cli::files::{beside, read_text};

pub fn read_beside(uri: &str, name: &str) -> Result<String, String> {
    let spec = path_of(uri).ok_or("the spec is not saved in a folder yet")?;
    read_text(&beside(&spec, name))
}

fn path_of(uri: &str) -> Option<PathBuf> {
    let path = uri.strip_prefix("file://")?;
    let path = path.strip_prefix("localhost").unwrap_or(path);
    let mut pieces = path.strip_prefix('/')?.split('%');
    let mut bytes = pieces.next()?.as_bytes().to_vec();
    for piece in pieces {
        let (digits, rest) = piece.split_at_checked(2)?;
        bytes.push(u8::from_str_radix(digits, 16).ok()?);
        bytes.extend(rest.bytes());
    }
    // On Windows the path starts with its drive.
    let root = if cfg!(windows) { "" } else { "/" };
    Some(format!("{root}{}", String::from_utf8(bytes).ok()?).into())
}
