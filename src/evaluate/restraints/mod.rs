//! Restraints: limits on subgoals and their answers, which make an infinite evaluation end.
//!
//! They are those of Grosof and Swift's *radial restraint*, and of the tripwires of XSB and SWI-Prolog.
//! This file has the settings, and `host/restrain.rs` applies them.

mod abstraction;
mod ledger;

use std::fmt;

use hashbrown::{HashMap, HashSet};

pub(super) use abstraction::{abstracted, is_within};
pub(super) use ledger::{Ledgers, Seen};

use crate::Symbol;
use crate::sync::{Arc, Mutex, Relaxed, Tally};

/// What a restraint limits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Measure {
    /// The number of compound terms in any one argument of a call.
    SubgoalSize,
    /// The same, in any one argument of a term that an answer binds a variable to.
    AnswerSize,
    /// The number of different answers of one subgoal, the conditional ones included.
    AnswerCount,
}

/// What happens to a call or an answer that is over its limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Action {
    /// The call, or the answer's subgoal, ends with [`Error::Restrained`](super::Error::Restrained).
    Error,
    /// It stands, and the [sink](Restraints::on_warning) is told, once for each table and measure.
    Warn,
    /// Something more general takes its place, so no answer is lost and none is wrongly true.
    ///
    /// A call has the terms past its size replaced by variables, and gets the answers of that goal
    /// which unify with it. One that is negated is an error instead. An answer is cut in the same
    /// way, and is undefined. An answer too many becomes the undefined answer that binds nothing, and
    /// completes its subgoal.
    Abstract,
    /// The call has no answers, or the answer is dropped. One too many completes its subgoal. A
    /// negation may then hold that would not without the limit.
    Fail,
}

/// A restraint that has been passed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Tripwire {
    /// That of the table.
    pub functor: Symbol,
    /// What was too large.
    pub measure: Measure,
}

impl fmt::Display for Tripwire {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.measure {
            Measure::SubgoalSize => "a subgoal is larger than its restraint allows",
            Measure::AnswerSize => "an answer is larger than its restraint allows",
            Measure::AnswerCount => "a subgoal has more answers than its restraint allows",
        })
    }
}

/// The limits that an evaluator [is built with](super::Builder::restraints). Clones share them, and
/// any thread may change them at any time. A change holds for later calls and answers, and leaves
/// those that are in the tables. The answers of a mode-directed table are not restrained.
///
/// ```
/// use retrotab::evaluate::{Action, Builder, Error, Measure, Restraints, Rows, Rules, Work};
/// use retrotab::{Mode, Symbol, Table, TableSpace, TermRef, Truth, syntax};
///
/// /// `n(0).  n(Y) :- n(X), Y is X + 1.`
/// struct Naturals(Table);
/// # impl Rules for Naturals {
/// #     type Continuation = ();
/// #     type Error = String;
/// #     fn start(&self, goal: TermRef, work: &mut Work<Self>) -> Result<(), Error<String>> {
/// #         work.answer(&[0.into()]);
/// #         work.call(&self.0, goal, ());
/// #         Ok(())
/// #     }
/// #     fn resume(&self, _: &(), rows: Rows, work: &mut Work<Self>) -> Result<(), Error<String>> {
/// #         for row in rows.iter() {
/// #             work.answer(&[Symbol::integer(row[0].as_integer().unwrap() + 1).unwrap()]);
/// #         }
/// #         Ok(())
/// #     }
/// # }
///
/// let (space, restraints) = (TableSpace::new(), Restraints::new());
/// let term = |text| syntax::parse(space.symbols(), text).unwrap();
/// let n = space.table("n", 1, Mode::Variant)?;
/// restraints.set(Some(n.functor()), Measure::AnswerCount, 2, Action::Abstract);
/// let evaluator = Builder::new(&space).restraints(&restraints).build(Naturals(n.clone()))?;
/// let answers: Result<Vec<_>, _> = evaluator.solve(&n, &term("n(X)")).with_undefined().collect();
/// assert_eq!(
///     answers?,
///     [(term("n(0)"), Truth::True), (term("n(1)"), Truth::True), (term("n(_)"), Truth::Undefined)]
/// );
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Restraints(Arc<Shared>);

struct Shared {
    /// The number of the last change, or 0 while there is no limit. It only tells a worker when to
    /// take the lock, which is what publishes the limits.
    version: Tally,
    settings: Mutex<Settings>,
}

type Sink = Arc<dyn Fn(Tripwire) + Send + Sync>;

#[derive(Default)]
struct Settings {
    limits: Arc<Limits>,
    changes: usize,
    sink: Option<Sink>,
    warned: HashSet<Tripwire>,
}

/// With no functor, the limit of the tables that have none of their own.
type Limits = HashMap<(Option<Symbol>, Measure), Limit>;

#[derive(Clone, Copy, Debug)]
pub(super) struct Limit {
    pub(super) most: usize,
    pub(super) action: Action,
}

impl Limit {
    /// Whether, as a limit on the number of answers, it makes them depend on their order.
    pub(super) fn selects(self) -> bool {
        matches!(self.action, Action::Abstract | Action::Fail)
    }
}

impl Restraints {
    /// With no limits.
    pub fn new() -> Self {
        Self(Arc::new(Shared {
            version: Tally::new(0),
            settings: Mutex::new(Settings::default()),
        }))
    }

    /// Allows up to `most` in the table of a functor, or with `None` in every table that has no such
    /// limit of its own.
    ///
    /// A subgoal whose [`Measure::AnswerCount`] has [`Action::Abstract`] or [`Action::Fail`] is
    /// [serial](super::Rules::is_serial). It keeps the same answers on any number of threads if the
    /// goals that it calls are serial too.
    pub fn set(&self, functor: Option<Symbol>, measure: Measure, most: usize, action: Action) {
        self.change(|limits| limits.insert((functor, measure), Limit { most, action }));
    }

    /// Takes away the limit that [`set`](Self::set) gave with the same functor and measure.
    pub fn remove(&self, functor: Option<Symbol>, measure: Measure) {
        self.change(|limits| limits.remove(&(functor, measure)));
    }

    /// What receives the warnings of [`Action::Warn`], on any of the evaluator's threads. It must not
    /// ask the evaluator. After a change of the limits, each warning may come once more.
    pub fn on_warning(&self, sink: impl Fn(Tripwire) + Send + Sync + 'static) {
        self.0.settings.lock().sink = Some(Arc::new(sink));
    }

    fn change(&self, change: impl FnOnce(&mut Limits) -> Option<Limit>) {
        let settings = &mut *self.0.settings.lock();
        change(Arc::make_mut(&mut settings.limits));
        settings.warned.clear();
        settings.changes += 1;
        let version = settings.changes * usize::from(!settings.limits.is_empty());
        self.0.version.store(version, Relaxed);
    }

    #[inline(always)]
    pub(super) fn are_any(&self) -> bool {
        self.0.version.load(Relaxed) != 0
    }

    pub(super) fn warn(&self, tripwire: Tripwire) {
        let mut settings = self.0.settings.lock();
        let sink = (settings.warned.insert(tripwire)).then(|| settings.sink.clone());
        drop(settings);
        sink.flatten().inspect(|sink| sink(tripwire));
    }
}

impl Default for Restraints {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Restraints {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let limits = Arc::clone(&self.0.settings.lock().limits);
        f.debug_tuple("Restraints").field(&limits).finish()
    }
}

/// One worker's copy of the limits, so that reading them takes no lock.
#[derive(Default)]
pub(super) struct LimitCache {
    version: usize,
    limits: Option<Arc<Limits>>,
}

impl LimitCache {
    pub(super) fn get(&mut self, all: &Restraints, tripwire: Tripwire) -> Option<Limit> {
        if self.version != all.0.version.load(Relaxed) {
            let settings = all.0.settings.lock();
            self.version = all.0.version.load(Relaxed);
            self.limits = Some(Arc::clone(&settings.limits));
        }
        let (limits, Tripwire { functor, measure }) = (self.limits.as_ref()?, tripwire);
        let own = limits.get(&(Some(functor), measure));
        own.or_else(|| limits.get(&(None, measure))).copied()
    }
}
