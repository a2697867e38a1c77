//! Changing the facts that incremental tables have read.

use std::ffi::c_void;
use std::ptr;

use retrotab::SymbolTable;
use retrotab::evaluate::Change;

use super::retrotab_evaluator;
use crate::boundary::{self, require};
use crate::status::{RawStatus, guard, retrotab_status, returned};
use crate::subgoal::retrotab_subgoal;
use crate::symbol::retrotab_symbol;
use crate::term::view;

/// The right to change the facts. While it lasts, no subgoal reads any. It is borrowed until the callback
/// returns, and stays on its thread.
pub struct retrotab_change {
    // C cannot name their lifetimes.
    symbols: *const SymbolTable,
    change: *mut Change<'static>,
}

impl retrotab_change {
    fn parts(&mut self) -> (&SymbolTable, &mut Change<'static>) {
        // SAFETY: `self` exists only inside `retrotab_evaluator_change`.
        let symbols = unsafe { &*self.symbols };
        // SAFETY: the same, and no method of `Change` gives out what it borrows.
        (symbols, unsafe { &mut *self.change })
    }
}

/// Alters your facts, and names each to `change`, in either order. It must not ask the evaluator. Its error is
/// the result, and takes back nothing that it has named.
pub type retrotab_changer =
    Option<unsafe extern "C" fn(data: *mut c_void, change: *mut retrotab_change) -> RawStatus>;

/// Is shown an incremental subgoal: its goal, whether its answers are known to be those of the present facts,
/// and the `count` goals and facts that it has read, back to back. All is in compact form, and borrowed until it
/// returns. It may call the library. An error ends the visit, and is its result.
pub type retrotab_dependent_visitor = Option<
    unsafe extern "C" fn(
        data: *mut c_void,
        goal: *const retrotab_symbol,
        length: usize,
        is_valid: bool,
        reads: *const retrotab_symbol,
        reads_length: usize,
        count: usize,
    ) -> RawStatus,
>;

/// Changes the facts that incremental tables read, as one step, by running `changer` on this thread. It first
/// waits for the queries that are evaluating such tables, and so would wait for ever in a callback of this
/// evaluator. Each query sees one version of the facts.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_evaluator_change(
    evaluator: Option<&retrotab_evaluator>,
    changer: retrotab_changer,
    data: *mut c_void,
) -> retrotab_status {
    guard(|| {
        require!(evaluator, changer);
        let symbols = evaluator.0.space().symbols();
        evaluator.0.change(|change| {
            let change = ptr::from_mut(change).cast();
            // SAFETY: the caller gave the two together.
            returned(unsafe { changer(data, &mut retrotab_change { symbols, change }) })
        })
    })
}

/// Says that a fact comes or goes, or a rule with this head. The subgoals that depend on facts which may unify
/// with it are evaluated again when they are next needed.
///
/// Ownership: unchanged. Threads: the callback's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_change_fact(
    change: Option<&mut retrotab_change>,
    fact: *const retrotab_symbol,
    length: usize,
) -> retrotab_status {
    guard(|| {
        require!(change);
        let (symbols, change) = change.parts();
        // SAFETY: the caller's array.
        change.fact(unsafe { view(symbols, (fact, length), "fact") }?);
        Ok(())
    })
}

/// Has a subgoal of an incremental table evaluated again when it is next needed, as if a fact that it read had
/// changed. Do so before evicting one, so that its readers learn of it.
///
/// Ownership: unchanged. Threads: the callback's.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_change_invalidate(
    change: Option<&mut retrotab_change>,
    subgoal: Option<&retrotab_subgoal>,
) -> retrotab_status {
    guard(|| {
        require!(change, subgoal);
        change.parts().1.invalidate(&subgoal.0);
        Ok(())
    })
}

/// As retrotab_subgoal_evict for `count` subgoals, and drops the paused work of those that are incomplete.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_evaluator_evict(
    evaluator: Option<&retrotab_evaluator>,
    subgoals: *const *const retrotab_subgoal,
    count: usize,
) -> retrotab_status {
    guard(|| {
        require!(evaluator);
        let copy = |handle: &retrotab_subgoal| handle.0.clone();
        // SAFETY: the caller's array.
        let subgoals = unsafe { boundary::handles((subgoals, count), "subgoals", copy) }?;
        evaluator.0.evict(&subgoals);
        Ok(())
    })
}

/// Visits every subgoal of the incremental tables, on this thread. It is for tools, and copies them all first.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_evaluator_dependents(
    evaluator: Option<&retrotab_evaluator>,
    visit: retrotab_dependent_visitor,
    data: *mut c_void,
) -> retrotab_status {
    guard(|| {
        require!(evaluator, visit);
        evaluator.0.dependents().iter().try_for_each(|dependent| {
            let (goal, count) = (dependent.goal.symbols(), dependent.reads.len());
            let reads = (dependent.reads.iter()).flat_map(|term| term.symbols());
            let reads = Vec::from_iter(reads.map(|symbol| symbol.to_bits()));
            let (start, length, is_valid) = (goal.as_ptr().cast(), goal.len(), dependent.is_valid);
            let (reads, total) = (reads.as_ptr(), reads.len());
            // SAFETY: the caller gave the two together.
            returned(unsafe { visit(data, start, length, is_valid, reads, total, count) })
        })
    })
}
