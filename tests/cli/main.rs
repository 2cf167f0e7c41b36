//! The real binary, driven as its users drive it, and the library beside it.

mod editor;
mod externs;
mod format;
#[cfg(unix)]
mod interruptions;
mod library;
mod methods;
mod plans;
mod rewritten;
mod runs;
mod sandbox;
mod saved;
#[cfg(unix)]
mod terminal;
mod usage;
mod writing;
