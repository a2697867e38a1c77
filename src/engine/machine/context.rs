//! What one worker keeps between machines: its picture of the program, and scratch space.

use hashbrown::HashMap;

use super::Builtins;
use crate::Symbol;
use crate::engine::database::{Namespace, PredicateId, Probe, Program, View};
use crate::engine::heap::Fallible;
use crate::engine::runtime::Runtime;
use crate::sync::{Arc, Word};

/// One thread uses a context at a time, for any machine of its engine.
pub(crate) struct Context {
    pub(super) runtime: Arc<Runtime>,
    pub(super) builtins: Builtins,
    pub(super) code: Arc<Box<[Word]>>,
    /// By predicate number.
    pub(super) views: Vec<Option<Arc<View>>>,
    pub(super) scratch: Box<Scratch>,
}

pub(super) struct Scratch {
    pub(super) probe: Probe,
    pub(super) symbols: Vec<Symbol>,
    pub(super) continuation: Vec<Symbol>,
    pub(super) projector: super::rows::Projector,
    pub(super) join: super::join::Join,
    pub(super) shapes: HashMap<Box<[Symbol]>, usize>,
    names: HashMap<Symbol, PredicateId>,
    buffers: Vec<Vec<Symbol>>,
}

impl Context {
    pub(crate) fn new(runtime: &Arc<Runtime>, builtins: &Builtins) -> Self {
        let scratch = Scratch {
            probe: Probe::new(),
            symbols: Vec::new(),
            continuation: Vec::new(),
            projector: Default::default(),
            join: super::join::Join::new(),
            shapes: HashMap::new(),
            names: HashMap::new(),
            buffers: Vec::new(),
        };
        Self {
            runtime: runtime.clone(),
            builtins: builtins.clone(),
            code: runtime.program.code(),
            views: Vec::new(),
            scratch: Box::new(scratch),
        }
    }

    /// Replaces a view that is missing or out of date.
    pub(super) fn refresh(&mut self, id: PredicateId) -> Fallible<()> {
        let program = &self.runtime.program;
        if self.views.len() <= id.index() {
            self.views.resize(id.index() + 1, None);
        }
        self.views[id.index()] = Some(Arc::new(program.get(id).view(program)?));
        Ok(())
    }
}

impl Scratch {
    /// The predicate that a meta-call of this functor means.
    #[inline]
    pub(super) fn predicate(&mut self, program: &Program, functor: Symbol) -> PredicateId {
        *self
            .names
            .entry(functor)
            .or_insert_with(|| program.predicate(Namespace::User, functor).id)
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
