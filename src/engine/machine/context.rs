//! What one worker keeps between machines: its picture of the program, and scratch space.

use hashbrown::HashMap;

use super::Builtins;
use super::emulator::Goals;
use super::locals::Capture;
use crate::Symbol;
use crate::engine::database::{
    Effects, Moded, Namespace, Parents, PredicateId, Probe, Program, Tree, View, Warning,
};
use crate::engine::heap::{Cell, Fallible};
use crate::engine::runtime::Runtime;
use crate::sync::{Arc, Weak, Word};

/// One thread uses a context at a time, for any machine of its engine.
pub(crate) struct Context {
    pub(super) runtime: Arc<Runtime>,
    pub(super) builtins: Builtins,
    pub(super) code: Arc<Box<[Word]>>,
    /// By predicate number.
    pub(super) views: Vec<Option<Arc<View>>>,
    /// By predicate number. Each is made from the view of that number.
    pub(super) trees: Vec<Option<Box<Tree>>>,
    pub(super) scratch: Box<Scratch>,
    pub(super) captures: Vec<Weak<Capture>>,
}

pub(super) struct Scratch {
    pub(super) probe: Probe,
    pub(super) parents: Parents,
    pub(super) goals: Goals,
    /// The code point to which a predicate returns whose determinism is being checked.
    pub(super) check_point: Option<usize>,
    /// By predicate number: the calls of a dynamic one since the last request to freeze it.
    calls: Vec<u64>,
    pub(super) symbols: Vec<Symbol>,
    /// Those of a call that may have to be made again.
    pub(super) arguments: Vec<Cell>,
    pub(super) projector: super::rows::Projector,
    pub(super) plans: super::batch::Plans,
    pub(super) shapes: HashMap<Box<[Symbol]>, usize>,
    names: HashMap<Symbol, PredicateId>,
    /// By module and functor.
    qualified_names: HashMap<(Symbol, Symbol), PredicateId>,
    buffers: Vec<Vec<Symbol>>,
    /// By predicate number.
    verdicts: Vec<Verdict>,
}

/// What must be done before the clauses of a tabled predicate are tried.
#[derive(Clone)]
struct Verdict {
    effects: Effects,
    moded: Option<Arc<Moded>>,
    /// It is pure, and its clauses can run on its goals as the table has them.
    is_plain: bool,
    /// The version of the rules that it is for, or 0.
    version: usize,
    /// Whether the statistics know that the predicate has run serially.
    is_reported: bool,
}

impl Context {
    pub(crate) fn new(runtime: &Arc<Runtime>, builtins: &Builtins) -> Self {
        let scratch = Scratch {
            probe: Probe::new(),
            parents: [0; _],
            goals: Goals::new(runtime.program.atoms.qualified),
            check_point: None,
            calls: Vec::new(),
            symbols: Vec::new(),
            arguments: Vec::new(),
            projector: Default::default(),
            plans: Default::default(),
            shapes: HashMap::new(),
            names: HashMap::new(),
            qualified_names: HashMap::new(),
            buffers: Vec::new(),
            verdicts: Vec::new(),
        };
        Self {
            runtime: runtime.clone(),
            builtins: builtins.clone(),
            code: runtime.program.code(),
            views: Vec::new(),
            trees: Vec::new(),
            scratch: Box::new(scratch),
            captures: Vec::new(),
        }
    }

    pub(super) fn with_view(
        &mut self,
        id: PredicateId,
        step: impl FnOnce(&View, &mut Tree, &Program) -> Fallible<()>,
    ) -> Fallible<()> {
        match (&self.views[id.index()], &mut self.trees[id.index()]) {
            (Some(view), Some(tree)) => step(view, tree, &self.runtime.program),
            _ => Ok(()),
        }
    }

    /// Replaces a view that is missing or out of date.
    pub(super) fn refresh(&mut self, id: PredicateId) -> Fallible<()> {
        let program = &self.runtime.program;
        if self.views.len() <= id.index() {
            self.views.resize(id.index() + 1, None);
            self.trees.resize_with(id.index() + 1, || None);
            self.scratch.calls.resize(id.index() + 1, 0);
        }
        let view = Arc::new(program.get(id).view(program)?);
        self.trees[id.index()] = Some(Box::new(Tree::new(&view, program.atoms.user)));
        self.views[id.index()] = Some(view);
        Ok(())
    }
}

impl Scratch {
    /// Counts a call, and tells if it is the last of `count`. Counting then starts again.
    #[inline(always)]
    pub(super) fn has_called(&mut self, id: PredicateId, count: u64) -> bool {
        let calls = &mut self.calls[id.index()];
        *calls = if *calls < count { *calls + 1 } else { 0 };
        *calls == 0
    }

    /// The predicate that a meta-call of this functor means.
    #[inline]
    pub(super) fn predicate(&mut self, program: &Program, functor: Symbol) -> PredicateId {
        *self
            .names
            .entry(functor)
            .or_insert_with(|| program.predicate(Namespace::User, functor).id)
    }

    /// The same in any namespace.
    #[inline]
    pub(super) fn predicate_in(
        &mut self,
        program: &Program,
        namespace: Namespace,
        functor: Symbol,
    ) -> PredicateId {
        let Namespace::Module(module) = namespace else {
            return self.predicate(program, functor);
        };
        *(self.qualified_names.entry((module, functor)))
            .or_insert_with(|| program.predicate(namespace, functor).id)
    }

    /// Whether a goal needs no [preparing](Self::prepare).
    #[inline(always)]
    pub(super) fn is_plain(&self, runtime: &Runtime, id: PredicateId) -> bool {
        let version = runtime.program.rules_version();
        (self.verdicts.get(id.index()))
            .is_some_and(|verdict| verdict.version == version && verdict.is_plain)
    }

    /// Puts the flat goal in `symbols` in the order of its clauses. Tells whether it must run serially,
    /// and gives its modes if the library is to join its values.
    #[inline(never)]
    pub(super) fn prepare(
        &mut self,
        runtime: &Runtime,
        id: PredicateId,
    ) -> (bool, Option<Arc<Moded>>) {
        if self.verdicts.len() <= id.index() {
            let unknown = Verdict {
                effects: Effects::Pure,
                moded: None,
                is_plain: false,
                version: 0,
                is_reported: false,
            };
            self.verdicts.resize(id.index() + 1, unknown);
        }
        let (program, verdict) = (&runtime.program, &mut self.verdicts[id.index()]);
        let version = program.rules_version();
        if verdict.version != version {
            let predicate = program.get(id);
            if predicate.lacks_clauses() && predicate.is_first(Warning::NoClauses) {
                let name = program.indicator(predicate.functor);
                runtime.warn(&format!(
                    "{name} is tabled and has no clauses, so every call of it fails"
                ));
            }
            (verdict.effects, verdict.version) = (program.effects(id), version);
            verdict.moded = (program.get(id).moded())
                .filter(|moded| moded.is_rearranged || moded.modes.is_some());
            verdict.is_plain = verdict.effects == Effects::Pure
                && verdict.moded.is_none()
                && !predicate.is_watched();
        }
        if let Some(moded) = verdict.moded.as_ref().filter(|moded| moded.is_rearranged) {
            self.symbols = moded.as_written(&self.symbols);
        }
        let reason = program.reason_to_serialise(&verdict.effects, &self.symbols);
        if let Some(reason) = reason.filter(|_| !std::mem::replace(&mut verdict.is_reported, true))
        {
            (runtime.serial.lock().entry(self.symbols[0])).or_insert(reason);
        }
        (
            reason.is_some(),
            verdict.moded.clone().filter(|moded| moded.modes.is_some()),
        )
    }

    pub(super) fn take_buffer(&mut self) -> Vec<Symbol> {
        self.buffers.pop().unwrap_or_default()
    }

    pub(super) fn return_buffer(&mut self, buffer: Vec<Symbol>) {
        const KEPT: usize = 32;
        if self.buffers.len() < KEPT && buffer.capacity() > 0 {
            self.buffers.push(buffer);
        }
    }
}
