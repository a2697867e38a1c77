//! What takes boxcar's place under `--cfg loom`, where boxcar works only inside a model.
//!
//! loom does not see it. Whoever uses an index has it from an atomic or a lock that loom does see.

use std::ops::Index;
use std::sync::OnceLock;

use super::{Relaxed, Tally};

type Places<T> = Box<[OnceLock<T>]>;

/// Bucket `n` has `2^n` places.
pub(crate) struct AppendVec<T> {
    buckets: Places<Places<T>>,
    /// How many places have been given out. The last few may not be filled yet.
    len: Tally,
    filled: Tally,
}

/// The bucket of an index, and its place there.
fn locate(index: usize) -> Option<(usize, usize)> {
    let number = index.checked_add(1)?;
    let bucket = number.ilog2() as usize;
    Some((bucket, number - (1 << bucket)))
}

fn vacant<T>(len: usize) -> Places<T> {
    (0..len).map(|_| OnceLock::new()).collect()
}

impl<T> AppendVec<T> {
    pub(crate) fn new() -> Self {
        Self {
            buckets: vacant(usize::BITS as usize),
            len: Tally::new(0),
            filled: Tally::new(0),
        }
    }

    /// Returns the value's index.
    pub(crate) fn push(&self, value: T) -> usize {
        let index = self.len.fetch_add(1, Relaxed);
        let (bucket, place) = locate(index).expect("memory runs out sooner");
        self.buckets[bucket].get_or_init(|| vacant(1 << bucket))[place].get_or_init(|| value);
        self.filled.fetch_add(1, Relaxed);
        index
    }

    pub(crate) fn get(&self, index: usize) -> Option<&T> {
        let (bucket, place) = locate(index)?;
        self.buckets[bucket].get()?[place].get()
    }

    pub(crate) fn count(&self) -> usize {
        self.filled.load(Relaxed)
    }

    #[cfg(feature = "evaluate")]
    pub(crate) fn iter(&self) -> impl Iterator<Item = (usize, &T)> {
        (0..self.len.load(Relaxed)).filter_map(|index| Some((index, self.get(index)?)))
    }
}

impl<T> Index<usize> for AppendVec<T> {
    type Output = T;

    fn index(&self, index: usize) -> &T {
        self.get(index).expect("an index that `push` returned")
    }
}

impl<T> FromIterator<T> for AppendVec<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        let all = Self::new();
        values.into_iter().for_each(|value| _ = all.push(value));
        all
    }
}
