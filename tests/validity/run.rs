//! Running the binary on a spec, and reading its certificate.

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

const RACHECK: &str = env!("CARGO_BIN_EXE_racheck");

/// A sound run then misses once in a million, so a change of streams cannot fail a test by chance.
/// It is sampled, so that no sweep can take over and hide a fault.
pub const SURE: [&str; 4] = ["--confidence", "0.999999", "--method", "sample"];

/// The second size under `RACHECK_FULL_TESTS=1`, which takes many minutes, and otherwise the first.
pub fn sized<T>(usual: T, full: T) -> T {
    match std::env::var("RACHECK_FULL_TESTS").as_deref() {
        Ok("1") => full,
        _ => usual,
    }
}

/// A spec in a folder of its own.
pub struct Spec {
    text: String,
    folder: TempDir,
}

/// A run that ended with a certificate.
pub struct Run {
    pub certificate: Value,
    spec: Spec,
}

impl Spec {
    pub fn new(text: &str) -> Spec {
        let (text, folder) = (text.to_owned(), TempDir::new().unwrap());
        fs::write(folder.path().join("spec.ra"), &text).unwrap();
        Spec { text, folder }
    }

    pub fn shipped(name: &str) -> Spec {
        let read = |file: &str| fs::read_to_string(specs().join(file)).unwrap();
        Spec::new(&read(&format!("{name}.ra"))).with_file("forecast.csv", &read("forecast.csv"))
    }

    pub fn with_file(self, name: &str, content: &str) -> Spec {
        fs::write(self.folder.path().join(name), content).unwrap();
        self
    }

    /// The budget is never spent, so the result does not depend on the machine's speed.
    pub fn attempt(&self, flags: &[&str]) -> Output {
        self.execute(
            RACHECK,
            &[&["spec.ra", "--json", "--budget", "1h"], flags].concat(),
        )
    }

    pub fn has_certificate(&self) -> bool {
        self.folder.path().join("spec.cert.json").exists()
    }

    #[track_caller]
    pub fn run(self, flags: &[&str]) -> Run {
        let output = self.attempt(flags);
        let certificate: Value = serde_json::from_slice(&output.stdout).unwrap_or_default();
        let code = match certificate["status"].as_str() {
            Some("certified") => 0,
            Some("refuted") => 1,
            Some("inconclusive") => 3,
            _ => panic!("{}\n{}", self.text, String::from_utf8_lossy(&output.stderr)),
        };
        assert_eq!(output.status.code(), Some(code), "{}", self.text);
        let run = Run {
            certificate,
            spec: self,
        };
        let most = if code == 0 {
            2.0 * run.number("/accuracy")
        } else {
            1.0
        };
        for [lower, upper] in run.intervals() {
            let is_sound = 0.0 <= lower && lower <= upper && upper <= 1.0 && upper - lower <= most;
            assert!(is_sound, "{run}");
        }
        run
    }

    /// Fails unless the run is certified, and each interval holds its line's probability.
    #[track_caller]
    pub fn assert_certifies(self, probabilities: &[f64]) -> Run {
        let run = self.run(&SURE);
        assert_eq!(run.intervals().len(), probabilities.len(), "{run}");
        for (line, &probability) in probabilities.iter().enumerate() {
            run.assert_holds(line, probability, 1e-12);
        }
        run.assert_certified();
        run
    }

    fn execute(&self, program: &str, arguments: &[&str]) -> Output {
        Command::new(program)
            .args(arguments)
            .current_dir(&self.folder)
            .env("NO_COLOR", "1")
            .output()
            .unwrap()
    }
}

impl Run {
    /// The number at a JSON pointer.
    #[track_caller]
    pub fn number(&self, pointer: &str) -> f64 {
        match self.certificate.pointer(pointer).and_then(Value::as_f64) {
            Some(number) => number,
            None => panic!("no number at {pointer}: {self}"),
        }
    }

    pub fn intervals(&self) -> Vec<[f64; 2]> {
        let results = self.certificate["results"].as_array().unwrap();
        let ends = |result: &Value| ["lower", "upper"].map(|end| result[end].as_f64().unwrap());
        results.iter().map(ends).collect()
    }

    /// `tolerance` is the error of the known probability itself. Lines count from 0.
    #[track_caller]
    pub fn assert_holds(&self, line: usize, probability: f64, tolerance: f64) {
        let [lower, upper] = self.intervals()[line];
        assert!(
            (lower - tolerance..=upper + tolerance).contains(&probability),
            "a false certificate: line {line} has probability {probability} +- {tolerance}\n{self}"
        );
        // The interval drops a dual that falls below the rollouts, which would hide a broken one.
        let payoff = match self.certificate["objective"] == "minimize" {
            true => 1.0 - probability,
            false => probability,
        };
        let bound = self.certificate["results"][line]["dual"]["bound"].as_f64();
        assert!(
            bound.is_none_or(|bound| payoff <= bound + tolerance),
            "a false dual: line {line} has payoff {payoff}, above {bound:?}\n{self}"
        );
    }

    /// Fails unless a row of a table in `docs/` has `key` and the line's interval, rounded outwards.
    #[track_caller]
    pub fn assert_quoted(&self, page: &str, key: &str, line: usize, places: u8) {
        let ([lower, upper], unit) = (self.intervals()[line], 10_f64.powi(places.into()));
        let (lower, upper) = ((lower * unit).floor() / unit, (upper * unit).ceil() / unit);
        let interval = format!("[{lower:.0$}, {upper:.0$}]", usize::from(places));
        let text = fs::read_to_string(specs().join("../docs").join(page)).unwrap();
        let quotes = |row: &str| row.contains(key) && row.contains(&interval);
        assert!(
            text.lines().any(quotes),
            "{page} lacks {interval} for {key}"
        );
    }

    pub fn is_certified(&self) -> bool {
        self.certificate["status"] == "certified"
    }

    #[track_caller]
    pub fn assert_certified(&self) {
        assert!(self.is_certified(), "not certified: {self}");
    }

    #[track_caller]
    pub fn assert_verifies(&self) {
        self.racheck(&["verify", "spec.cert.json"]);
    }

    #[track_caller]
    pub fn racheck(&self, arguments: &[&str]) -> String {
        self.tool(RACHECK, arguments)
    }

    /// Runs a program beside the certificate, and gives what it prints. It must succeed.
    #[track_caller]
    pub fn tool(&self, program: &str, arguments: &[&str]) -> String {
        let output = self.spec.execute(program, arguments);
        assert!(output.status.success(), "{output:?}\n{self}");
        String::from_utf8(output.stdout).unwrap()
    }
}

impl std::fmt::Display for Run {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{:?} for\n{}", self.intervals(), self.spec.text)
    }
}

pub fn specs() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/specs"))
}
