//! Looking into tables, and evicting and invalidating their subgoals.

use super::Implementation::{Effect, Pure};
use super::Table;
use super::database::named;
use super::terms::natural;
use crate::engine::database::{PredicateId, Serial, Tabled};
use crate::engine::heap::{Cell, Culprit, Fallible, Fault, Numbers};
use crate::engine::machine::{Errand, Eviction, Machine};
use crate::engine::runtime::Runtime;
use crate::{Next, Subgoal, SubgoalState, Symbol, Term};

pub(super) const ALL: Table = &[
    ("$calls", 2, Pure(calls)),
    ("$stored_answers", 2, Pure(stored_answers)),
    ("$table_is_called", 2, Pure(table_is_called)),
    ("$evict", 2, Effect(evict)),
    ("$invalidate", 1, Effect(invalidate)),
    (
        "$dependents",
        1,
        Effect(|m, _| m.leave_errand(Errand::ListDependents)),
    ),
    ("$erase", 2, Effect(erase)),
    ("$no_effect", 0, Effect(|_, _| Ok(true))),
];

/// The first argument as its table has it.
pub(super) fn tabled_goal(m: &mut Machine, runtime: &Runtime) -> Fallible<(Tabled, Term)> {
    let program = &runtime.program;
    let (predicate, goal) = m.resolve(program, m.argument(0))?;
    let functor = predicate.functor;
    let Some(tabled) = predicate.view(program)?.definition.tabled().cloned() else {
        let culprit = Culprit::Indicator(functor);
        return Err(Fault::permission(
            "inspect",
            "non_tabled_procedure",
            culprit,
        ));
    };
    let mut goal = m.heap.flatten(goal, Numbers::Interned)?;
    goal[0] = functor;
    let arranged = tabled.moded.as_ref().map(|moded| moded.arranged(&goal));
    Ok((tabled, program.symbols.term(&arranged.unwrap_or(goal))?))
}

/// `'$calls'(Goal, Pairs)`: each call that unifies with it, as `Call-1` if it has its own answers and
/// `Call-0` if it reads those of a more general one.
fn calls(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let (tabled, goal) = tabled_goal(m, runtime)?;
    let mut subgoals = tabled.table().subgoals_unifying(&goal)?;
    subgoals.retain(|subgoal| subgoal.producer().state() != SubgoalState::Abandoned);
    subgoals.sort_by_key(crate::Subgoal::id);
    let mut pairs = Vec::new();
    for subgoal in &subgoals {
        pairs.push(runtime.program.atoms.pair);
        pairs.extend(runtime.program.as_written(subgoal.shared_goal().symbols()));
        pairs.push(Symbol::from(i32::from(subgoal.producer() == *subgoal)));
    }
    let list = m.heap.load_list(&pairs, subgoals.len(), Cell::NIL)?;
    m.answer(1, list)
}

/// `'$stored_answers'(Goal, Answers)`: the true answers that the variant subgoal of an incremental table
/// has, even if they are out of date. It fails if there is no such subgoal that is complete.
fn stored_answers(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let (tabled, goal) = tabled_goal(m, runtime)?;
    let is_stored = |own: &Subgoal| tabled.is_incremental && own.state() == SubgoalState::Complete;
    let Some(subgoal) = tabled.table().find(&goal)?.filter(is_stored) else {
        return Ok(false);
    };
    let (mut consumer, mut answers) = (subgoal.consumer(), Vec::new());
    while let Next::Ready(answer) = consumer.poll()? {
        answers.push(runtime.program.as_written(answer.symbols()));
    }
    let list = m
        .heap
        .load_list(&answers.concat(), answers.len(), Cell::NIL)?;
    m.answer(1, list)
}

/// `'$table_is_called'(Name, Arity)`, which does not make the table as a look into it would.
fn table_is_called(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let (program, (namespace, functor)) = (&runtime.program, named(m, runtime)?);
    let predicate = program.predicate(namespace, functor);
    Ok(predicate.properties().tabled
        && (program.space.tables().iter()).any(|table| table.functor() == predicate.functor))
}

/// `'$evict'(Goal, Skip)`: each subgoal that unifies with it. `Skip` is 1 to pass over incomplete ones.
fn evict(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let (tabled, goal) = tabled_goal(m, runtime)?;
    let eviction = Eviction {
        subgoals: tabled.table().subgoals_unifying(&goal)?,
        is_incremental: tabled.is_incremental,
        skips_incomplete: natural(m, m.argument(1))? != 0,
    };
    m.leave_errand(Errand::Evict(eviction))
}

fn invalidate(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let (tabled, goal) = tabled_goal(m, runtime)?;
    if !tabled.is_incremental {
        let culprit = Culprit::Indicator(tabled.functor());
        return Err(Fault::permission(
            "invalidate",
            "non_incremental_table",
            culprit,
        ));
    }
    m.leave_errand(Errand::Invalidate(tabled.table().subgoals_unifying(&goal)?))
}

/// `'$erase'(Predicate, Serial)`, by the numbers that the machine gives it.
fn erase(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let (id, serial) = (natural(m, m.argument(0))?, m.integer(m.argument(1))?);
    let predicate = runtime.program.try_get(PredicateId::new(id));
    match predicate.filter(|predicate| predicate.is_watched()) {
        Some(predicate) => m.leave_errand(Errand::Erase(predicate.clone(), Serial(serial))),
        None => Ok(false),
    }
}
