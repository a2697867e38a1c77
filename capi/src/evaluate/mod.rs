//! The evaluator, for an engine that gives its rules as callbacks.

mod continuation;
mod incremental;
mod query;
mod restraints;
mod rules;
mod work;

use std::mem::MaybeUninit;

use retrotab::evaluate::{Builder, Evaluator, Restraints};

pub(crate) use query::retrotab_query;

use crate::boundary::{self, Growing, boxed, cleared, read_sized, require, write_sized};
use crate::space::{limit, retrotab_space};
use crate::status::{Failure, guard, retrotab_status};
use rules::{Callbacks, retrotab_rules};

/// Evaluates the goals of your rules on any number of threads, with scheduling, completion and well-founded
/// negation.
pub struct retrotab_evaluator(Evaluator<Callbacks>, Restraints);

/// The settings of an evaluator.
#[repr(C)]
pub struct retrotab_evaluator_options {
    /// The sizeof this struct.
    pub size: usize,
    /// How many threads evaluate, counting the one that asks. 0 is the number of cores.
    pub threads: usize,
    /// The most bytes for the tables together with the work that waits for them. 0 is no limit.
    pub max_memory: usize,
}

// SAFETY: it is three words.
unsafe impl Growing for retrotab_evaluator_options {}

/// What an evaluator has done since it was made.
#[repr(C)]
pub struct retrotab_evaluator_counts {
    /// The sizeof this struct, which you set.
    pub size: usize,
    /// Calls that were evaluated against their rules.
    pub generators: u64,
    /// Calls that read the answers of another.
    pub consumers: u64,
    /// Answers that were new to their generators.
    pub answers: u64,
    /// Generators that did not complete in place.
    pub shared: u64,
    /// Negations that were delayed.
    pub delayed: u64,
    /// Tasks that workers ran.
    pub tasks: u64,
    /// Those that another worker had made.
    pub steals: u64,
    /// The time that all workers spent on them.
    pub busy_nanoseconds: u64,
}

// SAFETY: it is all numbers, and ends with one of the widest.
unsafe impl Growing for retrotab_evaluator_counts {}

/// Starts the threads of an evaluator, which is yours to free. It copies `rules`. `options` is optional.
///
/// Ownership: keeps `data` until `release`, and `*evaluator` is yours. Threads: any, at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_evaluator_new(
    space: Option<&retrotab_space>,
    rules: *const retrotab_rules,
    options: *const retrotab_evaluator_options,
    evaluator: Option<&mut MaybeUninit<*mut retrotab_evaluator>>,
) -> retrotab_status {
    guard(|| {
        let (evaluator, rules) = (cleared(evaluator), (!rules.is_null()).then_some(rules));
        require!(space, rules, evaluator);
        // SAFETY: the caller's struct.
        let rules = unsafe { read_sized(rules, "rules") }?;
        // SAFETY: the caller's struct.
        let options = unsafe { read_sized(options, "options") }?;
        let restraints = Restraints::new();
        let builder = Builder::new(&space.0).restraints(&restraints);
        let mut builder = builder.max_memory(limit(options.max_memory));
        if options.threads > 0 {
            builder = builder.threads(options.threads);
        }
        let built = builder
            .build(Callbacks::new(rules, space.0.symbols())?)
            .map_err(|error| {
                let message = format_args!("cannot start a thread: {error}");
                Failure::new(retrotab_status::RETROTAB_ERROR_FULL, message)
            })?;
        built.rules().adopt(&restraints);
        *evaluator = boxed(retrotab_evaluator(built, restraints));
        Ok(())
    })
}

/// Frees the handle. Its queries go on. The threads are joined when the last of those is freed too, and so
/// neither may be freed from a callback of the evaluator.
///
/// Ownership: consumes `evaluator`. Threads: any, one at a time for `evaluator`.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_evaluator_free(
    evaluator: Option<Box<retrotab_evaluator>>,
) -> retrotab_status {
    boundary::free(evaluator)
}

/// Ends every query that exists now with RETROTAB_ERROR_CANCELLED. It interrupts no callback.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_evaluator_cancel(
    evaluator: Option<&retrotab_evaluator>,
) -> retrotab_status {
    guard(|| {
        require!(evaluator);
        evaluator.0.cancel_all();
        Ok(())
    })
}

/// As retrotab_space_abolish, and drops the paused work that no query waits for.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_evaluator_abolish(
    evaluator: Option<&retrotab_evaluator>,
) -> retrotab_status {
    guard(|| {
        require!(evaluator);
        evaluator.0.abolish_all_tables();
        Ok(())
    })
}

/// Counts what the workers have done so far.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_evaluator_statistics(
    evaluator: Option<&retrotab_evaluator>,
    counts: *mut retrotab_evaluator_counts,
) -> retrotab_status {
    guard(|| {
        require!(evaluator);
        let counted = evaluator.0.statistics();
        let workers = || counted.workers.iter();
        let own = retrotab_evaluator_counts {
            size: size_of::<retrotab_evaluator_counts>(),
            generators: counted.generators,
            consumers: counted.consumers,
            answers: counted.answers,
            shared: counted.shared,
            delayed: counted.delayed,
            tasks: workers().map(|worker| worker.tasks).sum(),
            steals: workers().map(|worker| worker.steals).sum(),
            busy_nanoseconds: workers().map(|worker| worker.busy.as_nanos() as u64).sum(),
        };
        // SAFETY: the caller's struct.
        unsafe { write_sized(counts, "counts", &own) }
    })
}
