//! Changing and inspecting the program.

use super::Implementation::{Effect, Intrinsic, Pure};
use super::Table;
use super::modules::namespace;
use super::terms::natural;
use super::text::atom_name;
use crate::engine::database::{
    ArgumentMode, Body, End, Import, Moded, Namespace, Native, Predicate,
};
use crate::engine::heap::{Cell, Fallible, Fault, Numbers};
use crate::engine::load::Clause;
use crate::engine::machine::{Errand, Machine};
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
    ("$predicates", 4, Pure(predicates)),
    ("$properties", 2, Pure(properties)),
];

fn assert(m: &mut Machine, runtime: &Runtime, end: End) -> Fallible<bool> {
    let program = &runtime.program;
    let term = m.heap.flatten(m.argument(0), Numbers::Interned)?;
    let clause = Clause::new(program, Namespace::User, &term)?;
    let body = if clause.is_rule {
        Body::Term
    } else {
        Body::of_fact(&clause.text)
    };
    let predicate = program.target(clause.namespace, clause.functor);
    if predicate.is_watched() {
        return m.leave_errand(Errand::Assert(
            predicate,
            clause.text.into_owned(),
            body,
            end,
        ));
    }
    predicate.assert(program, &clause.text, body, end)?;
    Ok(true)
}

/// The namespace and the functor of the name and the arity in the first two arguments.
pub(super) fn named(m: &Machine, runtime: &Runtime) -> Fallible<(Namespace, Symbol)> {
    let (namespace, name) = m.qualified(&runtime.program, m.argument(0))?;
    atom_name(runtime, name)?;
    let arity = natural(m, m.argument(1))?;
    Ok((namespace, name.symbol().with_arity(arity)?))
}

/// `'$declare'(Name, Arity, Property)`.
fn declare(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let (program, (namespace, functor)) = (&runtime.program, named(m, runtime)?);
    let predicate = program.predicate(namespace, functor);
    if m.argument(2).is_compound() {
        return super::restraints::declare(m, runtime, &predicate, m.argument(2));
    }
    match atom_name(runtime, m.argument(2))? {
        "dynamic" => predicate.declare_dynamic(),
        "discontiguous" => predicate.declare(false),
        "multifile" => predicate.declare(true),
        "parallel" => predicate.declare_parallel(),
        "det" => predicate.declare_deterministic(),
        "single_sided" => predicate.declare_single_sided(),
        "abolished" => {
            let target = program.target(namespace, functor);
            target.abolish().map(|()| target.note_loaded(program))
        }
        "watched" => predicate.declare_watched(true),
        "unwatched" => predicate.declare_watched(false),
        "incremental" => predicate.declare_incremental(program, true),
        "opaque" => predicate.declare_incremental(program, false),
        "untabled" => predicate.untable(),
        "tabled" => predicate.declare_tabled(program, None),
        "variant" => predicate.declare_tabled(program, Some(Mode::Variant)),
        "subsumptive" => predicate.declare_tabled(program, Some(Mode::Subsumptive)),
        "retroactive" => predicate.declare_tabled(program, Some(Mode::Retroactive)),
        _ => Err(Fault::domain("declaration", m.argument(2))),
    }?;
    m.locals.loader.check_rules(runtime, &predicate);
    Ok(true)
}

/// `'$declare_moded'(Name, Arity, Modes, Values)`, where the last are the modes that are not `index`.
fn declare_moded(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let (program, (namespace, functor)) = (&runtime.program, named(m, runtime)?);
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
    (program.predicate(namespace, functor)).declare_moded(program, moded)?;
    Ok(true)
}

fn require_dynamic(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let (namespace, head) = m.qualified(&runtime.program, m.argument(0))?;
    let predicate = runtime.program.target(namespace, m.heap.callable(head)?);
    predicate.require_dynamic().map(|()| true)
}

/// `'$predicates'(Name, Arity, Module, Found)`: the predicates that modules define or import, or at
/// least those that fit, each as `Module-Name-Arity`. A whole indicator also finds one that is inherited.
fn predicates(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let (program, [name, arity, module]) = (&runtime.program, m.arguments());
    let candidates: Vec<_> = if [name, arity, module].iter().any(|cell| cell.is_reference()) {
        let fits = |own: &&Arc<Predicate>| {
            (name.is_reference() || own.written.with_arity(0) == Ok(name.symbol()))
                && (module.is_reference() || module == program.module(own.namespace).into())
                && !(name.is_reference() && program.name(own.written).starts_with("$=>"))
                && (own.properties().defined
                    || (own.import_and_kind()).is_some_and(|(_, kind)| kind == Import::Exported))
        };
        program.predicates().filter(fits).cloned().collect()
    } else {
        match (namespace(m, runtime, 2)?, named(m, runtime)?.1) {
            (Namespace::User, functor) => Vec::from_iter(program.find(Namespace::User, functor)),
            (namespace, functor) => vec![program.predicate(namespace, functor)],
        }
    };
    let mut found = Vec::new();
    for own in candidates {
        let definer = program.definer(own.id);
        if definer.namespace != Namespace::Library && definer.properties().defined {
            let (pair, module) = (program.atoms.pair, program.module(own.namespace));
            let name = [module.into(), own.written.with_arity(0)?.into()];
            let parts = [
                m.heap.structure(pair, &name)?,
                Cell::count(own.written.arity()),
            ];
            found.push(m.heap.structure(pair, &parts)?);
        }
    }
    let list = m.heap.list(&found)?;
    m.answer(3, list)
}

/// The list of what `predicate_property/2` says of a head.
fn properties(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let (program, head) = (&runtime.program, m.argument(0));
    let (namespace, predicate) = (m.qualified(program, head)?.0, m.resolve(program, head)?.0);
    let built_in = predicate.namespace == Namespace::Library;
    let own = Some(predicate.properties()).filter(|own| own.defined && !built_in);
    let dynamic = own.is_some_and(|own| own.dynamic);
    let defined = built_in || own.is_some();
    let flags = [
        ("defined", defined),
        ("visible", defined),
        ("built_in", built_in),
        ("dynamic", dynamic),
        ("static", defined && !dynamic),
        ("tabled", own.is_some_and(|own| own.tabled)),
        (
            "incremental",
            predicate.is_watched() || predicate.is_incremental(),
        ),
    ];
    let mut list = flags
        .iter()
        .filter(|flag| flag.1)
        .map(|flag| m.heap.atom(flag.0))
        .collect::<Fallible<Vec<_>>>()?;
    let module = match built_in {
        true => program.atoms.system.into(),
        false => program.module(predicate.namespace).into(),
    };
    list.push(m.heap.compound("implementation_module", &[module])?);
    if predicate.is_incremental() {
        let kind = m.heap.atom("incremental")?;
        list.push(m.heap.compound("tabled", &[kind])?);
    }
    if let Some(own) = own {
        if predicate.namespace != namespace {
            list.push(m.heap.compound("imported_from", &[module])?);
        }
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
