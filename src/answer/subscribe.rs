//! Feeding a subsumed or pruned frame from its producer.
//!
//! The producer's timestamp is read under its lock, in the same step that makes the frame a
//! subscriber. An answer stamped up to then is retrieved by the subscriber, and a later one is
//! handed over by its adder, so each arrives once. When the producer is pruned in its turn, the
//! frame subscribes to the new one and skips the rows that it has.
//!
//! A producer that has completed is followed with no lock. The reader fills a new feed unseen, and
//! publishes it. If the frame has a feed, the reader first seals its list against whoever is still
//! writing there, and the new list starts with the same answers, so that consumers keep their places.

use super::deliver::{Buffers, Subscriber};
use super::feed::Locked;
use super::retrieve::Past;
use super::{Feed, FrameId, State, TableEntry};
use crate::Error;
use crate::sync::{Acquire, Guard, Relaxed, Release, pin};
use crate::trie::{Id, Need};

impl TableEntry {
    /// Makes the list of `frame` follow `producer`, or a later producer.
    #[inline]
    pub(super) fn follow(
        &self,
        frame: FrameId,
        producer: FrameId,
        state: State,
    ) -> Result<(), Error> {
        let feed = self.feed(frame);
        // Acquire: pairs with the Release in `subscribe`, for the earlier answers, or for the seal
        // that kept them out.
        let follows = feed.filter(|feed| feed.source.load(Acquire) == producer.word());
        match state {
            State::Complete if follows.is_some_and(|feed| !feed.list.extent().is_sealed) => Ok(()),
            State::Complete => self.follow_completed(frame, feed, producer),
            _ if follows.is_some() => Ok(()),
            _ => self.subscribe(frame, self.feed_or_new(frame, Need::Essential)?),
        }
    }

    fn follow_completed(
        &self,
        frame: FrameId,
        feed: Option<&Feed>,
        producer: FrameId,
    ) -> Result<(), Error> {
        if let Some(feed) = feed {
            let fill = || self.last_feed(frame, Some(feed), producer);
            return feed.last.get_or_try_set(fill).map(drop);
        }
        if self.list_len(producer) == 0 {
            return Ok(());
        }
        let fill = || self.last_feed(frame, None, producer);
        self.subgoals.frame(frame).answers.get_or_try_set(fill)?;
        // Another consumer may have published an empty feed first.
        self.follow(frame, producer, State::Complete)
    }

    /// A feed that is not published, with the answers of `earlier` and those of a complete producer.
    fn last_feed(
        &self,
        frame: FrameId,
        earlier: Option<&Feed>,
        producer: FrameId,
    ) -> Result<Id<Feed>, Error> {
        let id = self.feeds.allocate(self.account(), Need::Essential)?;
        let (feed, guard) = (self.feeds.get(id), &pin());
        if let Some(Feed { list, .. }) = earlier {
            let len = list.seal();
            let answers = list.get(0..len, guard);
            (feed.list).extend(len, answers, self.account(), Need::Essential, guard)?;
        }
        if let Some(source) = self.feed(producer) {
            let past = Past {
                frame: producer,
                feed: source,
                until: source.list.len() as u32,
            };
            let mut locked = Locked::default();
            let filled = Buffers::with(|buffers| {
                buffers.goal.load(self, frame);
                self.catch_up(feed, &mut locked, past, buffers, guard)
            });
            (self.account()).refund(locked.seen.map_or(0, |seen| seen.allocation_size()));
            filled?;
        }
        feed.source.store(producer.word(), Relaxed);
        Ok(id)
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
        Buffers::with(|buffers| {
            buffers.goal.load(self, frame);
            locked.since = if state.is_evaluating() {
                let mut source_locked = source.locked.lock();
                source_locked.decisive |= buffers.goal.decisive_positions();
                source_locked.subscribers.push(frame);
                source.list.len() as u32
            } else {
                source.list.len() as u32
            };
            let past = Past {
                frame: producer,
                feed: source,
                until: locked.since,
            };
            if past.until == 0 && feed.list.len() == 0 {
                return Ok(());
            }
            self.catch_up(feed, &mut locked, past, buffers, &pin())
        })?;
        // Release: pairs with the Acquire in `follow`.
        feed.source.store(producer.word(), Release);
        Ok(())
    }

    /// Lists the producer's earlier answers for the goal in `buffers`.
    fn catch_up(
        &self,
        feed: &Feed,
        locked: &mut Locked,
        past: Past,
        buffers: &mut Buffers,
        guard: &Guard,
    ) -> Result<(), Error> {
        let Buffers {
            goal,
            backlog,
            offered,
            listed,
        } = buffers;
        let goal = &goal.path;
        self.retrieve(past, goal, backlog, guard);
        let mut subscriber = Subscriber { feed, locked, goal };
        if feed.list.len() > 0 {
            self.remember_rows(&mut subscriber, listed, guard);
        } else if backlog.iter().all(|earlier| earlier.is_instance) {
            let leaves = backlog.iter().map(|earlier| earlier.leaf);
            subscriber.locked.seen = None;
            return (feed.list)
                .extend(
                    backlog.len(),
                    leaves,
                    self.account(),
                    Need::Essential,
                    guard,
                )
                .map(drop);
        }
        backlog.iter().try_for_each(|earlier| {
            let fit = offered.of_leaf(self, goal, earlier.leaf);
            self.deliver(&mut subscriber, earlier.leaf, fit, offered, listed, guard)
                .map(drop)
        })
    }
}
