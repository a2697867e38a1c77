//! One worker's picture of a predicate, and clause selection through it.
//!
//! Each worker makes its own view, so the reference count that choice points change is not shared.

use super::cursor::visible;
use super::index::Index;
use super::paths::{Keys, MAX_PATHS, Paths, hash};
use super::predicate::Compiled;
use super::sieve::{NO_PARENTS, Parents, Sieve};
use super::{Block, Cursor, Moded, Native, Predicate, PredicateId};
use crate::engine::heap::{Cell, Fallible, Heap, Words, term_end};
use crate::sync::{Acquire, Arc};
use crate::{Symbol, Table};

/// A tabled predicate.
#[derive(Clone, Debug)]
pub(crate) struct Tabled {
    pub(super) table: Table,
    pub(super) predicate: PredicateId,
    pub(crate) moded: Option<Arc<Moded>>,
    pub(crate) is_incremental: bool,
}

impl Tabled {
    pub(crate) fn table(&self) -> &Table {
        &self.table
    }

    /// The name and the arity.
    pub(crate) fn functor(&self) -> Symbol {
        self.table.functor()
    }

    /// A small number of the predicate's own.
    pub(crate) fn id(&self) -> PredicateId {
        self.predicate
    }
}

/// What a call of the predicate does.
#[derive(Clone)]
pub(crate) enum Definition {
    Clauses,
    /// Clauses whose calls are declared to the evaluator.
    Watched,
    Tabled(Tabled),
    Incremental(Tabled),
    Native(Native),
    Wrapped(Box<Wrapped>),
    Unknown,
}

/// A definition, and what a call does before it.
#[derive(Clone)]
pub(crate) struct Wrapped {
    /// The module of the call.
    pub(crate) module: Symbol,
    /// The arguments that it qualifies, as a set.
    pub(crate) goals: u64,
    /// The call is checked as `det/1` demands.
    pub(crate) is_deterministic: bool,
    pub(crate) definition: Definition,
}

impl Definition {
    pub(super) fn of(tabled: Tabled) -> Self {
        if tabled.is_incremental {
            Self::Incremental(tabled)
        } else {
            Self::Tabled(tabled)
        }
    }

    /// Its table, wrapped or not.
    pub(crate) fn tabled(&self) -> Option<&Tabled> {
        match self {
            Self::Tabled(tabled) | Self::Incremental(tabled) => Some(tabled),
            Self::Wrapped(wrapped) => wrapped.definition.tabled(),
            _ => None,
        }
    }
}

/// How candidates are found.
#[derive(Clone)]
pub(super) enum Selector {
    /// A look at each of the few clauses.
    Scan,
    Sieve(Arc<Sieve>),
    /// The paths, and for each set of bound ones that calls have had, the number of its index.
    Hash(Arc<Paths>, Vec<(u64, u8)>),
}

pub(crate) struct View {
    /// The predicate that calls name.
    pub(super) called: PredicateId,
    /// The one whose definition they run.
    pub(crate) predicate: Arc<Predicate>,
    pub(super) version: u64,
    pub(crate) definition: Definition,
    pub(crate) block: Arc<Block>,
    pub(super) selector: Selector,
    /// The code, if a [`Tree`](super::Tree) selects the clauses that calls run.
    pub(super) compiled: Option<Arc<Compiled>>,
    /// After so many calls, a dynamic predicate is worth [freezing](Predicate::freeze).
    pub(crate) patience: u64,
    pub(super) indexes: Vec<Arc<Index>>,
    pub(crate) dynamic: bool,
    /// The definition is the library's.
    pub(crate) built_in: bool,
    /// Some clause may have a cut.
    pub(crate) cuts: bool,
}

/// A worker's scratch space for selecting clauses.
pub(crate) struct Probe {
    terms: Keys,
    keys: Keys,
    parents: Parents,
    candidates: Vec<u64>,
}

impl Probe {
    pub(crate) fn new() -> Self {
        let keys = [Cell::ZERO; MAX_PATHS];
        Self {
            terms: keys,
            keys,
            parents: NO_PARENTS,
            candidates: Vec::new(),
        }
    }
}

/// No index has yet been chosen for calls in which this set of paths is bound.
pub(crate) struct Unplanned(pub(crate) u64);

impl View {
    #[inline(always)]
    pub(crate) fn is_current(&self) -> bool {
        // Acquire: pairs with the Release in `Predicate::changed`.
        self.predicate.version.load(Acquire) == self.version
    }

    #[inline(always)]
    pub(crate) fn is_compiled(&self) -> bool {
        self.compiled.is_some()
    }

    /// The clauses that may match these arguments.
    #[inline(always)]
    pub(crate) fn select(
        &self,
        heap: &Heap,
        arguments: &[Cell],
        probe: &mut Probe,
    ) -> Fallible<Result<Cursor, Unplanned>> {
        Ok(Ok(match &self.selector {
            Selector::Scan => self.scan(heap, arguments),
            Selector::Sieve(sieve) => {
                sieve.select(heap, arguments, &mut probe.parents, &mut probe.candidates)
            }
            Selector::Hash(paths, plans) => {
                let bound = paths.of_goal(heap, arguments, &mut probe.terms, &mut probe.keys)?;
                let Some(&(_, index)) = plans.iter().find(|&&(planned, _)| planned == bound) else {
                    return Ok(Err(Unplanned(bound)));
                };
                let chains = &self.indexes[index as usize];
                let ([keyed, open], moment) =
                    chains.start(&self.block, hash(&probe.keys, chains.paths));
                let places = [
                    visible(self, index, keyed, moment),
                    visible(self, index, open, moment),
                ];
                Cursor::Chains {
                    index,
                    places,
                    moment,
                }
            }
        }))
    }

    fn scan(&self, heap: &Heap, arguments: &[Cell]) -> Cursor {
        let may_match = |&clause: &u32| {
            let (words, mut at) = (self.block.clause(clause).0, 0);
            arguments[..self.block.arity]
                .iter()
                .enumerate()
                .all(|(number, &argument)| {
                    at = term_end(words, at, usize::from(number > 0));
                    let (term, key) = (heap.deref(argument), words.at(at));
                    heap.principal(term) == key
                        || term.is_reference()
                        || term.is_boxed()
                        || key.as_variable().is_some()
                })
        };
        // The start is read after the moment, so a clause that replaced a dead one is not missed.
        Cursor::Bits(
            self.block
                .living()
                .filter(may_match)
                .fold(0, |bits, clause| bits | 1 << clause),
        )
    }
}
