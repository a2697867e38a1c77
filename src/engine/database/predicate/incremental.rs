//! Incremental tables, and the *watched* dynamic predicates, whose changes reach them.

use super::update::FIRST_SERIAL;
use super::{Predicate, State};
use crate::engine::database::{Block, Namespace, Program};
use crate::engine::heap::{Fallible, term_end};
use crate::sync::{Arc, Relaxed};
use crate::{Mode, Symbol, TermRef};

/// Names a clause of a dynamic predicate in any of its blocks, by a small integer.
#[derive(Clone, Copy)]
pub(crate) struct Serial(pub(crate) i64);

impl Serial {
    pub(crate) fn of(block: &Block, clause: u32) -> Option<Self> {
        Some(Self(block.serial(clause)?.wrapping_sub(FIRST_SERIAL) as i64))
    }
}

impl Predicate {
    #[inline]
    pub(crate) fn is_watched(&self) -> bool {
        self.watched.load(Relaxed) != 0
    }

    pub(crate) fn is_incremental(&self) -> bool {
        self.state.lock().is_incremental
    }

    pub(crate) fn declare_watched(&self, is_watched: bool) -> Fallible<()> {
        self.check_open()?;
        let _state = self.state.lock();
        if self.watched.swap(is_watched.into(), Relaxed) != usize::from(is_watched) {
            self.changed();
            self.rules_changed();
        }
        Ok(())
    }

    /// An incremental table is in variant mode, whatever else is asked for.
    pub(crate) fn declare_incremental(
        &self,
        program: &Program,
        is_incremental: bool,
    ) -> Fallible<()> {
        self.check_open()?;
        let mut state = self.state.lock();
        if is_incremental {
            self.set_mode(program, &mut state, Mode::Variant)?;
        }
        state.is_incremental = is_incremental;
        self.changed();
        Ok(())
    }

    pub(crate) fn untable(&self) -> Fallible<()> {
        self.check_open()?;
        let mut state = self.state.lock();
        (state.mode, state.moded, state.is_incremental) = (None, None, false);
        self.changed();
        self.rules_changed();
        Ok(())
    }

    /// The head of a clause, given its text.
    pub(crate) fn head(&self, text: &[Symbol]) -> Vec<Symbol> {
        [
            &[self.functor],
            &text[..term_end(text, 0, self.functor.arity())],
        ]
        .concat()
    }

    /// A living clause's block, its place there and its head.
    pub(crate) fn find_clause(&self, serial: Serial) -> Option<(Arc<Block>, u32, Vec<Symbol>)> {
        let State { block, .. } = &*self.state.lock();
        let block = block.as_ref()?;
        let clause = block.find(FIRST_SERIAL.wrapping_add_signed(serial.0))?;
        (block.lives(clause, block.now()))
            .then(|| (block.clone(), clause, self.head(&block.symbols(clause))))
    }

    /// For a change of its clauses that has not been announced one by one.
    pub(crate) fn note_loaded(&self, program: &Program) {
        if self.is_watched() {
            let mut functors = program.loaded_watched.lock();
            if !functors.contains(&self.functor) {
                functors.push(self.functor);
            }
            program.has_loaded_watched.store(1, Relaxed);
        }
    }
}

impl Program {
    #[inline]
    pub(crate) fn has_loaded_watched(&self) -> bool {
        self.has_loaded_watched.load(Relaxed) != 0
    }

    /// Gives the most general head of each predicate that has been [noted](Predicate::note_loaded).
    pub(crate) fn take_loaded_watched(&self, mut each: impl FnMut(TermRef)) -> Fallible<()> {
        let mut functors = self.loaded_watched.lock();
        for functor in functors.drain(..) {
            let variables = (0..functor.arity() as u32).map(Symbol::variable);
            each(
                self.symbols
                    .view(&Vec::from_iter([functor].into_iter().chain(variables)))?,
            );
        }
        self.has_loaded_watched.store(0, Relaxed);
        Ok(())
    }

    /// A goal of a table, with its arguments in the order of its clauses.
    pub(crate) fn as_written(&self, goal: &[Symbol]) -> Vec<Symbol> {
        let moded = self.predicate(Namespace::User, goal[0]).moded();
        moded.map_or_else(|| goal.to_vec(), |moded| moded.as_written(goal))
    }
}
