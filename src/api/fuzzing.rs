//! What the targets in `.fuzz/` run. Each takes any bytes and must not panic.

use std::time::Duration;

use crate::api::plan_record;
use crate::certificate::{self, Checksums, verify};
use crate::language::{Overrides, format, syntax, text};
use crate::numeric::clock::Clock;
use crate::output::terminal::plan;
use crate::proof::sample::coupling::Coupling;
use crate::search::planned::PlannedSpec;

/// Little, so that a fuzzer does not take a large grid for a leak.
const MEMORY: usize = 64 << 20;

pub fn parser(bytes: &[u8]) {
    let Ok(text) = text::decode(bytes) else {
        return;
    };
    for diagnostic in syntax::parse(&text).diagnostics {
        diagnostic.render("spec.ra", &text, false);
        diagnostic.to_json("spec.ra", &text);
    }
    if let Ok(formatted) = format::format(&text) {
        assert_eq!(format::format(&formatted), Ok(formatted));
    }
}

/// Checks and plans a spec. What follows a form feed is the content of every data file.
pub fn checker(bytes: &[u8]) {
    let Ok(text) = text::decode(bytes) else {
        return;
    };
    let (source, data) = text.split_once('\u{C}').unwrap_or((&text, "1\n2\n"));
    let diagnostics =
        match PlannedSpec::new(source.into(), Overrides::default(), &|_| Ok(data.into())) {
            Ok(planned) => {
                Coupling::find(&planned.kernel.model);
                let record = planned.route.plan().map(|plan| plan_record::of(plan, 0));
                plan::as_json(record, &planned);
                planned.warnings
            }
            Err(diagnostics) => diagnostics,
        };
    for diagnostic in diagnostics {
        diagnostic.render("spec.ra", source, false);
    }
}

/// Reads a certificate and starts to replay it. Its hashes are mended first, or no edit would get
/// past them.
pub fn certificate(bytes: &[u8]) {
    let Ok(mut certificate) = certificate::parse(&String::from_utf8_lossy(bytes)) else {
        return;
    };
    certificate.spec.sha256 = certificate::sha256(&certificate.spec.source);
    certificate.checksums = Checksums::of(&certificate);
    let clock = Clock::unlimited().within(Duration::from_millis(50));
    let _ = verify::verify(
        &certificate.to_json(),
        &Default::default(),
        None,
        MEMORY,
        &clock,
        &|_| {},
    );
}

#[cfg(test)]
mod tests;
