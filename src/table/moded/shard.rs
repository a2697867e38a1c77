//! Some of a subgoal's keys, each with its present value. It is plain data, under one lock.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::BuildHasher;

use super::Version;
use super::join::Priority;
use super::places::Places;
use crate::Error;
use crate::term::Symbol;
use crate::trie::Account;

/// Where a key's record starts: its [`Header`], a word for its value, and the key.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Place(u32);

/// From the lowest bit up: three flags, the key's length, and from bit 32 the version.
#[derive(Clone, Copy)]
struct Header(u64);

/// The value's word is its number among the long ones, and not the value itself.
const IS_LONG: u64 = 1;
const IS_UNRELEASED: u64 = 2;
const WAS_RELEASED: u64 = 4;
const FLAG_BITS: u32 = 3;
const KEY: usize = 2;

impl Header {
    fn key_len(self) -> usize {
        (self.0 as u32 >> FLAG_BITS) as usize
    }

    fn has(self, flag: u64) -> bool {
        self.0 & flag != 0
    }
}

#[derive(Default)]
pub(super) struct Shard {
    records: Vec<Symbol>,
    places: Places,
    long: Vec<Box<[Symbol]>>,
    long_symbols: usize,
    /// Every unreleased key, and perhaps again with a priority that it had before.
    unreleased: BinaryHeap<Reverse<(Priority, Place)>>,
    /// Its values are being added as answers, and must not change.
    pub(super) is_final: bool,
    /// What the account has been charged.
    bytes: usize,
}

#[inline(always)]
pub(super) fn hash(key: &[Symbol]) -> u64 {
    let state = foldhash::fast::FixedState::default();
    match *key {
        [only] => state.hash_one(only),
        [first, second] => state.hash_one((first, second)),
        _ => state.hash_one(key),
    }
}

#[inline(always)]
fn key_at(records: &[Symbol], place: Place) -> &[Symbol] {
    let record = &records[place.0 as usize..];
    &record[KEY..][..Header(record[0].to_bits()).key_len()]
}

impl Shard {
    #[inline(always)]
    fn header(&self, place: Place) -> Header {
        Header(self.records[place.0 as usize].to_bits())
    }

    #[inline(always)]
    fn set_header(&mut self, place: Place, bits: u64) {
        self.records[place.0 as usize] = Symbol::from_bits(bits);
    }

    #[inline(always)]
    pub(super) fn key(&self, place: Place) -> &[Symbol] {
        key_at(&self.records, place)
    }

    #[inline(always)]
    pub(super) fn value(&self, place: Place) -> &[Symbol] {
        let word = &self.records[place.0 as usize + 1];
        match self.header(place).has(IS_LONG) {
            true => &self.long[word.to_bits() as usize],
            false => std::slice::from_ref(word),
        }
    }

    #[inline(always)]
    pub(super) fn version(&self, place: Place) -> Version {
        Version((self.header(place).0 >> 32) as u32)
    }

    #[inline(always)]
    pub(super) fn find(&self, key: &[Symbol], hash: u64) -> Option<Place> {
        let is_it = |place| {
            let stored = self.key(Place(place));
            stored.len() == key.len() && stored.iter().zip(key).all(|(a, b)| a == b)
        };
        self.places.find(hash, is_it).map(Place)
    }

    /// A key that it lacks, which is then to be [given](Self::set) its value.
    #[inline]
    pub(super) fn insert(&mut self, key: &[Symbol], key_hash: u64) -> Result<Place, Error> {
        let fits = key.len() < 1 << (32 - FLAG_BITS);
        let place = u32::try_from(self.records.len())
            .ok()
            .filter(|&place| fits && place < u32::MAX);
        let place = Place(place.ok_or(Error::Full("keys of one subgoal"))?);
        if !self.places.has_room(place.0) {
            self.grow();
        }
        let header = Symbol::from_bits((key.len() as u64) << FLAG_BITS);
        self.records.extend([header, Symbol::NIL].iter().chain(key));
        self.places.insert(key_hash, place.0);
        Ok(place)
    }

    #[cold]
    fn grow(&mut self) {
        let mut places = Places::with_room(self.places.len() + 1, self.records.len());
        (self.places()).for_each(|place| places.insert(hash(self.key(place)), place.0));
        self.places = places;
    }

    /// Replaces a key's value, frees the old one, and gives the new version.
    #[inline]
    pub(super) fn set(&mut self, place: Place, value: &[Symbol], priority: Priority) -> Version {
        let (header, version) = (self.header(place), self.version(place).next());
        let mut bits = u64::from(header.0 as u32) | u64::from(version.0) << 32 | IS_UNRELEASED;
        let word = &mut self.records[place.0 as usize + 1];
        match (header.has(IS_LONG), value) {
            (false, &[only]) => *word = only,
            (false, _) => {
                (*word, bits) = (Symbol::from_bits(self.long.len() as u64), bits | IS_LONG);
                self.long.push(value.into());
                self.long_symbols += value.len();
            }
            (true, _) => {
                let old = std::mem::replace(&mut self.long[word.to_bits() as usize], value.into());
                self.long_symbols = self.long_symbols - old.len() + value.len();
            }
        }
        self.set_header(place, bits);
        self.unreleased.push(Reverse((priority, place)));
        if self.unreleased.len() > 2 * self.places.len() {
            self.drop_superseded();
        }
        version
    }

    /// Leaves each unreleased key in the queue once, with its best priority.
    #[cold]
    fn drop_superseded(&mut self) {
        let mut queue = std::mem::take(&mut self.unreleased).into_vec();
        queue.retain(|&Reverse((_, place))| self.header(place).has(IS_UNRELEASED));
        queue.sort_unstable_by_key(|&Reverse((priority, place))| (place, priority));
        queue.dedup_by_key(|&mut Reverse((_, place))| place);
        self.unreleased = queue.into();
    }

    /// Frees what its queue no longer needs.
    pub(super) fn trim(&mut self) {
        self.best();
        self.unreleased.shrink_to_fit();
    }

    /// The priority of the best unreleased key.
    pub(super) fn best(&mut self) -> Option<Priority> {
        while let Some(&Reverse((priority, place))) = self.unreleased.peek() {
            if self.header(place).has(IS_UNRELEASED) {
                return Some(priority);
            }
            self.unreleased.pop();
        }
        None
    }

    /// Takes the keys whose priority is at most `until` out of the queue, in the order of their records.
    pub(super) fn take_due(&mut self, until: Priority) -> Vec<Place> {
        /// One pass over the queue takes as long as popping this part of it.
        const POPPED: usize = 32;
        let (mut due, most) = (Vec::new(), self.unreleased.len() / POPPED + POPPED);
        while let Some(&Reverse((_, place))) =
            self.unreleased.peek().filter(|best| best.0.0 <= until)
        {
            if due.len() == most {
                self.unreleased.retain(|&Reverse((priority, place))| {
                    due.extend((priority <= until).then_some(place));
                    priority > until
                });
                break;
            }
            self.unreleased.pop();
            due.push(place);
        }
        due.sort_unstable();
        due
    }

    /// Marks a key as released, unless it is. Tells whether an earlier value of it was.
    #[inline]
    pub(super) fn release(&mut self, place: Place) -> Option<bool> {
        let header = Some(self.header(place)).filter(|header| header.has(IS_UNRELEASED))?;
        self.set_header(place, header.0 & !IS_UNRELEASED | WAS_RELEASED);
        Some(header.has(WAS_RELEASED))
    }

    /// Brings what these keys' look-ups will read into the cache. No step depends on the one before, so
    /// the processor overlaps their misses.
    #[inline]
    pub(super) fn warm(&self, hashes: impl Iterator<Item = u64> + Clone, places: &mut Vec<Place>) {
        /// A shard with fewer keys is in the cache.
        const COLD: usize = 2048;
        if self.places.len() >= COLD {
            std::hint::black_box(
                hashes
                    .clone()
                    .fold(0, |all, hash| all ^ self.places.touch(hash)),
            );
            places.clear();
            places.extend(hashes.filter_map(|hash| self.places.find(hash, |_| true).map(Place)));
            std::hint::black_box(places.iter().fold(0, |all, &place| {
                all ^ self.header(place).0 ^ self.last_word(place)
            }));
        }
    }

    /// A word that is in the same line of the cache as a short key's end.
    #[inline(always)]
    fn last_word(&self, place: Place) -> u64 {
        (self.records.get(place.0 as usize + KEY + 1)).map_or(0, |word| word.to_bits())
    }

    /// All keys, in the order of their insertion.
    pub(super) fn places(&self) -> impl Iterator<Item = Place> {
        let after = |&place: &Place| Some(Place(place.0 + (KEY + self.key(place).len()) as u32));
        std::iter::successors(
            Some(Place(0)).filter(|_| !self.records.is_empty()),
            move |place| after(place).filter(|next| (next.0 as usize) < self.records.len()),
        )
    }

    #[inline]
    pub(super) fn settle_account(&mut self, account: &Account) {
        let bytes = (self.records.capacity() + self.long_symbols) * size_of::<Symbol>()
            + self.places.bytes()
            + self.long.capacity() * size_of::<Box<[Symbol]>>()
            + self.unreleased.capacity() * size_of::<(Priority, Place)>();
        account.settle(&mut self.bytes, bytes);
    }

    /// Frees everything, for good.
    pub(super) fn close(&mut self, account: &Account) {
        account.refund(self.bytes);
        *self = Self {
            is_final: true,
            ..Self::default()
        };
    }
}
