//! The command line and the language server: the only code that touches files, terminals or signals.

pub mod cli;
mod files;
mod lsp;
