//! loom models of the store's protocols, through its public API.
//!
//! Each model's comment names the guards that it protects. `mutants.toml` breaks each of them under
//! that name, and `mutants.py` checks that the model then fails.

mod explore;
mod fixture;

mod answers;
mod branching;
mod calls;
mod completed;
mod handover;
mod in_eval;
mod only_answer;
mod pruning;
mod reshaping;
mod snapshots;
mod waking;
