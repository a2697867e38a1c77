//! A generation: what a table holds between two abolishments.
//!
//! Handles keep their generation alive, so abolishing never disturbs them. They do so through a
//! lease for each stripe of threads, since one reference count would be fought over by every call.

use std::ops::Deref;

use super::Mode;
use crate::Error;
use crate::answer::{FrameId, TableEntry, Wakeups, path_of};
use crate::subgoal::{Called, Sharing};
use crate::sync::{Arc, CachePadded, Relaxed, Striped, Tally};
use crate::term::{Symbol, SymbolTable, Term, TermRef};
use crate::trie::{Account, Budget};

/// What all generations of a table have in common.
#[derive(Clone)]
pub(super) struct Signature {
    pub(super) functor: Symbol,
    pub(super) mode: Mode,
    pub(super) symbols: SymbolTable,
}

impl Signature {
    /// The arguments of a goal or an answer of this predicate.
    #[inline]
    pub(super) fn arguments<'a>(&self, term: TermRef<'a>) -> Result<&'a [Symbol], Error> {
        let (functor, arity) = (term.symbols()[0], self.functor.arity());
        if term.space() != self.symbols.id() {
            Err(Error::ForeignSpace)
        } else if functor == self.functor {
            Ok(&term.symbols()[1..])
        } else if functor.with_arity(arity) == Ok(self.functor) {
            Err(Error::WrongArity {
                expected: arity,
                found: functor.arity(),
            })
        } else {
            Err(Error::WrongPredicate)
        }
    }

    /// The term whose path `append` gives.
    pub(super) fn term(&self, append: impl FnOnce(&mut Vec<Symbol>)) -> Term {
        let mut symbols = vec![self.functor];
        if self.functor.arity() > 0 {
            append(&mut symbols);
        }
        Term::trusted(self.symbols.id(), symbols)
    }
}

pub(super) struct Generation {
    pub(super) signature: Signature,
    pub(super) entry: TableEntry,
    /// Different for every generation in the process.
    pub(super) serial: usize,
}

/// A share in a generation.
#[derive(Clone)]
pub(super) struct Lease(Arc<CachePadded<Arc<Generation>>>);

/// A new, empty generation, as a lease for each stripe.
pub(super) fn new_generation(signature: &Signature, budget: &Arc<Budget>) -> Striped<Lease> {
    static SERIAL: Tally = Tally::new(0);
    let account = Arc::new(Account::new(Arc::clone(budget)));
    let generation = Arc::new(Generation {
        signature: signature.clone(),
        entry: TableEntry::new(account, signature.mode != Mode::Variant),
        serial: SERIAL.fetch_add(1, Relaxed),
    });
    Striped::new(|| Lease(Arc::new(CachePadded::new(Arc::clone(&generation)))))
}

impl Deref for Lease {
    type Target = Generation;

    #[inline]
    fn deref(&self) -> &Generation {
        &self.0
    }
}

/// The role that a call got, before it has handles.
pub(super) struct Role {
    pub(super) frame: FrameId,
    /// For a generator, what it pruned.
    pub(super) generates: Option<Vec<FrameId>>,
}

impl Generation {
    /// Calls a goal. The consumers of whatever that prunes are added to `wakeups`, which the
    /// caller drops once it has a handle that would abandon the frame if a waker panicked.
    #[inline]
    pub(super) fn call(
        &self,
        arguments: &[Symbol],
        alone: bool,
        wakeups: &mut Wakeups,
    ) -> Result<Role, Error> {
        let sharing = match self.signature.mode {
            Mode::Variant => Sharing::Variants,
            _ if alone => Sharing::Alone,
            Mode::Subsumptive => Sharing::Subsumers,
            Mode::Retroactive => Sharing::SubsumersAndInstances,
        };
        Ok(
            match self.entry.subgoals.call(path_of(arguments), sharing)? {
                Called::Consumer(frame) => Role {
                    frame,
                    generates: None,
                },
                Called::Overtaken(frame) => {
                    self.entry.ended(frame, wakeups);
                    Role {
                        frame,
                        generates: None,
                    }
                }
                Called::Generator { frame, pruned } => {
                    pruned
                        .iter()
                        .for_each(|&instance| self.entry.ended(instance, wakeups));
                    Role {
                        frame,
                        generates: Some(pruned),
                    }
                }
            },
        )
    }
}
