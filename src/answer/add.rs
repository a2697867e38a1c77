//! Adding answers.
//!
//! Paths go into the trie first, under no lock but those of its hash tables. An answer exists for
//! its generator only once it is stamped and listed, which happens for a whole batch under the
//! feed's lock. So a repeated answer takes no lock, and a batch that fails adds nothing.

use super::goal::Goal;
use super::list::Listing;
use super::paths::{Paths, Single};
use super::store::{Candidate, Storer};
use super::{Feed, FrameId, TableEntry, Wakeups};
use crate::Error;
use crate::sync::{Guard, fence_after_exchange, pin};
use crate::term::Symbol;
use crate::trie::Need;

/// What became of an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Added {
    /// This generator did not have it. Of threads that add one answer together, one is told so.
    New,
    /// This generator has a variant of it.
    Repeated,
    /// The generator is pruned, and nothing was added. Its work can stop.
    Pruned,
}

/// Adds to a generator whose owner the caller has borrowed. So the generator may be pruned
/// meanwhile, but cannot complete before its subscribers have the answers.
#[derive(Clone, Copy)]
pub(super) struct Adder<'a> {
    entry: &'a TableEntry,
    frame: FrameId,
    is_most_general: bool,
    /// How many symbols all its paths start with.
    common: usize,
}

impl<'a> Adder<'a> {
    #[inline]
    pub(super) fn new(entry: &'a TableEntry, frame: FrameId, goal: &Goal) -> Self {
        // A ground goal's last symbol is left out, so that some of each path remains.
        let common = goal.ground_prefix().len().min(goal.path.len() - 1);
        Self {
            entry,
            frame,
            is_most_general: goal.is_most_general(),
            common: entry.shared_root.as_ref().map_or(0, |_| common),
        }
    }

    /// For paths with shared symbols, which need not start as the goal does.
    pub(super) fn for_shared_symbols(self) -> Self {
        self.entry.answers.shared.note();
        Self { common: 0, ..self }
    }

    /// Leaves the new answers in `candidates`, which is empty.
    #[inline(never)]
    pub(super) fn add(
        self,
        paths: &impl Paths,
        candidates: &mut Vec<Candidate>,
        wakeups: &mut Wakeups,
    ) -> Result<Added, Error> {
        let (entry, frame) = (self.entry, self.frame);
        if entry.subgoals.has_ended(frame) {
            return Ok(Added::Pruned);
        }
        if paths.count() == 0 {
            return Ok(Added::Repeated);
        }
        let guard = &pin();
        let feed = entry.feed_or_new(frame, Need::Refusable)?;
        let storer = Storer::new(
            entry,
            feed,
            entry.choose_owner(frame, self.is_most_general),
            guard,
        )?;
        storer.look_up(paths, self.common, candidates)?;
        if candidates.is_empty() {
            return Ok(Added::Repeated);
        }
        storer.insert(paths, candidates)?;
        let (outcome, new) = entry.list(frame, feed, paths, candidates, wakeups, guard)?;
        candidates.truncate(new);
        Ok(outcome)
    }
}

impl TableEntry {
    /// Adds one answer with no batch, if the frame is the one whose leaves name no owner. That is a
    /// most general goal's, so there is nothing to check. The path has no shared symbol.
    #[inline(always)]
    pub(crate) fn add_unchecked(
        &self,
        frame: FrameId,
        path: &[Symbol],
    ) -> Option<Result<Added, Error>> {
        let feed = (self.unnamed.get() == Some(frame)).then(|| self.feed(frame))??;
        Some(self.add_single(frame, feed, path))
    }

    #[inline(never)]
    fn add_single(&self, frame: FrameId, feed: &Feed, path: &[Symbol]) -> Result<Added, Error> {
        if self.subgoals.has_ended(frame) {
            return Ok(Added::Pruned);
        }
        // Declared first, so that the wakers run when the epoch has been left.
        let mut wakeups = Wakeups::default();
        let guard = &pin();
        let storer = Storer::new(self, feed, super::trie::Owner::UNNAMED, guard)?;
        let Some(candidate) = storer.look_up_single(path)? else {
            return Ok(Added::Repeated);
        };
        let (paths, candidates) = (&Single(path), &mut [candidate]);
        storer.insert(paths, candidates)?;
        Ok(self
            .list(frame, feed, paths, candidates, &mut wakeups, guard)?
            .0)
    }

    /// Stamps and lists the candidates that are new, moves them to the front, and tells how many.
    #[inline(always)]
    fn list(
        &self,
        frame: FrameId,
        feed: &Feed,
        paths: &impl Paths,
        candidates: &mut [Candidate],
        wakeups: &mut Wakeups,
        guard: &Guard,
    ) -> Result<(Added, usize), Error> {
        self.account().check(0)?;
        let mut locked = feed.locked.lock();
        // SeqCst: pairs with the fence in `SubgoalTrie::retire`. Either a pruning is seen below, or
        // whoever reads after it sees the feed, which may be new. Locking was an exchange.
        fence_after_exchange();
        // A handover runs under this lock, and must be the list's only source from then on.
        if self.subgoals.has_ended(frame) {
            return Ok((Added::Pruned, 0));
        }
        let (before, most, mut new) = (feed.list.len() as u32, candidates.len(), 0);
        let leaves = (0..most).filter_map(|at| {
            let stamp = before + new as u32 + 1;
            if !self
                .answers
                .record(candidates[at].stamped)
                .stamp_once(stamp)
            {
                return None;
            }
            if new < at {
                candidates[new] = candidates[at];
            }
            new += 1;
            Some(candidates[at].leaf())
        });
        let listing = (feed.list).extend(most, leaves, self.account(), Need::Refusable, guard)?;
        if listing == Listing::Sealed {
            return Ok((Added::Pruned, 0));
        }
        if new == 0 {
            return Ok((Added::Repeated, 0));
        }
        locked.wakers.take(wakeups);
        let decisive = (!locked.subscribers.is_empty()).then_some(locked.decisive);
        drop(locked);
        if let Some(decisive) = decisive {
            let answers = (paths, &candidates[..new]);
            self.hand_out(frame, answers, before + 1, decisive, wakeups, guard);
        }
        Ok((Added::New, new))
    }
}
