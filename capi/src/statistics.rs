//! What tables hold, and how much memory they take.

use std::mem::MaybeUninit;

use retrotab::Statistics;

use crate::boundary::{Growing, require, tell, write_sized};
use crate::space::retrotab_space;
use crate::status::{guard, retrotab_status};
use crate::table::retrotab_table;

/// What a table or a space holds. While threads work, the figures are not of one instant.
#[repr(C)]
pub struct retrotab_statistics {
    /// The sizeof this struct, which you set.
    pub size: usize,
    /// Subgoals in RETROTAB_STATE_EVALUATING.
    pub evaluating: usize,
    /// Subgoals in RETROTAB_STATE_COMPLETE.
    pub complete: usize,
    /// Subgoals in RETROTAB_STATE_ABANDONED.
    pub abandoned: usize,
    /// Subgoals in RETROTAB_STATE_PRUNED.
    pub pruned: usize,
    /// Subgoals in RETROTAB_STATE_SUBSUMED.
    pub subsumed: usize,
    /// Answers of subgoals that are neither pruned nor subsumed.
    pub answers: usize,
    /// Nodes of subgoal tries.
    pub subgoal_nodes: usize,
    /// Those whose children are in a hash table.
    pub hash_tables: usize,
    /// Nodes of answer tries.
    pub answer_nodes: usize,
    /// Instance retrievals, by calls and on snapshots.
    pub retrievals: usize,
    /// The nodes that those visited.
    pub nodes_visited: usize,
    /// Bytes that count against the budget.
    pub bytes: usize,
}

// SAFETY: it is all words.
unsafe impl Growing for retrotab_statistics {}

impl From<Statistics> for retrotab_statistics {
    fn from(counted: Statistics) -> Self {
        Self {
            size: size_of::<Self>(),
            evaluating: counted.evaluating,
            complete: counted.complete,
            abandoned: counted.abandoned,
            pruned: counted.pruned,
            subsumed: counted.subsumed,
            answers: counted.answers,
            subgoal_nodes: counted.subgoal_nodes,
            hash_tables: counted.hash_tables,
            answer_nodes: counted.answer_nodes,
            retrievals: counted.retrievals,
            nodes_visited: counted.nodes_visited,
            bytes: counted.bytes,
        }
    }
}

/// Counts what a table holds, by walking its subgoal trie.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_table_statistics(
    table: Option<&retrotab_table>,
    statistics: *mut retrotab_statistics,
) -> retrotab_status {
    guard(|| {
        require!(table);
        // SAFETY: the caller's struct.
        unsafe { write_sized(statistics, "statistics", &table.0.statistics().into()) }
    })
}

/// The sum of each table's statistics.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_space_statistics(
    space: Option<&retrotab_space>,
    statistics: *mut retrotab_statistics,
) -> retrotab_status {
    guard(|| {
        require!(space);
        // SAFETY: the caller's struct.
        unsafe { write_sized(statistics, "statistics", &space.0.statistics().into()) }
    })
}

/// The bytes that count against the budget, those of interned constants, and those of shared terms. The outputs
/// are optional, and cost one load each.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_space_bytes(
    space: Option<&retrotab_space>,
    tables: Option<&mut MaybeUninit<usize>>,
    constants: Option<&mut MaybeUninit<usize>>,
    shared_terms: Option<&mut MaybeUninit<usize>>,
) -> retrotab_status {
    guard(|| {
        require!(space);
        tell(tables, space.0.bytes());
        tell(constants, space.0.symbols().bytes());
        tell(shared_terms, space.0.symbols().shared_bytes());
        Ok(())
    })
}
