//! What a certificate says and does: its wording, the report, simulation and export.

pub mod export;
pub mod report;
pub mod simulate;
pub mod wording;
