//! Operators, flags, global values and clocks.

use std::time::{SystemTime, UNIX_EPOCH};

use super::Implementation::{Effect, Pure};
use super::Table;
use super::text::atom_name;
use crate::Symbol;
use crate::engine::arithmetic;
use crate::engine::heap::{Cell, Fallible, Fault, Number, Numbers};
use crate::engine::machine::Machine;
use crate::engine::runtime::Runtime;
use crate::syntax::{OperatorError, OperatorKind};

pub(super) const ALL: Table = &[
    ("op", 3, Effect(op)),
    ("$operators", 1, Pure(operators)),
    ("$apply_flag", 2, Effect(apply_flag)),
    ("$set_value", 3, Effect(set_value)),
    ("$swap_value", 4, Effect(swap_value)),
    ("$value", 3, Effect(value)),
    ("$drop_value", 2, Effect(drop_value)),
    ("$seed", 1, Effect(seed)),
    ("$keys", 2, Effect(keys)),
    (
        "$uptime",
        1,
        Effect(|m, runtime| answer_float(m, runtime.started.elapsed().as_secs_f64())),
    ),
    (
        "get_time",
        1,
        Effect(|m, _| {
            answer_float(
                m,
                SystemTime::now()
                    .duration_since(UNIX_EPOCH)
                    .unwrap_or_default()
                    .as_secs_f64(),
            )
        }),
    ),
];

fn op(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let [priority, kind, names] = m.arguments();
    let level = u16::try_from(m.integer(priority)?).unwrap_or(u16::MAX);
    let kind = OperatorKind::from_name(atom_name(runtime, kind)?)
        .ok_or_else(|| Fault::domain("operator_specifier", kind))?;
    let is_list = names == Cell::NIL || m.heap.principal(names) == Symbol::CONS;
    for name in if is_list {
        m.heap.items(names)?
    } else {
        vec![names]
    } {
        let text = atom_name(runtime, m.unqualified(&runtime.program, name)?)?;
        runtime
            .change_syntax(|syntax| syntax.define(level, kind, text))
            .map_err(|error| match error {
                OperatorError::Priority => Fault::domain("operator_priority", priority),
                _ => Fault::permission(
                    if text == "," { "modify" } else { "create" },
                    "operator",
                    name,
                )
                .saying(error.to_string()),
            })?;
    }
    Ok(true)
}

fn operators(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let mut terms = Vec::new();
    for (priority, kind, name) in runtime.syntax().options.operators.iter() {
        let parts = [
            Cell::count(priority.into()),
            m.heap.atom(kind.name())?,
            m.heap.atom(name)?,
        ];
        terms.push(m.heap.structure(runtime.program.atoms.op, &parts)?);
    }
    let list = m.heap.list(&terms)?;
    m.answer(0, list)
}

/// Makes a flag's new value take effect, and fails if the flag cannot have it.
fn apply_flag(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let value = m.heap.name(m.argument(1)).unwrap_or("");
    Ok(match (atom_name(runtime, m.argument(0))?, value) {
        ("double_quotes", _) => runtime.change_syntax(|syntax| syntax.set_double_quotes(value)),
        ("unknown", "error" | "fail") => {
            runtime.set_unknown_fails(value == "fail");
            true
        }
        (flag, _) => flag != "unknown",
    })
}

/// The kind and the key in the first two arguments.
fn key(m: &Machine) -> Fallible<(Symbol, Symbol)> {
    let [kind, key] = m.arguments();
    if key.is_reference() || key.is_compound() {
        return Err(Fault::expected("atomic", key));
    }
    Ok((kind.symbol(), m.heap.intern(key)?))
}

/// `'$set_value'(Kind, Key, Value)`.
fn set_value(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let (key, value) = (key(m)?, m.heap.flatten(m.argument(2), Numbers::Inline)?);
    runtime.values.lock().insert(key, value.into());
    Ok(true)
}

/// `'$swap_value'(Kind, Key, Old, New)` fails if another value than `Old` is set by now.
fn swap_value(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let (key, [_, _, old, new]) = (key(m)?, m.arguments());
    let (old, new) = (
        m.heap.flatten(old, Numbers::Interned)?,
        m.heap.flatten(new, Numbers::Interned)?,
    );
    let mut values = runtime.values.lock();
    let unchanged = values.get(&key).is_none_or(|value| **value == *old);
    if unchanged {
        values.insert(key, new.into());
    }
    Ok(unchanged)
}

/// `'$value'(Kind, Key, Value)` fails if none is set.
fn value(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let key = key(m)?;
    let Some(value) = runtime.values.lock().get(&key).cloned() else {
        return Ok(false);
    };
    let term = m.heap.load(&value)?;
    m.answer(2, term)
}

/// `'$drop_value'(Kind, Key)`.
fn drop_value(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    runtime.values.lock().remove(&key(m)?);
    Ok(true)
}

fn seed(m: &mut Machine, _: &Runtime) -> Fallible<bool> {
    arithmetic::seed(m.integer(m.argument(0))?.unsigned_abs());
    Ok(true)
}

/// `'$keys'(Kind, Keys)`.
fn keys(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let kind = m.argument(0).symbol();
    let keys: Vec<Cell> = runtime
        .values
        .lock()
        .keys()
        .filter(|key| key.0 == kind)
        .map(|key| key.1.into())
        .collect();
    let list = m.heap.list(&keys)?;
    m.answer(1, list)
}

fn answer_float(m: &mut Machine, value: f64) -> Fallible<bool> {
    let number = m.heap.put_number(&Number::Float(value))?;
    m.answer(0, number)
}
