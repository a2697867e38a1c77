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
use crate::sync::{Arc, Mutex, Relaxed, Release, Word};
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
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    native: Option<Native>,
    defined: bool,
    dynamic: bool,
    multifile: bool,
    cuts: bool,
    mode: Option<Mode>,
    origin: Option<Origin>,
    block: Option<Arc<Block>>,
    /// Made at the first call after the block was.
    selector: Option<Selector>,
    /// With a hash selector, the first has no paths.
    indexes: Vec<Arc<Index>>,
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
    ) -> Self {
        Self {
            id,
            functor,
            namespace,
            fallback,
            version: Word::new(0),
            state: Mutex::new(State::default()),
        }
    }

    /// Must be called under the lock.
    fn changed(&self) {
        // Release: pairs with the Acquire in `View::is_current`.
        self.version.store(self.version.load(Relaxed) + 1, Release);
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

    pub(super) fn native_and_block(&self) -> (Option<Native>, Option<Arc<Block>>) {
        let state = self.state.lock();
        (state.native, state.block.clone())
    }

    pub(crate) fn define_native(&self, native: Native) {
        let mut state = self.state.lock();
        (state.native, state.defined) = (Some(native), true);
    }

    pub(crate) fn declare(&self, multifile: bool) -> Fallible<()> {
        self.check_open()?;
        let mut state = self.state.lock();
        state.defined = true;
        state.multifile |= multifile;
        self.changed();
        Ok(())
    }

    pub(crate) fn declare_dynamic(&self) -> Fallible<()> {
        self.check_open()?;
        let mut state = self.state.lock();
        if !state.dynamic {
            (state.dynamic, state.defined) = (true, true);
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
        (state.mode, state.defined) = (Some(mode), true);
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
        *state = State {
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
        (state.dynamic, state.defined) = (true, true);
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

    /// Adds a loaded rule, compiled unless the predicate is dynamic.
    pub(crate) fn add_rule(&self, program: &Program, text: &[Symbol]) -> Fallible<()> {
        let (head, goals) = text.split_at(term_end(text, 0, self.functor.arity()));
        let given = head.iter().filter_map(|symbol| symbol.as_variable()).max();
        let dynamic = self.state.lock().dynamic;
        let body = if dynamic {
            Body::Term
        } else {
            Body::Code(program.add_code(
                self.namespace,
                goals,
                given.map_or(0, |most| most as usize + 1),
            )?)
        };
        self.insert(program, &mut self.state.lock(), text, body, End::Back)
    }

    /// Adds loaded facts.
    pub(crate) fn add_facts(&self, program: &Program, mut facts: Facts) -> Fallible<()> {
        let state = &mut *self.state.lock();
        let (count, words, block) = (facts.len(), facts.arguments().len(), state.block.as_ref());
        if !state.dynamic && block.is_none_or(|block| block.count() == 0) {
            self.replace_block(state, Block::of_facts(facts)?);
            state.defined = true;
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
            program.purity.invalidate();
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
            (state.defined, state.selector) = (true, None);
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
            room = room.max(size + (size / count.max(1)).max(words).min(32) * spare);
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
        if let Some(old) = old {
            // Clauses that were static get serials that no other clause has or will get.
            let mut unnumbered = FIRST_SERIAL + state.added[End::Back as usize] - count as u64;
            for clause in old.living() {
                unnumbered += 1;
                let text = old.text(clause).iter().map(|word| word.load(Relaxed));
                block.write(
                    End::Back,
                    text,
                    old.clause(clause).1,
                    old.serial(clause).unwrap_or(unnumbered),
                );
                block.publish(End::Back);
            }
        }
        self.replace_block(state, block);
        Ok(())
    }

    fn replace_block(&self, state: &mut State, block: Block) {
        (state.block, state.selector) = (Some(Arc::new(block)), None);
        state.indexes.clear();
        self.changed();
    }
}
