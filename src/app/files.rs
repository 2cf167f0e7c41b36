//! Reading the files that the user names.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};

use crate::language::text::{self, DecodeError};
use crate::model::limits;

/// Each follows "cannot read FILE: " or "cannot write FILE: ".
#[derive(Debug, thiserror::Error)]
pub enum FileError {
    #[error("it is a folder, not a file")]
    Folder,
    #[error("it is a pipe or a device, not a regular file")]
    Irregular,
    #[error("it is read-only")]
    ReadOnly,
    #[error("its folder does not exist")]
    NoFolder,
    #[error("{}", cause(.0))]
    System(#[from] io::Error),
    #[error(transparent)]
    NotText(#[from] DecodeError),
}

/// The text of a spec or a data file, in whichever encoding it was saved.
pub fn read_text(path: &Path) -> Result<String, FileError> {
    Ok(text::decode(&read_bytes(path, limits::FILE_BYTES)?)?)
}

pub fn read_bytes(path: &Path, limit: usize) -> Result<Vec<u8>, FileError> {
    let too_large = Err(DecodeError::TooLarge { limit }.into());
    // Opening a pipe could block for good, and a device may never end.
    let found = fs::metadata(path)?;
    if found.is_dir() {
        return Err(FileError::Folder);
    } else if !found.is_file() {
        return Err(FileError::Irregular);
    } else if found.len() > limit as u64 {
        return too_large;
    }
    let mut bytes = Vec::with_capacity(found.len() as usize);
    let mut file = File::open(path)?.take(limit as u64 + 1);
    match file.read_to_end(&mut bytes)? > limit {
        true => too_large,
        false => Ok(bytes),
    }
}

/// The data file that the spec at `spec` calls `name`.
pub fn beside(spec: &Path, name: &str) -> PathBuf {
    spec.parent().unwrap_or(Path::new("")).join(name)
}

/// `two_room` for `specs/two_room.ra` and for `two_room.cert.json`, with `suffix` after it.
pub fn named_after(input: &Path, suffix: &str) -> PathBuf {
    let mut stem = Path::new(input.file_stem().unwrap_or_default());
    if input.to_string_lossy().ends_with(".cert.json") {
        stem = Path::new(stem.file_stem().unwrap_or_default());
    }
    let mut name = stem.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

pub fn is_spec(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    extension.eq_ignore_ascii_case("ra")
}

/// The system's message, without its number.
pub fn cause(error: &io::Error) -> String {
    if error.kind() == ErrorKind::NotFound {
        return "there is no such file".into();
    }
    let message = error.to_string();
    let words = message.split(" (os error").next().unwrap_or_default();
    words.to_lowercase()
}
