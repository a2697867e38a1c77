//! Inspecting, building and comparing terms.

use hashbrown::HashSet;

use super::Implementation::{Effect, Pure};
use super::Table;
use crate::engine::heap::{Cell, Fallible, Fault, Numbers};
use crate::engine::machine::Machine;
use crate::engine::runtime::Runtime;

pub(super) const ALL: Table = &[
    ("functor", 3, Pure(functor)),
    ("$arg", 3, Pure(arg)),
    ("=..", 2, Pure(univ)),
    ("copy_term", 2, Pure(copy_term)),
    ("duplicate_term", 2, Pure(duplicate_term)),
    ("nb_setarg", 3, Effect(nb_setarg)),
    ("compare", 3, Pure(compare)),
    ("=@=", 2, Pure(variant)),
    (
        "ground",
        1,
        Pure(|m, _| m.heap.all_variables(m.argument(0), |_| false)),
    ),
    ("term_variables", 2, Pure(term_variables)),
    (
        "acyclic_term",
        1,
        Pure(|m, _| Ok(!m.heap.finds_cycle(m.argument(0), usize::MAX))),
    ),
    ("$skip_list", 3, Pure(skip_list)),
    ("$fresh_list", 2, Pure(fresh_list)),
];

/// The value of a dereferenced cell that must be an integer from 0 on.
pub(super) fn natural(m: &Machine, cell: Cell) -> Fallible<usize> {
    usize::try_from(m.integer(cell)?).map_err(|_| Fault::domain("not_less_than_zero", cell))
}

/// The name of a structure, or any other term itself.
fn name_of(m: &Machine, term: Cell) -> Fallible<Cell> {
    Ok(if term.is_compound() {
        m.heap.principal(term).with_arity(0)?.into()
    } else {
        term
    })
}

/// Checks that a term can name a compound of this arity, or with arity 0 stand for itself.
fn check_name(name: Cell, arity: usize) -> Fallible<()> {
    match name {
        _ if name.is_reference() || name.is_compound() => Err(Fault::expected("atomic", name)),
        _ if arity > 0 && !name.is_atom() => Err(Fault::wrong_type("callable", name)),
        _ => Ok(()),
    }
}

fn functor(m: &mut Machine, _: &Runtime) -> Fallible<bool> {
    let [term, name, arity] = m.arguments();
    if !term.is_reference() {
        let arity = Cell::count(m.heap.principal(term).arity());
        return Ok(m.answer(1, name_of(m, term)?)? && m.answer(2, arity)?);
    }
    let arity = natural(m, arity)?;
    check_name(name, arity)?;
    if arity == 0 {
        return m.answer(0, name);
    }
    let (functor, start) = (name.symbol().with_arity(arity)?, m.heap.cells.len());
    m.heap.reserve(arity + 1)?;
    m.heap.cells.push(functor.into());
    m.heap
        .cells
        .extend((start + 1..=start + arity).map(Cell::reference));
    m.answer(0, Cell::structure(start))
}

fn arg(m: &mut Machine, _: &Runtime) -> Fallible<bool> {
    let [number, term] = m.arguments();
    let index = usize::try_from(m.integer(number)?.saturating_sub(1)).ok();
    if !term.is_compound() {
        return Err(Fault::expected("compound", term));
    }
    match index.filter(|&index| index < m.heap.principal(term).arity()) {
        Some(index) => m.answer(2, m.heap.argument(term, index)),
        None => Ok(false),
    }
}

fn univ(m: &mut Machine, _: &Runtime) -> Fallible<bool> {
    let [term, list] = m.arguments();
    if !term.is_reference() {
        let term = m.heap.open_shared(term)?;
        let list = m
            .heap
            .list(&[&[name_of(m, term)?], m.heap.arguments(term)].concat())?;
        return m.answer(1, list);
    }
    let items = m.heap.items(list)?;
    let Some((&name, arguments)) = items.split_first() else {
        return Err(Fault::domain("non_empty_list", list));
    };
    check_name(name, arguments.len())?;
    if arguments.is_empty() {
        return m.answer(0, name);
    }
    let term = m
        .heap
        .structure(name.symbol().with_arity(arguments.len())?, arguments)?;
    m.answer(0, term)
}

fn copy_term(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let term = m.argument(0);
    if m.heap.all_variables(term, |_| false)? {
        return m.answer(1, term);
    }
    duplicate_term(m, runtime)
}

fn duplicate_term(m: &mut Machine, _: &Runtime) -> Fallible<bool> {
    let mut flat = Vec::new();
    (m.heap).flatten_into(&[m.argument(0)], &mut flat, Numbers::Inline)?;
    let copy = m.heap.load(&flat)?;
    m.answer(1, copy)
}

/// Backtracking frees whatever was built on the heap, so the value must be one that needs none of it.
fn nb_setarg(m: &mut Machine, _: &Runtime) -> Fallible<bool> {
    let [number, term, value] = m.arguments();
    let index = natural(m, number)?;
    if !term.is_compound() {
        return Err(Fault::expected("compound", term));
    }
    if term.is_shared() || value.is_compound() || value.is_reference() {
        return Err(Fault::new("unsupported", &["destructive assignment"], None)
            .saying("the value must be atomic, and the term not a long one from a table"));
    }
    let fits = (1..=m.heap.principal(term).arity()).contains(&index);
    if fits {
        m.heap.cells[term.address() + index] = m.heap.flatten(value, Numbers::Interned)?[0].into();
    }
    Ok(fits)
}

fn compare(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let ([given, left, right], atoms) = (m.arguments(), &runtime.program.atoms);
    if !given.is_reference() && ![atoms.less, atoms.equal, atoms.greater].contains(&given.symbol())
    {
        return Err(if given.is_atom() {
            Fault::domain("order", given)
        } else {
            Fault::wrong_type("atom", given)
        });
    }
    let order = atoms.order(m.heap.compare(left, right)?);
    m.answer(0, order.into())
}

fn variant(m: &mut Machine, _: &Runtime) -> Fallible<bool> {
    let [left, right] = m.arguments();
    Ok(m.heap.flatten(left, Numbers::Interned)? == m.heap.flatten(right, Numbers::Interned)?)
}

fn term_variables(m: &mut Machine, _: &Runtime) -> Fallible<bool> {
    let (mut seen, mut variables) = (HashSet::new(), Vec::new());
    m.heap.all_variables(m.argument(0), |variable| {
        variables.extend(seen.insert(variable).then_some(variable));
        true
    })?;
    let list = m.heap.list(&variables)?;
    m.answer(1, list)
}

/// Gives the length of a list's proper part, and what ends that.
fn skip_list(m: &mut Machine, _: &Runtime) -> Fallible<bool> {
    let (length, tail) = m.heap.skip_list(m.argument(0))?;
    Ok(m.answer(1, Cell::count(length))? && m.answer(2, tail)?)
}

fn fresh_list(m: &mut Machine, _: &Runtime) -> Fallible<bool> {
    let length = natural(m, m.argument(0))?;
    m.heap.reserve(length.saturating_mul(3))?;
    let list = (0..length).fold(Cell::NIL, |tail, _| {
        let start = m.heap.cells.len();
        m.heap
            .cells
            .extend([Cell::CONS, Cell::reference(start + 1), tail]);
        Cell::structure(start)
    });
    m.answer(1, list)
}
