//! One line of progress on standard error. It is drawn only on a terminal, and erased when dropped.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::output::terminal::layout::printable;

/// Often enough that the spinner looks alive.
const TICK: Duration = Duration::from_millis(120);

pub struct Bar(ProgressBar);

impl Bar {
    pub fn new(quiet: bool) -> Self {
        let bar = match quiet {
            true => ProgressBar::hidden(),
            false => ProgressBar::new_spinner(),
        };
        if !bar.is_hidden() {
            bar.enable_steady_tick(TICK);
        }
        Self(bar)
    }

    /// Work of which `done` parts in `total` are finished.
    pub fn count(&self, message: &str, done: u64, total: u64) {
        self.0.set_length(total);
        self.0.set_position(done);
        self.show("{spinner} {elapsed:>3} [{bar:20}] {wide_msg}", message);
    }

    /// Work of unknown length.
    pub fn spin(&self, message: &str) {
        self.show("{spinner} {elapsed:>3} {wide_msg}", message);
    }

    fn show(&self, template: &str, message: &str) {
        if self.0.is_hidden() {
            return;
        }
        if let Ok(style) = ProgressStyle::with_template(template) {
            self.0.set_style(style.progress_chars("=> "));
        }
        self.0.set_message(printable(message));
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
