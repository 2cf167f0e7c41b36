//! Each operator alone, on rough fields and on grids of a few cells, since a fine grid hides a missing
//! error term. Whole steps and whole runs are tested in `search/sweep/tests`.

mod planes;
mod pull_back;
mod smoothing;
