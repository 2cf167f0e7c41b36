//! A certificate on disk.

use std::path::Path;

use super::error::{Error, Exit};
use crate::app::files;
use crate::certificate::{self, OpenError, Opened};
use crate::language::text;

pub fn read(path: &Path) -> Result<String, Error> {
    let unreadable = |cause: String| Error::new(format!("cannot read {}: {cause}", path.display()));
    if files::is_spec(path) {
        let certificate = files::named_after(path, ".cert.json");
        let hint = format!("running the spec writes {}", certificate.display());
        return Err(unreadable("it is a spec, not a certificate".into()).hint(hint));
    }
    // PowerShell turns redirected output into UTF-16.
    let decoded = |bytes| String::from_utf8(bytes).or_else(|other| text::decode(other.as_bytes()));
    files::read_bytes(path, certificate::FILE_BYTES)
        .and_then(|bytes| Ok(decoded(bytes)?))
        .map_err(|cause| unreadable(cause.to_string()))
}

/// A certificate whose parts fit together. Its claims are not checked.
pub fn open(path: &Path) -> Result<Opened, Error> {
    certificate::open(&read(path)?).map_err(|cause| {
        let error = Error::new(format!("{}: {cause}", path.display()));
        match cause {
            OpenError::Altered(_) => error.with_exit(Exit::Refuted),
            _ => error,
        }
    })
}
