//! The read snapshot.

use std::fmt;

use super::Subgoal;
use super::generation::Lease;
use crate::Error;
use crate::answer::FrameId;
use crate::subgoal::Instant;
use crate::term::{TermRef, scratch};

/// A table's evaluating subgoals as of one instant.
///
/// It gives the same results however often it is asked and whatever writers do. Holding one blocks
/// no writer, but until it is dropped, retrievals still visit its subgoals that have ended.
///
/// ```
/// use retrotab::{Call, Mode, TableSpace, syntax};
///
/// let space = TableSpace::new();
/// let term = |text| syntax::parse(space.symbols(), text);
/// let p = space.table("p", 2, Mode::Variant)?;
/// let Call::Generator(generator) = p.call(&term("p(5, 5)")?)? else { unreachable!() };
/// let snapshot = p.snapshot();
/// generator.complete();
/// assert_eq!(snapshot.instances_of(&term("p(X, X)")?)?.len(), 1);
/// assert_eq!(p.snapshot().instances_of(&term("p(X, X)")?)?.len(), 0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Snapshot {
    generation: Lease,
    instant: Instant,
}

#[derive(Default)]
struct Found(Vec<FrameId>);

scratch!(Found);

impl Snapshot {
    pub(super) fn open(generation: Lease) -> Self {
        let instant = generation.entry.subgoals.open_snapshot();
        Self {
            generation,
            instant,
        }
    }

    /// The subgoals that were evaluating and are instances of `pattern`, variants included, once
    /// each and in the order of their ids. Branches with nothing evaluating are not visited.
    ///
    /// # Errors
    /// As for [`Table::call`](super::Table::call), for a pattern that is not the table's.
    pub fn instances_of<'a>(&self, pattern: impl Into<TermRef<'a>>) -> Result<Vec<Subgoal>, Error> {
        let (signature, mut buffer) = (&self.generation.signature, Vec::new());
        let pattern = signature.stored_path(pattern.into(), &mut buffer)?;
        let subgoals = &self.generation.entry.subgoals;
        Ok(self.handles(|frames| {
            subgoals.for_each_instance(pattern, |leaf| {
                subgoals.evaluating_at(leaf, self.instant, frames)
            })
        }))
    }

    /// All subgoals that were evaluating, in the same order. It walks the whole trie and trusts no
    /// counter, so it serves to check [`instances_of`](Self::instances_of), which is faster.
    pub fn subgoals(&self) -> Vec<Subgoal> {
        let subgoals = &self.generation.entry.subgoals;
        let nodes = subgoals.trie.walk(subgoals.root.get());
        self.handles(|frames| {
            nodes.for_each(|(node, _)| subgoals.evaluating_at(node, self.instant, frames))
        })
    }

    /// Of the frames that `find` lists, in the order of their ids.
    fn handles(&self, find: impl FnOnce(&mut Vec<FrameId>)) -> Vec<Subgoal> {
        Found::with(|Found(frames)| {
            find(frames);
            frames.sort_unstable_by_key(|frame| frame.word());
            let handle = |frame| Subgoal {
                generation: self.generation.clone(),
                frame,
            };
            frames.drain(..).map(handle).collect()
        })
    }
}

impl Drop for Snapshot {
    fn drop(&mut self) {
        self.generation.entry.subgoals.close_snapshot(self.instant);
    }
}

impl fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Snapshot").field(&self.instant).finish()
    }
}
