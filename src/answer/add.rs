//! Adding answers.
//!
//! Paths go into the trie first, under no lock but those of its hash tables. An answer exists for
//! its generator only once it is stamped and listed, which happens for a whole batch under the
//! feed's lock. So a repeated answer takes no lock, and a batch that fails adds nothing.

use super::batch::Batch;
use super::{FrameId, TableEntry, Timestamp, Wakeups};
use crate::Error;
use crate::sync::{Relaxed, pin};
use crate::trie::Need;

pub(crate) enum Outcome {
    /// [`Batch::new_answers`] tells which were new.
    Added,
    Pruned,
}

impl TableEntry {
    /// Adds a batch to a generator, whose owner the caller has borrowed. So the generator may be
    /// pruned meanwhile, but cannot complete before its subscribers have the batch.
    pub(crate) fn add(
        &self,
        frame: FrameId,
        batch: &mut Batch,
        wakeups: &mut Wakeups,
    ) -> Result<Outcome, Error> {
        let is_pruned = || self.subgoals.has_ended(frame);
        if is_pruned() {
            return Ok(Outcome::Pruned);
        }
        let guard = &pin();
        let feed = self.feed_or_new(frame, Need::Refusable)?;
        self.store_paths(frame, feed, batch, guard)?;
        if batch.candidates.is_empty() {
            return Ok(Outcome::Added);
        }
        self.account().check(0)?;

        let mut locked = feed.locked.lock();
        // A handover runs under this lock, and must be the list's only source from then on.
        if is_pruned() {
            return Ok(Outcome::Pruned);
        }
        let before = feed.list.len() as u32;
        let mut now = before;
        let most = batch.candidates.len();
        let new = batch.candidates.iter_mut().filter_map(|candidate| {
            let Timestamp(stamp) = &self.answers.node(candidate.stamped).data;
            if stamp.load(Relaxed) != 0 {
                candidate.index = usize::MAX;
                return None;
            }
            now += 1;
            stamp.store(now, Relaxed);
            Some(candidate.leaf)
        });
        feed.list
            .extend(most, new, self.account(), Need::Refusable, guard)?;
        if now > before {
            locked.wakers.take(wakeups);
        }
        let decisive = (!locked.subscribers.is_empty()).then_some(locked.decisive);
        drop(locked);

        if (now - before) as usize != most {
            batch
                .candidates
                .retain(|candidate| candidate.index != usize::MAX);
        }
        if let Some(decisive) = decisive {
            self.hand_out(frame, batch, before + 1, decisive, wakeups, guard);
        }
        Ok(Outcome::Added)
    }
}
