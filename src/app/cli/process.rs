//! The process's threads and signals.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag::{register, register_conditional_shutdown};

use super::error::Error;

/// More is a slip, and could exhaust the system's threads.
const MOST_THREADS: i64 = 1024;
/// `timeout` and some shells deliver one signal twice, which is not the user insisting.
const ECHO: Duration = Duration::from_secs(1);
/// What a shell reports for a process that Ctrl-C killed.
const KILLED: i32 = 130;

#[derive(clap::Args)]
pub struct Threads {
    /// Worker threads; results do not depend on them [default: one for each core]
    #[arg(long, value_name = "COUNT", value_parser = clap::value_parser!(u16).range(1..=MOST_THREADS))]
    threads: Option<u16>,
}

impl Threads {
    /// Starts the global pool, and returns its size. Call it once.
    pub fn start(&self) -> Result<usize, Error> {
        rayon::ThreadPoolBuilder::new()
            .num_threads(self.threads.map_or(0, usize::from))
            .build_global()
            .map_err(|cause| {
                Error::new(format!("cannot start the worker threads: {cause}"))
                    .hint("ask for fewer with `--threads`")
            })?;
        Ok(rayon::current_num_threads())
    }
}

/// From now on Ctrl-C or SIGTERM raises the flag, for a `Clock` to see, and a second one ends the
/// process. SIGHUP is left alone, so that `nohup` works. Call it once.
pub fn interrupt_flag() -> Arc<AtomicBool> {
    let (flag, is_armed): (Arc<AtomicBool>, Arc<AtomicBool>) = Default::default();
    for signal in [SIGINT, SIGTERM] {
        // Without a handler a signal just kills the process, which damages no file.
        let _ = register_conditional_shutdown(signal, KILLED, is_armed.clone())
            .and_then(|_| register(signal, flag.clone()));
    }
    let raised = flag.clone();
    let _ = thread::Builder::new().spawn(move || {
        while !raised.load(Ordering::Relaxed) {
            thread::sleep(ECHO / 10);
        }
        thread::sleep(ECHO);
        is_armed.store(true, Ordering::Relaxed);
    });
    flag
}
