//! The verdicts that have been reached.
//!
//! Each was reached after the version that it is kept under was read. A change moves the version
//! under the predicate's lock, so an analysis that missed the change has the older version.

use hashbrown::HashMap;

use super::reach::Reach;
use super::{Effects, analysis};
use crate::Symbol;
use crate::engine::database::{Namespace, PredicateId, Program};
use crate::sync::{Mutex, Relaxed, Tally};

/// The log of the number of closures that are found with no lock. A miss only costs time.
const CLOSURE_BITS: u32 = 8;
const NO_PREDICATE: usize = i32::MAX as usize;

pub(in crate::engine::database) struct Cache {
    /// A version of the rules, and verdicts on it. Held during an analysis.
    verdicts: Mutex<(usize, HashMap<PredicateId, Effects>)>,
    /// By the hash of its functor, the number of a predicate that a meta-call has meant.
    closures: Box<[Tally]>,
    /// How many ordered tables have been declared. The version of the rules moves after it.
    ordered: Tally,
    reach: Mutex<Reach>,
}

impl Cache {
    pub(in crate::engine::database) fn new() -> Self {
        Self {
            verdicts: Mutex::new((0, HashMap::new())),
            closures: (0..1 << CLOSURE_BITS)
                .map(|_| Tally::new(NO_PREDICATE))
                .collect(),
            ordered: Tally::new(0),
            reach: Mutex::default(),
        }
    }

    pub(in crate::engine::database) fn note_ordered(&self, is_ordered: bool) {
        self.ordered.fetch_add(is_ordered.into(), Relaxed);
    }

    fn closure(&self, namespace: Namespace, functor: Symbol) -> &Tally {
        let module = match namespace {
            Namespace::Module(module) => module.to_bits().rotate_left(u32::BITS),
            _ => 0,
        };
        let hash = (functor.to_bits() ^ module).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        &self.closures[(hash >> (u64::BITS - CLOSURE_BITS)) as usize]
    }
}

impl Program {
    /// An ordered table that a predicate may feed.
    pub(super) fn fed_by(&self, id: PredicateId) -> Option<Symbol> {
        (self.effects.ordered.load(Relaxed) > 0).then_some(())?;
        self.with_reach(|reach| reach.fed_by(self, self.get(id).functor))
    }

    /// Whether a goal of the first functor may call one of the second.
    pub(crate) fn may_reach(&self, from: Symbol, to: Symbol) -> bool {
        from == to || self.with_reach(|reach| reach.leads(self, from, to))
    }

    fn with_reach<T>(&self, look: impl FnOnce(&mut Reach) -> T) -> T {
        let (now, reach) = (self.rules_version(), &mut *self.effects.reach.lock());
        if reach.version != now {
            *reach = Reach::new(self, now);
        }
        look(reach)
    }

    /// The effects of a predicate as its callers see them.
    pub(super) fn verdict(&self, id: PredicateId) -> Effects {
        let pure_at = &self.get(id).pure_at;
        if pure_at.load(Relaxed) == self.rules_version() {
            return Effects::Pure;
        }
        let (version, verdicts) = &mut *self.effects.verdicts.lock();
        let now = self.rules_version();
        if std::mem::replace(version, now) != now {
            verdicts.clear();
        }
        let effects = analysis::analyse(self, self.definer(id).id, verdicts);
        if effects == Effects::Pure {
            pure_at.store(now, Relaxed);
        }
        effects
    }

    /// The verdict on what a meta-call of this functor means. Once it is known to be pure, finding
    /// it again writes no shared memory.
    pub(super) fn verdict_of_meta_call(&self, namespace: Namespace, functor: Symbol) -> Effects {
        let slot = self.effects.closure(namespace, functor);
        let id = match self.predicates.get(slot.load(Relaxed)) {
            Some(known)
                if known.written == functor && known.namespace.of_meta_calls() == namespace =>
            {
                known.id
            }
            _ => {
                let id = self.predicate(namespace, functor).id;
                slot.store(id.index(), Relaxed);
                id
            }
        };
        self.verdict(id)
    }
}
