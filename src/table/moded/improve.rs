//! Giving a key a better value.
//!
//! A join that may take time, or is the engine's, runs between two visits to the key's shard. The
//! second stores the result only if the key's version is still that of the first.

use super::join::Quick;
use super::shard::{Place, Shard, hash};
use super::{Join, Values, Version};
use crate::Error;
use crate::answer::{Matcher, path_of};
use crate::sync::stripe;
use crate::table::{Added, Generator, Subgoal};
use crate::term::{Missing, Symbol, TermRef, are_constants, check_terms, scratch, term_end};

/// A row on its way to its shard.
#[derive(Clone, Copy)]
struct Offer {
    hash: u64,
    index: usize,
    /// Where its key starts, where its value does, and where that ends.
    bounds: [usize; 3],
}

#[derive(Default)]
struct Buffers {
    /// The rows with their keys in compact form, unless they are all constants.
    rows: Vec<Symbol>,
    /// By shard.
    offers: Vec<Vec<Offer>>,
    /// Those that are to be joined with no lock held.
    slow: Vec<Offer>,
    improved: Vec<usize>,
    places: Vec<Place>,
}

scratch!(Buffers);

/// A generator's values.
#[derive(Clone, Copy)]
struct Improver<'a> {
    subgoal: &'a Subgoal,
    join: &'a Join,
    values: &'a Values,
}

/// How an exchange of a key's value went.
#[derive(PartialEq, Eq)]
enum Exchange {
    Done,
    /// Another thread has changed the key.
    Stale,
    Ended,
}

impl Improver<'_> {
    /// Checks the rows, and sorts them by shard. Returns whether they have been copied to the buffer.
    fn sort(self, (rows, count): (&[Symbol], usize), buffers: &mut Buffers) -> Result<bool, Error> {
        let symbols = &self.subgoal.generation.signature.symbols;
        let (keys, width) = (
            self.values.shape.0,
            self.values.shape.0 + self.values.shape.1,
        );
        buffers
            .offers
            .resize_with(buffers.offers.len().max(self.values.shards.len()), Vec::new);
        buffers.offers.iter_mut().for_each(Vec::clear);
        let mut offer = |index, key: &[Symbol], bounds| {
            let hash = hash(key);
            buffers.offers[self.values.shard_of(hash)].push(Offer {
                hash,
                index,
                bounds,
            });
        };
        if count.checked_mul(width) == Some(rows.len()) && are_constants(symbols.id(), rows) {
            for (index, row) in rows.chunks_exact(width).enumerate() {
                let start = index * width;
                offer(index, &row[..keys], [start, start + keys, start + width]);
            }
            return Ok(false);
        }
        let (mut start, mut compact) = (0, Vec::new());
        buffers.rows.clear();
        for index in 0..count {
            let end = check_terms(symbols.id(), rows, start, width)?;
            let middle = (0..keys).fold(start, |at, _| term_end(rows, at));
            compact.clear();
            let key = symbols.compact_into(&rows[start..middle], &mut compact, Missing::Add)?;
            let first = buffers.rows.len();
            buffers.rows.extend(key.iter().chain(&rows[middle..end]));
            offer(index, key, [first, first + key.len(), buffers.rows.len()]);
            start = end;
        }
        match start < rows.len() {
            true => Err(Error::Malformed {
                position: start,
                reason: "symbols follow the last row",
            }),
            false => Ok(true),
        }
    }

    /// Returns false if the subgoal takes no more values.
    fn improve(self, given: (&[Symbol], usize), buffers: &mut Buffers) -> Result<bool, Error> {
        let rows = match self.sort(given, buffers)? {
            true => &buffers.rows[..],
            false => given.0,
        };
        let account = self.subgoal.generation.entry.account();
        let parts = |Offer {
                         bounds: [start, middle, end],
                         ..
                     }| (&rows[start..middle], &rows[middle..end]);
        buffers.slow.clear();
        // Threads start at different shards, so as not to follow each other through them.
        let shards = self.values.shards.len();
        for number in (0..shards).map(|number| (number + 3 * usize::from(stripe().0)) % shards) {
            if buffers.offers[number].is_empty() {
                continue;
            }
            let shard = &mut *self.values.shards[number].lock();
            if shard.is_final {
                return Ok(false);
            }
            shard.warm(
                buffers.offers[number].iter().map(|offer| offer.hash),
                &mut buffers.places,
            );
            for &offer in &buffers.offers[number] {
                let (key, value) = parts(offer);
                match self.improve_quickly(shard, (key, offer.hash), value)? {
                    Some(true) => buffers.improved.push(offer.index),
                    Some(false) => {}
                    None => buffers.slow.push(offer),
                }
            }
            shard.settle_account(account);
        }
        for &offer in &buffers.slow {
            let (key, value) = parts(offer);
            match self.improve_slowly(key, value)? {
                Added::New => buffers.improved.push(offer.index),
                Added::Repeated => {}
                Added::Pruned => return Ok(false),
            }
        }
        Ok(true)
    }

    /// Whether the key has changed, or `None` if the join cannot run under the lock.
    #[inline(always)]
    fn improve_quickly(
        self,
        shard: &mut Shard,
        (key, hash): (&[Symbol], u64),
        value: &[Symbol],
    ) -> Result<Option<bool>, Error> {
        let (place, sum);
        let value = match shard.find(key, hash) {
            None => {
                place = shard.insert(key, hash)?;
                value
            }
            Some(found) => {
                place = found;
                match self.join.quick(shard.value(place), value) {
                    Quick::Keep => return Ok(Some(false)),
                    Quick::Unknown => return Ok(None),
                    Quick::Take => value,
                    Quick::Become(symbol) => {
                        sum = [symbol];
                        &sum
                    }
                }
            }
        };
        self.set(shard, place, value);
        Ok(Some(true))
    }

    #[inline(always)]
    fn set(self, shard: &mut Shard, place: Place, value: &[Symbol]) {
        let Subgoal { generation, frame } = self.subgoal;
        let priority = self.join.priority(&generation.signature.symbols, value);
        let version = shard.set(place, value, priority);
        generation.note_version(*frame, version, shard.key(place));
    }

    fn improve_slowly(self, key: &[Symbol], value: &[Symbol]) -> Result<Added, Error> {
        let (symbols, mut joined) = (&self.subgoal.generation.signature.symbols, Vec::new());
        loop {
            joined.clear();
            let version = self.read(key, &mut joined);
            if version == Version::NONE {
                return Ok(Added::Pruned);
            }
            if !self.join.combine(symbols, &mut joined, 0, value)? {
                return Ok(Added::Repeated);
            }
            self.check(key, &joined)?;
            match self.exchange(key, version, &joined)? {
                Exchange::Done => return Ok(Added::New),
                Exchange::Ended => return Ok(Added::Pruned),
                Exchange::Stale => {}
            }
        }
    }

    /// Fails unless these are a key and some values for it.
    fn check(self, key: &[Symbol], mut values: &[Symbol]) -> Result<(), Error> {
        let space = self.subgoal.generation.signature.symbols.id();
        let (mut row, (keys, arguments)) = (key.to_vec(), self.values.shape);
        loop {
            row.extend_from_slice(values);
            let end = check_terms(space, &row, 0, keys + arguments)?;
            values = &values[end - key.len()..];
            if values.is_empty() {
                return Ok(());
            }
            row.truncate(key.len());
        }
    }

    fn read(self, key: &[Symbol], values: &mut Vec<Symbol>) -> Version {
        let hash = hash(key);
        let shard = self.values.shards[self.values.shard_of(hash)].lock();
        shard.find(key, hash).map_or(Version::NONE, |place| {
            values.extend_from_slice(shard.value(place));
            shard.version(place)
        })
    }

    fn exchange(
        self,
        key: &[Symbol],
        version: Version,
        values: &[Symbol],
    ) -> Result<Exchange, Error> {
        let (hash, account) = (hash(key), self.subgoal.generation.entry.account());
        account.check(size_of_val(values))?;
        let shard = &mut *self.values.shards[self.values.shard_of(hash)].lock();
        let found = shard.find(key, hash);
        if shard.is_final {
            return Ok(Exchange::Ended);
        }
        if found.map_or(Version::NONE, |place| shard.version(place)) != version {
            return Ok(Exchange::Stale);
        }
        let place = found.map_or_else(|| shard.insert(key, hash), Ok)?;
        self.set(shard, place, values);
        shard.settle_account(account);
        Ok(Exchange::Done)
    }
}

impl Generator {
    /// `None` if it has ended.
    fn with_values<T>(
        &self,
        work: impl FnOnce(Improver) -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        let (subgoal, join) = (self.subgoal(), self.join().ok_or(Error::NotModed)?);
        let values = subgoal.generation.values_or_new(subgoal.frame)?;
        (values.as_deref().map(|values| {
            work(Improver {
                subgoal,
                join,
                values,
            })
        }))
        .transpose()
    }

    /// As [`add_rows`](Self::add_rows), for a mode-directed table.
    #[inline(never)]
    pub(in crate::table) fn improve(
        &self,
        rows: &[Symbol],
        count: usize,
        on_new: impl FnMut(usize),
    ) -> Result<Added, Error> {
        self.subgoal().generation.entry.account().check(0)?;
        let added = self.with_values(|improver| {
            Buffers::with(|buffers| {
                buffers.improved.clear();
                let is_open = improver.improve((rows, count), buffers)?;
                buffers.improved.iter().copied().for_each(on_new);
                Ok(match (is_open, buffers.improved.is_empty()) {
                    (false, _) => Added::Pruned,
                    (true, true) => Added::Repeated,
                    (true, false) => Added::New,
                })
            })
        });
        Ok(added?.unwrap_or(Added::Pruned))
    }

    /// As [`add_answer`](Self::add_answer), for a mode-directed table.
    #[inline(never)]
    pub(in crate::table) fn improve_by_answer(&self, answer: TermRef) -> Result<Added, Error> {
        let Subgoal { generation, frame } = self.subgoal();
        let (mut goal, mut row, entry) = (Vec::new(), Vec::new(), &generation.entry);
        entry.subgoals.append_goal(*frame, &mut goal);
        let is_instance = (generation.signature.symbols).with_compact(
            generation.signature.arguments(answer)?,
            |answer| {
                Ok(Matcher::default().match_instance(
                    entry.shared_terms(),
                    &goal,
                    path_of(answer),
                    &mut row,
                ))
            },
        );
        is_instance?.then_some(()).ok_or(Error::NotAnInstance)?;
        self.improve(&row, 1, |_| ())
    }

    /// Runs `work` on the compact form of a key, which is the first terms of a row.
    fn with_key<T>(
        &self,
        key: &[Symbol],
        work: impl FnOnce(Improver, &[Symbol]) -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        let symbols = &self.subgoal().generation.signature.symbols;
        self.with_values(|improver| {
            let position = check_terms(symbols.id(), key, 0, improver.values.shape.0)?;
            if position < key.len() {
                let reason = "symbols follow the key";
                return Err(Error::Malformed { position, reason });
            }
            symbols.with_compact(key, |key| work(improver, key))
        })
    }

    /// Appends the present value of a key, and tells its version. The key is a [row](crate#rows) without
    /// its value. A key that has several values has them back to back, as they were given.
    ///
    /// # Errors
    /// [`Error::NotModed`], or as for [`add_rows`](Self::add_rows).
    pub fn value_of(&self, key: &[Symbol], values: &mut Vec<Symbol>) -> Result<Version, Error> {
        let start = values.len();
        let version = self.with_key(key, |improver, key| Ok(improver.read(key, values)))?;
        self.subgoal().symbols().give_away(&values[start..]);
        Ok(version.unwrap_or(Version::NONE))
    }

    /// Gives a key one or more values in place of all that it has, if it still has this version. Each
    /// has its variables numbered on from the key's. `None` means that another thread has changed the
    /// key, so that the engine must [look](Self::value_of) and join again.
    ///
    /// # Errors
    /// As for [`value_of`](Self::value_of). Then the key keeps its value.
    pub fn replace_value(
        &self,
        key: &[Symbol],
        version: Version,
        values: &[Symbol],
    ) -> Result<Option<Added>, Error> {
        let exchange = self.with_key(key, |improver, key| {
            improver.check(key, values)?;
            improver.exchange(key, version, values)
        });
        Ok(match exchange?.unwrap_or(Exchange::Ended) {
            Exchange::Done => Some(Added::New),
            Exchange::Stale => None,
            Exchange::Ended => Some(Added::Pruned),
        })
    }
}
