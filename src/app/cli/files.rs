//! Reading what the user names. Each failure is a cause, to follow "cannot read FILE: ".

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};

use super::{Error, Exit};
use crate::certificate::{self, OpenError, Opened};
use crate::language::text;
use crate::model::limits;

/// The text of a spec or a data file, in whichever encoding it was saved.
pub fn read_text(path: &Path) -> Result<String, String> {
    text::decode(&read_bytes(path, limits::FILE_BYTES)?)
}

pub fn read_bytes(path: &Path, limit: usize) -> Result<Vec<u8>, String> {
    let too_large = || format!("the file is too large: the limit is {} MB", limit >> 20);
    // Opening a pipe could block for good, and a device may never end.
    let found = fs::metadata(path).map_err(|error| cause(&error))?;
    if found.is_dir() {
        return Err("it is a folder, not a file".into());
    } else if !found.is_file() {
        return Err("it is a pipe or a device, not a regular file".into());
    } else if found.len() > limit as u64 {
        return Err(too_large());
    }
    let mut bytes = Vec::with_capacity(found.len() as usize);
    File::open(path)
        .and_then(|file| file.take(limit as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| cause(&error))?;
    match bytes.len() > limit {
        true => Err(too_large()),
        false => Ok(bytes),
    }
}

/// The data file that the spec at `spec` calls `name`.
pub fn beside(spec: &Path, name: &str) -> PathBuf {
    spec.parent().unwrap_or(Path::new("")).join(name)
}

/// `two_room` for `specs/two_room.ra` and for `two_room.cert.json`, with `suffix` after it.
pub(super) fn named_after(input: &Path, suffix: &str) -> PathBuf {
    let mut stem = Path::new(input.file_stem().unwrap_or_default());
    if input.to_string_lossy().ends_with(".cert.json") {
        stem = Path::new(stem.file_stem().unwrap_or_default());
    }
    let mut name = stem.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

pub(super) fn read_certificate(path: &Path) -> Result<String, Error> {
    let unreadable = |cause| Error::new(format!("cannot read {}: {cause}", path.display()));
    if is_spec(path) {
        let certificate = named_after(path, ".cert.json");
        let hint = format!("running the spec writes {}", certificate.display());
        return Err(unreadable("it is a spec, not a certificate".into()).hint(hint));
    }
    let bytes = read_bytes(path, certificate::FILE_BYTES).map_err(unreadable)?;
    // PowerShell turns redirected output into UTF-16.
    String::from_utf8(bytes)
        .or_else(|other| text::decode(other.as_bytes()))
        .map_err(unreadable)
}

/// A certificate whose parts fit together. Its claims are not checked.
pub(super) fn open_certificate(path: &Path) -> Result<Opened, Error> {
    certificate::open(&read_certificate(path)?).map_err(|cause| {
        let error = Error::new(format!("{}: {cause}", path.display()));
        match cause {
            OpenError::Altered(_) => error.with_exit(Exit::Refuted),
            _ => error,
        }
    })
}

pub(super) fn is_spec(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    extension.eq_ignore_ascii_case("ra")
}

/// The system's message, without its number.
pub(super) fn cause(error: &io::Error) -> String {
    if error.kind() == ErrorKind::NotFound {
        return "there is no such file".into();
    }
    let message = error.to_string();
    let words = message.split(" (os error").next().unwrap_or_default();
    words.to_lowercase()
}
