//! Which predicates run wholly as compiled code, with a [tree](crate::engine::database::Tree).
//!
//! A static one does from its first call, unless it is a table of data or its tree grows too large. A dynamic one is *frozen*
//! once it has been called often with no change, and thaws at the next. Code is never freed, so each
//! freeze doubles the calls that the next one waits for.

use super::{Predicate, State};
use crate::engine::database::{Block, Body, End, Program, View};
use crate::engine::heap::{Fallible, Words, term_end};
use crate::sync::Arc;

/// The most clauses that get a tree whatever they are. Static ones get no hash index either.
pub(super) const FEW: usize = 64;
/// The most clauses of any predicate that gets a tree.
pub(super) const MANY: usize = 4096;
/// A longer clause is data, and is compiled only if it is a loaded rule.
const LONG: usize = 4096;
/// How many calls take as long as a freeze, and how many more for each clause.
const CALLS: [u64; 2] = [256, 32];

/// The code of all the clauses of a block.
pub(in crate::engine::database) struct Compiled {
    /// The position of the first. The others follow it.
    pub(in crate::engine::database) first: u32,
    pub(in crate::engine::database) entries: Box<[u32]>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Freezing {
    is_frozen: bool,
    /// Nothing has changed since a worker last asked for a freeze.
    is_quiet: bool,
    freezes: u32,
}

impl Freezing {
    pub(super) fn thawed(self) -> Self {
        Self {
            freezes: self.freezes,
            ..Self::default()
        }
    }

    /// How many calls a worker makes before it asks for a freeze.
    pub(super) fn patience(self, block: &Block) -> u64 {
        (CALLS[0] + CALLS[1] * block.count() as u64)
            .saturating_mul(2u64.saturating_pow(self.freezes))
    }
}

impl Predicate {
    pub(super) fn compiled(
        &self,
        program: &Program,
        block: &Block,
        state: &mut State,
    ) -> Fallible<Option<Arc<Compiled>>> {
        if state.defies_trees
            || (state.dynamic && !state.freezing.is_frozen)
            || !suits_a_tree(block)
        {
            return Ok(None);
        }
        for clause in block.living().skip(state.entries.len()) {
            let entry = match block.clause(clause).1 {
                Body::Code(entry) => entry,
                _ => {
                    let text = block.symbols(clause);
                    let (head, body) = text.split_at(term_end(text.as_slice(), 0, block.arity));
                    program.add_code(self.namespace, head, body)?
                }
            };
            state.entries.push(entry as u32);
        }
        Ok(Some(Arc::new(Compiled {
            first: block.start(),
            entries: state.entries.as_slice().into(),
        })))
    }

    /// Freezes a dynamic predicate, if it has not changed since this was last asked.
    pub(crate) fn freeze(&self, seen: &View) -> Fallible<()> {
        let state = &mut *self.state.lock();
        if seen.is_current() && std::mem::replace(&mut state.freezing.is_quiet, true) {
            state.freezing.freezes += 1;
            if !state.defies_trees && suits_a_tree(&seen.block) {
                // The new block has no dead clauses.
                self.rebuild(state, End::Back, 0, 0)?;
                state.freezing.is_frozen = true;
            }
            self.changed();
        }
        Ok(())
    }

    /// From now on its clauses are selected as they are stored.
    pub(in crate::engine::database) fn give_up_trees(&self, seen: &View) {
        let state = &mut *self.state.lock();
        if seen.is_current() {
            state.defies_trees = true;
            if !state.dynamic {
                state.selector = None;
                state.indexes.clear();
            }
            self.changed();
        }
    }

    /// Must be called under the lock, before a change of the clauses is published. Whoever sees that
    /// change then sees that the compiled views are out of date.
    #[inline]
    pub(super) fn thaw(&self, state: &mut State) {
        if state.freezing.is_frozen {
            self.changed();
        }
        if state.dynamic {
            state.entries.clear();
            state.freezing = state.freezing.thawed();
        }
    }
}

/// Few clauses, or not too many and mostly patterns. A table of data is better hashed.
fn suits_a_tree(block: &Block) -> bool {
    let is_pattern = |&clause: &u32| {
        let text = block.text(clause);
        block.clause(clause).1.is_rule()
            || (0..text.len()).any(|at| text.at(at).as_variable().is_some())
    };
    let is_short = |clause| {
        matches!(block.clause(clause).1, Body::Code(_)) || block.text(clause).len() <= LONG
    };
    let count = block.count();
    (count <= FEW || (count <= MANY && block.living().filter(is_pattern).count() * 2 >= count))
        && block.living().all(is_short)
}
