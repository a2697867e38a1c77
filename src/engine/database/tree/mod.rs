//! Indexing on demand: a decision tree that finds the clauses which a call can match.
//!
//! Its nodes look at whichever arguments tell the clauses apart, inside compound terms too, and at
//! the comparisons with which their bodies start. So a determinate call is left with one clause, and
//! makes no choice point. A branch is [grown](grow) when a call first takes it.
//!
//! Each worker has its own trees. Their leaves are points in the shared code, so a choice point
//! needs no tree, and is good on every thread.

mod grow;
mod guard;

use super::functional::Functional;
use super::{Definition, Native, Predicate, PredicateId, View};
use crate::Symbol;
use crate::engine::code::{Entry, SMALL};
use crate::engine::heap::{Cell, Heap};
use crate::sync::{Acquire, Arc};
use grow::Drafts;
use guard::Outcome;

/// Where a walk ends.
#[derive(Clone, Copy)]
pub(crate) enum Leaf {
    Clause(Entry),
    /// The code point of a chain of two or more [`Link`]s.
    Chain {
        start: u32,
        length: u16,
    },
    Fail,
    /// A branch that no call has taken yet, by its number.
    Bud(u32),
}

/// Where a branch leads: a number, and a bit for its kind. A walk tests the bits in turn.
#[derive(Clone, Copy)]
struct Target(u64);

impl Target {
    const CLAUSE: u64 = 1;
    const SWITCH: u64 = 2;
    const COMPARE: u64 = 4;
    const CHAIN: u64 = 8;
    const BUD: u64 = 16;
    const FAIL: Self = Self(0);

    fn new(kind: u64, number: u32) -> Self {
        Self(u64::from(number) << 32 | kind)
    }

    fn chain(start: u32, length: u16) -> Self {
        Self::new(Self::CHAIN | u64::from(length) << 16, start)
    }

    #[inline(always)]
    fn is(self, kinds: u64) -> bool {
        self.0 & kinds != 0
    }

    #[inline(always)]
    fn number(self) -> usize {
        (self.0 >> 32) as usize
    }
}

/// One clause of a chain.
#[derive(Clone, Copy)]
pub(crate) struct Link(pub(crate) u64);

impl Link {
    fn new(entry: Entry, cuts: bool) -> Self {
        Self(entry.0 | u64::from(cuts))
    }

    #[inline(always)]
    pub(crate) fn entry(self) -> Entry {
        Entry(self.0)
    }

    /// Whether some clause of the predicate may have a cut.
    pub(crate) fn cuts(self) -> bool {
        self.0 & 1 != 0
    }
}

/// The heap address of each structure that a walk has passed, from 1 on.
pub(crate) type Parents = [u32; 256];

/// One of the first [`SMALL`] arguments of the call, if `parent` is 0, or else of a structure that the walk has passed.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Place {
    parent: u8,
    argument: u8,
}

impl Place {
    #[inline(always)]
    fn term(self, heap: &Heap, arguments: impl Fn(usize) -> Cell, parents: &Parents) -> Cell {
        let argument = usize::from(self.argument);
        match self.parent {
            0 => arguments(argument % SMALL),
            parent => heap.cells[parents[usize::from(parent)] as usize + 1 + argument],
        }
    }
}

/// No constant or functor has these bits.
const NO_KEY: Symbol = Symbol::variable(0);

/// A choice by the constant or functor at one place.
struct Switch {
    place: Place,
    /// The number among the parents of the structure that it finds.
    number: u8,
    /// All keys if they fit, or else the first that calls have had.
    near: [(Symbol, Target); 2],
    /// All keys, by open addressing, unless all are near. It is never full, and its length is
    /// a power of two.
    far: Box<[(Symbol, Target)]>,
    /// For any other key.
    other: Target,
    /// For a variable or a boxed number, which tell nothing.
    unknown: Target,
}

impl Switch {
    /// One that no walk comes to.
    fn unused() -> Self {
        Self {
            place: Place {
                parent: 0,
                argument: 0,
            },
            number: 0,
            near: [(NO_KEY, Target::FAIL); 2],
            far: Box::default(),
            other: Target::FAIL,
            unknown: Target::FAIL,
        }
    }

    /// Where in `far`, which is not empty, a key is or belongs.
    #[inline(always)]
    fn position(&self, key: Symbol) -> usize {
        let mask = self.far.len() - 1;
        let mut at = (key.to_bits().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 44) as usize & mask;
        while self.far[at].0 != key && self.far[at].0 != NO_KEY {
            at = (at + 1) & mask;
        }
        at
    }

    #[inline(always)]
    fn case(&self, key: Symbol) -> Option<Target> {
        if key == self.near[0].0 {
            Some(self.near[0].1)
        } else if key == self.near[1].0 {
            Some(self.near[1].1)
        } else if self.far.is_empty() {
            None
        } else {
            let (found, target) = self.far[self.position(key)];
            (found == key).then_some(target)
        }
    }

    /// Notes the address of a structure.
    #[inline(always)]
    fn follow(&self, heap: &mut Heap, mut term: Cell, address: &mut u32) -> Target {
        while !term.is_structure() {
            if term.is_symbol() {
                return match self.case(term.symbol()) {
                    Some(target) => target,
                    None if !term.is_shared() => self.other,
                    None => self.follow_shared(heap, term, address),
                };
            }
            if term.is_boxed() || heap.cells[term.address()] == term {
                return self.unknown;
            }
            term = heap.cells[term.address()];
        }
        *address = term.address() as u32;
        self.case(heap.cells[term.address()].symbol())
            .unwrap_or(self.other)
    }

    #[cold]
    #[inline(never)]
    fn follow_shared(&self, heap: &mut Heap, term: Cell, address: &mut u32) -> Target {
        match self.case(heap.principal(term)) {
            None => self.other,
            Some(leaf) if leaf.is(Target::CLAUSE | Target::CHAIN) => leaf,
            Some(target) => heap.open_shared(term).map_or(self.unknown, |structure| {
                *address = structure.address() as u32;
                target
            }),
        }
    }
}

/// The second operand of a comparison.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Side<P> {
    At(P),
    Constant(Cell),
}

/// A choice by how the term at one place compares with another.
struct Compare {
    left: Place,
    right: Side<Place>,
    targets: [Target; Outcome::ALL.len()],
}

/// No predicate reaches this version.
const NEVER: u64 = u64::MAX;

/// One worker's way into a predicate.
pub(crate) struct Tree {
    predicate: Arc<Predicate>,
    /// The predicate's version if a call runs its clauses and they are compiled, or else [`NEVER`].
    version: u64,
    arity: u32,
    called: PredicateId,
    is_meta_call: bool,
    module: Symbol,
    functional: Option<Box<Functional>>,
    root: Target,
    /// The root, if that is a switch. Here a call needs one load less for it than in `switches`.
    first: Switch,
    switches: Vec<Switch>,
    compares: Vec<Compare>,
    drafts: Option<Box<Drafts>>,
}

impl Tree {
    pub(crate) fn new(view: &Arc<View>, user: Symbol) -> Self {
        let runs_clauses = matches!(view.definition, Definition::Clauses);
        let (definition, module) = match &view.definition {
            Definition::Wrapped(wrapped) => (&wrapped.definition, wrapped.module),
            definition => (definition, user),
        };
        let is_direct = runs_clauses && view.is_compiled();
        Self {
            predicate: view.predicate.clone(),
            version: if is_direct { view.version } else { NEVER },
            arity: view.predicate.functor.arity() as u32,
            called: view.called,
            is_meta_call: matches!(definition, Definition::Native(Native::Call)),
            module,
            functional: Functional::new(view).filter(|_| runs_clauses).map(Box::new),
            root: Target::new(Target::BUD, 0),
            first: Switch::unused(),
            switches: Vec::new(),
            compares: Vec::new(),
            drafts: None,
        }
    }

    pub(crate) fn predicate(&self) -> PredicateId {
        self.called
    }

    #[inline(always)]
    pub(crate) fn arity(&self) -> u32 {
        self.arity
    }

    /// Whether the predicate is `call/N`, which no program can redefine.
    #[inline(always)]
    pub(crate) fn is_meta_call(&self) -> bool {
        self.is_meta_call
    }

    /// The module in which `call/N` looks up a goal that has none.
    #[inline(always)]
    pub(crate) fn module(&self) -> Symbol {
        self.module
    }

    /// Makes a call that at most one fact can match, and tells whether it succeeds.
    #[inline(always)]
    pub(crate) fn look_up(
        &self,
        heap: &mut Heap,
        arguments: impl Fn(usize) -> Cell,
    ) -> Option<bool> {
        self.functional.as_ref()?.call(heap, arguments)
    }

    /// Whether a call can go straight to [`Tree::select`].
    #[inline(always)]
    pub(crate) fn is_direct(&self) -> bool {
        // Acquire: pairs with the Release in `Predicate::changed`.
        self.version == self.predicate.version.load(Acquire)
    }

    /// Walks to a leaf or a bud. It may copy parts of shared terms to the heap.
    #[inline(always)]
    pub(crate) fn select(
        &self,
        heap: &mut Heap,
        arguments: impl Fn(usize) -> Cell + Copy,
        parents: &mut Parents,
    ) -> Leaf {
        let mut target = self.root;
        if target.is(Target::SWITCH) {
            let term = arguments(usize::from(self.first.place.argument) % SMALL);
            target = self.first.follow(heap, term, &mut parents[1]);
        }
        if target.is(Target::SWITCH | Target::COMPARE) {
            target = self.walk(target, heap, arguments, parents);
        }
        if target.is(Target::CLAUSE) {
            Leaf::Clause(Entry(target.0))
        } else if target.is(Target::CHAIN) {
            let (start, length) = (target.number() as u32, (target.0 >> 16) as u16);
            Leaf::Chain { start, length }
        } else if target.is(Target::BUD) {
            Leaf::Bud(target.number() as u32)
        } else {
            Leaf::Fail
        }
    }

    /// Apart from the emulator's loop, so that the two do not compete for registers.
    #[inline(never)]
    fn walk(
        &self,
        mut target: Target,
        heap: &mut Heap,
        arguments: impl Fn(usize) -> Cell + Copy,
        parents: &mut Parents,
    ) -> Target {
        loop {
            if target.is(Target::SWITCH) {
                let switch = &self.switches[target.number()];
                let term = switch.place.term(heap, arguments, parents);
                target = switch.follow(heap, term, &mut parents[usize::from(switch.number)]);
            } else if target.is(Target::COMPARE) {
                let compare = &self.compares[target.number()];
                let right = match compare.right {
                    Side::At(place) => place.term(heap, arguments, parents),
                    Side::Constant(constant) => constant,
                };
                let left = compare.left.term(heap, arguments, parents);
                target = compare.targets[Outcome::of(heap.deref(left), heap.deref(right)) as usize];
            } else {
                return target;
            }
        }
    }
}
