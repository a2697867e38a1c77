//! The feed: a frame's answer return list, where it comes from, and who waits for it.

use hashbrown::HashTable;

use super::index::Indexes;
use super::list::ReturnList;
use super::wakers::Wakers;
use super::{AnswerId, FrameId};
use crate::sync::{AtomicU32, AtomicU64, Mutex};
use crate::trie::Slot;

#[derive(Default)]
pub(crate) struct Feed {
    pub(super) list: ReturnList,
    /// In variant mode, the root of the generator's answers. Otherwise the root of its claims: the
    /// ids of answers that it derived but another generator stored, each with a timestamp here.
    pub(super) own_root: Slot<AtomicU64>,
    pub(super) indexes: Slot<Indexes>,
    /// The feed that has all the frame's answers, once `list` is sealed.
    pub(super) last: Slot<Feed>,
    /// The producer that `list` follows, or 0. Set under the lock, once all its earlier answers are
    /// in `list`.
    pub(super) source: AtomicU32,
    pub(super) locked: Mutex<Locked>,
    /// What a generator has that is no answer yet: conditional answers, or values. Its table keeps that.
    pub(crate) provisional: Slot<()>,
}

#[derive(Default)]
pub(super) struct Locked {
    pub(super) wakers: Wakers,
    /// The frames that follow this generator, to be woken when it ends.
    pub(super) subscribers: Vec<FrameId>,
    /// The positions in an answer of constants that any of them has a condition on.
    pub(super) decisive: u64,
    /// The source's timestamp when this frame subscribed. Only later answers are handed over.
    pub(super) since: u32,
    /// The answers in `list`, by the hash of the row that each gives. `None` as long as two answers
    /// cannot give one row: all have come from one source, and all are instances of the goal.
    pub(super) seen: Option<Box<HashTable<(u64, AnswerId)>>>,
}
