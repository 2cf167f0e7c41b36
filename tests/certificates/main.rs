//! `racheck verify`, through the real binary.

mod damage;
mod edits;
mod fixtures;
mod format_2;
mod runs;

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

struct Finished {
    code: i32,
    stdout: String,
    stderr: String,
}

impl Finished {
    fn of(command: &mut Command) -> Finished {
        let output = command.output().unwrap();
        Finished {
            code: output.status.code().expect("not killed by a signal"),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }

    fn json(&self) -> Value {
        let explain = |_| panic!("not JSON: {}{}", self.stdout, self.stderr);
        serde_json::from_str(&self.stdout).unwrap_or_else(explain)
    }

    #[track_caller]
    fn expect(self, code: i32) -> Finished {
        assert_eq!(self.code, code, "{}{}", self.stdout, self.stderr);
        self
    }
}

fn racheck() -> Command {
    Command::new(env!("CARGO_BIN_EXE_racheck"))
}

fn here(path: &str) -> PathBuf {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    root.join("tests/certificates").join(path)
}

fn fixture_text(name: &str) -> String {
    let read = |format| std::fs::read_to_string(here(&format!("format-{format}/{name}.cert.json")));
    read(1).or_else(|_| read(2)).unwrap()
}

fn fixture(name: &str) -> Value {
    serde_json::from_str(&fixture_text(name)).unwrap()
}

/// The command, in a folder that holds nothing but the certificate.
fn alone(content: impl AsRef<[u8]>) -> (TempDir, Command) {
    let (folder, mut command) = (TempDir::new().unwrap(), racheck());
    std::fs::write(folder.path().join("some.cert.json"), content).unwrap();
    command.current_dir(&folder);
    command.args(["verify", "some.cert.json"]);
    (folder, command)
}

fn verify(content: impl AsRef<[u8]>, flags: &[&str]) -> Finished {
    let (_folder, mut command) = alone(content);
    Finished::of(command.args(flags))
}

/// With every hash made to match again, as someone who edits on purpose would leave it.
fn resealed(mut certificate: Value) -> Value {
    loop {
        let report = verify(certificate.to_string(), &["--json", "--budget", "1ms"]).json();
        let mut messages = report["findings"].as_array().into_iter().flatten();
        let stale = messages.find_map(|finding| {
            let message = finding["message"].as_str()?;
            let (key, rest) = message.strip_prefix("does not match `")?.split_once('`')?;
            Some((key.split_once('.')?, rest.rsplit(' ').next()?))
        });
        match stale {
            Some(((parent, key), hash)) => certificate[parent][key] = hash.into(),
            None => return certificate,
        }
    }
}
