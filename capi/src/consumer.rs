//! Consumers: reading answers, and waiting for them.

use std::mem::MaybeUninit;
use std::time::Duration;

use retrotab::{Consumer, Error, Generator, Next};

use crate::boundary::{cleared, require, tell};
use crate::buffer::retrotab_buffer;
use crate::generator::retrotab_generator;
use crate::pool;
use crate::status::{Outcome, guard, retrotab_status};
use crate::subgoal::{retrotab_subgoal, retrotab_subgoal_id};
use crate::term::{RawForm, is_compact};
use crate::waker::retrotab_waker;

use retrotab_next::*;

/// Reads the true answers of a goal, each once, while they are being derived or afterwards.
pub struct retrotab_consumer(pub(crate) Consumer);

/// What a consumer finds.
#[repr(i32)]
pub enum retrotab_next {
    /// Answers that it has not had.
    RETROTAB_NEXT_READY = 0,
    /// None for now. The producer is still evaluating.
    RETROTAB_NEXT_PENDING = 1,
    /// It has had them all.
    RETROTAB_NEXT_COMPLETE = 2,
    /// The producer stopped without completing: see retrotab_consumer_take_over.
    RETROTAB_NEXT_ABANDONED = 3,
}

/// Writes the status, and gives what is ready.
#[inline(always)]
fn ready<T>(found: Next<T>, next: &mut MaybeUninit<retrotab_next>) -> Option<T> {
    let (status, ready) = match found {
        Next::Ready(ready) => (RETROTAB_NEXT_READY, Some(ready)),
        Next::Pending => (RETROTAB_NEXT_PENDING, None),
        Next::Complete => (RETROTAB_NEXT_COMPLETE, None),
        Next::Abandoned => (RETROTAB_NEXT_ABANDONED, None),
    };
    next.write(status);
    ready
}

/// Frees a consumer, and withdraws its waker. Another thread may still be running that.
///
/// Ownership: consumes `consumer`. Threads: any, one at a time for `consumer`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_consumer_free(
    consumer: *mut retrotab_consumer,
) -> retrotab_status {
    guard(|| {
        // SAFETY: the caller gives up its handle.
        drop(unsafe { pool::take(consumer) });
        Ok(())
    })
}

/// Its subgoal, which is borrowed until the consumer is next passed without `const`.
///
/// Ownership: `*subgoal` is borrowed. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_consumer_subgoal(
    consumer: Option<&retrotab_consumer>,
    subgoal: Option<&mut MaybeUninit<*const retrotab_subgoal>>,
) -> retrotab_status {
    guard(|| {
        require!(consumer, subgoal);
        subgoal.write(retrotab_subgoal::borrowed(consumer.0.subgoal()));
        Ok(())
    })
}

/// The generator that its last result spoke of: the one that it is pending on, or that ended. These are the
/// edges of your dependency graph. It may be one whose call has not yet returned on another thread.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_consumer_last_producer(
    consumer: Option<&retrotab_consumer>,
    id: Option<&mut MaybeUninit<retrotab_subgoal_id>>,
) -> retrotab_status {
    guard(|| {
        require!(consumer, id);
        id.write(consumer.0.last_producer().into());
        Ok(())
    })
}

/// Gives up to `most` answers (at least one) as rows, without waiting. This is the fastest way to read.
///
/// Ownership: unchanged. Threads: any, one at a time for `consumer` and `rows`.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_consumer_poll_rows(
    consumer: Option<&mut retrotab_consumer>,
    most: usize,
    form: RawForm,
    rows: Option<&mut retrotab_buffer>,
    next: Option<&mut MaybeUninit<retrotab_next>>,
) -> retrotab_status {
    guard(|| {
        require!(consumer, rows, next);
        rows.fill(|rows| {
            let found = match is_compact(form)? {
                true => consumer.0.poll_shared_rows(most, rows)?,
                false => consumer.0.poll_rows(most, rows)?,
            };
            Ok(ready(found, next).unwrap_or(0))
        })
    })
}

/// Gives the next answer as an instance of the goal, without waiting. Unlike reading rows, it allocates.
///
/// Ownership: unchanged. Threads: any, one at a time for `consumer` and `answer`.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_consumer_poll_answer(
    consumer: Option<&mut retrotab_consumer>,
    answer: Option<&mut retrotab_buffer>,
    next: Option<&mut MaybeUninit<retrotab_next>>,
) -> retrotab_status {
    guard(|| {
        require!(consumer, answer, next);
        let found = ready(consumer.0.poll()?, next);
        answer.set(found.as_ref().map(|term| term.symbols()))
    })
}

/// Moves past up to `most` answers (at least one), and gives their places for retrotab_subgoal_read_rows, so
/// that threads can share them out. After a take-over, places start again from 0 and may hold repeats.
///
/// Ownership: unchanged. Threads: any, one at a time for `consumer`.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_consumer_claim(
    consumer: Option<&mut retrotab_consumer>,
    most: usize,
    start: Option<&mut MaybeUninit<usize>>,
    end: Option<&mut MaybeUninit<usize>>,
    next: Option<&mut MaybeUninit<retrotab_next>>,
) -> retrotab_status {
    guard(|| {
        require!(consumer, start, end, next);
        let places = ready(consumer.0.claim(most)?, next).unwrap_or_default();
        start.write(places.start);
        end.write(places.end);
        Ok(())
    })
}

/// Tells what a poll would find, and does not move. It first blocks for up to so many nanoseconds while
/// that is RETROTAB_NEXT_PENDING, and then replaces the consumer's waker. With 0 it only looks. Do not block
/// while you hold a generator that the producer may need. `count` is optional, and tells how many are ready.
///
/// Ownership: unchanged. Threads: any, one at a time for `consumer`.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_consumer_wait(
    consumer: Option<&mut retrotab_consumer>,
    nanoseconds: u64,
    count: Option<&mut MaybeUninit<usize>>,
    next: Option<&mut MaybeUninit<retrotab_next>>,
) -> retrotab_status {
    guard(|| {
        require!(consumer, next);
        let found = match nanoseconds {
            0 => consumer.0.peek(),
            u64::MAX => consumer.0.wait_ready(Duration::MAX),
            _ => consumer.0.wait_ready(Duration::from_nanos(nanoseconds)),
        };
        tell(count, ready(found?, next).unwrap_or(0));
        Ok(())
    })
}

/// Tells what a poll would find. If that is RETROTAB_NEXT_PENDING, the waker is called once: when an answer
/// arrives, or the producer completes, is abandoned or is pruned. That can be before this returns. It
/// replaces the consumer's earlier waker. The library keeps its own reference, so you may free yours.
///
/// Ownership: shares `waker`. Threads: any, one at a time for `consumer`.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_consumer_register(
    consumer: Option<&mut retrotab_consumer>,
    waker: Option<&retrotab_waker>,
    next: Option<&mut MaybeUninit<retrotab_next>>,
) -> retrotab_status {
    guard(|| {
        require!(consumer, waker, next);
        ready(consumer.0.register(&waker.0)?, next);
        Ok(())
    })
}

fn take_over(
    consumer: Option<&mut retrotab_consumer>,
    generator: Option<&mut MaybeUninit<*mut retrotab_generator>>,
    call: fn(&mut Consumer) -> Result<Option<Generator>, Error>,
) -> Outcome {
    let generator = cleared(generator);
    require!(consumer, generator);
    if let Some(given) = call(&mut consumer.0)? {
        *generator = pool::put(retrotab_generator(given));
    }
    Ok(())
}

/// Calls the goal again, after RETROTAB_NEXT_ABANDONED. The consumer goes on with no answer repeated. Gives
/// you the new generator, or NULL if another call has it.
///
/// Ownership: `*generator` is yours. Threads: any, one at a time for `consumer`.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_consumer_take_over(
    consumer: Option<&mut retrotab_consumer>,
    generator: Option<&mut MaybeUninit<*mut retrotab_generator>>,
) -> retrotab_status {
    guard(|| take_over(consumer, generator, Consumer::take_over))
}

/// As retrotab_consumer_take_over, with retrotab_table_call_alone. It also serves to leave a more general
/// producer that is still evaluating.
///
/// Ownership: `*generator` is yours. Threads: any, one at a time for `consumer`.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_consumer_take_over_alone(
    consumer: Option<&mut retrotab_consumer>,
    generator: Option<&mut MaybeUninit<*mut retrotab_generator>>,
) -> retrotab_status {
    guard(|| take_over(consumer, generator, Consumer::take_over_alone))
}
