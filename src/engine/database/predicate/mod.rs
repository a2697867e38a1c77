//! A predicate, and every change to it.
//!
//! The version moves whenever a [`View`](super::View) could go wrong by staying as it is. Asserting into a block
//! that has room, and retracting from it, leave the version alone, unless it is
//! [frozen](compiled).

mod compiled;
mod incremental;
mod links;
mod selection;
mod update;
mod warnings;

use super::index::Index;
use super::view::Selector;
use super::{Block, End, Moded, Namespace, Native, Program};
use crate::engine::heap::{Culprit, Fallible, Fault};
use crate::sync::{Arc, Mutex, Relaxed, Release, Tally, Word};
use crate::{Mode, Symbol};
pub(super) use compiled::Compiled;
use compiled::Freezing;
pub(crate) use incremental::Serial;
pub(crate) use links::Import;
use links::Links;
pub(crate) use warnings::Warning;

/// A dynamic block up to this size has no index.
const SCANNED: usize = 16;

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
    /// What names its tables. In a module it is a [key](super::modules).
    pub(crate) functor: Symbol,
    /// The functor of its goals.
    pub(crate) written: Symbol,
    pub(crate) namespace: Namespace,
    /// No program may change it.
    is_closed: bool,
    /// The predicate of this name in the parent namespace or the library, which stands in until this
    /// one is defined or imported.
    pub(super) fallback: Option<Arc<Predicate>>,
    pub(super) version: Word,
    /// The version of the rules in which it was last found pure, or 0.
    pub(super) pure_at: Tally,
    /// 1 if incremental tables depend on its clauses.
    watched: Tally,
    rules_version: Arc<Tally>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    native: Option<Native>,
    links: Links,
    defined: bool,
    dynamic: bool,
    multifile: bool,
    cuts: bool,
    /// By [`Warning`], whether it has been given.
    warned: [bool; 2],
    /// Its one clause stands for `=>` rules.
    is_single_sided: bool,
    /// Its tables are evaluated in parallel, whatever effects it has.
    parallel: bool,
    /// Its subgoals keep only their first so many answers.
    bounded: bool,
    mode: Option<Mode>,
    moded: Option<Arc<Moded>>,
    is_incremental: bool,
    origin: Option<Origin>,
    block: Option<Arc<Block>>,
    /// The positions of the block's rules, living or dead, so that finding them passes no fact.
    rules: Vec<u32>,
    /// Made at the first call after the block was.
    selector: Option<Selector>,
    /// With a hash selector, the first has no paths.
    indexes: Vec<Arc<Index>>,
    /// The code points of the first clauses of a static block, or of all in a frozen one.
    entries: Vec<u32>,
    freezing: Freezing,
    /// A tree for it has outgrown its budget.
    defies_trees: bool,
    /// How many clauses have ever been added at the front and at the back.
    added: [u64; 2],
}

/// What reflection tells of a predicate.
#[derive(Clone, Copy)]
pub(crate) struct Properties {
    pub(crate) defined: bool,
    pub(crate) dynamic: bool,
    pub(crate) tabled: bool,
    pub(crate) is_single_sided: bool,
    pub(crate) clauses: usize,
    pub(crate) origin: Option<Origin>,
}

impl Predicate {
    pub(super) fn new(
        id: PredicateId,
        (namespace, written, functor): (Namespace, Symbol, Symbol),
        fallback: Option<Arc<Self>>,
        is_closed: bool,
        rules_version: Arc<Tally>,
    ) -> Self {
        Self {
            id,
            functor,
            written,
            namespace,
            is_closed,
            fallback,
            version: Word::new(0),
            pure_at: Tally::new(0),
            watched: Tally::new(0),
            rules_version,
            state: Mutex::new(State::default()),
        }
    }

    /// Must be called under the lock, or under that of a predicate that has stood for this one.
    fn changed(&self) {
        // Release: pairs with the Acquire in `View::is_current`.
        self.version.fetch_add(1, Release);
    }

    /// Ends every verdict on effects. Must be called under the lock.
    fn rules_changed(&self) {
        self.rules_version.fetch_add(1, Relaxed);
    }

    fn define(&self, state: &mut State) {
        if !std::mem::replace(&mut state.defined, true)
            && (state.links.recall() || self.fallback.is_some())
        {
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

    pub(super) fn check_open(&self) -> Fallible<()> {
        if self.is_closed {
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
            is_single_sided: state.is_single_sided,
            clauses,
            origin,
        }
    }

    /// Its definition in Rust, and the head's arguments and the body of each living rule.
    pub(crate) fn native_and_rules(&self) -> (Option<Native>, Vec<Vec<Symbol>>) {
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

    /// Whether its table depends on the order of derivations.
    pub(super) fn is_ordered(&self) -> bool {
        let state = self.state.lock();
        state.bounded || state.moded.as_ref().is_some_and(|moded| moded.is_ordered)
    }

    pub(crate) fn declare_bounded(&self, program: &Program) -> Fallible<()> {
        self.check_open()?;
        let mut state = self.state.lock();
        program.effects.note_ordered(true);
        state.bounded = true;
        self.rules_changed();
        Ok(())
    }

    /// For a predicate of the library, whose table is in variant mode whatever the program's are.
    pub(crate) fn define_tabled(&self, is_incremental: bool) {
        let mut state = self.state.lock();
        (state.mode, state.is_incremental) = (Some(Mode::Variant), is_incremental);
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

    /// No clause may be loaded after the one that it has.
    pub(crate) fn declare_single_sided(&self) -> Fallible<()> {
        self.check_open()?;
        self.state.lock().is_single_sided = true;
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
        let mode =
            (program.mode_override.or(mode).or(state.mode)).filter(|_| !state.is_incremental);
        self.set_mode(program, &mut state, mode.unwrap_or(Mode::Variant))
    }

    fn set_mode(&self, program: &Program, state: &mut State, mode: Mode) -> Fallible<()> {
        let conflicts =
            |table: &crate::Table| table.functor() == self.functor && table.mode() != mode;
        if state.mode != Some(mode) && program.space.tables().iter().any(conflicts) {
            let fault =
                Fault::permission("modify", "tabling_mode", Culprit::Indicator(self.functor));
            return Err(fault.saying("the predicate has been called in another mode"));
        }
        state.mode = Some(mode);
        self.define(state);
        self.changed();
        Ok(())
    }

    pub(crate) fn moded(&self) -> Option<Arc<Moded>> {
        self.state.lock().moded.clone()
    }

    pub(crate) fn declare_moded(&self, program: &Program, moded: Moded) -> Fallible<()> {
        self.check_open()?;
        let mut state = self.state.lock();
        let is_called =
            || (program.space.tables().iter()).any(|table| table.functor() == self.functor);
        if !(state.moded.as_ref()).is_some_and(|old| moded.has_the_table_of(old)) && is_called() {
            let fault =
                Fault::permission("modify", "tabling_mode", Culprit::Indicator(self.functor));
            return Err(fault.saying("the predicate has been called with other modes"));
        }
        program.effects.note_ordered(moded.is_ordered);
        state.moded = Some(Arc::new(moded));
        self.changed();
        self.rules_changed();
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
        (state.defies_trees, state.is_single_sided) = (false, false);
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
        if state.links.recall() || self.fallback.is_some() || !state.rules.is_empty() {
            self.rules_changed();
        }
        *state = State {
            links: std::mem::take(&mut state.links),
            parallel: state.parallel,
            bounded: state.bounded,
            mode: state.mode,
            is_incremental: state.is_incremental,
            defined: state.mode.is_some(),
            added: state.added,
            freezing: state.freezing.thawed(),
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
}
