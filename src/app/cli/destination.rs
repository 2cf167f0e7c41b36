//! Writing a file so that a crash or a full disk never damages an earlier one.

use std::fs::{self, OpenOptions};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::error::Error;
use super::terminal;
use crate::app::files::{self, FileError};
use crate::certificate::Opened;
use crate::kernel::Halt;
use crate::output::terminal::layout::printable;

/// A place that was found writable before the work began.
pub struct Destination {
    /// As the user wrote it.
    path: PathBuf,
    kind: Kind,
}

enum Kind {
    /// Replaced in one step. The path has its links resolved, so that they survive.
    File(PathBuf),
    /// A device or a pipe, such as `/dev/null`, which must not be replaced.
    Stream,
    StandardOutput,
}

impl Destination {
    /// Refuses a path that cannot be written, a spec, and any of `inputs`. `-` is standard output.
    pub fn new(path: &Path, inputs: &[&Path]) -> Result<Self, Error> {
        let destination = Self::replacing(path)?;
        let Kind::File(target) = &destination.kind else {
            return Ok(destination);
        };
        let is_target = |input: &&Path| fs::canonicalize(input).is_ok_and(|input| input == *target);
        if inputs.iter().any(is_target) {
            Err(unwritable(path, "it is an input of this command"))
        } else if files::is_spec(target) {
            Err(unwritable(path, "a name that ends in .ra is a spec's"))
        } else {
            Ok(destination)
        }
    }

    /// For a file that is meant to be overwritten.
    pub fn replacing(path: &Path) -> Result<Self, Error> {
        let kind = Kind::of(path).map_err(|cause| unwritable(path, cause))?;
        let path = path.to_owned();
        Ok(Self { path, kind })
    }

    /// `path`, or if there is none standard output.
    pub fn or_standard_output(path: Option<&Path>, input: &Path) -> Result<Self, Error> {
        let output = Self {
            path: "standard output".into(),
            kind: Kind::StandardOutput,
        };
        path.map_or(Ok(output), |path| Self::new(path, &[input]))
    }

    pub fn is_standard_output(&self) -> bool {
        matches!(self.kind, Kind::StandardOutput)
    }

    /// The path, ready for the terminal.
    pub fn name(&self) -> String {
        printable(&self.path.to_string_lossy())
    }

    pub fn write(&self, content: impl AsRef<[u8]>) -> Result<(), Error> {
        self.write_with(|out| out.write_all(content.as_ref()))
    }

    /// Writes what `produce` gives, unless it halts. Then an earlier file stays as it was.
    pub fn write_unless_halted(
        &self,
        opened: &Opened,
        produce: impl FnOnce(&mut dyn Write) -> io::Result<Result<(), Halt>>,
    ) -> Result<(), Error> {
        let mut halt = None;
        let written = self.write_with(|out| {
            halt = produce(out)?.err();
            halt.as_ref()
                .map_or(Ok(()), |_| Err(ErrorKind::Other.into()))
        });
        halt.map_or(written, |halt| Err(Error::halted(opened, halt)))
    }

    /// Says that the file was written.
    pub fn announce(&self, quiet: bool) {
        if !quiet && !self.is_standard_output() {
            terminal::note(&format!("wrote {}", self.name()));
        }
    }

    /// If `produce` fails, an earlier file stays as it was.
    fn write_with(
        &self,
        produce: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Error> {
        let fill = |out: &mut dyn Write| {
            let mut out = BufWriter::new(out);
            produce(&mut out).and_then(|()| out.flush())
        };
        let written = match &self.kind {
            Kind::StandardOutput => fill(&mut io::stdout().lock()),
            Kind::Stream => {
                let opened = OpenOptions::new().append(true).open(&self.path);
                opened.and_then(|mut stream| fill(&mut stream))
            }
            Kind::File(target) => draft_of(target).and_then(|mut draft| {
                fill(draft.as_file_mut())?;
                draft.as_file().sync_all()?;
                draft
                    .persist(target)
                    .map(drop)
                    .map_err(|failed| failed.error)
            }),
        };
        match written {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                Err(unwritable(&self.path, files::cause(&error)))
            }
            _ => Ok(()),
        }
    }
}

impl Kind {
    fn of(path: &Path) -> Result<Kind, FileError> {
        if ["-", "/dev/stdout", "/dev/fd/1"]
            .map(Path::new)
            .contains(&path)
        {
            return Ok(Kind::StandardOutput);
        }
        let cause = |error: io::Error| match error.kind() {
            ErrorKind::NotFound => FileError::NoFolder,
            _ => error.into(),
        };
        let is_descriptor = path.starts_with("/dev/fd") || path == Path::new("/dev/stderr");
        let target = match fs::metadata(path) {
            Ok(found) if found.is_dir() => return Err(FileError::Folder),
            Ok(found) if !found.is_file() || is_descriptor => return Ok(Kind::Stream),
            Ok(found) if found.permissions().readonly() => return Err(FileError::ReadOnly),
            Ok(_) => fs::canonicalize(path).map_err(cause)?,
            Err(error) if error.kind() == ErrorKind::NotFound => new_file(path).map_err(cause)?,
            Err(error) => return Err(cause(error)),
        };
        // Only a trial tells. It is removed at once, so that a killed run leaves nothing behind.
        draft_of(&target).map_err(cause)?;
        Ok(Kind::File(target))
    }
}

/// The full path of a file that is not there yet, to which `path` may be a link.
fn new_file(path: &Path) -> io::Result<PathBuf> {
    /// As many as Linux follows. The system has already refused a circle.
    const MOST_LINKS: usize = 40;
    let follow = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    let chain = std::iter::successors(Some(path.to_owned()), follow);
    let path = chain.take(MOST_LINKS + 1).last().unwrap_or_default();
    let names_folder = path.to_string_lossy().ends_with(std::path::is_separator);
    let path = std::path::absolute(path)?;
    match (path.parent(), path.file_name()) {
        (Some(folder), Some(name)) if !names_folder => Ok(fs::canonicalize(folder)?.join(name)),
        _ => Err(ErrorKind::NotFound.into()),
    }
}

/// An empty file beside `target`, with the permissions that `target` has or would get.
fn draft_of(target: &Path) -> io::Result<NamedTempFile> {
    let create = |path: &Path| OpenOptions::new().write(true).create_new(true).open(path);
    let draft = tempfile::Builder::new()
        .prefix(".racheck-")
        .make_in(target.parent().unwrap_or(target), create)?;
    if let Ok(earlier) = fs::metadata(target) {
        // Some file systems have no permissions to set.
        let _ = draft.as_file().set_permissions(earlier.permissions());
    }
    Ok(draft)
}

fn unwritable(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::new(format!("cannot write {}: {cause}", path.display()))
}
