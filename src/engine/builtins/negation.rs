//! Well-founded negation: delay lists and residual programs.

use super::Implementation::{Intrinsic, Pure};
use super::Table;
use super::tables::tabled_goal;
use super::terms::natural;
use crate::engine::database::{Native, Negation};
use crate::engine::heap::{Cell, Fallible};
use crate::engine::machine::Machine;
use crate::engine::runtime::Runtime;
use crate::{Clause, Literal};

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

/// `'$residual'(Goal, Clauses)`: those of the undefined answers of the subgoal that is its variant.
fn residual(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let (tabled, goal) = tabled_goal(m, runtime)?;
    let clauses = tabled
        .table()
        .find(&goal)?
        .map(|subgoal| subgoal.residual());
    clause_list(m, runtime, &clauses.transpose()?.unwrap_or_default())
}
