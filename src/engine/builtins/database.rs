//! Changing and inspecting the program.

use super::Implementation::{Effect, Intrinsic, Pure};
use super::Table;
use super::terms::natural;
use super::text::atom_name;
use crate::engine::database::{ArgumentMode, Body, End, Moded, Namespace, Native, Predicate};
use crate::engine::heap::{Cell, Fallible, Fault, Numbers};
use crate::engine::load::Clause;
use crate::engine::machine::Machine;
use crate::engine::runtime::Runtime;
use crate::sync::Arc;
use crate::{Mode, Symbol};

pub(super) const ALL: Table = &[
    ("clause", 2, Intrinsic(Native::Clause)),
    ("$retract", 2, Intrinsic(Native::Retract)),
    (
        "assert",
        1,
        Effect(|m, runtime| assert(m, runtime, End::Back)),
    ),
    (
        "assertz",
        1,
        Effect(|m, runtime| assert(m, runtime, End::Back)),
    ),
    (
        "asserta",
        1,
        Effect(|m, runtime| assert(m, runtime, End::Front)),
    ),
    ("$declare", 3, Effect(declare)),
    ("$declare_moded", 4, Effect(declare_moded)),
    ("$past_table", 1, Intrinsic(Native::PastTable)),
    ("$value_of_key", 2, Intrinsic(Native::ValueOfKey)),
    ("$replace_value", 2, Intrinsic(Native::ReplaceValue)),
    ("$require_dynamic", 1, Effect(require_dynamic)),
    ("$predicates", 3, Pure(predicates)),
    ("$properties", 2, Pure(properties)),
];

fn assert(m: &mut Machine, runtime: &Runtime, end: End) -> Fallible<bool> {
    let program = &runtime.program;
    let term = m.heap.flatten(m.argument(0), Numbers::Interned)?;
    let clause = Clause::new(program, &term)?;
    let body = if clause.is_rule {
        Body::Term
    } else {
        Body::of_fact(&clause.text)
    };
    program
        .predicate(Namespace::User, clause.functor)
        .assert(program, &clause.text, body, end)?;
    Ok(true)
}

/// The functor of the name and the arity in the first two arguments.
fn functor(m: &Machine, runtime: &Runtime) -> Fallible<Symbol> {
    let [name, arity] = m.arguments();
    atom_name(runtime, name)?;
    Ok(name.symbol().with_arity(natural(m, arity)?)?)
}

/// `'$declare'(Name, Arity, Property)`.
fn declare(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let (program, functor) = (&runtime.program, functor(m, runtime)?);
    let predicate = program.predicate(Namespace::User, functor);
    match atom_name(runtime, m.argument(2))? {
        "dynamic" => predicate.declare_dynamic(),
        "discontiguous" => predicate.declare(false),
        "multifile" => predicate.declare(true),
        "parallel" => predicate.declare_parallel(),
        "abolished" => predicate.abolish(),
        "tabled" => predicate.declare_tabled(program, None),
        "variant" => predicate.declare_tabled(program, Some(Mode::Variant)),
        "subsumptive" => predicate.declare_tabled(program, Some(Mode::Subsumptive)),
        "retroactive" => predicate.declare_tabled(program, Some(Mode::Retroactive)),
        _ => Err(Fault::domain("declaration", m.argument(2))),
    }?;
    Ok(true)
}

/// `'$declare_moded'(Name, Arity, Modes, Values)`, where the last are the modes that are not `index`.
fn declare_moded(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let (program, functor) = (&runtime.program, functor(m, runtime)?);
    let mode_of = |mode: Cell| {
        let mode = m.heap.deref(mode);
        let callee = |arity| {
            let name = m.heap.argument(mode, 0);
            atom_name(runtime, name).and_then(|_| Ok(name.symbol().with_arity(arity)?))
        };
        Ok(match (m.heap.name(mode), m.heap.principal(mode).arity()) {
            (Some("index"), 0) => ArgumentMode::Index,
            (Some("min"), 0) => ArgumentMode::Min,
            (Some("max"), 0) => ArgumentMode::Max,
            (Some("first"), 0) => ArgumentMode::First,
            (Some("last"), 0) => ArgumentMode::Last,
            (Some("sum"), 0) => ArgumentMode::Sum,
            (Some("lattice"), 1) => ArgumentMode::Lattice(callee(3)?),
            (Some("po"), 1) => ArgumentMode::Lattice(callee(2)?),
            (Some("fold"), 2) => ArgumentMode::Fold(callee(3)?),
            _ => return Err(Fault::domain("tabled_mode", mode)),
        })
    };
    let modes = m.heap.items(m.argument(2))?.into_iter().map(mode_of);
    let modes = modes.collect::<Fallible<Vec<_>>>()?;
    if modes.len() != functor.arity() || modes.iter().all(|&mode| mode == ArgumentMode::Index) {
        return Err(Fault::domain("tabled_modes", m.argument(2)));
    }
    let moded = Moded::new(&modes, m.heap.flatten(m.argument(3), Numbers::Interned)?);
    (program.predicate(Namespace::User, functor)).declare_moded(program, moded)?;
    Ok(true)
}

fn of_head(m: &Machine, runtime: &Runtime) -> Fallible<Arc<Predicate>> {
    let functor = m
        .heap
        .callable(m.unqualified(&runtime.program, m.argument(0))?)?;
    Ok(runtime.program.predicate(Namespace::User, functor))
}

fn require_dynamic(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    of_head(m, runtime)?.require_dynamic().map(|()| true)
}

/// `'$predicates'(Name, Arity, Pairs)`: the program's own predicates, or at least those that fit.
fn predicates(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let (program, [name, arity]) = (&runtime.program, m.arguments());
    let candidates: Vec<_> = if name.is_reference() || arity.is_reference() {
        let is_named = |predicate: &&Arc<Predicate>| {
            name.is_reference() || predicate.functor.with_arity(0) == Ok(name.symbol())
        };
        program.predicates().filter(is_named).cloned().collect()
    } else {
        program
            .find(Namespace::User, functor(m, runtime)?)
            .into_iter()
            .collect()
    };
    let mut pairs = Vec::new();
    for predicate in candidates
        .iter()
        .filter(|p| p.namespace == Namespace::User && p.properties().defined)
    {
        let parts = [
            predicate.functor.with_arity(0)?.into(),
            Cell::count(predicate.functor.arity()),
        ];
        pairs.push(m.heap.structure(program.atoms.pair, &parts)?);
    }
    let list = m.heap.list(&pairs)?;
    m.answer(2, list)
}

/// The list of what `predicate_property/2` says of a head.
fn properties(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let predicate = of_head(m, runtime)?;
    let own = Some(predicate.properties())
        .filter(|own| own.defined && predicate.namespace == Namespace::User);
    let built_in = own.is_none()
        && runtime
            .program
            .find(Namespace::Library, predicate.functor)
            .is_some();
    let dynamic = own.is_some_and(|own| own.dynamic);
    let defined = built_in || own.is_some();
    let flags = [
        ("defined", defined),
        ("visible", defined),
        ("built_in", built_in),
        ("dynamic", dynamic),
        ("static", defined && !dynamic),
        ("tabled", own.is_some_and(|own| own.tabled)),
    ];
    let mut list = flags
        .iter()
        .filter(|flag| flag.1)
        .map(|flag| m.heap.atom(flag.0))
        .collect::<Fallible<Vec<_>>>()?;
    if let Some(own) = own {
        list.push(
            m.heap
                .compound("number_of_clauses", &[Cell::count(own.clauses)])?,
        );
        if let Some(file) = own.origin.and_then(|origin| origin.file) {
            list.push(m.heap.compound("file", &[file.into()])?);
        }
    }
    let list = m.heap.list(&list)?;
    m.answer(1, list)
}
