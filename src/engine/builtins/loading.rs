//! The steps of which the library makes `consult/1` and its kin.

use std::path::PathBuf;

use super::Implementation::{Effect, Pure};
use super::Table;
use super::modules::namespace;
use super::text::{any_text, atom_name};
use crate::engine::database::LibraryText;
use crate::engine::heap::{Ball, Cell, Fallible, Numbers};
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
    ("$open_load", 5, Effect(open)),
    ("$open_library", 3, Effect(open_library)),
    ("$is_library", 1, Effect(is_library)),
    ("$is_source", 1, Effect(is_source)),
    ("$expanders", 2, Pure(expanders)),
    ("$claim", 2, Effect(claim)),
    ("$defer_main", 1, Effect(defer_main)),
    ("$load_step", 1, Effect(step)),
    ("$decide", 1, Effect(decide)),
    ("$add_clause", 1, Effect(add_clause)),
    ("$defer", 1, Effect(defer)),
    ("$close_load", 2, Effect(close)),
    ("$abort_load", 1, Effect(abort)),
    ("$loading", 3, Effect(loading)),
    ("$load_place", 1, Effect(load_place)),
    ("$throw_at", 2, Effect(throw_at)),
    ("$warn", 1, Effect(warn)),
    ("$describe", 2, Effect(describe_ball)),
];

/// Gives a source's canonical path in an argument, and `true` in the next if it is now open.
fn opened(m: &mut Machine, at: usize, (path, is_open): (PathBuf, bool)) -> Fallible<bool> {
    let is_open = m.heap.atom(if is_open { "true" } else { "false" })?;
    Ok(m.answer(at, m.heap.atom(&path.to_string_lossy())?)? && m.answer(at + 1, is_open)?)
}

/// `'$open_load'(Name, Manner, Module, File, IsOpen)`.
fn open(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let name = any_text(&m.heap, &runtime.program.symbols, m.argument(0))?;
    let manner = match atom_name(runtime, m.argument(1))? {
        "once" => Manner::Once,
        "include" => Manner::Include,
        _ => Manner::Consult,
    };
    let namespace = namespace(m, runtime, 2)?;
    let source = m.locals.loader.open(runtime, &name, manner, namespace)?;
    opened(m, 3, source)
}

/// `'$open_library'(Name, File, IsOpen)`, for a library that is a module.
fn open_library(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let name = atom_name(runtime, m.argument(0))?;
    let Some(LibraryText::Module(text)) = runtime.program.library(name) else {
        return Ok(false);
    };
    let source = m.locals.loader.open_library(runtime, name, text)?;
    opened(m, 1, source)
}

fn is_library(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let name = atom_name(runtime, m.argument(0))?;
    Ok(runtime.program.library(name).is_some())
}

fn is_source(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let name = any_text(&m.heap, &runtime.program.symbols, m.argument(0))?;
    Ok(m.locals.loader.locate(&name).is_some())
}

/// `'$expanders'(Name, Modules)`: those whose `term_expansion/2` or `goal_expansion/2` applies.
fn expanders(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let hook = m.heap.callable(m.argument(0))?.with_arity(2)?;
    let namespaces = m.locals.loader.expanders(runtime, hook).into_iter();
    let modules = namespaces.map(|namespace| runtime.program.module(namespace).into());
    let list = m.heap.list(&Vec::from_iter(modules))?;
    m.answer(1, list)
}

/// `'$claim'(Head, Count)`: how many clauses a predicate has, once those of an earlier load are gone.
fn claim(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let (namespace, head) = m.qualified(&runtime.program, m.argument(0))?;
    let predicate = (m.locals.loader).claim(runtime, namespace, m.heap.callable(head)?)?;
    m.answer(1, Cell::count(predicate.properties().clauses))
}

fn step(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let (name, term) = match m.locals.loader.step(runtime)? {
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

fn defer_main(m: &mut Machine, _: &Runtime) -> Fallible<bool> {
    let goal = m.heap.flatten(m.argument(0), Numbers::Inline)?;
    Ok(m.locals.loader.defer_main(goal))
}

/// Gives the deferred goals, and the module that the source was, or else `user`.
fn close(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let module = (m.locals.loader.module()).map(|namespace| runtime.program.module(namespace));
    let module = module.unwrap_or(runtime.program.atoms.user);
    let goals = m
        .locals
        .loader
        .close(runtime)
        .iter()
        .map(|goal| m.heap.load(goal))
        .collect::<Fallible<Vec<_>>>()?;
    let list = m.heap.list(&goals)?;
    Ok(m.answer(0, list)? && m.answer(1, module.into())?)
}

/// Ends the load, and throws the ball on.
fn abort(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let ball = Ball::new(&m.heap.flatten(m.argument(0), Numbers::Interned)?);
    m.locals.loader.abort(runtime, ball.clone());
    Err(ball.into())
}

/// `'$loading'(Path, File, Line)`, where the second is the canonical path. It fails outside a file.
fn loading(m: &mut Machine, _: &Runtime) -> Fallible<bool> {
    let Some((path, file, line)) = m.locals.loader.position() else {
        return Ok(false);
    };
    let path = std::path::absolute(path).unwrap_or_else(|_| path.into());
    let [path, file] = [&path, file].map(|path| m.heap.atom(&path.to_string_lossy()));
    Ok(m.answer(0, path?)? && m.answer(1, file?)? && m.answer(2, Cell::count(line))?)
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
