//! `racheck SPEC...`: from a spec to its certificate.

use std::cell::Cell;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::destination::Destination;
use super::error::{Error, Exit};
use super::progress::Bar;
use super::spec_file::SpecFile;
use super::{flags, process, terminal};
use crate::api::pipeline;
use crate::app::files;
use crate::kernel::Fault;
use crate::model::{Model, show};
use crate::numeric::clock::Clock;
use crate::output::terminal::{outcome, plan};
use crate::proof::claim::allowed_width;
use crate::search::auto::Progress;
use crate::search::planned::PlannedSpec;
use crate::search::solve::{self, Stage};

#[derive(clap::Args)]
pub struct Args {
    /// The specs to certify
    #[arg(value_name = "SPEC", required = true)]
    pub specs: Vec<PathBuf>,
    /// Where the certificate goes [default: <stem>.cert.json in the current folder]
    #[arg(short, long, value_name = "FILE")]
    out: Option<PathBuf>,
    #[command(flatten)]
    settings: flags::Settings,
    #[command(flatten)]
    memory: flags::Memory,
    #[command(flatten)]
    threads: process::Threads,
    #[command(flatten)]
    output: flags::Output,
}

struct Runner<'a> {
    args: &'a Args,

    interrupt: Arc<AtomicBool>,
}

pub fn run(args: Args) -> Result<Exit, Error> {
    refuse_shared_destination(&args)?;
    args.threads.start()?;
    let runner = Runner {
        args: &args,

        interrupt: process::interrupt_flag(),
    };
    let (mut worst, mut documents) = (Exit::Success, Vec::new());
    for (index, path) in args.specs.iter().enumerate() {
        let is_skipped = index > 0 && runner.interrupt.load(Ordering::Relaxed);
        let outcome = if is_skipped {
            let message = format!("{} was not run, as racheck was interrupted", path.display());
            Err(Error::new(message).with_exit(Exit::Inconclusive))
        } else {
            runner.certify(path)
        };
        let (exit, document) =
            outcome.unwrap_or_else(|error| (error.report(false), format!("{:#}", error.to_json())));
        worst = worst.max(exit);
        documents.extend(args.output.json.then_some(document));
        if !args.output.json && index + 1 < args.specs.len() && !is_skipped {
            terminal::print("\n")?;
        }
    }
    match &documents[..] {
        [] => {}
        [only] => terminal::print_json_text(only)?,
        several => {
            let items: Vec<&str> = several.iter().map(|item| item.trim_end()).collect();
            terminal::print_json_text(&format!("[\n{}\n]", items.join(",\n")))?;
        }
    }
    Ok(worst)
}

impl Args {
    fn certificate_of(&self, spec: &Path) -> PathBuf {
        let named = || files::named_after(spec, ".cert.json");
        self.out.clone().unwrap_or_else(named)
    }
}

fn refuse_shared_destination(args: &Args) -> Result<(), Error> {
    let mut taken = std::collections::BTreeMap::new();
    for spec in &args.specs {
        let certificate = args.certificate_of(spec);
        let mut key = certificate.clone().into_os_string();
        if cfg!(any(windows, target_os = "macos")) {
            key.make_ascii_lowercase();
        }
        if let Some(earlier) = taken.insert(key, spec) {
            let [earlier, spec, certificate] =
                [earlier, spec, &certificate].map(|path| path.display());
            let message = format!("{earlier} and {spec} would both write {certificate}");
            return Err(
                Error::new(message).hint("run them one at a time, each with its own `--out`")
            );
        }
    }
    Ok(())
}

impl Runner<'_> {
    /// Gives the exit code and the certificate's text.
    fn certify(&self, path: &Path) -> Result<(Exit, String), Error> {
        let output = &self.args.output;
        let spec = SpecFile::read(path)?;
        let mut planned = spec.plan(self.args.settings.overrides())?;
        planned.memory = self.args.memory.bytes();
        let model = &planned.kernel.model;
        Fault::in_functions(model).map_err(|fault| spec.error(vec![fault.diagnostic()]))?;
        let destination = self.destination(&spec, &planned)?;
        if !output.quiet {
            spec.show_warnings(&planned);
            terminal::note(&plan::summary(&spec.name, &planned));
        }

        let clock = Clock::start(model.settings.budget, self.interrupt.clone());
        let bar = Bar::new(output.quiet);
        let faster = Cell::new(None);
        let on_progress = |progress| match progress {
            Progress::SweepIsFaster { needed } => faster.set(Some(needed)),
            progress => show_progress(&bar, model, progress),
        };
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let certified = pipeline::certify(&planned, &name, &clock, &on_progress);
        drop(bar);
        let certificate = certified.map_err(|error| spec.error(vec![error]))?;

        let text = certificate.to_json();
        if destination.is_standard_output() {
            if !output.json {
                terminal::print_json_text(&text)?;
            }
        } else {
            // The file comes first, but the result is worth showing even if that fails.
            let written = destination.write(&text);
            if !output.json {
                let colour = terminal::colour();
                terminal::print(&outcome::run(colour, &spec.name, model, &certificate))?;
            }
            written?;
            if !output.quiet {
                terminal::note(&format!(
                    "wrote {} after {:.1} s",
                    destination.name(),
                    certificate.run.seconds
                ));
            }
        }
        // It depends on the machine, so it stays out of the certificate.
        match faster.get().map(outcome::sweep_is_faster) {
            Some(note) if !output.json && !destination.is_standard_output() => {
                terminal::print(&note)?
            }
            Some(note) if !output.quiet => terminal::note(&note),
            _ => {}
        }
        Ok((certificate.status.into(), text))
    }

    fn destination(&self, spec: &SpecFile, planned: &PlannedSpec) -> Result<Destination, Error> {
        let data = planned.kernel.model.data.keys();
        let data: Vec<PathBuf> = data.map(|name| files::beside(spec.path, name)).collect();
        let inputs = self.args.specs.iter().chain(&data);
        let inputs: Vec<&Path> = inputs.map(PathBuf::as_path).collect();
        Destination::new(&self.args.certificate_of(spec.path), &inputs)
    }
}

fn show_progress(bar: &Bar, model: &Model, progress: Progress) {
    match progress {
        Progress::Sampling(progress) => show_sampling(bar, model, progress),
        Progress::SweepIsFaster { .. } => {}
        Progress::Sweeping { round, widest } => {
            // Each round takes a like factor off the width, so the bar counts digits.
            let hundredths = |width: f64| (-100.0 * libm::log10(width)) as u64;
            let allowed = allowed_width(model);
            let [shown, aim] =
                [widest, allowed].map(|width| show::significant(width, 2, 1e-4..10.0));
            let message = format!("sweep {}: width {shown}, aiming at {aim}", round + 1);
            bar.count(
                &message,
                hundredths(widest.max(allowed)),
                hundredths(allowed),
            );
        }
    }
}

fn show_sampling(bar: &Bar, model: &Model, solve::Progress { round, stage }: solve::Progress) {
    let horizon = model.horizon.deadline().unwrap_or(1) as u64;
    let during = |work: &str| format!("round {}: {work}", round + 1);
    match stage {
        Stage::Fitting { step } => {
            let done = horizon.saturating_sub(step as u64 + 1);
            bar.count(&during(&format!("fitting step {step}")), done, horizon);
        }
        Stage::Rollouts => bar.spin(&during("simulating the policy")),
        Stage::Dual => bar.spin(&during("bounding every policy")),
        Stage::Holdout { step } => bar.count("measuring hold-out errors", step as u64, horizon),
    }
}
