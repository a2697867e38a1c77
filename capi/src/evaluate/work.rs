//! What a callback can do for the subgoal that it is working on.

use std::ffi::c_void;
use std::ptr;

use retrotab::evaluate::{Error, Work};
use retrotab::{Table, TermRef};

use super::continuation::Continuation;
use super::rules::Callbacks;
use crate::boundary::{self, require};
use crate::status::{Failure, Outcome, guard, retrotab_status};
use crate::symbol::retrotab_symbol;
use crate::table::retrotab_table;
use crate::term::view;

/// The subgoal that a callback works on. It is borrowed until the callback returns, and stays on its thread.
/// Answers count at once. Calls and offers run after the callback, in the order in which it made them.
pub struct retrotab_work {
    // C cannot name their lifetimes.
    callbacks: *const Callbacks,
    work: *mut Work<'static, Callbacks>,
}

impl retrotab_work {
    #[inline]
    pub(super) fn lend(
        callbacks: &Callbacks,
        work: &mut Work<'_, Callbacks>,
        callback: impl FnOnce(*mut Self) -> Outcome,
    ) -> Result<(), Error<Failure>> {
        let work = ptr::from_mut(work).cast();
        callback(&mut Self { callbacks, work }).map_err(Error::Engine)
    }

    #[inline]
    fn get(&mut self) -> &mut Work<'static, Callbacks> {
        // SAFETY: `self` exists only inside `lend`, and no method of `Work` gives out what it borrows.
        unsafe { &mut *self.work }
    }

    #[inline]
    fn callbacks(&self) -> &Callbacks {
        // SAFETY: `self` exists only inside `lend`.
        unsafe { &*self.callbacks }
    }

    /// # Safety
    /// As for [`boundary::array`].
    #[inline]
    unsafe fn continuation(&self, rest: (*const c_void, usize)) -> Outcome<Continuation> {
        // SAFETY: the caller's promise.
        unsafe { Continuation::copy(rest, self.callbacks().releaser.as_ref()) }
    }
}

/// # Safety
/// As for [`boundary::array`], for `goal` and for `rest`.
#[inline(always)]
unsafe fn ask(
    (work, table): (Option<&mut retrotab_work>, Option<&retrotab_table>),
    (goal, length): (*const retrotab_symbol, usize),
    rest: (*const c_void, usize),
    how: impl FnOnce(&mut Work<'_, Callbacks>, &Table, TermRef<'_>, Continuation),
) -> retrotab_status {
    guard(|| {
        require!(work, table);
        // SAFETY: the caller's promise. A table of another space then refuses the goal.
        let goal = unsafe { view(&work.callbacks().symbols, (goal, length), "goal") }?;
        // SAFETY: the same.
        let rest = unsafe { work.continuation(rest) }?;
        how(work.get(), &table.0, goal, rest);
        Ok(())
    })
}

/// Adds an answer, as a row. A ground subgoal ends here. A row that the store refuses ends the subgoal with
/// that error, which the query gets.
///
/// Ownership: unchanged. Threads: the callback's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_work_answer(
    work: Option<&mut retrotab_work>,
    row: *const retrotab_symbol,
    length: usize,
) -> retrotab_status {
    guard(|| {
        require!(work);
        // SAFETY: the caller's array.
        let row = unsafe { boundary::symbols(row, length, "row") }?;
        work.get().answer(row);
        Ok(())
    })
}

/// Calls a goal. A copy of `rest` is resumed on each of its answers once, in batches, now or later. Of a
/// mode-directed table it gets the final values, or if those depend on the caller, the improvements.
///
/// Ownership: copies `rest`. Threads: the callback's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_work_call(
    work: Option<&mut retrotab_work>,
    table: Option<&retrotab_table>,
    goal: *const retrotab_symbol,
    length: usize,
    rest: *const c_void,
    rest_size: usize,
) -> retrotab_status {
    let (goal, rest) = ((goal, length), (rest, rest_size));
    // SAFETY: the caller's arrays.
    unsafe {
        ask((work, table), goal, rest, |work, table, goal, rest| {
            work.call(table, goal, rest)
        })
    }
}

/// Negates a goal, by the well-founded semantics. A copy of `rest` is resumed on one empty row, unless the goal
/// has a true answer. The goal may depend on the caller. The evaluator keeps the delay lists.
///
/// Ownership: copies `rest`. Threads: the callback's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_work_negate(
    work: Option<&mut retrotab_work>,
    table: Option<&retrotab_table>,
    goal: *const retrotab_symbol,
    length: usize,
    rest: *const c_void,
    rest_size: usize,
) -> retrotab_status {
    let (goal, rest) = ((goal, length), (rest, rest_size));
    // SAFETY: the caller's arrays.
    unsafe {
        ask((work, table), goal, rest, |work, table, goal, rest| {
            work.negate(table, goal, rest)
        })
    }
}

/// Calls a goal, for aggregation. A copy of `rest` is resumed once, on all its true answers, which may be none.
/// If the goal depends on the caller, the query gets RETROTAB_ERROR_NOT_STRATIFIED.
///
/// Ownership: copies `rest`. Threads: the callback's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_work_call_complete(
    work: Option<&mut retrotab_work>,
    table: Option<&retrotab_table>,
    goal: *const retrotab_symbol,
    length: usize,
    rest: *const c_void,
    rest_size: usize,
) -> retrotab_status {
    let (goal, rest) = ((goal, length), (rest, rest_size));
    // SAFETY: the caller's arrays.
    unsafe {
        ask((work, table), goal, rest, |work, table, goal, rest| {
            work.call_complete(table, goal, rest)
        })
    }
}

/// Leaves an alternative for later, or for an idle thread. A copy of `rest` is resumed on one empty row.
///
/// Ownership: copies `rest`. Threads: the callback's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_work_offer(
    work: Option<&mut retrotab_work>,
    rest: *const c_void,
    rest_size: usize,
) -> retrotab_status {
    guard(|| {
        require!(work);
        // SAFETY: the caller's array.
        let rest = unsafe { work.continuation((rest, rest_size)) }?;
        work.get().offer(rest);
        Ok(())
    })
}

/// Declares that the rule is about to read the facts that unify with a term, for an incremental table. They then
/// stay as they are until the callback returns. It may wait for a change, so call it before you lock the facts.
///
/// Ownership: unchanged. Threads: the callback's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_work_depend_on(
    work: Option<&mut retrotab_work>,
    facts: *const retrotab_symbol,
    length: usize,
) -> retrotab_status {
    guard(|| {
        require!(work);
        // SAFETY: the caller's array.
        let facts = unsafe { view(&work.callbacks().symbols, (facts, length), "facts") }?;
        work.get().depend_on(facts);
        Ok(())
    })
}
