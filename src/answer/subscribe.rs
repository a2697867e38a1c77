//! Feeding a subsumed or pruned frame from its producer.
//!
//! The producer's timestamp is read under its lock, in the same step that makes the frame a
//! subscriber. An answer stamped up to then is retrieved by the subscriber, and a later one is
//! handed over by its adder, so each arrives once. When the producer is pruned in its turn, the
//! frame subscribes to the new one and skips the rows that it has.

use std::hash::BuildHasher;

use hashbrown::HashTable;

use super::feed::Locked;
use super::goal::Goal;
use super::unify::{Fit, Matcher};
use super::{AnswerId, Feed, FrameId, State, TableEntry};
use crate::Error;
use crate::sync::{Acquire, Guard, Relaxed, Release, pin};
use crate::term::Symbol;
use crate::trie::{Need, TINY, Unifiable, scratch};

/// A producer with no more answers than this is scanned, not searched.
const FEW_ANSWERS: u32 = if TINY { 0 } else { 8 };

#[derive(Default)]
pub(super) struct Buffers {
    goal: Goal,
    /// The earlier answers that may unify: timestamp, leaf, and whether it is surely an instance.
    backlog: Vec<(u32, AnswerId, bool)>,
    pub(super) offered: Row,
    pub(super) listed: Row,
}

scratch!(Buffers);

/// The row that one answer gives to one goal.
#[derive(Default)]
pub(super) struct Row {
    symbols: Vec<Symbol>,
    path: Vec<Symbol>,
    matcher: Matcher,
}

impl Row {
    pub(super) fn of_path(&mut self, goal: &[Symbol], path: &[Symbol]) -> Fit {
        self.symbols.clear();
        self.matcher.unify(goal, path, &mut self.symbols)
    }

    fn of_leaf(&mut self, entry: &TableEntry, goal: &[Symbol], leaf: AnswerId) -> Fit {
        self.path.clear();
        entry.answers.append_path(leaf, &mut self.path);
        self.symbols.clear();
        self.matcher.unify(goal, &self.path, &mut self.symbols)
    }

    fn hash(&self) -> u64 {
        foldhash::quality::FixedState::default().hash_one(&self.symbols)
    }
}

/// One subscriber, locked.
pub(super) struct Subscriber<'a> {
    pub(super) feed: &'a Feed,
    pub(super) locked: &'a mut Locked,
    pub(super) goal: &'a [Symbol],
}

impl TableEntry {
    /// Makes the list of `frame` follow `producer`, or a later producer.
    #[inline]
    pub(super) fn follow(
        &self,
        frame: FrameId,
        producer: FrameId,
        state: State,
    ) -> Result<(), Error> {
        match self.feed(frame) {
            // Acquire: pairs with the Release in `subscribe`, for the earlier answers.
            Some(feed) if feed.source.load(Acquire) == producer.word() => Ok(()),
            None if matches!(state, State::Complete) => self.follow_completed(frame, producer),
            _ => self.subscribe(frame, self.feed_or_new(frame, Need::Essential)?),
        }
    }

    /// Fills a feed unseen and then publishes it, so that no other thread can be waited for.
    fn follow_completed(&self, frame: FrameId, producer: FrameId) -> Result<(), Error> {
        if self.answer_count(producer) == 0 {
            return Ok(());
        }
        self.subgoals.frame(frame).answers.get_or_try_set(|| {
            let id = self.feeds.allocate(self.account(), Need::Essential)?;
            self.subscribe(frame, self.feeds.get(id))?;
            Ok(id)
        })?;
        // Another consumer may have published an empty feed first.
        self.follow(frame, producer, State::Complete)
    }

    fn subscribe(&self, frame: FrameId, feed: &Feed) -> Result<(), Error> {
        let mut locked = feed.locked.lock();
        // Looked up again under the lock, so that the source never moves back.
        let (producer, state) = self.subgoals.producer(frame);
        if feed.source.load(Relaxed) == producer.word() {
            return Ok(());
        }
        feed.source.store(0, Relaxed);
        let source = self.feed_or_new(producer, Need::Essential)?;
        let guard = &pin();
        Buffers::with(|buffers| {
            let Buffers {
                goal,
                backlog,
                offered,
                listed,
            } = buffers;
            goal.load(self, frame);
            locked.since = if state.is_evaluating() {
                let mut source_locked = source.locked.lock();
                source_locked.decisive |= goal.decisive_positions();
                source_locked.subscribers.push(frame);
                source.list.len() as u32
            } else {
                source.list.len() as u32
            };
            let goal = &goal.path;
            self.retrieve(producer, source, locked.since, goal, backlog, guard);
            let mut subscriber = Subscriber {
                feed,
                locked: &mut locked,
                goal,
            };
            if feed.list.len() > 0 {
                self.remember_rows(&mut subscriber, listed, guard);
            } else if backlog.iter().all(|&(.., is_instance)| is_instance) {
                let leaves = backlog.iter().map(|&(_, leaf, _)| leaf);
                subscriber.locked.seen = None;
                return feed.list.extend(
                    backlog.len(),
                    leaves,
                    self.account(),
                    Need::Essential,
                    guard,
                );
            }
            backlog.iter().try_for_each(|&(_, leaf, _)| {
                let fit = offered.of_leaf(self, goal, leaf);
                self.deliver(&mut subscriber, leaf, fit, offered, listed, guard)
                    .map(drop)
            })
        })?;
        // Release: pairs with the Acquire in `follow`.
        feed.source.store(producer.word(), Release);
        Ok(())
    }

    /// Finds the producer's answers up to timestamp `until` that may unify with `goal`, in order.
    fn retrieve(
        &self,
        producer: FrameId,
        source: &Feed,
        until: u32,
        goal: &[Symbol],
        backlog: &mut Vec<(u32, AnswerId, bool)>,
        guard: &Guard,
    ) {
        backlog.clear();
        // The trie also holds other generators' answers. When searching it would cost more than
        // scanning the producer's own, they are scanned.
        let patience = (until as usize).saturating_mul(goal.len() + 1) + 64;
        let root = self
            .shared_root
            .as_ref()
            .and_then(|root| root.get())
            .filter(|_| until > FEW_ANSWERS);
        let searched = root.and_then(|root| {
            self.answers
                .search::<Unifiable>(root, goal, patience, guard, |leaf, path| {
                    let stamp = self.timestamp(producer, source, leaf, guard);
                    if (1..=until).contains(&stamp) {
                        backlog.push((
                            stamp,
                            leaf,
                            path.iter().all(|symbol| symbol.as_variable().is_none()),
                        ));
                    }
                })
        });
        if searched.is_some() {
            backlog.sort_unstable_by_key(|&(stamp, ..)| stamp);
        } else {
            backlog.clear();
            backlog.extend(
                (1..)
                    .zip(source.list.get(0..until as usize, guard))
                    .map(|(stamp, leaf)| (stamp, leaf, false)),
            );
        }
    }

    /// Lists an answer that gives the row `offered`, unless it does not fit or the row is there.
    pub(super) fn deliver(
        &self,
        subscriber: &mut Subscriber<'_>,
        leaf: AnswerId,
        fit: Fit,
        offered: &Row,
        listed: &mut Row,
        guard: &Guard,
    ) -> Result<bool, Error> {
        match fit {
            Fit::No => return Ok(false),
            Fit::Unifies => self.remember_rows(subscriber, listed, guard),
            Fit::Instance | Fit::TooLarge => {}
        }
        // A row that is too large is listed regardless, so that reading it gives the error.
        let mut seen = subscriber
            .locked
            .seen
            .as_mut()
            .filter(|_| fit != Fit::TooLarge)
            .map(|seen| (seen, offered.hash()));
        if let Some((seen, hash)) = &seen {
            let same_row = |&(other_hash, other): &(u64, AnswerId)| {
                other_hash == *hash
                    && listed.of_leaf(self, subscriber.goal, other) != Fit::TooLarge
                    && listed.symbols == offered.symbols
            };
            if seen.find(*hash, same_row).is_some() {
                return Ok(false);
            }
        }
        subscriber.feed.list.extend(
            1,
            std::iter::once(leaf),
            self.account(),
            Need::Essential,
            guard,
        )?;
        if let Some((seen, hash)) = &mut seen {
            self.remember(seen, *hash, leaf);
        }
        Ok(true)
    }

    /// Starts keeping track of which rows the list has.
    fn remember_rows(&self, subscriber: &mut Subscriber<'_>, listed: &mut Row, guard: &Guard) {
        let list = &subscriber.feed.list;
        subscriber.locked.seen.get_or_insert_with(|| {
            let mut seen = Box::default();
            for leaf in list.get(0..list.len(), guard) {
                listed.of_leaf(self, subscriber.goal, leaf);
                self.remember(&mut seen, listed.hash(), leaf);
            }
            seen
        });
    }

    fn remember(&self, seen: &mut HashTable<(u64, AnswerId)>, hash: u64, leaf: AnswerId) {
        let before = seen.allocation_size();
        seen.insert_unique(hash, (hash, leaf), |&(hash, _)| hash);
        if seen.allocation_size() > before {
            self.account().charge(seen.allocation_size() - before);
        }
    }
}
