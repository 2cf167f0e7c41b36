//! A folder of its own for each test, and specs with known answers.

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

pub const RACHECK: &str = env!("CARGO_BIN_EXE_racheck");

/// One push towards a goal. The best probability is Φ(1 - goal) for any goal above 0.
pub const PUSH: &str = "\
const goal = 1
state x: real
action push: {rest = 0, shove = 1}
noise w ~ normal(0, sd = 1)
x' = x + push + w
target x >= goal
horizon 1
initial x = 0
accuracy 0.02
confidence 0.999
budget 10 min
";

/// Φ(1), from tables.
pub const PHI_OF_1: f64 = 0.841_344_746;

/// Three steps, with two initial states and a choice that depends on the state.
pub const WALK: &str = "\
state x: real
action u: {-0.5, 0.5}
noise w ~ normal(0, sd = 0.5)
x' = x + u + w
safe x in -1..1
horizon 3
initial x = 0.5
initial x = -0.9
accuracy 0.02
budget 10 min
";

/// A fair walk that may also stand still. It reaches 10 before 0 with probability 3/10.
pub const RUIN: &str = "\
state n: int in 0..10
action stake: {0, 1}
noise heads ~ bernoulli(0.5)
n' = if heads then n + stake else n - stake
safe n > 0
target n == 10
horizon inf
initial n = 3
";

/// Go high and then low, with one step for each: 1/2 times 1/4.
pub const ERRAND: &str = "\
state x: real
action lift: {0, 1}
noise w ~ uniform(0, 1)
x' = lift + w
task eventually (x > 1.5 and eventually x < 0.25)
horizon 2
initial x = 0.75
";

pub struct Sandbox(TempDir);

#[derive(Debug)]
pub struct Ran {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Sandbox {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let sandbox = Self(TempDir::new().unwrap());
        for (name, text) in files {
            sandbox.write(name, text);
        }
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// The names in the folder, sorted.
    pub fn listing(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> = entries
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command
            .current_dir(self.0.path())
            .env_remove("CLICOLOR_FORCE");
        command
    }

    /// The arguments are separated by spaces.
    pub fn run(&self, arguments: &str) -> Ran {
        self.run_with(&arguments.split_whitespace().collect::<Vec<_>>())
    }

    pub fn run_with(&self, arguments: &[&str]) -> Ran {
        self.command(RACHECK)
            .args(arguments)
            .output()
            .unwrap()
            .into()
    }

    /// Runs a script in which `$0` is racheck.
    #[cfg(unix)]
    pub fn shell(&self, script: &str) -> Ran {
        self.command("sh")
            .args(["-c", script, RACHECK])
            .output()
            .unwrap()
            .into()
    }
}

impl Ran {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}\n{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn prints(self, text: &str) -> Self {
        assert!(
            self.stdout.contains(text),
            "no `{text}` in:\n{}",
            self.stdout
        );
        self
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(
            self.stderr.contains(text),
            "no `{text}` in:\n{}",
            self.stderr
        );
        self
    }

    /// Exit code 2 and the cause, before any run has begun.
    #[track_caller]
    pub fn refuses(self, cause: &str) {
        let ran = self.exits(2).says(cause);
        assert!(
            ran.stdout.is_empty() && !ran.stderr.contains("plan for"),
            "{ran:?}"
        );
    }

    /// Fails unless standard output is exactly one document.
    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        Self {
            code: output.status.code(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

/// The interval of a certificate's first result.
pub fn interval(certificate: &Value) -> [f64; 2] {
    ["lower", "upper"].map(|end| certificate["results"][0][end].as_f64().unwrap())
}

#[track_caller]
pub fn assert_holds(certificate: &Value, truth: f64) {
    let [lower, upper] = interval(certificate);
    assert!(
        lower <= truth && truth <= upper,
        "{truth} is outside [{lower}, {upper}]"
    );
}

pub fn without_run(mut certificate: Value) -> Value {
    certificate.as_object_mut().unwrap().remove("run").unwrap();
    certificate
}

pub fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}
