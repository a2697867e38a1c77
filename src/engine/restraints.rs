//! The restraints as a program states them: sizes by flag or by declaration, and actions by flag.

use hashbrown::HashMap;

use crate::Symbol;
use crate::evaluate::{Action, Measure, Restraints};
use crate::sync::Mutex;

/// Each measure with its flag, and its option of `table/1`.
pub(crate) const NAMES: [(Measure, &str, &str); 3] = [
    (
        Measure::SubgoalSize,
        "max_table_subgoal_size",
        "subgoal_abstract",
    ),
    (
        Measure::AnswerSize,
        "max_table_answer_size",
        "answer_abstract",
    ),
    (
        Measure::AnswerCount,
        "max_answers_for_subgoal",
        "max_answers",
    ),
];

pub(crate) fn flag_of(measure: Measure) -> &'static str {
    let names = NAMES.iter().find(|names| names.0 == measure);
    names.map_or("", |names| names.1)
}

pub(crate) struct Declared {
    /// What the evaluator reads.
    pub(crate) restraints: Restraints,
    stated: Mutex<Stated>,
}

#[derive(Default)]
struct Stated {
    /// With no functor, that of the flag.
    sizes: HashMap<(Option<Symbol>, Measure), usize>,
    actions: HashMap<Measure, Action>,
}

impl Declared {
    pub(crate) fn new() -> Self {
        Self {
            restraints: Restraints::new(),
            stated: Mutex::new(Stated::default()),
        }
    }

    /// With no size, there is no limit.
    pub(crate) fn set_size(&self, functor: Option<Symbol>, measure: Measure, size: Option<usize>) {
        let stated = &mut *self.stated.lock();
        let Some(size) = size else {
            stated.sizes.remove(&(functor, measure));
            return self.restraints.remove(functor, measure);
        };
        stated.sizes.insert((functor, measure), size);
        (self.restraints).set(functor, measure, size, stated.action(functor, measure));
    }

    pub(crate) fn set_action(&self, measure: Measure, action: Action) {
        let stated = &mut *self.stated.lock();
        stated.actions.insert(measure, action);
        for (&(functor, _), &size) in stated.sizes.iter().filter(|(key, _)| key.1 == measure) {
            (self.restraints).set(functor, measure, size, stated.action(functor, measure));
        }
    }
}

impl Stated {
    /// As in SWI-Prolog, `max_answers` is the one declaration that does not go by the flag.
    fn action(&self, functor: Option<Symbol>, measure: Measure) -> Action {
        match (functor, measure) {
            (Some(_), Measure::AnswerCount) => Action::Abstract,
            _ => self.actions.get(&measure).copied().unwrap_or(Action::Error),
        }
    }
}
