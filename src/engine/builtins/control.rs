//! Exceptions, scopes, and collecting solutions.

use super::Implementation::{Effect, Intrinsic, Pure};
use super::Table;
use super::terms::natural;
use crate::engine::database::Native;
use crate::engine::heap::{Ball, Cell, Fallible, Fault, Numbers, reserve};
use crate::engine::machine::Machine;
use crate::engine::runtime::Runtime;

pub(super) const ALL: Table = &[
    ("between", 3, Intrinsic(Native::Between)),
    ("abolish_all_tables", 0, Intrinsic(Native::AbolishTables)),
    ("throw", 1, Pure(throw)),
    ("halt", 1, Effect(halt)),
    ("$enter_catch", 0, Pure(enter_catch)),
    ("$enter_cleanup", 1, Effect(enter_cleanup)),
    ("$leave_scope", 1, Pure(leave_scope)),
    ("$leave_catch", 2, Pure(leave_catch)),
    ("$past_check", 1, Intrinsic(Native::PastCheck)),
    ("$choice_mark", 1, Pure(choice_mark)),
    ("$determinism", 2, Pure(determinism)),
    ("$ball", 1, Pure(ball)),
    ("$open_bag", 0, Pure(open_bag)),
    ("$add_to_bag", 1, Pure(add_to_bag)),
    ("$close_bag", 2, Pure(close_bag)),
    ("$tally", 0, Pure(tally)),
    ("$close_tally", 1, Pure(close_tally)),
];

fn throw(m: &mut Machine, _: &Runtime) -> Fallible<bool> {
    let ball = m.argument(0);
    if ball.is_reference() {
        return Err(Fault::instantiation());
    }
    Err(Ball::new(&m.heap.flatten(ball, Numbers::Interned)?).into())
}

fn halt(m: &mut Machine, _: &Runtime) -> Fallible<bool> {
    let code = i32::try_from(m.integer(m.argument(0))?);
    Err(code.map_or_else(|_| Fault::representation("int"), Fault::halt))
}

fn enter_catch(m: &mut Machine, _: &Runtime) -> Fallible<bool> {
    m.enter_scope(None);
    Ok(true)
}

fn enter_cleanup(m: &mut Machine, _: &Runtime) -> Fallible<bool> {
    m.enter_scope(Some(m.argument(0)));
    Ok(true)
}

/// Gives 1 if the scope's goal has left no choice point, and 0 if it has.
fn leave_scope(m: &mut Machine, _: &Runtime) -> Fallible<bool> {
    let finished = m.leave_scope();
    m.answer(0, Cell::count(finished.into()))
}

fn leave_catch(m: &mut Machine, _: &Runtime) -> Fallible<bool> {
    m.leave_scope();
    Ok(true)
}

fn choice_mark(m: &mut Machine, _: &Runtime) -> Fallible<bool> {
    m.answer(0, Cell::count(m.choice_count()))
}

/// `'$determinism'(Mark, Found)`: `nondet` if a choice point since the mark has an alternative, or `det`.
fn determinism(m: &mut Machine, _: &Runtime) -> Fallible<bool> {
    let is_open = m.has_alternatives(natural(m, m.argument(0))?);
    m.answer(1, m.heap.atom(if is_open { "nondet" } else { "det" })?)
}

/// Takes the ball that has led to this handler, and fails if backtracking has.
fn ball(m: &mut Machine, _: &Runtime) -> Fallible<bool> {
    let Some(ball) = m.caught.take() else {
        return Ok(false);
    };
    let term = m.heap.load(ball.term())?;
    m.answer(0, term)
}

fn open_bag(m: &mut Machine, _: &Runtime) -> Fallible<bool> {
    let height = m.choice_count();
    reserve(&mut m.locals.bags, 1, m.heap.limit)?;
    m.locals.open_bag(height);
    Ok(true)
}

/// It fails, so that the next solution is sought.
fn add_to_bag(m: &mut Machine, _: &Runtime) -> Fallible<bool> {
    let term = m.argument(0);
    if let Some(bag) = m.locals.bags.last_mut() {
        reserve(&mut m.locals.solutions, 1, m.heap.limit)?;
        m.heap
            .flatten_into(&[term], &mut m.locals.solutions, Numbers::Inline)?;
        bag.count += 1;
    }
    Ok(false)
}

/// Gives the solutions as a list that ends in the second argument.
fn close_bag(m: &mut Machine, _: &Runtime) -> Fallible<bool> {
    let Some((start, count)) = m.locals.close_bag() else {
        return Ok(false);
    };
    let tail = m.argument(1);
    let list = m.heap.load_list(&m.locals.solutions[start..], count, tail);
    m.locals.solutions.truncate(start);
    m.answer(0, list?)
}

/// Counts a solution without keeping it, and fails.
fn tally(m: &mut Machine, _: &Runtime) -> Fallible<bool> {
    if let Some(bag) = m.locals.bags.last_mut() {
        bag.count += 1;
    }
    Ok(false)
}

fn close_tally(m: &mut Machine, _: &Runtime) -> Fallible<bool> {
    let count = m.locals.close_bag().map_or(0, |(_, count)| count);
    m.answer(0, Cell::count(count))
}
