//! What the library makes modules of.

use super::Implementation::{Effect, Pure};
use super::Table;
use super::database::named;
use super::text::atom_name;
use crate::engine::database::{Import, Namespace};
use crate::engine::heap::{Cell, Fallible, Numbers, parts_of_key};
use crate::engine::machine::Machine;
use crate::engine::runtime::Runtime;

pub(super) const ALL: Table = &[
    ("$begin_module", 1, Effect(begin_module)),
    ("$set_source_module", 2, Effect(set_source_module)),
    ("$set_parent_module", 2, Effect(set_parent_module)),
    ("$import", 5, Effect(import)),
    ("$declare_meta", 1, Effect(declare_meta)),
    ("$unqualified", 2, Pure(keyed)),
    ("$key", 3, Pure(key)),
    ("$written", 3, Pure(written)),
];

/// The namespace of the module in an argument.
pub(super) fn namespace(m: &Machine, runtime: &Runtime, argument: usize) -> Fallible<Namespace> {
    let module = m.argument(argument);
    atom_name(runtime, module)?;
    Ok(runtime.program.namespace(module.symbol()))
}

/// Makes the rest of the file a module. Fails if no file is being loaded.
fn begin_module(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let namespace = namespace(m, runtime, 0)?;
    Ok(m.locals.loader.begin_module(runtime, namespace))
}

/// `'$set_source_module'(Old, New)`: the module that clauses are loaded into.
fn set_source_module(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let old = runtime.program.module(m.locals.loader.namespace());
    if !m.answer(0, old.into())? {
        return Ok(false);
    }
    let new = namespace(m, runtime, 1)?;
    m.locals.loader.set_namespace(new);
    Ok(true)
}

fn set_parent_module(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    if let Namespace::Module(module) = namespace(m, runtime, 0)? {
        (runtime.program).set_parent(module, namespace(m, runtime, 1)?);
    }
    Ok(true)
}

/// `'$import'(From:Name, Arity, Into, Alias, Kind)`.
fn import(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let (program, (from, functor)) = (&runtime.program, named(m, runtime)?);
    atom_name(runtime, m.argument(3))?;
    let alias = m.argument(3).symbol().with_arity(functor.arity())?;
    let own = program.predicate(namespace(m, runtime, 2)?, alias);
    let kind = match atom_name(runtime, m.argument(4))? {
        "private" => Import::Private,
        "implicit" => Import::Implicit,
        _ => Import::Exported,
    };
    own.link(program.predicate(from, functor).id, kind);
    Ok(true)
}

fn declare_meta(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let (namespace, head) = m.qualified(&runtime.program, m.argument(0))?;
    m.heap.callable(head)?;
    let head = m.heap.flatten(head, Numbers::Interned)?;
    runtime.program.declare_meta(namespace, &head)?;
    Ok(true)
}

/// `'$key'(Module:Name, Arity, Key)`: a name that means in `user` what this one means in its module.
fn key(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let (namespace, functor) = named(m, runtime)?;
    let key = runtime.program.predicate(namespace, functor).functor;
    m.answer(2, key.with_arity(0)?.into())
}

/// A goal with another functor of the same arity.
fn renamed(m: &mut Machine, goal: Cell, functor: crate::Symbol) -> Fallible<Cell> {
    match m.heap.principal(goal) {
        same if same == functor => Ok(goal),
        _ if functor.arity() == 0 => Ok(functor.into()),
        _ => {
            let goal = m.heap.open_shared(goal)?;
            let arguments = m.heap.arguments(goal).to_vec();
            m.heap.structure(functor, &arguments)
        }
    }
}

/// `'$unqualified'(Goal, Head)`: the goal as its table has it, which means the same in any module.
fn keyed(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let (definer, goal) = m.resolve(&runtime.program, m.argument(0))?;
    let head = renamed(m, goal, definer.functor)?;
    m.answer(1, head)
}

/// `'$written'(Head, Module, Goal)` is its inverse, and fails for a head that is in no module.
fn written(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let head = m.argument(0);
    let key = m.heap.callable(head)?;
    let Some([module, functor]) = parts_of_key(&runtime.program.symbols, key) else {
        return Ok(false);
    };
    let goal = renamed(m, head, functor)?;
    Ok(m.answer(1, module.into())? && m.answer(2, goal)?)
}
