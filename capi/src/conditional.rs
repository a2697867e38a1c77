//! Conditional answers, their literals, and the residual program.

use std::ffi::c_void;
use std::mem::MaybeUninit;

use retrotab::{Clause, Literal};

use crate::boundary::{self, boxed, cleared, require, tell};
use crate::buffer::retrotab_buffer;
use crate::consumer::retrotab_consumer;
use crate::generator::{retrotab_added, retrotab_generator};
use crate::status::{Outcome, RawStatus, guard, retrotab_status, returned};
use crate::subgoal::retrotab_subgoal;
use crate::symbol::retrotab_symbol;

/// One item of a delay list: that a subgoal has no answer, or that one of its conditional answers holds.
pub struct retrotab_literal(Literal);

/// Is shown a clause of a residual program: the term `Answer :- Literal, ...`, with `tnot(Goal)` for a
/// negation, and its `count` literals. All is borrowed until it returns. It may call the library. An error
/// ends the visit, and is its result.
pub type retrotab_clause_visitor = Option<
    unsafe extern "C" fn(
        data: *mut c_void,
        clause: *const retrotab_symbol,
        length: usize,
        delays: *const *const retrotab_literal,
        count: usize,
    ) -> RawStatus,
>;

/// # Safety
/// As for [`boundary::handles`].
unsafe fn literals(delays: *const *const retrotab_literal, count: usize) -> Outcome<Vec<Literal>> {
    // SAFETY: the caller's promise.
    unsafe { boundary::handles((delays, count), "delays", |handle| handle.0.clone()) }
}

/// # Safety
/// `visit` may be called with `data`.
unsafe fn visit_all(
    clauses: &[Clause],
    visit: retrotab_clause_visitor,
    data: *mut c_void,
) -> Outcome {
    require!(visit);
    clauses.iter().try_for_each(|clause| {
        let handles = Vec::from_iter(clause.delays().iter().cloned().map(retrotab_literal));
        let delays = Vec::from_iter(handles.iter().map(std::ptr::from_ref));
        let term = clause.term().symbols();
        let (start, length) = (term.as_ptr().cast(), term.len());
        // SAFETY: the caller's promise.
        returned(unsafe { visit(data, start, length, delays.as_ptr(), delays.len()) })
    })
}

/// Gives you the literal that a subgoal has no answer.
///
/// Ownership: `*literal` is yours. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_subgoal_negation(
    subgoal: Option<&retrotab_subgoal>,
    literal: Option<&mut MaybeUninit<*mut retrotab_literal>>,
) -> retrotab_status {
    guard(|| {
        let literal = cleared(literal);
        require!(subgoal, literal);
        *literal = boxed(retrotab_literal(subgoal.0.negation()));
        Ok(())
    })
}

/// Gives you a handle of your own on a literal, such as a borrowed one.
///
/// Ownership: `*copy` is yours. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_literal_copy(
    literal: Option<&retrotab_literal>,
    copy: Option<&mut MaybeUninit<*mut retrotab_literal>>,
) -> retrotab_status {
    guard(|| {
        let copy = cleared(copy);
        require!(literal, copy);
        *copy = boxed(retrotab_literal(literal.0.clone()));
        Ok(())
    })
}

/// Frees a handle that is yours. The delay lists that it was given to keep the literal.
///
/// Ownership: consumes `literal`. Threads: any, one at a time for `literal`.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_literal_free(literal: Option<Box<retrotab_literal>>) -> retrotab_status {
    boundary::free(literal)
}

/// Tells the subgoal that was called, which is borrowed as long as the literal, whether the literal negates
/// it, and whether it is an answer with variables. `term` gets the negated goal or the answer. All
/// outputs are optional.
///
/// Ownership: `*subgoal` is borrowed. Threads: any, one at a time for `term`.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_literal_describe(
    literal: Option<&retrotab_literal>,
    subgoal: Option<&mut MaybeUninit<*const retrotab_subgoal>>,
    is_negative: Option<&mut MaybeUninit<bool>>,
    has_variables: Option<&mut MaybeUninit<bool>>,
    term: Option<&mut retrotab_buffer>,
) -> retrotab_status {
    guard(|| {
        require!(literal);
        tell(subgoal, retrotab_subgoal::borrowed(literal.0.subgoal()));
        tell(is_negative, literal.0.is_negative());
        tell(has_variables, literal.0.has_variables());
        term.map_or(Ok(()), |term| term.set(Some(literal.0.term()?.symbols())))
    })
}

/// Adds a row that holds if all `count` literals do, which stay yours. It wakes nobody. Completion makes it
/// true, false or undefined. The row may be followed by the instance that was used of each literal that has
/// variables, numbered on from the row's. `added` is optional.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_generator_add_conditional(
    generator: Option<&retrotab_generator>,
    row: *const retrotab_symbol,
    length: usize,
    delays: *const *const retrotab_literal,
    count: usize,
    added: Option<&mut MaybeUninit<retrotab_added>>,
) -> retrotab_status {
    guard(|| {
        require!(generator);
        // SAFETY: the caller's array.
        let row = unsafe { boundary::symbols(row, length, "row") }?;
        // SAFETY: the caller's array.
        let delays = unsafe { literals(delays, count) }?;
        tell(added, generator.0.add_conditional(row, &delays)?.into());
        Ok(())
    })
}

/// Gives the row of a conditional answer that the consumer has not had, or a count of 0. `literal` is
/// optional, and gives you the answer's literal, or NULL. Once the producer is complete, these are just the
/// undefined answers. Before that they are for the consumers in its own component.
///
/// Ownership: `*literal` is yours. Threads: any, one at a time for `consumer` and `row`.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_consumer_poll_conditional(
    consumer: Option<&mut retrotab_consumer>,
    row: Option<&mut retrotab_buffer>,
    literal: Option<&mut MaybeUninit<*mut retrotab_literal>>,
) -> retrotab_status {
    guard(|| {
        let literal = cleared(literal);
        require!(consumer, row);
        row.fill(|row| {
            let found = consumer.0.poll_conditional(row)?;
            let count = usize::from(found.is_some());
            if let (Some(literal), Some(found)) = (literal, found) {
                *literal = boxed(retrotab_literal(found));
            }
            Ok(count)
        })
    })
}

/// Whether its producer has been given a conditional answer. If not, it has no undefined one.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_subgoal_may_be_undefined(
    subgoal: Option<&retrotab_subgoal>,
    may_be_undefined: Option<&mut MaybeUninit<bool>>,
) -> retrotab_status {
    guard(|| {
        require!(subgoal, may_be_undefined);
        may_be_undefined.write(subgoal.0.may_be_undefined());
        Ok(())
    })
}

/// Visits the clauses of a complete subgoal's undefined answers, on this thread.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_subgoal_residual(
    subgoal: Option<&retrotab_subgoal>,
    visit: retrotab_clause_visitor,
    data: *mut c_void,
) -> retrotab_status {
    guard(|| {
        require!(subgoal);
        // SAFETY: the caller gave the two together.
        unsafe { visit_all(&subgoal.0.residual()?, visit, data) }
    })
}

/// Visits the clauses of the undefined answers that some literals speak of, and of all that those depend on,
/// on this thread.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_residual_program(
    delays: *const *const retrotab_literal,
    count: usize,
    visit: retrotab_clause_visitor,
    data: *mut c_void,
) -> retrotab_status {
    guard(|| {
        // SAFETY: the caller's array.
        let delays = unsafe { literals(delays, count) }?;
        // SAFETY: the caller gave the two together.
        unsafe { visit_all(&Literal::residual_program(&delays)?, visit, data) }
    })
}
