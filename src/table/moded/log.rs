//! The improvements that have been released, as a consumer reads them.
//!
//! A log always has each key's last released value, so one that starts reading late misses nothing.
//! Once half of its rows are superseded, it drops those.

use hashbrown::HashMap;

use super::Join;
use crate::sync::Arc;
use crate::term::{Symbol, term_end};
use crate::trie::TINY;

/// About how many rows are released or read together.
pub(super) const BATCH: usize = if TINY { 2 } else { 256 };
/// A log with no more rows than this keeps them all.
const FEW: usize = if TINY { 1 } else { 8 };

/// Some rows, back to back.
#[derive(Clone, Default)]
pub(crate) struct Improvements {
    pub(crate) rows: Vec<Symbol>,
    pub(crate) count: usize,
}

impl Improvements {
    /// Appends a row for each of a key's values.
    #[inline]
    pub(super) fn push_all(&mut self, join: &Join, key: &[Symbol], values: &[Symbol]) {
        match values {
            [_] => self.push(key, values),
            _ => join.members(values).for_each(|value| self.push(key, value)),
        }
    }

    #[inline]
    fn push(&mut self, key: &[Symbol], value: &[Symbol]) {
        self.rows.extend(key.iter().chain(value));
        self.count += 1;
    }

    /// Each row, as its first `keys` terms and the `values` terms after them.
    pub(super) fn iter(
        &self,
        (keys, values): (usize, usize),
    ) -> impl Iterator<Item = (&[Symbol], &[Symbol])> {
        let mut rest = &self.rows[..];
        let mut take = move |terms| {
            let end = (0..terms).fold(0, |at, _| term_end(rest, at));
            rest.split_off(..end).unwrap_or_default()
        };
        (0..self.count).map(move |_| (take(keys), take(values)))
    }

    fn bytes(&self) -> usize {
        size_of::<(u64, Self, [usize; 3])>() + self.rows.capacity() * size_of::<Symbol>()
    }
}

#[derive(Default)]
pub(super) struct Log {
    /// Each with its number, in order. All the rows that a key has at one time are in one.
    batches: Vec<(u64, Arc<Improvements>)>,
    next: u64,
    rows: usize,
    superseded: usize,
    /// Different keys may have given it rows with the same key, so it cannot tell what is superseded.
    pub(super) is_ambiguous: bool,
    pub(super) bytes: usize,
}

impl Log {
    /// `repeats` of the rows are of keys that it has had. `shape` is as for [`Improvements::iter`].
    pub(super) fn append(
        &mut self,
        batch: Arc<Improvements>,
        repeats: usize,
        shape: (usize, usize),
    ) {
        (self.rows, self.bytes) = (self.rows + batch.count, self.bytes + batch.bytes());
        self.batches.push((self.next, batch));
        (self.next, self.superseded) = (self.next + 1, self.superseded + repeats);
        if self.rows > FEW && 2 * self.superseded >= self.rows && !self.is_ambiguous {
            self.drop_superseded(shape);
        }
    }

    #[cold]
    fn drop_superseded(&mut self, shape: (usize, usize)) {
        let old = std::mem::take(&mut self.batches);
        let mut latest = HashMap::<_, _, foldhash::fast::FixedState>::default();
        for (number, batch) in &old {
            latest.extend(batch.iter(shape).map(|(key, _)| (key, number)));
        }
        (self.rows, self.superseded, self.bytes) = (0, 0, 0);
        for (number, batch) in &old {
            let mut kept = Improvements::default();
            for (key, value) in batch.iter(shape).filter(|(key, _)| latest[key] == number) {
                kept.push(key, value);
            }
            if kept.count > 0 {
                (self.rows, self.bytes) = (self.rows + kept.count, self.bytes + kept.bytes());
                self.batches.push((*number, Arc::new(kept)));
            }
        }
    }

    pub(super) fn batches(&self) -> impl Iterator<Item = &Improvements> {
        self.batches.iter().map(|(_, batch)| &**batch)
    }

    #[cfg(feature = "evaluate")]
    pub(super) fn has_from(&self, first: u64) -> bool {
        self.batches
            .last()
            .is_some_and(|&(number, _)| number >= first)
    }

    /// The rows of some batches from the number `first` on, and the number after those.
    pub(super) fn read(&self, first: u64) -> Option<(Arc<Improvements>, u64)> {
        let start = self.batches.partition_point(|&(number, _)| number < first);
        let ((number, batch), later) = self.batches[start..].split_first()?;
        let (mut all, mut last) = (Arc::clone(batch), *number);
        for (number, batch) in later {
            if all.count + batch.count > BATCH {
                break;
            }
            let all = Arc::make_mut(&mut all);
            all.rows.extend_from_slice(&batch.rows);
            (all.count, last) = (all.count + batch.count, *number);
        }
        Some((all, last + 1))
    }
}
