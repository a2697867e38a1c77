//! Well-founded negation: delay lists, residual programs, and looking into tables.

use super::Implementation::{Intrinsic, Pure};
use super::Table;
use super::terms::natural;
use crate::engine::database::{Native, Negation, Tabled};
use crate::engine::heap::{Cell, Culprit, Fallible, Fault, Numbers};
use crate::engine::machine::Machine;
use crate::engine::runtime::Runtime;
use crate::{Clause, Literal, SubgoalState, Symbol, Term};

pub(super) const ALL: Table = &[
    ("tnot", 1, Intrinsic(Native::Negate(Negation::Tnot))),
    (
        "not_exists",
        1,
        Intrinsic(Native::Negate(Negation::NotExists)),
    ),
    ("$delay_mark", 1, Pure(delay_mark)),
    ("$delays", 2, Pure(delays)),
    ("$residual_program", 2, Pure(residual_program)),
    ("$residual", 2, Pure(residual)),
    ("$calls", 2, Pure(calls)),
];

fn delay_mark(m: &mut Machine, _: &Runtime) -> Fallible<bool> {
    m.answer(0, Cell::count(m.delay_count() as usize))
}

fn mark(m: &Machine) -> Fallible<u32> {
    Ok(u32::try_from(natural(m, m.argument(0))?).unwrap_or(u32::MAX))
}

/// `'$delays'(Mark, Literals)`: those that have been delayed since the mark.
fn delays(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let (skipped, atoms, mut terms) = (mark(m)?, &runtime.program.atoms, Vec::new());
    for (literal, instance) in m.delays(skipped) {
        let term = match instance {
            Some(term) => term,
            None => m.heap.load(&atoms.as_shown(literal.term()?.symbols()))?,
        };
        terms.push(match literal.is_negative() {
            true => m.heap.structure(atoms.tnot, &[term])?,
            false => term,
        });
    }
    let list = m.heap.list(&terms)?;
    m.report_delays(skipped);
    m.answer(1, list)
}

fn clause_list(m: &mut Machine, runtime: &Runtime, clauses: &[Clause]) -> Fallible<bool> {
    let shown = Vec::from_iter(runtime.program.atoms.clauses_as_shown(clauses));
    let list = m.heap.load_list(&shown.concat(), shown.len(), Cell::NIL)?;
    m.answer(1, list)
}

/// `'$residual_program'(Mark, Clauses)`: that of the literals that have been delayed since the mark.
fn residual_program(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let skipped = mark(m)?;
    let literals = Vec::from_iter(m.delays(skipped).into_iter().map(|(literal, _)| literal));
    m.report_delays(skipped);
    clause_list(m, runtime, &Literal::residual_program(&literals)?)
}

/// The first argument as its table has it.
fn tabled_goal(m: &mut Machine, runtime: &Runtime) -> Fallible<(Tabled, Term)> {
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

/// `'$residual'(Goal, Clauses)`: those of the undefined answers of the subgoal that is its variant.
fn residual(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let (tabled, goal) = tabled_goal(m, runtime)?;
    let clauses = tabled
        .table()
        .find(&goal)?
        .map(|subgoal| subgoal.residual());
    clause_list(m, runtime, &clauses.transpose()?.unwrap_or_default())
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
        let mut goal = subgoal.shared_goal();
        if let Some(moded) = &tabled.moded {
            goal = runtime
                .program
                .symbols
                .term(&moded.as_written(goal.symbols()))?;
        }
        pairs.extend(goal.symbols());
        pairs.push(Symbol::from(i32::from(subgoal.producer() == *subgoal)));
    }
    let list = m.heap.load_list(&pairs, subgoals.len(), Cell::NIL)?;
    m.answer(1, list)
}
