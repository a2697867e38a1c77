//! The flags and the table options that set restraints.

use super::Implementation::Effect;
use super::Table;
use crate::engine::database::Predicate;
use crate::engine::heap::{Cell, Fallible, Fault};
use crate::engine::machine::Machine;
use crate::engine::restraints::NAMES;
use crate::engine::runtime::Runtime;
use crate::evaluate::{Action, Measure};

pub(super) const ALL: Table = &[("$restraint_flag", 2, Effect(set_flag))];

/// `'$restraint_flag'(Flag, Value)` fails for any other flag.
fn set_flag(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let [flag, value] = m.arguments();
    let flag = m.heap.name(flag).unwrap_or("");
    let of_action = flag.strip_suffix("_action");
    let names = NAMES
        .iter()
        .find(|names| names.1 == of_action.unwrap_or(flag));
    let Some(&(measure, ..)) = names else {
        return Ok(false);
    };
    if of_action.is_some() {
        let action = action(m, measure, value)?;
        runtime.restraints.set_action(measure, action);
    } else if value.is_atom() && m.heap.name(value) == Some("infinite") {
        runtime.restraints.set_size(None, measure, None);
    } else {
        let size = usize::try_from(m.integer(value)?);
        let size = size.map_err(|_| Fault::domain("not_less_than_zero", value))?;
        runtime.restraints.set_size(None, measure, Some(size));
    }
    Ok(true)
}

fn action(m: &Machine, measure: Measure, name: Cell) -> Fallible<Action> {
    use Measure::{AnswerCount, AnswerSize, SubgoalSize};
    let word = m.heap.name(name).filter(|_| name.is_atom());
    Ok(
        match (word.ok_or_else(|| Fault::expected("atom", name))?, measure) {
            // There is no break level to suspend in.
            ("error" | "suspend", _) => Action::Error,
            ("warning", _) => Action::Warn,
            ("abstract", SubgoalSize)
            | ("bounded_rationality" | "complete_soundly", AnswerSize | AnswerCount) => {
                Action::Abstract
            }
            ("fail", AnswerSize) => Action::Fail,
            _ => return Err(Fault::domain("restraint_action", name)),
        },
    )
}

/// Declares an option such as `max_answers(5)`. A negative size means no limit.
pub(super) fn declare(
    m: &Machine,
    runtime: &Runtime,
    predicate: &Predicate,
    option: Cell,
) -> Fallible<bool> {
    let is_option =
        |name| m.heap.name(option) == Some(name) && m.heap.principal(option).arity() == 1;
    let names = NAMES.iter().find(|names| is_option(names.2));
    let &(measure, ..) = names.ok_or_else(|| Fault::domain("table_option", option))?;
    let size = usize::try_from(m.integer(m.heap.argument(option, 0))?).ok();
    if measure == Measure::AnswerCount && size.is_some() {
        predicate.declare_bounded(&runtime.program)?;
    }
    (runtime.restraints).set_size(Some(predicate.functor), measure, size);
    Ok(true)
}
