//! Limits on subgoals and their answers.

use retrotab::Symbol;
use retrotab::evaluate::{Action, Measure};

use super::retrotab_evaluator;
use crate::boundary::{Names, require};
use crate::status::{guard, retrotab_status};
use crate::symbol::retrotab_symbol;

use retrotab_action::*;
use retrotab_measure::*;

/// What a restraint limits.
#[repr(i32)]
pub enum retrotab_measure {
    /// The number of compound terms in any one argument of a call.
    RETROTAB_MEASURE_SUBGOAL_SIZE = 0,
    /// The same, in any one argument of a term that an answer binds a variable to.
    RETROTAB_MEASURE_ANSWER_SIZE = 1,
    /// The number of different answers of one subgoal.
    RETROTAB_MEASURE_ANSWER_COUNT = 2,
}

/// What happens to a call or an answer that is over its limit.
#[repr(i32)]
pub enum retrotab_action {
    /// Nothing: this takes the limit away.
    RETROTAB_ACTION_NONE = 0,
    /// Its subgoal ends with RETROTAB_ERROR_RESTRAINED.
    RETROTAB_ACTION_ERROR = 1,
    /// It stands, and the rules' `warn` is told, once for each table and measure.
    RETROTAB_ACTION_WARN = 2,
    /// A more general call takes its place, or a more general answer that is undefined.
    RETROTAB_ACTION_ABSTRACT = 3,
    /// The call has no answers, or the answer is dropped.
    RETROTAB_ACTION_FAIL = 4,
}

pub type RawMeasure = i32;
pub type RawAction = i32;

pub(super) const MEASURES: Names<Measure> = Names(&[
    (RETROTAB_MEASURE_SUBGOAL_SIZE as i32, Measure::SubgoalSize),
    (RETROTAB_MEASURE_ANSWER_SIZE as i32, Measure::AnswerSize),
    (RETROTAB_MEASURE_ANSWER_COUNT as i32, Measure::AnswerCount),
]);

const ACTIONS: Names<Option<Action>> = Names(&[
    (RETROTAB_ACTION_NONE as i32, None),
    (RETROTAB_ACTION_ERROR as i32, Some(Action::Error)),
    (RETROTAB_ACTION_WARN as i32, Some(Action::Warn)),
    (RETROTAB_ACTION_ABSTRACT as i32, Some(Action::Abstract)),
    (RETROTAB_ACTION_FAIL as i32, Some(Action::Fail)),
]);

/// Allows up to `most` in the table of `functor`, which is optional: without it, the limit is for every table
/// that has none of its own. It holds for later calls and answers.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_evaluator_restrain(
    evaluator: Option<&retrotab_evaluator>,
    functor: Option<&retrotab_symbol>,
    measure: RawMeasure,
    most: usize,
    action: RawAction,
) -> retrotab_status {
    guard(|| {
        require!(evaluator);
        let functor = functor.copied().map(Symbol::from_bits);
        if let Some(functor) = functor {
            (evaluator.0.space().symbols()).value(functor.with_arity(0)?)?;
        }
        let measure = MEASURES.value(measure, "measure")?;
        match ACTIONS.value(action, "action")? {
            Some(action) => evaluator.1.set(functor, measure, most, action),
            None => evaluator.1.remove(functor, measure),
        }
        Ok(())
    })
}
