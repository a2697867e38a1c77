//! Adding and removing clauses.

use super::{Predicate, SCANNED, State};
use crate::Symbol;
use crate::engine::code::Inline;
use crate::engine::database::index::Index;
use crate::engine::database::paths::{Keys, MAX_PATHS};
use crate::engine::database::view::Selector;
use crate::engine::database::{Block, Body, End, Facts, Program};
use crate::engine::heap::{Cell, Fallible, term_end};
use crate::sync::{Arc, Relaxed};

/// The fewest changes for which a block that has indexes has room, since they go with it.
const CHURN: usize = 128;
pub(super) const FIRST_SERIAL: u64 = 1 << 63;

impl State {
    /// Visits the hash indexes, with the paths at which a clause has keys, and those keys.
    fn for_each_index(&self, block: &Block, clause: u32, visit: impl Fn(&Index, u64, &Keys)) {
        if let Some(Selector::Hash(paths, _)) = &self.selector {
            let mut keys = [Cell::ZERO; MAX_PATHS];
            let bound = paths.of_head(block.clause(clause).0, &mut keys);
            (self.indexes.iter()).for_each(|index| visit(index, bound, &keys));
        }
    }
}

impl Predicate {
    /// Adds a clause at run time. Its text is the head's arguments and then any body.
    pub(crate) fn assert(
        &self,
        program: &Program,
        text: &[Symbol],
        body: Body,
        end: End,
    ) -> Fallible<()> {
        let mut state = self.state.lock();
        self.make_dynamic(&mut state)?;
        self.insert(program, &mut state, text, body, end)
    }

    /// Compiles a loaded rule, and adds it.
    pub(crate) fn add_rule(&self, program: &Program, text: &[Symbol]) -> Fallible<()> {
        let (head, goals) = text.split_at(term_end(text, 0, self.functor.arity()));
        let body = Body::Code(program.add_code(self.namespace, head, goals)?);
        let state = &mut *self.state.lock();
        if state.dynamic && state.selector.is_some() {
            // A worker that has a view of this block may not have the new code.
            self.rebuild(state, End::Back, 1, text.len())?;
        }
        self.insert(program, state, text, body, End::Back)?;
        self.note_loaded(program);
        Ok(())
    }

    /// Adds loaded facts.
    pub(crate) fn add_facts(&self, program: &Program, mut facts: Facts) -> Fallible<()> {
        let state = &mut *self.state.lock();
        let (count, words, block) = (facts.len(), facts.arguments().len(), state.block.as_ref());
        if !state.dynamic && block.is_none_or(|block| block.count() == 0) {
            self.replace_block(state, Block::of_facts(facts)?, Vec::new());
            self.define(state);
            state.added[End::Back as usize] += count as u64;
            return Ok(());
        }
        if !block.is_some_and(|block| block.has_room(End::Back, count, words)) {
            self.rebuild(state, End::Back, count, words)?;
        }
        while let Some(fact) = facts.take() {
            self.insert(program, state, fact, Body::of_fact(fact), End::Back)?;
        }
        self.note_loaded(program);
        Ok(())
    }

    fn insert(
        &self,
        program: &Program,
        state: &mut State,
        text: &[Symbol],
        body: Body,
        end: End,
    ) -> Fallible<()> {
        self.thaw(state);
        if !state
            .block
            .as_ref()
            .is_some_and(|block| block.has_room(end, 1, text.len()))
        {
            self.rebuild(state, end, 1, text.len())?;
        }
        if body.is_rule() {
            self.rules_changed();
            if !state.cuts
                && text
                    .iter()
                    .any(|&symbol| program.inlines.get(symbol) == Some(Inline::Cut))
            {
                state.cuts = true;
                self.changed();
            }
        }
        if !state.dynamic && (!state.defined || state.selector.is_some()) {
            self.define(state);
            state.selector = None;
            state.indexes.clear();
            self.changed();
        }
        state.added[end as usize] += 1;
        let serial = match end {
            End::Front => FIRST_SERIAL - state.added[end as usize],
            End::Back => FIRST_SERIAL + state.added[end as usize],
        };
        let Some(block) = &state.block else {
            return Ok(());
        };
        let clause = block.write(
            end,
            text.iter().map(|symbol| symbol.to_bits()),
            body,
            serial,
        );
        if body.is_rule() {
            state.rules.push(clause);
        }
        state.for_each_index(block, clause, |index, bound, keys| {
            index.add(clause, end, bound, keys)
        });
        block.publish(end);
        Ok(())
    }

    /// Removes a clause of `seen`, which may be an earlier block. Returns whether it still lived.
    pub(crate) fn retract(&self, seen: &Block, clause: u32) -> Fallible<bool> {
        let mut state = self.state.lock();
        self.thaw(&mut state);
        let Some(block) = state.block.as_ref().filter(|_| state.dynamic) else {
            return Ok(false);
        };
        let found = if std::ptr::eq(seen, &**block) {
            Some(clause)
        } else {
            seen.serial(clause).and_then(|s| block.find(s))
        };
        let Some(clause) = found.filter(|&clause| block.lives(clause, block.now())) else {
            return Ok(false);
        };
        block.kill(clause);
        if block.clause(clause).1.is_rule() {
            self.rules_changed();
        }
        state.for_each_index(block, clause, |index, bound, keys| {
            index.trim(block, bound, keys)
        });
        if block.now().deaths as usize > block.count() + CHURN {
            self.rebuild(&mut state, End::Back, 0, 0)?;
        }
        Ok(true)
    }

    /// Moves the living clauses to a block with room for at least as many again, and for these.
    pub(super) fn rebuild(
        &self,
        state: &mut State,
        end: End,
        clauses: usize,
        words: usize,
    ) -> Fallible<()> {
        let old = state.block.as_deref();
        let count = old.map_or(0, Block::count);
        let size: usize = old.map_or(0, |old| {
            old.living().map(|clause| old.text(clause).len()).sum()
        });
        let (mut spare, mut room) = (count.max(clauses), size + size.max(words));
        if state.dynamic {
            spare = if count + spare <= SCANNED {
                SCANNED - count
            } else {
                spare.max(CHURN)
            };
            let typical = (size / count.max(1)).max(words.div_ceil(clauses.max(1)));
            room = room.max(size + typical.min(32) * spare);
        }
        let front = match end {
            End::Front => spare.div_ceil(2),
            End::Back if state.added[End::Front as usize] > 0 => (spare - clauses) / 2,
            End::Back => 0,
        };
        let front = if state.dynamic { front } else { 0 };
        let block = Block::new(
            self.functor.arity(),
            front,
            count + spare - front,
            room,
            state.dynamic,
        )?;
        let mut rules = Vec::new();
        if let Some(old) = old {
            // Clauses that were static get serials that no other clause has or will get.
            let mut unnumbered = FIRST_SERIAL + state.added[End::Back as usize] - count as u64;
            for clause in old.living() {
                unnumbered += 1;
                let text = old.text(clause).iter().map(|word| word.load(Relaxed));
                let (body, serial) = (
                    old.clause(clause).1,
                    old.serial(clause).unwrap_or(unnumbered),
                );
                let moved = block.write(End::Back, text, body, serial);
                if body.is_rule() {
                    rules.push(moved);
                }
                block.publish(End::Back);
            }
        }
        self.replace_block(state, block, rules);
        Ok(())
    }

    fn replace_block(&self, state: &mut State, block: Block, rules: Vec<u32>) {
        self.thaw(state);
        state.rules = rules;
        (state.block, state.selector) = (Some(Arc::new(block)), None);
        state.indexes.clear();
        self.changed();
    }
}
