//! Generators: adding answers, and completing.

use std::ffi::c_void;
use std::mem::MaybeUninit;
use std::ptr;

use retrotab::{Added, Completion, Generator};

use crate::boundary::{self, require, tell};
use crate::pool;
use crate::status::{Failure, Outcome, guard, retrotab_status};
use crate::subgoal::{retrotab_subgoal, retrotab_subgoal_visitor, visit_all};
use crate::symbol::retrotab_symbol;
use crate::term::view;

/// The right and the duty to evaluate a subgoal. It ends when you complete it or free it.
pub struct retrotab_generator(pub(crate) Generator);

/// What became of some answers.
#[repr(i32)]
pub enum retrotab_added {
    /// One at least is new. Of threads that add an answer together, one is told so.
    RETROTAB_ADDED_NEW = 0,
    /// The generator had them all.
    RETROTAB_ADDED_REPEATED = 1,
    /// The generator is pruned, and nothing was added. Its work can stop.
    RETROTAB_ADDED_PRUNED = 2,
    /// Only from retrotab_generator_replace_value: another thread was faster.
    RETROTAB_ADDED_STALE = 3,
}

impl From<Added> for retrotab_added {
    #[inline]
    fn from(added: Added) -> Self {
        match added {
            Added::New => Self::RETROTAB_ADDED_NEW,
            Added::Repeated => Self::RETROTAB_ADDED_REPEATED,
            Added::Pruned => Self::RETROTAB_ADDED_PRUNED,
        }
    }
}

/// Its subgoal, which is borrowed until the generator ends.
///
/// Ownership: `*subgoal` is borrowed. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_generator_subgoal(
    generator: Option<&retrotab_generator>,
    subgoal: Option<&mut MaybeUninit<*const retrotab_subgoal>>,
) -> retrotab_status {
    guard(|| {
        require!(generator, subgoal);
        subgoal.write(retrotab_subgoal::borrowed(generator.0.subgoal()));
        Ok(())
    })
}

/// Whether a more general call has taken over. Then free the generator. Its consumers need do nothing.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_generator_is_pruned(
    generator: Option<&retrotab_generator>,
    is_pruned: Option<&mut MaybeUninit<bool>>,
) -> retrotab_status {
    guard(|| {
        require!(generator, is_pruned);
        is_pruned.write(generator.0.is_pruned());
        Ok(())
    })
}

/// Visits the evaluating subgoals that its call pruned, on this thread.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_generator_pruned(
    generator: Option<&retrotab_generator>,
    visit: retrotab_subgoal_visitor,
    data: *mut c_void,
) -> retrotab_status {
    guard(|| {
        require!(generator);
        // SAFETY: the caller gave the two together.
        unsafe { visit_all(generator.0.pruned(), visit, data) }
    })
}

/// Adds an instance of the goal as an answer, and runs the wakers of the consumers that it unifies with.
/// `added` is optional.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_generator_add_answer(
    generator: Option<&retrotab_generator>,
    answer: *const retrotab_symbol,
    length: usize,
    added: Option<&mut MaybeUninit<retrotab_added>>,
) -> retrotab_status {
    guard(|| {
        require!(generator);
        // SAFETY: the caller's array.
        let answer = unsafe { view(generator.0.subgoal().symbols(), (answer, length), "answer") }?;
        tell(added, generator.0.add_answer(answer)?.into());
        Ok(())
    })
}

/// Adds `count` answers that are given as rows, which is the fastest way, and runs wakers likewise. `is_new`
/// is an optional array that gets a flag for each row. `added` is optional. After an error none was added,
/// unless the table is mode-directed.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_generator_add_rows(
    generator: Option<&retrotab_generator>,
    rows: *const retrotab_symbol,
    length: usize,
    count: usize,
    is_new: *mut bool,
    added: Option<&mut MaybeUninit<retrotab_added>>,
) -> retrotab_status {
    guard(|| {
        require!(generator);
        // SAFETY: the caller's array.
        let rows = unsafe { boundary::symbols(rows, length, "rows") }?;
        if !is_new.is_null() {
            // SAFETY: it has a flag for each row.
            unsafe { is_new.write_bytes(0, count) };
        }
        let on_new = |index| {
            if !is_new.is_null() {
                // SAFETY: the index is below `count`.
                unsafe { is_new.wrapping_add(index).write(true) };
            }
        };
        // Further rows are missing or are repeats of the empty row, so a wild count needs no memory.
        let count = count.min(length + 1);
        tell(added, generator.0.add_rows(rows, count, on_new)?.into());
        Ok(())
    })
}

/// Declares that the subgoal has all its answers, runs its consumers' wakers, and consumes the generator.
/// `is_complete` is optional. It is false if the subgoal had been pruned, or if it is abandoned for lack of
/// room to simplify it. retrotab_generators_simplify, called first, gives that as an error.
///
/// Ownership: consumes `generator`. Threads: any, one at a time for `generator`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_generator_complete(
    generator: *mut retrotab_generator,
    is_complete: Option<&mut MaybeUninit<bool>>,
) -> retrotab_status {
    guard(|| {
        // SAFETY: the caller gives up its handle.
        let generator = unsafe { pool::take(generator) };
        require!(generator);
        tell(is_complete, generator.0.complete() == Completion::Completed);
        Ok(())
    })
}

/// Adds a last row and completes, which consumes the generator. It is the fastest end for a subgoal with one
/// answer. `is_complete` is optional, and false if the subgoal had been pruned.
///
/// Ownership: consumes `generator`. Threads: any, one at a time for `generator`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_generator_complete_with(
    generator: *mut retrotab_generator,
    row: *const retrotab_symbol,
    length: usize,
    is_complete: Option<&mut MaybeUninit<bool>>,
) -> retrotab_status {
    guard(|| {
        if generator.is_null() {
            return Err(Failure::null("generator"));
        }
        // SAFETY: the caller's array.
        let row = unsafe { boundary::symbols(row, length, "row") }?;
        // SAFETY: the caller gives up its handle, and gets it back below or not at all.
        match unsafe { generator.read() }.0.complete_with(row) {
            Ok(completion) => {
                // SAFETY: the handle is out.
                unsafe { pool::recycle(generator) };
                tell(is_complete, completion == Completion::Completed);
                Ok(())
            }
            Err((back, error)) => {
                // SAFETY: its slot is still ours.
                unsafe { generator.write(retrotab_generator(back)) };
                Err(error.into())
            }
        }
    })
}

/// A set of generators, each of them once.
///
/// # Safety
/// As for [`boundary::array`].
unsafe fn set_of<'a>(
    generators: *const *mut retrotab_generator,
    count: usize,
) -> Outcome<&'a [*mut retrotab_generator]> {
    // SAFETY: the caller's promise.
    let slots = unsafe { boundary::array(generators, count, "generators") }?;
    if slots.contains(&ptr::null_mut()) {
        return Err(Failure::null("generators[i]"));
    }
    let mut sorted = slots.to_vec();
    sorted.sort_unstable();
    match sorted.windows(2).any(|pair| pair[0] == pair[1]) {
        true => Err(Failure::argument("`generators` has one of them twice")),
        false => Ok(slots),
    }
}

/// Completes a set of mutually dependent generators, of any tables: all of them, or none. If `are_complete`
/// is true they are consumed. If it is false one has been pruned, so the others may lack answers, and all
/// are still yours. No other thread may be using them.
///
/// Ownership: consumes `generators` if they complete. Threads: any, one at a time for `generators`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_generators_complete(
    generators: *const *mut retrotab_generator,
    count: usize,
    are_complete: Option<&mut MaybeUninit<bool>>,
) -> retrotab_status {
    guard(|| {
        require!(are_complete);
        // SAFETY: the caller's array.
        let slots = unsafe { set_of(generators, count) }?;
        // SAFETY: the caller gives up its handles, which differ, and gets them back below or not at all.
        let set = slots.iter().map(|slot| unsafe { slot.read() }.0).collect();
        let result = Generator::complete_all(set);
        are_complete.write(result.is_ok());
        let Err(set) = result else {
            // SAFETY: the handles are out.
            (slots.iter()).for_each(|&slot| unsafe { pool::recycle(slot) });
            return Ok(());
        };
        // Unless one is pruned, simplifying has failed, and this tells why.
        let simplified = Generator::simplify(&set);
        let is_pruned = set.iter().any(Generator::is_pruned);
        for (slot, back) in slots.iter().zip(set) {
            // SAFETY: its slot is still ours. They come back in their order.
            unsafe { slot.write(retrotab_generator(back)) };
        }
        simplified?;
        match is_pruned {
            true => Ok(()),
            // Another thread has made room meanwhile.
            false => Err(Failure::new(
                retrotab_status::RETROTAB_ERROR_OVER_BUDGET,
                "there was no room to simplify the answers",
            )),
        }
    })
}

/// Gives the conditional answers of a set their values in the well-founded model, and makes answers of the
/// true ones and of the values of mode-directed subgoals. Completing does this by itself. The generators
/// must have all their answers, and stay yours.
///
/// Ownership: unchanged. Threads: any, one at a time for `generators`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_generators_simplify(
    generators: *const *mut retrotab_generator,
    count: usize,
) -> retrotab_status {
    guard(|| {
        // SAFETY: the caller's array.
        let slots = unsafe { set_of(generators, count) }?;
        // SAFETY: they are the caller's handles, and none is null.
        let set = slots.iter().map(|&slot| &unsafe { &*slot }.0);
        Ok(Generator::simplify(set)?)
    })
}

/// Frees a generator without completing it. Unless it is pruned, that abandons its subgoal: consumers are
/// woken and told, and the goal may be called again.
///
/// Ownership: consumes `generator`. Threads: any, one at a time for `generator`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_generator_free(
    generator: *mut retrotab_generator,
) -> retrotab_status {
    guard(|| {
        // SAFETY: the caller gives up its handle.
        drop(unsafe { pool::take(generator) });
        Ok(())
    })
}
