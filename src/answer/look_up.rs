//! Finding which of a batch's paths may be new.
//!
//! All are looked up before any is inserted. Look-ups have no atomic write between them, so the
//! processor overlaps their cache misses, and the insertions then find what they need in the cache.
//!
//! The first time that the unnamed owner repeats an answer, alone or among siblings, its slot is
//! marked. Such look-ups then end at the slot, and leave the leaf alone.

use super::paths::Paths;
use super::store::{Candidate, Storer, are_equal};
use super::trie::{Cursor, GROUP, Junction, Owner};
use crate::Error;
use crate::term::Symbol;
use crate::trie::{Home, Marks, TINY};

/// Whether there is such a path, and it is `stem` and one more symbol. All start with `common` ones.
#[inline(always)]
fn is_sibling(paths: &impl Paths, index: usize, stem: &[Symbol], common: usize) -> bool {
    index < paths.count() && {
        let path = paths.path(index);
        // For short paths the comparison unrolls, and skipping would cost more.
        let skip = if stem.len() > 2 { common } else { 0 };
        path.len() == stem.len() + 1 && are_equal(&stem[skip..], &path[skip..])
    }
}

/// The first path from `index` on that is not a marked sibling. Apart, it keeps all in registers.
#[inline(never)]
fn skip_marked(
    paths: &impl Paths,
    mut index: usize,
    stem: &[Symbol],
    common: usize,
    marks: Marks,
) -> usize {
    while is_sibling(paths, index, stem, common) && marks.has(paths.path(index)[stem.len()]) {
        index += 1;
    }
    index
}

/// Whether the paths are short from `depth` on, and a sample shows that neighbours go to slots that
/// are far apart.
#[inline]
fn are_scattered(paths: &impl Paths, depth: usize) -> bool {
    const SAMPLE: usize = 8;
    const NEAR: u64 = if TINY { 0 } else { 8 };
    let is_far = |at: usize| {
        let [one, other] = [at - 1, at].map(|at| &paths.path(at)[depth..]);
        one.len() <= 3 && one[0].ordinal().abs_diff(other[0].ordinal()) > NEAR
    };
    paths.count() >= SAMPLE && (1..SAMPLE).filter(|&at| is_far(at)).count() > SAMPLE / 2
}

impl<'a> Storer<'a> {
    #[inline(always)]
    pub(super) fn look_up_single(&self, path: &[Symbol]) -> Result<Option<Candidate>, Error> {
        let stem = &path[..path.len() - 1];
        let end = (self.trie).walk(self.trie.cursor(self.root), stem, self.guard);
        self.look_up_last(end, self.junction_at(end, stem).as_ref(), 0, path)
    }

    /// Makes a candidate of each path that has no timestamp. All start with `common` symbols.
    #[inline(always)]
    pub(super) fn look_up(
        &self,
        paths: &impl Paths,
        common: usize,
        candidates: &mut Vec<Candidate>,
    ) -> Result<(), Error> {
        let (trie, guard) = (self.trie, self.guard);
        let start = trie.walk(trie.cursor(self.root), &paths.path(0)[..common], guard);
        let first = trie.junction(start, guard);
        let is_cold = first.is_some() && are_scattered(paths, start.depth) && trie.is_large();
        let (mut index, mut warm) = (0, if is_cold { 0 } else { usize::MAX });
        while index < paths.count() {
            if index >= warm
                && let Some(first) = &first
            {
                warm = paths.count().min(index + GROUP);
                trie.warm(first, (index..warm).map(|at| paths.path(at)), guard);
            }
            let path = paths.path(index);
            let stem = &path[..path.len() - 1];
            if is_sibling(paths, index + 1, stem, common) {
                index = self.look_up_siblings(paths, index, common, start, candidates)?;
                continue;
            }
            let next = match &first {
                Some(first) => trie.cross(first, path[start.depth], guard),
                None => Some(start),
            };
            let end = match next {
                Some(next) => trie.walk(next, path, guard),
                None => start,
            };
            if let Some(candidate) = self.candidate(index, end, path)? {
                candidates.push(candidate);
            }
            index += 1;
        }
        Ok(())
    }

    /// Looks up the paths from `index` on that differ only in their last symbols, and tells where
    /// they end. All pass `start`.
    #[inline(never)]
    fn look_up_siblings(
        self,
        paths: &impl Paths,
        mut index: usize,
        common: usize,
        start: Cursor<'a>,
        candidates: &mut Vec<Candidate>,
    ) -> Result<usize, Error> {
        let stem = paths.path(index);
        let stem = &stem[..stem.len() - 1];
        let end = self.trie.walk(start, stem, self.guard);
        let last = self.junction_at(end, stem);
        let marks =
            (last.as_ref().and_then(Junction::marks)).filter(|_| self.owner == Owner::UNNAMED);
        while is_sibling(paths, index, stem, common) {
            if let Some(marks) = marks
                && marks.has(paths.path(index)[stem.len()])
            {
                index = skip_marked(paths, index + 1, stem, common, marks);
                continue;
            }
            if let Some(candidate) =
                self.look_up_last(end, last.as_ref(), index, paths.path(index))?
            {
                candidates.push(candidate);
            }
            index += 1;
        }
        Ok(index)
    }

    /// The junction at the end of `stem`, if a walk got there and it is one.
    #[inline(always)]
    fn junction_at(&self, end: Cursor<'a>, stem: &[Symbol]) -> Option<Junction<'a>> {
        if end.depth == stem.len() {
            self.trie.junction(end, self.guard)
        } else {
            None
        }
    }

    /// Goes on from `end`, where a walk along all of `path` but its last symbol ended.
    #[inline(always)]
    fn look_up_last(
        &self,
        end: Cursor<'a>,
        junction: Option<&Junction<'a>>,
        index: usize,
        path: &[Symbol],
    ) -> Result<Option<Candidate>, Error> {
        let (trie, guard, symbol) = (self.trie, self.guard, path[path.len() - 1]);
        let Some(junction) = junction else {
            let is_last = end.depth + 1 == path.len();
            let end = if is_last {
                trie.walk(end, path, guard)
            } else {
                end
            };
            return self.candidate(index, end, path);
        };
        let home = trie
            .home(junction, symbol, guard)
            .filter(|_| self.owner == Owner::UNNAMED);
        if home.is_some_and(Home::is_marked) {
            return Ok(None);
        }
        let Some(leaf) = trie.cross(junction, symbol, guard) else {
            return Ok(Some(Candidate::new(index, end, end.record)));
        };
        let candidate = self.candidate(index, leaf, path)?;
        if let Some(home) = home.filter(|_| candidate.is_none()) {
            home.mark(leaf.record.id());
        }
        Ok(candidate)
    }

    #[inline(always)]
    fn candidate(
        &self,
        index: usize,
        end: Cursor<'a>,
        path: &[Symbol],
    ) -> Result<Option<Candidate>, Error> {
        let mut stamped = end.record;
        if end.depth == path.len() {
            stamped = self.own_leaf(stamped)?;
            if stamped.stamp() != 0 {
                return Ok(None);
            }
        }
        Ok(Some(Candidate::new(index, end, stamped)))
    }
}
