pub mod cells;
pub mod fast;
pub mod rbf;
pub mod tree;
