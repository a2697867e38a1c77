//! Releasing improvements to the consumers in a subgoal's component, and reading them.
//!
//! A key is released under its shard's lock, so a log has its values in the order in which it had them.
//! A subsumed consumer has a log of its own, which is fed through the subgoal trie.

use hashbrown::HashMap;

use super::join::Priority;
use super::log::{BATCH, Improvements, Log};
use super::{Logs, Values};
use crate::Error;
use crate::answer::{Fit, FrameId, Matcher, Wakeups, substitute};
use crate::sync::Arc;
use crate::table::generation::Generation;
use crate::table::{Consumer, Generator, Subgoal};
use crate::term::Symbol;
use crate::trie::Unifiable;

/// How many keys have been released, and how many of them not for the first time.
#[derive(Clone, Copy, Default)]
pub(crate) struct Released {
    pub(crate) keys: usize,
    pub(crate) repeats: usize,
}

impl std::ops::AddAssign for Released {
    fn add_assign(&mut self, other: Self) {
        (self.keys, self.repeats) = (self.keys + other.keys, self.repeats + other.repeats);
    }
}

/// Turns a producer's rows into those of the goals that it subsumes.
struct Narrower<'a> {
    generation: &'a Generation,
    shape: (usize, usize),
    goal: Vec<Symbol>,
    answer: Vec<Symbol>,
    matcher: Matcher,
    /// By frame, with whether an answer had to be instantiated for it.
    batches: HashMap<u32, (FrameId, Improvements, bool), foldhash::fast::FixedState>,
}

impl<'a> Narrower<'a> {
    fn new(generation: &'a Generation, producer: FrameId, values: &Values) -> Self {
        let mut goal = Vec::new();
        generation.entry.subgoals.append_goal(producer, &mut goal);
        Self {
            generation,
            shape: values.shape,
            goal,
            answer: Vec::new(),
            matcher: Matcher::default(),
            batches: HashMap::default(),
        }
    }

    /// Calls `offer` with each row's answer loaded.
    fn for_each(&mut self, batch: &Improvements, mut offer: impl FnMut(&mut Self, &[Symbol])) {
        let (mut answer, mut start) = (std::mem::take(&mut self.answer), 0);
        for (key, value) in batch.iter(self.shape) {
            let row = &batch.rows[start..][..key.len() + value.len()];
            start += row.len();
            answer.clear();
            substitute(&self.goal, row, &mut answer);
            offer(self, &answer);
        }
        self.answer = answer;
    }

    fn offer(&mut self, (frame, goal): (FrameId, &[Symbol]), answer: &[Symbol]) {
        let new = || (frame, Improvements::default(), false);
        let (_, batch, is_ambiguous) = self.batches.entry(frame.word()).or_insert_with(new);
        let fit = (self.matcher).unify(
            self.generation.entry.shared_terms(),
            goal,
            answer,
            &mut batch.rows,
        );
        batch.count += usize::from(matches!(fit, Fit::Instance | Fit::Unifies));
        *is_ambiguous |= fit == Fit::Unifies;
    }

    /// Appends what has been offered to the subscribers' logs, and gives each that got some to `fed`.
    fn deliver(&mut self, logs: &mut Logs, are_repeats: bool, mut fed: impl FnMut(FrameId)) {
        let entry = &self.generation.entry;
        for (word, (frame, batch, is_ambiguous)) in self.batches.drain() {
            let Some(log) = logs.subscribers.get_mut(&word).filter(|_| batch.count > 0) else {
                continue;
            };
            log.is_ambiguous |= is_ambiguous;
            let shape = (entry.subgoals.width(frame) - self.shape.1, self.shape.1);
            let (before, repeats) = (log.bytes, if are_repeats { batch.count } else { 0 });
            log.append(Arc::new(batch), repeats, shape);
            let bytes = logs.bytes - before + log.bytes;
            entry.account().settle(&mut logs.bytes, bytes);
            fed(frame);
        }
    }
}

impl Generator {
    /// Lets [`Consumer::poll_improvements`] give the keys that have changed since it was last called,
    /// and wakes the consumers. The longer an engine waits with it, the fewer values they are given
    /// that are overtaken later.
    pub fn release_improvements(&self) {
        self.release(None, Priority::LAST);
    }

    /// How many shards it has, each of which a thread can release by itself.
    #[cfg(feature = "evaluate")]
    pub(crate) fn shards(&self) -> usize {
        let Subgoal { generation, frame } = self.subgoal();
        generation
            .values_of(*frame)
            .map_or(0, |values| values.shards.len())
    }

    /// The priority of its best key that has not been released.
    #[cfg(feature = "evaluate")]
    pub(crate) fn best_unreleased(&self) -> Option<Priority> {
        let Subgoal { generation, frame } = self.subgoal();
        let values = generation.values_of(*frame)?;
        values
            .shards
            .iter()
            .filter_map(|shard| shard.lock().best())
            .min()
    }

    /// Releases the keys whose priority is at most `until`, of one shard or of all. Also gives the
    /// priority of the best that those have left.
    pub(crate) fn release(
        &self,
        only: Option<usize>,
        until: Priority,
    ) -> (Released, Option<Priority>) {
        let Subgoal { generation, frame } = self.subgoal();
        let (mut released, mut left, mut wakeups) = (Released::default(), None, Wakeups::default());
        let (Some(values), Some(join)) = (generation.values_of(*frame), self.join()) else {
            return (released, left);
        };
        for number in only.map_or(0..values.shards.len(), |only| only..only + 1) {
            let mut shard = values.shards[number].lock();
            for places in shard.take_due(until).chunks(BATCH) {
                let (mut batch, mut repeats) = (Improvements::default(), 0);
                batch
                    .rows
                    .reserve_exact(places.len() * (values.shape.0 + values.shape.1));
                for &place in places {
                    let Some(is_repeat) = shard.release(place) else {
                        continue;
                    };
                    batch.push_all(join, shard.key(place), shard.value(place));
                    (released.keys, repeats) =
                        (released.keys + 1, repeats + usize::from(is_repeat));
                }
                released.repeats += repeats;
                if batch.count > 0 {
                    self.log(&values, batch, repeats, &mut wakeups);
                }
            }
            left = left.into_iter().chain(shard.best()).min();
        }
        if released.keys > 0 {
            generation.entry.take_wakers(*frame, &mut wakeups);
        }
        (released, left)
    }

    fn log(&self, values: &Values, batch: Improvements, repeats: usize, wakeups: &mut Wakeups) {
        let Subgoal { generation, frame } = self.subgoal();
        let (logs, subgoals) = (&mut *values.logs.lock(), &generation.entry.subgoals);
        if let Some(root) = subgoals.root.get().filter(|_| !logs.subscribers.is_empty()) {
            let mut narrower = Narrower::new(generation, *frame, values);
            narrower.for_each(&batch, |narrower, answer| {
                subgoals
                    .trie
                    .search::<Unifiable>(root, answer, |leaf, goal| {
                        let is_subscriber =
                            |frame: &FrameId| logs.subscribers.contains_key(&frame.word());
                        for frame in subgoals.frames_at(leaf).filter(is_subscriber) {
                            narrower.offer((frame, goal), answer);
                        }
                    });
            });
            narrower.deliver(logs, repeats > 0, |fed| {
                generation.entry.take_wakers(fed, wakeups)
            });
        }
        let before = logs.own.bytes;
        logs.own.append(Arc::new(batch), repeats, values.shape);
        let bytes = logs.bytes - before + logs.own.bytes;
        generation.entry.account().settle(&mut logs.bytes, bytes);
    }
}

impl Consumer {
    /// Appends the [rows](crate#rows) of some values that it has not had, of a mode-directed subgoal
    /// that is being evaluated, and tells how many. These are for the consumers in the producer's own
    /// component: they may yet be overtaken, and the final ones come again as ordinary answers.
    ///
    /// It gets every key's last [released](Generator::release_improvements) value, and perhaps earlier
    /// ones before that. To wait for more, [register](Self::register) and then poll once again.
    ///
    /// # Errors
    /// As for [`poll`](Self::poll), or [`Error::OverBudget`]. Then it has not moved.
    pub fn poll_improvements(&mut self, rows: &mut Vec<Symbol>) -> Result<usize, Error> {
        let Some((producer, (batch, next))) = self.with_log(Log::read)? else {
            return Ok(0);
        };
        let start = rows.len();
        rows.extend_from_slice(&batch.rows);
        self.subgoal().expand(rows, start)?;
        self.had_or_new().improvements = Some((producer, next));
        Ok(batch.count)
    }

    /// The same, with no copy, and with shared symbols as they were added.
    #[cfg(feature = "evaluate")]
    pub(crate) fn claim_improvements(&mut self) -> Result<Option<Arc<Improvements>>, Error> {
        Ok(self.with_log(Log::read)?.map(|(producer, (batch, next))| {
            self.had_or_new().improvements = Some((producer, next));
            self.subgoal().symbols().give_away(&batch.rows);
            batch
        }))
    }

    #[cfg(feature = "evaluate")]
    pub(crate) fn has_improvements(&self) -> Result<bool, Error> {
        Ok((self.with_log(|log, next| log.has_from(next).then_some(()))?).is_some())
    }

    /// Looks at its log, and at its place there.
    fn with_log<T>(
        &self,
        look: impl FnOnce(&Log, u64) -> Option<T>,
    ) -> Result<Option<(FrameId, T)>, Error> {
        let Subgoal { generation, frame } = self.subgoal();
        let (producer, state) = generation.entry.subgoals.producer(*frame);
        let values = match producer == *frame {
            _ if generation.moded.is_none() || !state.is_evaluating() => None,
            true => generation.values_of(producer),
            // The producer may have to keep the order of its keys.
            false => generation.values_or_new_in(producer, 1)?,
        };
        let Some(values) = values else {
            return Ok(None);
        };
        let place = self.had().and_then(|had| had.improvements);
        let next = place
            .filter(|place| place.0 == producer)
            .map_or(0, |place| place.1);
        let logs = &mut *values.logs.lock();
        if producer != *frame && !logs.is_closed && !logs.subscribers.contains_key(&frame.word()) {
            self.subscribe(Narrower::new(generation, producer, &values), logs);
        }
        let log = if producer == *frame {
            Some(&logs.own)
        } else {
            logs.subscribers.get(&frame.word())
        };
        Ok(log
            .and_then(|log| look(log, next))
            .map(|found| (producer, found)))
    }

    #[cold]
    fn subscribe(&self, mut narrower: Narrower, logs: &mut Logs) {
        let (Subgoal { generation, frame }, mut goal) = (self.subgoal(), Vec::new());
        generation.entry.subgoals.append_goal(*frame, &mut goal);
        logs.subscribers.insert(frame.word(), Log::default());
        let own = std::mem::take(&mut logs.own);
        for batch in own.batches() {
            narrower.for_each(batch, |narrower, answer| {
                narrower.offer((*frame, &goal), answer)
            });
            narrower.deliver(logs, false, |_| ());
        }
        logs.own = own;
    }
}
