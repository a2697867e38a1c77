//! A predicate's facts as a relation: rows of constants, grouped by the arguments that a call binds.
//!
//! It is a copy, of the clauses that lived at one moment, and all workers share it. Within a group
//! the rows are in clause order.

use super::block::Moment;
use super::paths::TAG_BITS;
use super::{Block, Body, View};
use crate::Symbol;
use crate::engine::code::filled;
use crate::engine::heap::{Words, term_end};
use crate::sync::{Arc, Mutex};

/// The most relations that a block keeps.
const KEPT: usize = 8;
/// The most groups that a new relation has room for before it knows that it needs them.
const FIRST_GROUPS: usize = 1 << 15;
/// The count of a group that has a rule, a structure or a variable in it.
const IRREGULAR: u32 = u32::MAX;

const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// The relations that have been made of one block.
#[derive(Default)]
pub(super) struct Relations(Mutex<Vec<Arc<Relation>>>);

pub(crate) struct Relation {
    /// The set of arguments that make the key. A row has the others.
    bound: u64,
    width: usize,
    state: (u32, Moment),
    groups: Groups,
    /// Each group's key, if that has several arguments, and then its rows.
    symbols: Box<[Symbol]>,
}

#[derive(Clone, Copy, Default)]
struct Group {
    /// The [`digest`] of its key.
    digest: u64,
    /// Where its rows start.
    start: u32,
    /// 0 in a free slot.
    count: u32,
}

/// A hash table with open addressing, which is at most half full.
struct Groups {
    slots: Box<[Group]>,
    /// What leaves as many of a hash's high bits as number the slots.
    shift: u32,
}

/// Why a predicate has no relation.
pub(crate) enum Refusal {
    /// A bound argument is not a constant in every head, or there is no memory.
    Unsuitable,
    /// It has more clauses than the caller would pay for.
    TooLarge,
}

/// Of a key of one argument, this is the argument itself.
#[inline(always)]
fn digest(key: impl Iterator<Item = Symbol>) -> u64 {
    key.fold(0, |digest, symbol| {
        let product = u128::from(digest) * u128::from(GOLDEN);
        product as u64 ^ (product >> 64) as u64 ^ symbol.to_bits()
    })
}

impl Group {
    /// Whether it has this key, given that it has its digest.
    #[inline(always)]
    fn has(&self, key: impl ExactSizeIterator<Item = Symbol>, symbols: &[Symbol]) -> bool {
        let (end, length) = (self.start as usize, key.len());
        length < 2 || (key.zip(&symbols[end - length..end])).all(|(one, &other)| one == other)
    }
}

impl Groups {
    fn with_room(groups: usize) -> Option<Self> {
        let length = (2 * groups + 2).next_power_of_two();
        Some(Self {
            slots: filled(length, Group::default).ok()?,
            shift: u64::BITS - length.ilog2(),
        })
    }

    /// The slot of the group with this digest that `has_key`, or the free one where it belongs.
    #[inline(always)]
    fn find(&self, digest: u64, has_key: impl Fn(&Group) -> bool) -> usize {
        // Programs tend to meet consecutive integers or atoms together, so they first try
        // consecutive slots. Keys that collide there are scattered.
        let (ordinal, mask) = (digest.rotate_right(TAG_BITS), self.slots.len() - 1);
        let (mut at, mut stride) = (ordinal as usize & mask, 0);
        loop {
            let group = &self.slots[at];
            if group.count == 0 || (group.digest == digest && has_key(group)) {
                return at;
            }
            at = match stride {
                0 => (ordinal.wrapping_mul(GOLDEN) >> self.shift) as usize,
                _ => (at + stride) & mask,
            };
            stride += 1;
        }
    }

    fn resized(&self, groups: usize) -> Option<Self> {
        let mut new = Self::with_room(groups)?;
        for group in self.slots.iter().filter(|group| group.count > 0) {
            new.slots[new.find(group.digest, |_| false)] = *group;
        }
        Some(new)
    }
}

fn state_of(block: &Block) -> (u32, Moment) {
    loop {
        let (moment, start) = (block.now(), block.start());
        if block.now() == moment {
            return (start, moment);
        }
    }
}

impl View {
    /// The code point of each clause, if they are few, compiled, and not all facts of constants.
    pub(crate) fn few_rules(&self, most: usize) -> Option<&[u32]> {
        let is_rule = |clause| self.block.clause(clause).1 != Body::Constants;
        (self.compiled.as_ref().map(|compiled| &*compiled.entries))
            .filter(|entries| entries.len() <= most && self.block.living().any(is_rule))
    }

    /// The relation for calls that bind this set of arguments. It is made now if the predicate has
    /// at most `most` clauses.
    pub(crate) fn relation(&self, bound: u64, most: usize) -> Result<Arc<Relation>, Refusal> {
        let relations = &mut *self.block.relations.0.lock();
        relations.retain(|relation| relation.is_of(self));
        if let Some(relation) = relations.iter().find(|relation| relation.bound == bound) {
            return Ok(relation.clone());
        }
        if self.block.count() > most {
            return Err(Refusal::TooLarge);
        }
        let relation = Arc::new(Relation::new(&self.block, bound).ok_or(Refusal::Unsuitable)?);
        relations.truncate(KEPT - 1);
        relations.insert(0, relation.clone());
        Ok(relation)
    }
}

impl Relation {
    fn new(block: &Block, bound: u64) -> Option<Self> {
        let state @ (start, moment) = state_of(block);
        let clauses = || (start..moment.end).filter(|&clause| block.lives(clause, moment));
        let is_bound = |argument: &usize| bound >> argument & 1 != 0;
        let (keys, free): (Vec<_>, Vec<_>) = (0..block.arity).partition(is_bound);
        let load_key = |clause, key: &mut [Symbol]| {
            let (words, body) = block.clause(clause);
            let is_regular = body == Body::Constants;
            for (symbol, &at) in key.iter_mut().zip(&keys) {
                *symbol = words.at(if is_regular {
                    at
                } else {
                    term_end(words, 0, at)
                });
            }
            is_regular
        };
        let (mut key, width) = (vec![Symbol::NIL; keys.len()], free.len());
        let stored = if keys.len() < 2 { 0 } else { keys.len() };

        // Until the rows are laid out, a group starts after its key in `all_keys`.
        let (mut groups, mut found) = (Groups::with_room(block.count().min(FIRST_GROUPS))?, 0);
        let mut all_keys = Vec::new();
        for clause in clauses() {
            let is_regular = load_key(clause, &mut key);
            (is_regular || Body::of_fact(&key) == Body::Constants).then_some(())?;
            if 2 * found + 2 > groups.slots.len() {
                groups = groups.resized(block.count().min(4 * found).max(found))?;
            }
            let digest = digest(key.iter().copied());
            let at = groups.find(digest, |group| group.has(key.iter().copied(), &all_keys));
            let group = &mut groups.slots[at];
            if group.count == 0 {
                all_keys.try_reserve(stored).ok()?;
                all_keys.extend_from_slice(&key[..stored]);
                (group.digest, group.start) = (digest, all_keys.len() as u32);
                found += 1;
            }
            let count = group.count.saturating_add(1);
            group.count = if is_regular { count } else { IRREGULAR };
        }

        let regular = |group: &Group| (group.count % IRREGULAR) as usize * width;
        let length = all_keys.len() + groups.slots.iter().map(regular).sum::<usize>();
        let mut symbols = filled(length, || Symbol::NIL).ok()?;
        // Where the next row of each slot's group goes.
        let (mut places, mut end) = (filled(groups.slots.len(), || 0).ok()?, 0);
        for (group, place) in groups.slots.iter_mut().zip(&mut places) {
            if group.count > 0 {
                let key = &all_keys[group.start as usize - stored..group.start as usize];
                (symbols[end..].iter_mut().zip(key)).for_each(|(to, &from)| *to = from);
                (group.start, *place) = ((end + stored) as u32, (end + stored) as u32);
                end += stored + regular(group);
            }
        }
        for clause in clauses().filter(|_| width > 0) {
            load_key(clause, &mut key);
            let key = key.iter().copied();
            let at = groups.find(digest(key.clone()), |group| {
                group.has(key.clone(), &symbols)
            });
            if groups.slots[at].count != IRREGULAR {
                let (words, row) = (block.clause(clause).0, &mut symbols[places[at] as usize..]);
                (row.iter_mut().zip(&free)).for_each(|(to, &argument)| *to = words.at(argument));
                places[at] += width as u32;
            }
        }
        Some(Self {
            bound,
            width,
            state,
            groups,
            symbols,
        })
    }

    /// Whether the view's block, from which it was made, still has the same clauses.
    #[inline]
    pub(crate) fn is_of(&self, view: &View) -> bool {
        self.state == (view.block.start(), view.block.now())
    }

    /// The rows that have this key, and their count. `None` if some clause with that key is not a
    /// fact of constants.
    #[inline(always)]
    pub(crate) fn rows(
        &self,
        key: impl ExactSizeIterator<Item = Symbol> + Clone,
    ) -> Option<(&[Symbol], usize)> {
        let has_key = |group: &Group| group.has(key.clone(), &self.symbols);
        let group = &self.groups.slots[self.groups.find(digest(key.clone()), has_key)];
        let (start, count) = (group.start as usize, group.count as usize);
        (group.count != IRREGULAR)
            .then(|| (&self.symbols[start..start + count * self.width], count))
    }
}
