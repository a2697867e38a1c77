//! A predicate, and every change to it.
//!
//! The version moves whenever a [`View`](super::View) could go wrong by staying as it is. Asserting into a block
//! that has room, and retracting from it, leave the version alone.

mod selection;

use super::index::Index;
use super::paths::MAX_PATHS;
use super::view::Selector;
use super::{Block, Body, End, Facts, Namespace, Native, Program};
use crate::engine::code::Inline;
use crate::engine::heap::{Cell, Culprit, Fallible, Fault, term_end};
use crate::sync::{Arc, Mutex, Relaxed, Release, Tally, Word};
use crate::{Mode, Symbol};

/// A dynamic block up to this size has no index.
const SCANNED: usize = 16;
/// The fewest changes for which a larger one has room, since its indexes go with it.
const CHURN: usize = 128;
const FIRST_SERIAL: u64 = 1 << 63;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct PredicateId(u32);

impl PredicateId {
    #[inline(always)]
    pub(crate) fn new(index: usize) -> Self {
        Self(index as u32)
    }

    #[inline(always)]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// The load that gave a predicate its clauses.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Origin {
    /// The file's name, or `None` for text.
    pub(crate) file: Option<Symbol>,
    pub(crate) load: usize,
}

pub(crate) struct Predicate {
    pub(crate) id: PredicateId,
    pub(crate) functor: Symbol,
    pub(crate) namespace: Namespace,
    /// The library's predicate of this name, which stands in until the program defines its own.
    pub(super) fallback: Option<Arc<Predicate>>,
    pub(super) version: Word,
    /// The version of the rules in which it was last found pure, or 0.
    pub(super) pure_at: Tally,
    rules_version: Arc<Tally>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    native: Option<Native>,
    defined: bool,
    dynamic: bool,
    multifile: bool,
    cuts: bool,
    /// Its tables are evaluated in parallel, whatever effects it has.
    parallel: bool,
    mode: Option<Mode>,
    origin: Option<Origin>,
    block: Option<Arc<Block>>,
    /// The positions of the block's rules, living or dead, so that finding them passes no fact.
    rules: Vec<u32>,
    /// Made at the first call after the block was.
    selector: Option<Selector>,
    /// With a hash selector, the first has no paths.
    indexes: Vec<Arc<Index>>,
    /// The code points of the first clauses of a static block.
    entries: Vec<u32>,
    /// How many clauses have ever been added at the front and at the back.
    added: [u64; 2],
}

/// What reflection tells of a predicate.
#[derive(Clone, Copy)]
pub(crate) struct Properties {
    pub(crate) defined: bool,
    pub(crate) dynamic: bool,
    pub(crate) tabled: bool,
    pub(crate) clauses: usize,
    pub(crate) origin: Option<Origin>,
}

impl Predicate {
    pub(super) fn new(
        id: PredicateId,
        functor: Symbol,
        namespace: Namespace,
        fallback: Option<Arc<Self>>,
        rules_version: Arc<Tally>,
    ) -> Self {
        Self {
            id,
            functor,
            namespace,
            fallback,
            version: Word::new(0),
            pure_at: Tally::new(0),
            rules_version,
            state: Mutex::new(State::default()),
        }
    }

    /// Must be called under the lock.
    fn changed(&self) {
        // Release: pairs with the Acquire in `View::is_current`.
        self.version.store(self.version.load(Relaxed) + 1, Release);
    }

    /// Ends every verdict on effects. Must be called under the lock.
    fn rules_changed(&self) {
        self.rules_version.fetch_add(1, Relaxed);
    }

    fn define(&self, state: &mut State) {
        if !std::mem::replace(&mut state.defined, true) && self.fallback.is_some() {
            self.rules_changed();
        }
    }

    fn refusal(&self) -> Fault {
        Fault::permission(
            "modify",
            "static_procedure",
            Culprit::Indicator(self.functor),
        )
    }

    fn check_open(&self) -> Fallible<()> {
        if self.namespace == Namespace::Library {
            Err(self.refusal())
        } else {
            Ok(())
        }
    }

    pub(crate) fn properties(&self) -> Properties {
        let state = self.state.lock();
        let clauses = state.block.as_ref().map_or(0, |block| block.count());
        let State {
            defined,
            dynamic,
            origin,
            mode,
            ..
        } = *state;
        Properties {
            defined,
            dynamic,
            tabled: mode.is_some(),
            clauses,
            origin,
        }
    }

    /// Its definition in Rust, and the head's arguments and the body of each living rule.
    pub(super) fn native_and_rules(&self) -> (Option<Native>, Vec<Vec<Symbol>>) {
        let state = self.state.lock();
        let Some(block) = &state.block else {
            return (state.native, Vec::new());
        };
        let living = state
            .rules
            .iter()
            .filter(|&&rule| block.lives(rule, block.now()));
        let texts = living.map(|&rule| block.symbols(rule));
        (state.native, texts.collect())
    }

    pub(super) fn is_parallel(&self) -> bool {
        self.state.lock().parallel
    }

    pub(crate) fn declare_parallel(&self) -> Fallible<()> {
        self.check_open()?;
        let mut state = self.state.lock();
        state.parallel = true;
        self.rules_changed();
        Ok(())
    }

    pub(crate) fn define_native(&self, native: Native) {
        let mut state = self.state.lock();
        (state.native, state.defined) = (Some(native), true);
    }

    pub(crate) fn declare(&self, multifile: bool) -> Fallible<()> {
        self.check_open()?;
        let mut state = self.state.lock();
        self.define(&mut state);
        state.multifile |= multifile;
        self.changed();
        Ok(())
    }

    pub(crate) fn declare_dynamic(&self) -> Fallible<()> {
        self.check_open()?;
        let mut state = self.state.lock();
        if !state.dynamic {
            state.dynamic = true;
            self.define(&mut state);
            self.rebuild(&mut state, End::Back, 0, 0)?;
        }
        Ok(())
    }

    /// Without a mode, the predicate keeps the one that it has, or else gets variant tabling.
    pub(crate) fn declare_tabled(&self, program: &Program, mode: Option<Mode>) -> Fallible<()> {
        self.check_open()?;
        let mut state = self.state.lock();
        let mode = program
            .mode_override
            .or(mode)
            .or(state.mode)
            .unwrap_or(Mode::Variant);
        let conflicts =
            |table: &crate::Table| table.functor() == self.functor && table.mode() != mode;
        if state.mode.is_some_and(|old| old != mode) && program.space.tables().iter().any(conflicts)
        {
            let fault =
                Fault::permission("modify", "tabling_mode", Culprit::Indicator(self.functor));
            return Err(fault.saying("the predicate has been called in another mode"));
        }
        state.mode = Some(mode);
        self.define(&mut state);
        self.changed();
        Ok(())
    }

    /// Records a load as the source of the predicate's clauses. Static clauses from another load
    /// are dropped, and then that load is returned.
    pub(crate) fn claim(&self, origin: Origin) -> Fallible<Option<Origin>> {
        self.check_open()?;
        let mut state = self.state.lock();
        let Some(old) = state.origin.replace(origin).filter(|&old| old != origin) else {
            return Ok(None);
        };
        let reloaded = old.file.is_some() && old.file == origin.file;
        if !reloaded && (state.dynamic || state.multifile) {
            return Ok(None);
        }
        state.block = None;
        state.entries.clear();
        self.rules_changed();
        self.rebuild(&mut state, End::Back, 0, 0)?;
        Ok(Some(old))
    }

    /// Removes a dynamic predicate's clauses and its declaration.
    pub(crate) fn abolish(&self) -> Fallible<()> {
        self.check_open()?;
        let mut state = self.state.lock();
        if state.defined && !state.dynamic {
            return Err(self.refusal());
        }
        if self.fallback.is_some() || !state.rules.is_empty() {
            self.rules_changed();
        }
        *state = State {
            parallel: state.parallel,
            mode: state.mode,
            defined: state.mode.is_some(),
            added: state.added,
            ..State::default()
        };
        self.changed();
        Ok(())
    }

    /// Makes an undefined predicate dynamic, and refuses a static one that has clauses.
    pub(crate) fn require_dynamic(&self) -> Fallible<()> {
        self.make_dynamic(&mut self.state.lock())
    }

    fn make_dynamic(&self, state: &mut State) -> Fallible<()> {
        if state.dynamic {
            return Ok(());
        }
        self.check_open()?;
        if state.block.as_ref().is_some_and(|block| block.count() > 0) {
            return Err(self.refusal());
        }
        state.dynamic = true;
        self.define(state);
        self.rebuild(state, End::Back, 0, 0)
    }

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
        self.insert(program, state, text, body, End::Back)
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
        if let Some(Selector::Hash(paths, _)) = &state.selector {
            let mut keys = [Cell::ZERO; MAX_PATHS];
            let bound = paths.of_head(block.clause(clause).0, &mut keys);
            state
                .indexes
                .iter()
                .for_each(|index| index.add(clause, end, bound, &keys));
        }
        block.publish(end);
        Ok(())
    }

    /// Removes a clause of `seen`, which may be an earlier block. Returns whether it still lived.
    pub(crate) fn retract(&self, seen: &Block, clause: u32) -> Fallible<bool> {
        let mut state = self.state.lock();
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
        if let Some(Selector::Hash(paths, _)) = &state.selector {
            let mut keys = [Cell::ZERO; MAX_PATHS];
            let bound = paths.of_head(block.clause(clause).0, &mut keys);
            state
                .indexes
                .iter()
                .for_each(|index| index.trim(block, bound, &keys));
        }
        if block.now().deaths as usize > block.count() + CHURN {
            self.rebuild(&mut state, End::Back, 0, 0)?;
        }
        Ok(true)
    }

    /// Moves the living clauses to a block with room for at least as many again, and for these.
    fn rebuild(&self, state: &mut State, end: End, clauses: usize, words: usize) -> Fallible<()> {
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
        state.rules = rules;
        (state.block, state.selector) = (Some(Arc::new(block)), None);
        state.indexes.clear();
        self.changed();
    }
}
