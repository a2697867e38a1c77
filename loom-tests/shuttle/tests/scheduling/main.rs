//! The whole engine under shuttle's schedulers, which choose the thread at every atomic and lock.
//!
//! ```text
//! query thread(s):     run the query ── wait ── take tasks ── sleep ── read answers
//! background worker:              steal ── add answers ── wake ── check for completion ── sleep
//! ```
//!
//! An early completion shows as a missing answer. Waits never time out here, so a lost wake-up
//! shows as a deadlock. Batches are one answer long and a heartbeat is 8 steps, so that a program
//! of a few answers is split, forked, parked and handed over.

use retrotab_shuttle as retrotab;
use shuttle as checker;

mod bursts;
mod explore;

mod changes;
mod completion;
mod moded;
mod order;
mod queries;
mod random;
mod rules;
