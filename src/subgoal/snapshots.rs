//! Snapshots by stamps.
//!
//! Only opening a snapshot advances the clock. A frame changes state first and reads the clock
//! for its stamp afterwards, and whoever meets it in between sets the stamp for it. The change
//! takes effect at that reading, so the snapshot at instant `t` holds exactly the frames with
//! `began <= t < ended`. Their `in_eval` is not lowered until it closes.

use super::closing::CLOSED;
use super::eviction::EVICTED;
use super::{Frame, FrameId, InEval, State, SubgoalTrie};
use crate::sync::{
    AcqRel, Acquire, AtomicU32, AtomicU64, CachePadded, MODEL, Mutex, OnceLock, Relaxed, Release,
    SeqCst, fence,
};
use crate::trie::NodeId;

/// A snapshot's list starts with room for so many frames. Its opener allocates it, since a block
/// that a writer makes and a reader frees has the two meet on their allocator's locks.
const KEPT_ROOM: usize = 128;

/// The clock as one snapshot found it. No two snapshots of a trie have the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Instant(u64);

pub(super) struct Clock<A> {
    face: Face,
    /// Apart, since writers lock it, and every writer reads the face.
    open: OnceLock<Box<CachePadded<OpenList<A>>>>,
}

/// Oldest first. Held only to add or remove one entry.
type OpenList<A> = Mutex<Vec<Open<A>>>;

struct Face {
    /// Starts at 1, since a stamp of 0 is unset.
    now: AtomicU64,
    /// The length of `Clock::open`. Raised before `now` is.
    open: AtomicU32,
}

struct Open<A> {
    instant: Instant,
    /// Frames that have ended, and whose `in_eval` is kept for this snapshot.
    kept: Vec<FrameId<A>>,
}

impl<A> Clock<A> {
    pub(super) fn new() -> Self {
        Self {
            face: Face {
                now: AtomicU64::new(1),
                open: AtomicU32::new(0),
            },
            // A model checker would not see how a lock that is made later gets published.
            open: match MODEL {
                true => OnceLock::from(Box::default()),
                false => OnceLock::new(),
            },
        }
    }

    fn open(&self) -> &OpenList<A> {
        self.open.get_or_init(Box::default)
    }

    /// Sets a stamp, unless another thread has. The caller has passed a `fence(SeqCst)` since it
    /// saw the change of state. That pairs with the fence in `open_snapshot`: a snapshot either
    /// sees the change, or has advanced the clock that is read here.
    #[inline]
    pub(super) fn set(&self, stamp: &AtomicU64) -> u64 {
        // Acquire: pairs with the AcqRel in `open_snapshot`, for the count of open snapshots.
        let now = self.face.now.load(Acquire);
        // AcqRel: passes that on to the Acquire in `read`, and to a loser here.
        stamp
            .compare_exchange(0, now, AcqRel, Acquire)
            .err()
            .map_or(now, |stamp| stamp & !EVICTED)
    }

    /// From now on every stamp has [`CLOSED`] in it.
    pub(super) fn close(&self) {
        // Release: pairs with the Acquire in `set`, and with the exchange in `open_snapshot`, so that
        // whoever reads such a time sees that the gate has closed.
        self.face.now.fetch_or(CLOSED, Release);
        // SeqCst: pairs with the fence before each `set`, and with that of a call that is subsumed.
        fence(SeqCst);
    }

    /// Hands a frame to the oldest open snapshot that holds it, if there is one.
    #[cold]
    fn keep(&self, id: FrameId<A>, began: u64, ended: u64) -> bool {
        let mut open = self.open().lock();
        let at = open.partition_point(|snapshot| snapshot.instant.0 < began);
        let holder = open
            .get_mut(at)
            .filter(|snapshot| snapshot.instant.0 < ended);
        holder.map(|holder| holder.kept.push(id)).is_some()
    }

    #[inline(always)]
    pub(super) fn is_set(stamp: &AtomicU64) -> bool {
        // Acquire: as in `read`.
        stamp.load(Acquire) != 0
    }

    /// The stamp of a change that the caller has seen.
    #[inline]
    pub(super) fn read(&self, stamp: &AtomicU64) -> u64 {
        // Acquire: pairs with the exchange in `set`.
        match stamp.load(Acquire) {
            0 => {
                // SeqCst: see `set`.
                fence(SeqCst);
                self.set(stamp)
            }
            stamp => stamp & !EVICTED,
        }
    }
}

impl<A> SubgoalTrie<A> {
    pub(crate) fn open_snapshot(&self) -> Instant {
        let kept = Vec::with_capacity(KEPT_ROOM);
        let mut open = self.clock.open().lock();
        self.clock.face.open.fetch_add(1, Relaxed);
        // AcqRel: pairs with the Acquire in `Clock::set`.
        let instant = Instant(self.clock.face.now.fetch_add(1, AcqRel));
        open.push(Open { instant, kept });
        drop(open);
        // SeqCst: pairs with the fence before each `Clock::set`.
        fence(SeqCst);
        instant
    }

    pub(crate) fn close_snapshot(&self, instant: Instant) {
        let mut open = self.clock.open().lock();
        let at = open.partition_point(|other| other.instant.0 < instant.0);
        let closed = open.remove(at);
        // AcqRel: pairs with the Acquire in `lower_or_keep`, so that this snapshot's reads come
        // before the lowering.
        self.clock.face.open.fetch_sub(1, AcqRel);
        drop(open);
        for id in closed.kept {
            let frame = self.frame(id);
            self.lower_or_keep(
                id,
                frame,
                self.clock.read(&frame.began),
                self.clock.read(&frame.ended),
            );
        }
    }

    /// Lowers `in_eval` for a frame that has ended, or leaves that to a snapshot that holds it.
    #[inline(always)]
    pub(super) fn lower_or_keep(&self, id: FrameId<A>, frame: &Frame<A>, began: u64, ended: u64) {
        // A snapshot older than `ended` was counted before the clock reached `ended`.
        // Acquire: pairs with the AcqRel in `close_snapshot`.
        let is_kept = began < ended
            && self.clock.face.open.load(Acquire) > 0
            && self.clock.keep(id, began, ended);
        if !is_kept {
            self.lower(frame.leaf());
        }
    }

    /// Adds the frames of this node that were evaluating at an open snapshot's instant.
    pub(crate) fn evaluating_at(
        &self,
        node: NodeId<InEval>,
        instant: Instant,
        found: &mut Vec<FrameId<A>>,
    ) {
        for id in self.frames_at(node) {
            let frame = self.frame(id);
            let state = frame.unstamped_state();
            if !matches!(state, State::Subsumed(_)) && self.clock.read(&frame.began) <= instant.0 {
                if state.is_evaluating() || self.clock.read(&frame.ended) > instant.0 {
                    found.push(id);
                }
                if !self.has_evicted_evaluating() {
                    return;
                }
            }
        }
    }
}
