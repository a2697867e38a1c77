//! Asking an evaluator.

use std::mem::MaybeUninit;
use std::sync::{Mutex, TryLockError};
use std::time::{Duration, Instant};

use retrotab::evaluate::{CancelHandle, Error, WithUndefined};
use retrotab::{Symbol, SymbolTable, Truth, Value};

use super::retrotab_evaluator;
use super::rules::Callbacks;
use crate::boundary::{self, Growing, boxed, cleared, read_sized, require};
use crate::buffer::retrotab_buffer;
use crate::status::retrotab_status::*;
use crate::status::{Failure, guard, retrotab_status};
use crate::symbol::retrotab_symbol;
use crate::table::retrotab_table;
use crate::term::view;

/// The answers of one goal, which is evaluated as they are asked for. So its table may be infinite.
pub struct retrotab_query {
    /// Never waited for. It lets one thread cancel while another asks, through the same handle.
    answers: Mutex<WithUndefined<Callbacks>>,
    cancel: CancelHandle,
    symbols: SymbolTable,
}

/// The settings of a query.
#[repr(C)]
pub struct retrotab_query_options {
    /// The sizeof this struct.
    pub size: usize,
    /// It ends with RETROTAB_ERROR_TIMED_OUT if it still runs so long after it was made. 0 is no limit.
    pub nanoseconds: u64,
}

// SAFETY: it is two numbers, and ends with the wider.
unsafe impl Growing for retrotab_query_options {}

/// How true an answer is in the well-founded model.
#[repr(i32)]
pub enum retrotab_truth {
    /// There is no further answer.
    RETROTAB_FALSE = 0,
    /// It holds.
    RETROTAB_TRUE = 1,
    /// Neither it nor its negation holds.
    RETROTAB_UNDEFINED = 2,
}

impl retrotab_query {
    fn failure(&self, error: Error<Failure>) -> Failure {
        match error {
            Error::Engine(failure) => failure,
            Error::Store(error) => error.into(),
            Error::NotStratified(functors) => {
                let names = Vec::from_iter(functors.iter().map(|&functor| self.name(functor)));
                let message = format!("recursion through aggregation, in {}", names.join(", "));
                Failure::new(RETROTAB_ERROR_NOT_STRATIFIED, message)
            }
            Error::Restrained(tripwire) => {
                let message = format!("{tripwire}, in {}", self.name(tripwire.functor));
                Failure::new(RETROTAB_ERROR_RESTRAINED, message)
            }
            Error::Panicked(_) => Failure::new(RETROTAB_ERROR_PANIC, error),
            Error::Cancelled => Failure::new(RETROTAB_ERROR_CANCELLED, error),
            Error::TimedOut => Failure::new(RETROTAB_ERROR_TIMED_OUT, error),
            _ => Failure::new(RETROTAB_ERROR_OTHER, error),
        }
    }

    fn name(&self, functor: Symbol) -> String {
        match self.symbols.value(functor) {
            Ok(Value::Name(name)) => format!("{name}/{}", functor.arity()),
            _ => format!("{functor:?}"),
        }
    }
}

/// Makes a query, which is yours to free. Any number of threads may have queries. `options` is optional.
///
/// Ownership: `*query` is yours. Threads: any, at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_query_new(
    evaluator: Option<&retrotab_evaluator>,
    table: Option<&retrotab_table>,
    goal: *const retrotab_symbol,
    length: usize,
    options: *const retrotab_query_options,
    query: Option<&mut MaybeUninit<*mut retrotab_query>>,
) -> retrotab_status {
    guard(|| {
        let query = cleared(query);
        require!(evaluator, table, query);
        let symbols = evaluator.0.space().symbols().clone();
        // SAFETY: the caller's array.
        let goal = unsafe { view(&symbols, (goal, length), "goal") }?;
        // SAFETY: the caller's struct.
        let options = unsafe { read_sized(options, "options") }?;
        let mut answers = evaluator.0.solve(&table.0, goal);
        if options.nanoseconds > 0
            && let Some(end) = Instant::now().checked_add(Duration::from_nanos(options.nanoseconds))
        {
            answers = answers.deadline(end);
        }
        *query = boxed(retrotab_query {
            cancel: answers.cancel_handle(),
            answers: Mutex::new(answers.with_undefined()),
            symbols,
        });
        Ok(())
    })
}

/// Evaluates on this thread until there is another answer, and gives it as an instance of the goal. The
/// undefined ones come last. After an error there are no more. If another thread is in this function with the
/// same query, that is RETROTAB_ERROR_ARGUMENT, and the query goes on.
///
/// Ownership: unchanged. Threads: any, one at a time for `query` and `answer`.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_query_next(
    query: Option<&retrotab_query>,
    answer: Option<&mut retrotab_buffer>,
    truth: Option<&mut MaybeUninit<retrotab_truth>>,
) -> retrotab_status {
    guard(|| {
        require!(query, answer, truth);
        let mut answers = query.answers.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => Failure::argument("the query is running already"),
            TryLockError::Poisoned(_) => {
                Failure::new(RETROTAB_ERROR_PANIC, "the query has panicked")
            }
        })?;
        let found = (answers.next().transpose()).map_err(|error| query.failure(error))?;
        truth.write(match found {
            None => retrotab_truth::RETROTAB_FALSE,
            Some((_, Truth::True)) => retrotab_truth::RETROTAB_TRUE,
            Some((_, Truth::Undefined)) => retrotab_truth::RETROTAB_UNDEFINED,
        });
        answer.set(found.as_ref().map(|(term, _)| term.symbols()))
    })
}

/// Makes the query end soon with RETROTAB_ERROR_CANCELLED, also while another thread runs it. It interrupts
/// no callback.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_query_cancel(query: Option<&retrotab_query>) -> retrotab_status {
    guard(|| {
        require!(query);
        query.cancel.cancel();
        Ok(())
    })
}

/// Frees a query, and pauses the work that no other wants.
///
/// Ownership: consumes `query`. Threads: any, one at a time for `query`.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_query_free(query: Option<Box<retrotab_query>>) -> retrotab_status {
    boundary::free(query)
}
