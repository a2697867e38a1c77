//! A predicate's facts as a relation: rows of constants, grouped by the arguments that a call binds.
//!
//! It is a copy, of the clauses that lived at one moment, and all workers share it. Within a group
//! the rows are in clause order.

use hashbrown::HashTable;

use super::block::Moment;
use super::{Block, Body, View};
use crate::Symbol;
use crate::engine::code::filled;
use crate::engine::heap::{Words, term_end};
use crate::sync::{Arc, Mutex};

/// The most relations that a block keeps.
const KEPT: usize = 8;
/// The count of a group that has a rule, a structure or a variable in it.
const IRREGULAR: u32 = u32::MAX;

/// The relations that have been made of one block.
#[derive(Default)]
pub(super) struct Relations(Mutex<Vec<Arc<Relation>>>);

pub(crate) struct Relation {
    /// The set of arguments that make the key. A row has the others.
    bound: u64,
    width: usize,
    state: (u32, Moment),
    groups: HashTable<Group>,
    /// Each group's key, if that has several arguments, and then its rows.
    symbols: Box<[Symbol]>,
}

struct Group {
    /// The [`digest`] of its key.
    digest: u64,
    /// Where its rows start.
    start: u32,
    count: u32,
}

/// Why a predicate has no relation.
pub(crate) enum Refusal {
    /// A bound argument is not a constant in every head, or there is no memory.
    Unsuitable,
    /// It has more clauses than the caller would pay for.
    TooLarge,
}

#[inline(always)]
fn mix(bits: u64) -> u64 {
    let product = u128::from(bits) * 0x9e37_79b9_7f4a_7c15;
    product as u64 ^ (product >> 64) as u64
}

/// Of a key of one argument, this is the argument itself.
#[inline(always)]
fn digest(key: impl Iterator<Item = Symbol>) -> u64 {
    key.fold(0, |digest, symbol| mix(digest) ^ symbol.to_bits())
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
        let key_of = |clause| {
            let (words, body) = block.clause(clause);
            keys.iter().map(move |&argument| match body {
                Body::Constants => words.at(argument),
                _ => words.at(term_end(words, 0, argument)),
            })
        };

        // Until the rows are laid out, a group's start is its number.
        let (mut groups, mut sizes) = (HashTable::<Group>::new(), Vec::<(u32, u32)>::new());
        let mut numbers = filled((moment.end - start) as usize, || 0).ok()?;
        for (clause, number) in clauses().zip(&mut numbers) {
            let is_regular = block.clause(clause).1 == Body::Constants;
            let is_constant = |symbol: Symbol| Body::of_fact(&[symbol]) == Body::Constants;
            (is_regular || key_of(clause).all(is_constant)).then_some(())?;
            let digest = digest(key_of(clause));
            let is_same = |group: &Group| {
                group.digest == digest
                    && (keys.len() < 2 || key_of(sizes[group.start as usize].0).eq(key_of(clause)))
            };
            groups.try_reserve(1, |group| mix(group.digest)).ok()?;
            let entry = groups.entry(mix(digest), is_same, |group| mix(group.digest));
            let (start, count) = (sizes.len() as u32, 0);
            let group = entry
                .or_insert(Group {
                    digest,
                    start,
                    count,
                })
                .into_mut();
            if group.start == start {
                sizes.push((clause, 0));
            }
            let count = group.count.saturating_add(1);
            group.count = if is_regular { count } else { IRREGULAR };
            sizes[group.start as usize].1 += u32::from(is_regular);
            *number = group.start;
        }

        let stored = if keys.len() < 2 { 0 } else { keys.len() };
        let (mut ends, mut length) = (Vec::with_capacity(sizes.len()), 0);
        for &(_, count) in &sizes {
            ends.push(length + stored);
            length += stored + count as usize * free.len();
        }
        let mut symbols = filled(length, || Symbol::NIL).ok()?;
        for group in &mut groups {
            let (first, start) = (sizes[group.start as usize].0, ends[group.start as usize]);
            let key = symbols[start - stored..start].iter_mut();
            key.zip(key_of(first)).for_each(|(to, from)| *to = from);
            group.start = start as u32;
        }
        for (clause, &number) in clauses().zip(&numbers) {
            if let (words, Body::Constants) = block.clause(clause) {
                let end = &mut ends[number as usize];
                for &argument in &free {
                    symbols[*end] = words.at(argument);
                    *end += 1;
                }
            }
        }
        Some(Self {
            bound,
            width: free.len(),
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
        let (digest, length) = (digest(key.clone()), key.len());
        let is_same = |group: &Group| {
            let stored = || &self.symbols[group.start as usize - length..group.start as usize];
            group.digest == digest && (length < 2 || key.clone().eq(stored().iter().copied()))
        };
        let Some(group) = self.groups.find(mix(digest), is_same) else {
            return Some((&[], 0));
        };
        let (start, count) = (group.start as usize, group.count as usize);
        (group.count != IRREGULAR)
            .then(|| (&self.symbols[start..start + count * self.width], count))
    }
}
