//! Subgoals.

use std::ffi::c_void;
use std::mem::MaybeUninit;
use std::ptr;

use retrotab::{Subgoal, SubgoalId, SubgoalState};

use crate::boundary::{self, boxed, cleared, require};
use crate::buffer::retrotab_buffer;
use crate::consumer::retrotab_consumer;
use crate::pool;
use crate::status::{Outcome, RawStatus, guard, retrotab_status, returned};
use crate::term::{RawForm, is_compact};

use retrotab_state::*;

/// One call of a goal, and all that shared it. The handle gives no right to add answers.
// cbindgen does not look into `cfg_attr`, and so keeps the type opaque.
#[cfg_attr(true, repr(transparent))]
pub struct retrotab_subgoal(pub(crate) Subgoal);

/// Names a subgoal without keeping its table alive. No two in a process have the same pair of numbers.
#[repr(C)]
pub struct retrotab_subgoal_id {
    /// The first.
    pub high: u64,
    /// The second.
    pub low: u64,
}

/// Where a subgoal stands. Only the first ever changes.
#[repr(i32)]
pub enum retrotab_state {
    /// Its generator is at work.
    RETROTAB_STATE_EVALUATING = 0,
    /// Its generator has added all its answers.
    RETROTAB_STATE_COMPLETE = 1,
    /// Its generator stopped without completing.
    RETROTAB_STATE_ABANDONED = 2,
    /// It was evaluating, and now consumes from a more general subgoal.
    RETROTAB_STATE_PRUNED = 3,
    /// It has consumed from a more general subgoal from the start.
    RETROTAB_STATE_SUBSUMED = 4,
}

/// Is shown a subgoal, which is borrowed until it returns. It may call the library. An error ends the visit,
/// and is its result.
pub type retrotab_subgoal_visitor =
    Option<unsafe extern "C" fn(data: *mut c_void, subgoal: *const retrotab_subgoal) -> RawStatus>;

impl retrotab_subgoal {
    #[inline]
    pub(crate) fn borrowed(subgoal: &Subgoal) -> *const Self {
        ptr::from_ref(subgoal).cast()
    }
}

impl From<SubgoalId> for retrotab_subgoal_id {
    #[inline]
    fn from(id: SubgoalId) -> Self {
        Self {
            high: (id.to_bits() >> 64) as u64,
            low: id.to_bits() as u64,
        }
    }
}

/// # Safety
/// `visit` may be called with `data`.
pub(crate) unsafe fn visit_all(
    subgoals: impl IntoIterator<Item = Subgoal>,
    visit: retrotab_subgoal_visitor,
    data: *mut c_void,
) -> Outcome {
    require!(visit);
    let mut subgoals = subgoals.into_iter().map(retrotab_subgoal);
    // SAFETY: the caller's promise.
    subgoals.try_for_each(|subgoal| returned(unsafe { visit(data, &subgoal) }))
}

/// Gives you a handle of your own on a subgoal, such as a borrowed one.
///
/// Ownership: `*copy` is yours. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_subgoal_copy(
    subgoal: Option<&retrotab_subgoal>,
    copy: Option<&mut MaybeUninit<*mut retrotab_subgoal>>,
) -> retrotab_status {
    guard(|| {
        let copy = cleared(copy);
        require!(subgoal, copy);
        *copy = boxed(retrotab_subgoal(subgoal.0.clone()));
        Ok(())
    })
}

/// Frees a handle that is yours, and leaves the subgoal as it is.
///
/// Ownership: consumes `subgoal`. Threads: any, one at a time for `subgoal`.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_subgoal_free(subgoal: Option<Box<retrotab_subgoal>>) -> retrotab_status {
    boundary::free(subgoal)
}

/// Its identity.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_subgoal_identify(
    subgoal: Option<&retrotab_subgoal>,
    id: Option<&mut MaybeUninit<retrotab_subgoal_id>>,
) -> retrotab_status {
    guard(|| {
        require!(subgoal, id);
        id.write(subgoal.0.id().into());
        Ok(())
    })
}

/// Its state now.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_subgoal_state(
    subgoal: Option<&retrotab_subgoal>,
    state: Option<&mut MaybeUninit<retrotab_state>>,
) -> retrotab_status {
    guard(|| {
        require!(subgoal, state);
        state.write(match subgoal.0.state() {
            SubgoalState::Evaluating => RETROTAB_STATE_EVALUATING,
            SubgoalState::Complete => RETROTAB_STATE_COMPLETE,
            SubgoalState::Abandoned => RETROTAB_STATE_ABANDONED,
            SubgoalState::Pruned => RETROTAB_STATE_PRUNED,
            SubgoalState::Subsumed => RETROTAB_STATE_SUBSUMED,
            other => unreachable!("the state {other:?} has no name in C"),
        });
        Ok(())
    })
}

/// The goal that was called.
///
/// Ownership: unchanged. Threads: any, one at a time for `goal`.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_subgoal_goal(
    subgoal: Option<&retrotab_subgoal>,
    form: RawForm,
    goal: Option<&mut retrotab_buffer>,
) -> retrotab_status {
    guard(|| {
        require!(subgoal, goal);
        let term = match is_compact(form)? {
            true => subgoal.0.shared_goal(),
            false => subgoal.0.goal(),
        };
        goal.set(Some(term.symbols()))
    })
}

/// Gives you the subgoal whose generator feeds this one now: itself, unless it is pruned or subsumed.
///
/// Ownership: `*producer` is yours. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_subgoal_producer(
    subgoal: Option<&retrotab_subgoal>,
    producer: Option<&mut MaybeUninit<*mut retrotab_subgoal>>,
) -> retrotab_status {
    guard(|| {
        let producer = cleared(producer);
        require!(subgoal, producer);
        *producer = boxed(retrotab_subgoal(subgoal.0.producer()));
        Ok(())
    })
}

/// Gives you a new consumer, which starts at the first answer.
///
/// Ownership: `*consumer` is yours. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_subgoal_consumer(
    subgoal: Option<&retrotab_subgoal>,
    consumer: Option<&mut MaybeUninit<*mut retrotab_consumer>>,
) -> retrotab_status {
    guard(|| {
        let consumer = cleared(consumer);
        require!(subgoal, consumer);
        *consumer = pool::put(retrotab_consumer(subgoal.0.consumer()));
        Ok(())
    })
}

/// Gives the rows from place `start` to before `end`, as retrotab_consumer_claim tells them. It takes no lock.
///
/// Ownership: unchanged. Threads: any, one at a time for `rows`.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_subgoal_read_rows(
    subgoal: Option<&retrotab_subgoal>,
    start: usize,
    end: usize,
    form: RawForm,
    rows: Option<&mut retrotab_buffer>,
) -> retrotab_status {
    guard(|| {
        require!(subgoal, rows);
        rows.fill(|rows| match is_compact(form)? {
            true => Ok(subgoal.0.read_shared_rows(start..end, rows)?),
            false => Ok(subgoal.0.read_rows(start..end, rows)?),
        })
    })
}
