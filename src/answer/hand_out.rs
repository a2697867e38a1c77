//! Handing a producer's new answers to the subscribers that they unify with.
//!
//! Those are found through the subgoal trie, so the others cost nothing. Neighbouring answers that
//! no subscriber can tell apart go as one run: one search, and one lock for each subscriber.

use super::deliver::{Buffers, Subscriber};
use super::paths::Paths;
use super::store::Candidate;
use super::unify::Fit;
use super::{FrameId, State, TableEntry, Wakeups};
use crate::Error;
use crate::sync::{Guard, Relaxed};
use crate::term::Symbol;
use crate::trie::{Need, Unifiable};

/// New answers with consecutive timestamps. If there are several, they are all constants, and each
/// is an instance of a subscriber's goal exactly if the first is.
struct Run<'a> {
    paths: &'a dyn Paths,
    answers: &'a [Candidate],
    first_stamp: u32,
}

/// Whether two paths are all constants, and the same at each decisive position.
#[inline(always)]
fn are_alike(paths: &impl Paths, [one, other]: [&Candidate; 2], decisive: u64) -> bool {
    let is_constant = |symbol: &Symbol| {
        paths.are_constants()
            || symbol.arity() == 0 && symbol.as_variable().is_none() && !symbol.is_shared()
    };
    let pairs = paths.path(one.index).iter().zip(paths.path(other.index));
    pairs.enumerate().all(|(position, (a, b))| {
        is_constant(a) && is_constant(b) && (a == b || decisive >> position.min(63) & 1 == 0)
    })
}

impl TableEntry {
    /// The candidates are the new answers, stamped from `first_stamp` on. `decisive` is as
    /// it was when they were stamped, since a later subscriber retrieves them for itself.
    #[inline(never)]
    pub(super) fn hand_out(
        &self,
        producer: FrameId,
        (paths, candidates): (&impl Paths, &[Candidate]),
        mut first_stamp: u32,
        decisive: u64,
        wakeups: &mut Wakeups,
        guard: &Guard,
    ) {
        let subgoals = &self.subgoals;
        let Some(root) = subgoals.root.get() else {
            return;
        };
        let alike = |a: &_, b: &_| are_alike(paths, [a, b], decisive);
        Buffers::with(|buffers| {
            for answers in candidates.chunk_by(alike) {
                let run = Run {
                    paths,
                    answers,
                    first_stamp,
                };
                let visit = |leaf, goal: &[Symbol]| {
                    for frame in subgoals.frames_at(leaf) {
                        let state = subgoals.frame(frame).unstamped_state();
                        let consumes = matches!(state, State::Pruned(_) | State::Subsumed(_));
                        let Some(feed) = consumes.then(|| self.feed(frame)).flatten() else {
                            continue;
                        };
                        let locked = &mut *feed.locked.lock();
                        if feed.source.load(Relaxed) != producer.word() {
                            continue;
                        }
                        let subscriber = Subscriber { feed, locked, goal };
                        match self.deliver_run(subscriber, &run, buffers, guard) {
                            Ok(false) => continue,
                            Ok(true) => {}
                            // Its consumers subscribe again, and get the answers or the error.
                            Err(_) => feed.source.store(0, Relaxed),
                        }
                        locked.wakers.take(wakeups);
                    }
                };
                let path = paths.path(answers[0].index);
                subgoals.trie.search::<Unifiable>(root, path, visit);
                first_stamp += answers.len() as u32;
            }
        });
    }

    /// Lists those that the subscriber has not retrieved for itself. Returns whether there were any.
    fn deliver_run(
        &self,
        mut subscriber: Subscriber<'_>,
        run: &Run<'_>,
        Buffers {
            offered, listed, ..
        }: &mut Buffers,
        guard: &Guard,
    ) -> Result<bool, Error> {
        let retrieved = (subscriber.locked.since + 1).saturating_sub(run.first_stamp);
        let answers = run.answers.get(retrieved as usize..).unwrap_or_default();
        let mut any = false;
        for answer in answers {
            let fit = offered.of_path(self, subscriber.goal, run.paths.path(answer.index));
            if fit == Fit::Instance && subscriber.locked.seen.is_none() {
                let (list, leaves) = (&subscriber.feed.list, answers.iter().map(Candidate::leaf));
                list.extend(
                    answers.len(),
                    leaves,
                    self.account(),
                    Need::Essential,
                    guard,
                )?;
                return Ok(true);
            }
            any |= self.deliver(&mut subscriber, answer.leaf(), fit, offered, listed, guard)?;
        }
        Ok(any)
    }
}
