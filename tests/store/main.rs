//! The store, tested through its public API.
//!
//! The library's unit tests include this file too. There chains become hash tables, and hash tables
//! grow and split, after a few keys, so the same tests reach those paths all the time.

mod delays;
mod driver;
mod model;
mod stress;
mod support;
mod tree;

mod budget;
mod compaction;
mod conditional;
mod errors;
mod eviction;
mod histories;
mod inspection;
mod large_terms;
mod lifecycle;
mod look_up;
mod moded;
mod only_answer;
mod paper;
mod residual;
mod shared_terms;
mod stress_answers;
mod stress_eviction;
mod stress_races;
mod stress_snapshots;
mod taking_over;
mod waking;
