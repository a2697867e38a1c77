//! Clause selection by bit sets, for rules that differ in different places of their heads.
//! A [tree](super::Tree) for those would need a leaf for each combination of the places.
//!
//! A test looks at one place in the goal and strikes out the clauses that have another functor
//! there. Tests are in preorder, so those below an unbound or irrelevant place are skipped together.
//! A sieve describes a block that does not change.

use hashbrown::HashMap;

use super::{Block, Cursor};
use crate::Symbol;
use crate::engine::heap::{Cell, Heap, Words, term_end};

const MAX_DEPTH: usize = 256;
const MAX_TESTS: usize = 4096;
const MAX_WIDTH: usize = 64;
/// Up to this many keys are searched in a row.
const FEW: usize = 6;

struct Test {
    depth: usize,
    argument: usize,
    /// The next test that is not below this one.
    skip: usize,
    /// Where in `sets` the clauses are that have no functor here, and so always pass.
    indifferent: usize,
    /// For each functor, where in `sets` the clauses are that pass.
    few: Vec<(Symbol, usize)>,
    many: HashMap<Symbol, usize>,
}

pub(super) struct Sieve {
    /// The words in a set.
    width: usize,
    tests: Vec<Test>,
    /// The first set is that of all clauses.
    sets: Vec<u64>,
}

/// A place that is yet to be made a test.
struct Draft {
    depth: usize,
    argument: usize,
    /// The clauses that reach it, and the position there.
    members: Vec<(u32, usize)>,
}

/// Pushes the places of the arguments that start at these positions, the first on top.
fn push_arguments(
    block: &Block,
    depth: usize,
    parents: &[(u32, usize, usize)],
    drafts: &mut Vec<Draft>,
) {
    let arity = parents
        .iter()
        .map(|&(_, _, arity)| arity)
        .max()
        .unwrap_or(0)
        .min(MAX_WIDTH);
    let mut places: Vec<_> = (0..arity)
        .map(|argument| Draft {
            depth,
            argument,
            members: Vec::new(),
        })
        .collect();
    for &(clause, mut at, arity) in parents {
        let words = block.clause(clause).0;
        for place in places.iter_mut().take(arity) {
            at = term_end(words, at, usize::from(place.argument > 0));
            if words.at(at).as_variable().is_none() {
                place.members.push((clause, at));
            }
        }
    }
    drafts.extend(
        places
            .into_iter()
            .rev()
            .filter(|place| !place.members.is_empty()),
    );
}

impl Sieve {
    /// The block's clauses must start at position 0, and all be alive.
    pub(super) fn new(block: &Block) -> Self {
        let count = block.count();
        let width = count.div_ceil(64).max(1);
        let mut sieve = Self {
            width,
            tests: Vec::new(),
            sets: vec![0; width],
        };
        (0..count).for_each(|clause| sieve.sets[clause / 64] |= 1 << (clause % 64));
        let mut drafts = Vec::new();
        if count > 1 {
            let heads: Vec<_> = block
                .living()
                .map(|clause| (clause, 0, block.arity))
                .collect();
            push_arguments(block, 0, &heads, &mut drafts);
        }
        // The tests above the current one, and whether each strikes out anything by itself.
        let mut open: Vec<(usize, bool)> = Vec::new();
        loop {
            let draft = drafts.pop().filter(|_| sieve.tests.len() < MAX_TESTS);
            let depth = draft.as_ref().map_or(0, |draft| draft.depth);
            for (test, useful) in open.drain(depth..).rev() {
                sieve.tests[test].skip = sieve.tests.len();
                if !useful && test + 1 == sieve.tests.len() {
                    sieve.tests.pop();
                }
            }
            let Some(draft) = draft else {
                return sieve;
            };
            let keys = sieve.add_test(block, &draft);
            open.push((
                sieve.tests.len() - 1,
                keys > 1 || draft.members.len() < count,
            ));
            if draft.members.len() > 1 && depth + 1 < MAX_DEPTH {
                let parent = |&(clause, at): &(u32, usize)| {
                    (clause, at + 1, block.clause(clause).0.at(at).arity())
                };
                push_arguments(
                    block,
                    depth + 1,
                    &draft.members.iter().map(parent).collect::<Vec<_>>(),
                    &mut drafts,
                );
            }
        }
    }

    /// Returns how many functors the test knows.
    fn add_test(&mut self, block: &Block, draft: &Draft) -> usize {
        let indifferent = self.sets.len();
        self.sets.extend_from_within(..self.width);
        for &(clause, _) in &draft.members {
            self.sets[indifferent + clause as usize / 64] &= !(1 << (clause % 64));
        }
        let mut many = HashMap::new();
        for &(clause, at) in &draft.members {
            let set = *many
                .entry(block.clause(clause).0.at(at))
                .or_insert_with(|| {
                    self.sets
                        .extend_from_within(indifferent..indifferent + self.width);
                    self.sets.len() - self.width
                });
            self.sets[set + clause as usize / 64] |= 1 << (clause % 64);
        }
        let keys = many.len();
        let few = if keys <= FEW {
            std::mem::take(&mut many).into_iter().collect()
        } else {
            Vec::new()
        };
        self.tests.push(Test {
            depth: draft.depth,
            argument: draft.argument,
            skip: 0,
            indifferent,
            few,
            many,
        });
        keys
    }

    /// The clauses that may match.
    #[inline(never)]
    pub(super) fn select(
        &self,
        heap: &Heap,
        arguments: &[Cell],
        parents: &mut Parents,
        candidates: &mut Vec<u64>,
    ) -> Cursor {
        candidates.resize(self.width, 0);
        self.sift(heap, arguments, parents, candidates);
        if let [bits] = candidates[..] {
            return Cursor::Bits(bits);
        }
        let mut clauses = Vec::with_capacity(
            candidates
                .iter()
                .map(|bits| bits.count_ones() as usize)
                .sum(),
        );
        for (word, mut bits) in candidates.iter().copied().enumerate().rev() {
            while let Some(bit) = bits.checked_ilog2() {
                clauses.push(word as u32 * 64 + bit);
                bits ^= 1 << bit;
            }
        }
        Cursor::Listed(clauses)
    }

    /// Leaves in `candidates`, which has a set's words, the clauses that may match.
    #[inline(always)]
    fn sift(
        &self,
        heap: &Heap,
        arguments: &[Cell],
        parents: &mut [Cell; MAX_DEPTH],
        candidates: &mut [u64],
    ) {
        let width = candidates.len();
        candidates.copy_from_slice(&self.sets[..width]);
        let mut at = 0;
        while let Some(test) = self.tests.get(at) {
            let term = match test
                .depth
                .checked_sub(1)
                .map(|above| parents[above % MAX_DEPTH])
            {
                None => arguments.get(test.argument).map(|&term| heap.deref(term)),
                Some(parent) if parent.is_structure() => {
                    (heap.arguments(parent).get(test.argument)).map(|&term| heap.deref(term))
                }
                Some(shared) => (test.argument < heap.principal(shared).arity())
                    .then(|| heap.argument(shared, test.argument)),
            };
            let Some(term) = term.filter(|term| term.is_symbol() || term.is_structure()) else {
                at = test.skip;
                continue;
            };
            let key = heap.principal(term);
            let set = match test.few.iter().find(|(known, _)| *known == key) {
                Some(&(_, set)) => set,
                None if test.few.is_empty() => {
                    test.many.get(&key).copied().unwrap_or(test.indifferent)
                }
                None => test.indifferent,
            };
            let mut concerned = 1;
            // With one functor, a goal that has it loses no clause.
            if test.few.len() != 1 || set == test.indifferent || width == 1 {
                let passing = self.sets[set..set + width]
                    .iter()
                    .zip(&self.sets[test.indifferent..][..width]);
                let (mut any, mut sum) = (0, 0u64);
                concerned = 0;
                for (candidate, (passing, indifferent)) in candidates.iter_mut().zip(passing) {
                    *candidate &= passing;
                    concerned |= *candidate & !indifferent;
                    (any, sum) = (any | *candidate, sum.wrapping_add(*candidate));
                }
                // At most one is left, or the sum has wrapped, and heads will sort the rest out.
                if any & any.wrapping_sub(1) == 0 && sum == any {
                    return;
                }
            }
            parents[test.depth % MAX_DEPTH] = term;
            at = if concerned != 0 && term.is_compound() {
                at + 1
            } else {
                test.skip
            };
        }
    }
}

/// Room for the terms on the way to a test.
pub(super) type Parents = [Cell; MAX_DEPTH];
pub(super) const NO_PARENTS: Parents = [Cell::ZERO; MAX_DEPTH];
