//! Snapshots, and instance retrieval on them.

use std::ffi::c_void;
use std::mem::MaybeUninit;

use retrotab::{Snapshot, SymbolTable};

use crate::boundary::{self, boxed, cleared, require};
use crate::status::{guard, retrotab_status};
use crate::subgoal::{retrotab_subgoal_visitor, visit_all};
use crate::symbol::retrotab_symbol;
use crate::table::retrotab_table;
use crate::term::view;

/// A table's evaluating subgoals as of one instant. It gives the same results whatever writers do, and
/// blocks none of them.
pub struct retrotab_snapshot(Snapshot, SymbolTable);

/// Takes a snapshot, which is yours to free. It copies nothing.
///
/// Ownership: `*snapshot` is yours. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_snapshot_new(
    table: Option<&retrotab_table>,
    snapshot: Option<&mut MaybeUninit<*mut retrotab_snapshot>>,
) -> retrotab_status {
    guard(|| {
        let snapshot = cleared(snapshot);
        require!(table, snapshot);
        let symbols = table.0.symbols().clone();
        *snapshot = boxed(retrotab_snapshot(table.0.snapshot(), symbols));
        Ok(())
    })
}

/// Frees it. Until then, other retrievals still pass its subgoals that have ended.
///
/// Ownership: consumes `snapshot`. Threads: any, one at a time for `snapshot`.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_snapshot_free(
    snapshot: Option<Box<retrotab_snapshot>>,
) -> retrotab_status {
    boundary::free(snapshot)
}

/// Visits the subgoals that were evaluating and are instances of the pattern, variants included, on this
/// thread. It searches no branch that had nothing evaluating.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_snapshot_instances(
    snapshot: Option<&retrotab_snapshot>,
    pattern: *const retrotab_symbol,
    length: usize,
    visit: retrotab_subgoal_visitor,
    data: *mut c_void,
) -> retrotab_status {
    guard(|| {
        require!(snapshot);
        // SAFETY: the caller's array.
        let pattern = unsafe { view(&snapshot.1, (pattern, length), "pattern") }?;
        // SAFETY: the caller gave the two together.
        unsafe { visit_all(snapshot.0.instances_of(pattern)?, visit, data) }
    })
}

/// Visits all subgoals that were evaluating, in the same order, on this thread. It walks the whole trie.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_snapshot_subgoals(
    snapshot: Option<&retrotab_snapshot>,
    visit: retrotab_subgoal_visitor,
    data: *mut c_void,
) -> retrotab_status {
    guard(|| {
        require!(snapshot);
        // SAFETY: the caller gave the two together.
        unsafe { visit_all(snapshot.0.subgoals(), visit, data) }
    })
}
