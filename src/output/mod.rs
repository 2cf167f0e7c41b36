//! What a certificate says and does. Everything here gives text or writes to a given stream, and
//! none of it knows of files or flags.

pub mod claims;
pub mod export;
pub mod grid;
pub mod rates;
pub mod report;
mod results;
mod rounding;
pub mod simulate;
pub mod terminal;
