//! `Rules` that call C.

use std::ffi::c_void;
use std::sync::{Arc, OnceLock};

use retrotab::evaluate::{Error, Restraints, Rows, Rules, Work};
use retrotab::{SymbolTable, Table, TermRef};

use super::continuation::{Continuation, Releaser};
use super::restraints::{MEASURES, RawMeasure};
use super::work::retrotab_work;
use crate::boundary::{Growing, UserData, require, retrotab_release};
use crate::status::{Failure, Outcome, RawStatus, returned};
use crate::symbol::retrotab_symbol;

/// What your engine does to derive answers. The callbacks run on any thread, several at once, and borrow
/// their arguments until they return. Goals and rows come in compact form. `start` and `resume` neither
/// recurse nor wait: they tell `work` what they have found and what is to follow. Their error abandons the
/// subgoal, whose callers get its answers so far, and then that status with its message.
#[repr(C)]
pub struct retrotab_rules {
    /// The sizeof this struct.
    pub size: usize,
    /// The first argument of the callbacks.
    pub data: *mut c_void,
    /// Optional. It is called when the evaluator and its queries are gone, and not if making it fails.
    pub release: retrotab_release,
    /// Tries the rules of a new subgoal.
    pub start: Option<
        unsafe extern "C" fn(
            data: *mut c_void,
            goal: *const retrotab_symbol,
            length: usize,
            work: *mut retrotab_work,
        ) -> RawStatus,
    >,
    /// Goes on with a rule, given `count` rows of its last call. `rest` is a copy of the bytes that you gave,
    /// aligned to 8. One copy may be resumed many times, also at once.
    pub resume: Option<
        unsafe extern "C" fn(
            data: *mut c_void,
            rest: *const c_void,
            rest_size: usize,
            rows: *const retrotab_symbol,
            length: usize,
            count: usize,
            work: *mut retrotab_work,
        ) -> RawStatus,
    >,
    /// Optional. Whether the rules of a goal have effects, or call some that have. They then run in their
    /// order, on the thread of the query.
    pub is_serial: Option<
        unsafe extern "C" fn(
            data: *mut c_void,
            goal: *const retrotab_symbol,
            length: usize,
        ) -> bool,
    >,
    /// Optional, for a `rest` that owns something. It is called once for each that `work` has accepted, when
    /// that will be resumed no more. It may do only what a retrotab_release may.
    pub release_rest:
        Option<unsafe extern "C" fn(data: *mut c_void, rest: *const c_void, rest_size: usize)>,
    /// Optional. Is told that a table has passed a restraint with RETROTAB_ACTION_WARN. It must not ask the
    /// evaluator.
    pub warn: Option<
        unsafe extern "C" fn(data: *mut c_void, functor: retrotab_symbol, measure: RawMeasure),
    >,
    /// Optional. Whether the table of a functor is incremental: its subgoals are brought up to date after a
    /// change of the facts that they depend on, themselves or through other such tables. It must be in variant
    /// mode, and the result must never change.
    pub is_incremental:
        Option<unsafe extern "C" fn(data: *mut c_void, functor: retrotab_symbol) -> bool>,
}

// SAFETY: it is a size and pointers that may be null.
unsafe impl Growing for retrotab_rules {}

pub(super) struct Callbacks {
    given: retrotab_rules,
    /// It gets the data once the evaluator is built, so that an error releases nothing.
    owner: Arc<OnceLock<UserData>>,
    pub(super) releaser: Option<Releaser>,
    pub(super) symbols: SymbolTable,
}

// SAFETY: the header says that any thread may call them with their data.
unsafe impl Send for Callbacks {}
// SAFETY: and that several may at once.
unsafe impl Sync for Callbacks {}

impl Callbacks {
    pub(super) fn new(given: retrotab_rules, symbols: &SymbolTable) -> Outcome<Self> {
        let retrotab_rules { start, resume, .. } = given;
        for (is_null, name) in [(start.is_none(), "start"), (resume.is_none(), "resume")] {
            if is_null {
                return Err(Failure::null(name));
            }
        }
        let owner = Arc::new(OnceLock::new());
        let releaser = (given.release_rest).map(|release| Releaser(release, Arc::clone(&owner)));
        Ok(Self {
            given,
            owner,
            releaser,
            symbols: symbols.clone(),
        })
    }

    /// Takes on the duty to release the data, and has the engine told of warnings.
    pub(super) fn adopt(&self, restraints: &Restraints) {
        let retrotab_rules { data, release, .. } = self.given;
        self.owner.get_or_init(|| UserData { data, release });
        if let Some(warn) = self.given.warn {
            let owner = Arc::clone(&self.owner);
            restraints.on_warning(move |tripwire| {
                let (functor, measure) = (tripwire.functor, MEASURES.number(tripwire.measure));
                // SAFETY: the engine gave it with this data, which `owner` keeps from being released.
                unsafe { warn(owner.wait().data, functor.to_bits(), measure) }
            });
        }
    }
}

impl Rules for Callbacks {
    type Continuation = Continuation;
    type Error = Failure;

    fn start(&self, goal: TermRef<'_>, work: &mut Work<'_, Self>) -> Result<(), Error<Failure>> {
        let retrotab_rules { data, start, .. } = self.given;
        let goal = goal.symbols();
        retrotab_work::lend(self, work, |work| {
            require!(start);
            // SAFETY: the engine gave it with this data, which has not been released.
            returned(unsafe { start(data, goal.as_ptr().cast(), goal.len(), work) })
        })
    }

    fn resume(
        &self,
        rest: &Continuation,
        answers: Rows<'_>,
        work: &mut Work<'_, Self>,
    ) -> Result<(), Error<Failure>> {
        let retrotab_rules { data, resume, .. } = self.given;
        let ((rest, size), rows, count) = (rest.bytes(), answers.symbols(), answers.len());
        let (rows, length) = (rows.as_ptr().cast(), rows.len());
        retrotab_work::lend(self, work, |work| {
            require!(resume);
            // SAFETY: the engine gave it with this data, which has not been released.
            returned(unsafe { resume(data, rest, size, rows, length, count, work) })
        })
    }

    fn is_incremental(&self, table: &Table) -> bool {
        let (data, functor) = (self.given.data, table.functor().to_bits());
        // SAFETY: the engine gave it with this data, which has not been released.
        (self.given.is_incremental).is_some_and(|ask| unsafe { ask(data, functor) })
    }

    fn is_serial(&self, goal: TermRef<'_>) -> bool {
        let (data, goal) = (self.given.data, goal.symbols());
        // SAFETY: the engine gave it with this data, which has not been released.
        (self.given.is_serial)
            .is_some_and(|ask| unsafe { ask(data, goal.as_ptr().cast(), goal.len()) })
    }
}
