//! The places in a predicate's heads that are worth hashing, found from a sample of its clauses.
//!
//! A path is a chain of argument numbers. If a goal and a head unify, then at each path they have
//! the same key, or one of them has a variable on the way.

use std::collections::VecDeque;

use hashbrown::HashSet;

use super::Block;
use crate::Symbol;
use crate::engine::heap::{Cell, Fallible, Heap, Words, term_end};
use crate::sync::Word;

/// So that a set of paths fits in a word.
pub(super) const MAX_PATHS: usize = 64;
const MAX_EXPLORED: usize = 512;
/// The low bits that all integers have in common, and all atoms. Only speed depends on it.
pub(super) const TAG_BITS: u32 = 5;
const SAMPLE: usize = 256;
/// The key where a term has no such argument.
const ABSENT: Symbol = Symbol::NIL;

/// The key at each path, valid for the paths in the set that comes with it.
pub(crate) type Keys = [Cell; MAX_PATHS];

#[derive(Clone, Copy)]
struct Step {
    /// An earlier step, or `None` at the head itself.
    parent: Option<u16>,
    argument: u32,
}

/// Where a path leads in one head.
#[derive(Clone, Copy)]
enum Place {
    At(usize),
    Open,
    Absent,
}

impl Step {
    fn follow(self, words: &[Word], parent: Option<Place>) -> Place {
        let first = match parent {
            None => 0,
            Some(Place::At(at)) if words.at(at).arity() > self.argument as usize => at + 1,
            Some(Place::Open) => return Place::Open,
            Some(_) => return Place::Absent,
        };
        let at = term_end(words, first, self.argument as usize);
        if words.at(at).as_variable().is_some() {
            Place::Open
        } else {
            Place::At(at)
        }
    }
}

impl Place {
    fn key(self, words: &[Word]) -> Option<Symbol> {
        match self {
            Self::At(at) => Some(words.at(at)),
            Self::Absent => Some(ABSENT),
            Self::Open => None,
        }
    }
}

pub(super) struct Paths {
    steps: Vec<Step>,
    /// The paths at which the sampled heads differ. The rest only lead to them.
    varying: u64,
}

/// Clauses from all over the block. The stride is irregular, so that it follows no pattern in them.
fn sample(block: &Block) -> Vec<u32> {
    let stride = block.count() / SAMPLE + 1;
    let chosen = |&clause: &u32| ((mix(0, clause.into()) >> 32) as usize).is_multiple_of(stride);
    block.living().filter(chosen).collect()
}

#[inline(always)]
fn mix(hash: u64, key: u64) -> u64 {
    let product = u128::from(hash ^ key) * 0x9e37_79b9_7f4a_7c15;
    product as u64 ^ (product >> 64) as u64
}

/// The hash of the keys at a set of paths.
#[inline(always)]
pub(super) fn hash(keys: &Keys, mut paths: u64) -> u32 {
    hash_of(std::iter::from_fn(|| {
        let path = (paths != 0).then(|| paths.trailing_zeros())?;
        paths &= paths - 1;
        Some(keys[path as usize % MAX_PATHS])
    }))
}

/// It is never 0. Programs tend to meet consecutive integers or atoms together, so as the last key
/// those give consecutive hashes.
#[inline(always)]
pub(super) fn hash_of(keys: impl Iterator<Item = Cell>) -> u32 {
    let ordinal = keys.fold(0, |hash, key| {
        mix(0, hash).wrapping_add(key.bits().rotate_right(TAG_BITS))
    });
    let family = (mix(0, ordinal >> 32) >> 32) as u32;
    (ordinal as u32).wrapping_add(family).wrapping_add(1).max(1)
}

impl Paths {
    pub(super) fn new(block: &Block) -> Self {
        let heads: Vec<_> = sample(block)
            .into_iter()
            .map(|clause| block.clause(clause).0)
            .collect();
        let mut explored: Vec<(Step, Vec<Place>)> = Vec::new();
        let children = |parent, arity: usize| {
            (0..arity.min(MAX_PATHS) as u32).map(move |argument| Step { parent, argument })
        };
        let mut queue: VecDeque<_> = children(None, block.arity).collect();
        let mut paths = Self {
            steps: Vec::new(),
            varying: 0,
        };
        let mut numbers: Vec<Option<u16>> = Vec::new();
        while let Some(step) = queue.pop_front().filter(|_| explored.len() < MAX_EXPLORED) {
            let parent = |head: usize| step.parent.map(|parent| explored[parent as usize].1[head]);
            let places: Vec<_> = heads
                .iter()
                .enumerate()
                .map(|(i, words)| step.follow(words, parent(i)))
                .collect();
            let keys = || {
                places
                    .iter()
                    .zip(&heads)
                    .filter_map(|(place, words)| place.key(words))
            };
            let own = explored.len();
            queue.extend(children(
                Some(own as u16),
                keys().map(Symbol::arity).max().unwrap_or(0),
            ));
            let first = keys().next();
            let varies = keys().any(|key| Some(key) != first);
            explored.push((step, places));
            numbers.push(None);
            if varies {
                let line =
                    std::iter::successors(Some(own), |&at| explored[at].0.parent.map(usize::from));
                let missing: Vec<_> = line.take_while(|&at| numbers[at].is_none()).collect();
                if paths.steps.len() + missing.len() > MAX_PATHS {
                    break;
                }
                for &at in missing.iter().rev() {
                    let Step { parent, argument } = explored[at].0;
                    numbers[at] = Some(paths.steps.len() as u16);
                    paths.steps.push(Step {
                        parent: parent.and_then(|parent| numbers[parent as usize]),
                        argument,
                    });
                }
                paths.varying |= 1 << (paths.steps.len() - 1);
            }
        }
        paths
    }

    /// Finds a head's keys, and returns the set of paths that have one.
    pub(super) fn of_head(&self, words: &[Word], keys: &mut Keys) -> u64 {
        // Clearing room for all paths would take longer than following the few that most have.
        if self.steps.len() <= 4 {
            self.follow_steps(words, keys, &mut [None; 4])
        } else {
            self.follow_steps(words, keys, &mut [None; MAX_PATHS])
        }
    }

    #[inline(always)]
    fn follow_steps(&self, words: &[Word], keys: &mut Keys, places: &mut [Option<Place>]) -> u64 {
        let mut bound = 0;
        for (path, step) in self.steps.iter().enumerate() {
            let place = step.follow(
                words,
                step.parent.and_then(|parent| places[parent as usize]),
            );
            places[path] = Some(place);
            if let Some(key) = place.key(words) {
                keys[path] = key.into();
                bound |= 1 << path;
            }
        }
        bound
    }

    /// Finds a goal's keys, and returns the set of varying paths that have one.
    #[inline(always)]
    pub(super) fn of_goal(
        &self,
        heap: &Heap,
        arguments: &[Cell],
        terms: &mut Keys,
        keys: &mut Keys,
    ) -> Fallible<u64> {
        let mut bound = 0;
        for (path, step) in self.steps.iter().enumerate() {
            let path = path % MAX_PATHS;
            let term = match step.parent.map(|parent| terms[parent as usize % MAX_PATHS]) {
                None => heap.deref(arguments[step.argument as usize]),
                Some(parent) if parent.is_reference() => parent,
                Some(parent) if heap.principal(parent).arity() > step.argument as usize => {
                    heap.argument(parent, step.argument as usize)
                }
                Some(_) => ABSENT.into(),
            };
            terms[path] = term;
            if !term.is_reference() {
                keys[path] = if term.is_boxed() {
                    heap.intern(term)?
                } else {
                    heap.principal(term)
                }
                .into();
                bound |= 1 << path;
            }
        }
        Ok(bound & self.varying)
    }

    /// The arguments that a set of paths are, in the order of their hash, unless one leads inside.
    pub(super) fn arguments(&self, paths: u64) -> Option<Box<[u8]>> {
        let steps = (self.steps.iter().enumerate()).filter(|(path, _)| paths >> path & 1 != 0);
        steps
            .map(|(_, step)| step.parent.is_none().then_some(step.argument as u8))
            .collect()
    }

    /// The subset of the `bound` paths that leaves the fewest clauses to try.
    pub(super) fn choose(&self, block: &Block, bound: u64) -> u64 {
        let keyed = |clause| {
            let mut keys = [Cell::ZERO; MAX_PATHS];
            (self.of_head(block.clause(clause).0, &mut keys), keys)
        };
        let heads: Vec<_> = sample(block).into_iter().map(keyed).collect();
        let cost = |paths: u64| {
            let closed = heads.iter().filter(|(has, _)| paths & !has == 0);
            let hashes: Vec<_> = closed.map(|(_, keys)| hash(keys, paths)).collect();
            let distinct = hashes.iter().collect::<HashSet<_>>().len().max(1);
            (heads.len() - hashes.len()) as f64 + hashes.len() as f64 / distinct as f64
        };
        // A path at which no head has a variable can only help.
        let mut chosen = heads.iter().fold(bound, |paths, (has, _)| paths & has);
        loop {
            let wider = (0..MAX_PATHS).filter(|path| (bound & !chosen) >> path & 1 != 0);
            let best = wider
                .map(|path| chosen | 1 << path)
                .map(|paths| (cost(paths), paths))
                .min_by(|a, b| a.0.total_cmp(&b.0));
            match best {
                Some((least, paths)) if least < cost(chosen) => chosen = paths,
                _ => return chosen,
            }
        }
    }
}
