//! The steps of which the library makes `consult/1` and its kin.

use super::Implementation::Effect;
use super::Table;
use super::text::{any_text, atom_name};
use crate::engine::database::Namespace;
use crate::engine::heap::{Ball, Fallible, Numbers};
use crate::engine::load::{Manner, Step};
use crate::engine::machine::Machine;
use crate::engine::message::describe;
use crate::engine::runtime::Runtime;

pub(super) const ALL: Table = &[
    (
        "$open_given",
        0,
        Effect(|m, runtime| m.locals.loader.open_given(runtime)),
    ),
    ("$open_load", 2, Effect(open)),
    ("$load_step", 1, Effect(step)),
    ("$decide", 1, Effect(decide)),
    ("$add_clause", 1, Effect(add_clause)),
    ("$defer", 1, Effect(defer)),
    ("$close_load", 1, Effect(close)),
    ("$abort_load", 1, Effect(abort)),
    ("$loading_file", 1, Effect(loading_file)),
    ("$load_place", 1, Effect(load_place)),
    ("$throw_at", 2, Effect(throw_at)),
    ("$warn", 1, Effect(warn)),
    ("$describe", 2, Effect(describe_ball)),
];

/// `'$open_load'(File, Manner)` fails if there is nothing to load.
fn open(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let name = any_text(&m.heap, &runtime.program.symbols, m.argument(0))?;
    let manner = match atom_name(runtime, m.argument(1))? {
        "once" => Manner::Once,
        "include" => Manner::Include,
        _ => Manner::Consult,
    };
    m.locals.loader.open(runtime, &name, manner)
}

fn step(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let hook = runtime
        .program
        .find(Namespace::User, runtime.program.atoms.term_expansion);
    let expanding = hook.is_some_and(|hook| hook.properties().clauses > 0);
    let (name, term) = match m.locals.loader.step(runtime, expanding)? {
        Step::Busy => ("busy", None),
        Step::Done => ("done", None),
        Step::Term(term) => ("term", Some(m.heap.load(&term)?)),
        Step::Condition(goal) => ("condition", Some(m.heap.load(&goal)?)),
    };
    let outcome = m.heap.compound(name, term.as_slice())?;
    m.answer(0, outcome)
}

fn decide(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let holds = m.argument(0) == runtime.program.atoms.truth.into();
    m.locals.loader.decide(holds);
    Ok(true)
}

fn add_clause(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let term = m.heap.flatten(m.argument(0), Numbers::Interned)?;
    m.locals.loader.add(runtime, &term).map(|()| true)
}

/// Fails if no file is being loaded.
fn defer(m: &mut Machine, _: &Runtime) -> Fallible<bool> {
    let goal = m.heap.flatten(m.argument(0), Numbers::Inline)?;
    Ok(m.locals.loader.defer(goal))
}

/// Gives the deferred goals.
fn close(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let goals = m
        .locals
        .loader
        .close(runtime)
        .iter()
        .map(|goal| m.heap.load(goal))
        .collect::<Fallible<Vec<_>>>()?;
    let list = m.heap.list(&goals)?;
    m.answer(0, list)
}

/// Ends the load, and throws the ball on.
fn abort(m: &mut Machine, _: &Runtime) -> Fallible<bool> {
    let ball = Ball::new(&m.heap.flatten(m.argument(0), Numbers::Interned)?);
    m.locals.loader.abort(ball.clone());
    Err(ball.into())
}

fn loading_file(m: &mut Machine, _: &Runtime) -> Fallible<bool> {
    match m
        .locals
        .loader
        .file()
        .and_then(|path| std::path::absolute(path).ok())
    {
        Some(path) => m.answer(0, m.heap.atom(&path.to_string_lossy())?),
        None => Ok(false),
    }
}

/// The file and line that are being loaded. It fails if there are none.
fn load_place(m: &mut Machine, _: &Runtime) -> Fallible<bool> {
    match m.locals.loader.place() {
        Some(place) => m.answer(0, m.heap.atom(&place)?),
        None => Ok(false),
    }
}

/// `'$throw_at'(Ball, Place)`, for a fault of an earlier line.
fn throw_at(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let ball = Ball::new(&m.heap.flatten(m.argument(0), Numbers::Interned)?);
    let place = atom_name(runtime, m.argument(1))?.into();
    m.locals.loader.blame(ball.clone(), Some(place));
    Err(ball.into())
}

fn warn(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let text = any_text(&m.heap, &runtime.program.symbols, m.argument(0))?;
    runtime.warn(
        &m.locals
            .loader
            .place()
            .map_or_else(|| text.to_string(), |place| format!("{place}: {text}")),
    );
    Ok(true)
}

fn describe_ball(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let ball = m.heap.flatten(m.argument(0), Numbers::Interned)?;
    m.answer(
        1,
        runtime
            .program
            .symbols
            .string(&describe(runtime, &ball))?
            .into(),
    )
}
