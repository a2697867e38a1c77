//! loom models of the store's and the evaluator's protocols, through their public API.
//!
//! Each model's comment names the guards that it protects. `mutants/` breaks each of them under
//! that name, and `mutants.py` checks that the model then fails.

use loom as checker;
use retrotab_loom as retrotab;

mod explore;
mod fixture;
mod program;

mod answers;
mod branching;
mod calls;
mod completed;
mod completion;
mod conditional;
mod eviction;
mod handover;
mod in_eval;
mod moded;
mod only_answer;
mod pruning;
mod reshaping;
mod restraints;
mod shared_terms;
mod snapshots;
mod versions;
mod waking;
