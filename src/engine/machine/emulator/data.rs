//! The instructions on terms: building, unifying with a structure, comparing and calculating.

use std::cmp::Ordering;

use super::bind::{aside, bind, push, unify, unify_constant, variable};
use super::{Slot, cell, small};
use crate::Symbol;
use crate::engine::arithmetic::Function;
use crate::engine::code::{Comparison, Operand};
use crate::engine::database::Program;
use crate::engine::heap::{Cell, Fallible, Heap};
use crate::sync::Word;

/// Takes an operand off the front of `code`.
#[inline(always)]
pub(super) fn operand(heap: &mut Heap, slots: &[Slot], code: &mut &[Word]) -> Fallible<Cell> {
    let word = cell(&code[0]);
    *code = &code[1..];
    Ok(match Operand::of(word) {
        Operand::Slot(slot) => slots[slot].get(),
        Operand::Constant(constant) => constant,
        Operand::Fresh(slot) => {
            slots[slot].set(variable(heap)?);
            slots[slot].get()
        }
        Operand::Structure(length) => {
            let image;
            (image, *code) = code.split_at(length);
            build(heap, slots, image)?
        }
    })
}

/// Builds a structure from its image.
#[inline(never)]
fn build(heap: &mut Heap, slots: &[Slot], image: &[Word]) -> Fallible<Cell> {
    let start = heap.cells.len();
    for word in image {
        let argument = match Operand::of(cell(word)) {
            Operand::Structure(offset) => Cell::structure(start + offset),
            operand => write(heap, slots, heap.cells.len(), operand),
        };
        push(&mut heap.cells, [argument], heap.limit)?;
    }
    Ok(Cell::structure(start))
}

/// The argument at `address` of a structure that is being built, for an operand of one word.
#[inline(always)]
fn write(heap: &Heap, slots: &[Slot], address: usize, operand: Operand) -> Cell {
    match operand {
        Operand::Fresh(slot) | Operand::Structure(slot) => {
            slots[slot].set(Cell::reference(address));
            Cell::reference(address)
        }
        // A structure that lives long would otherwise be read through its variables each time.
        Operand::Slot(slot) => match slots[slot].get() {
            term if term.is_reference() => heap.cells.get(term.address()).copied().unwrap_or(term),
            term => term,
        },
        Operand::Constant(constant) => constant,
    }
}

/// Unifies an argument of a structure that is on the heap with an operand of one word.
#[inline(always)]
fn read(heap: &mut Heap, slots: &[Slot], argument: Cell, operand: Operand) -> Fallible<bool> {
    match operand {
        Operand::Fresh(slot) | Operand::Structure(slot) => slots[slot].set(argument),
        Operand::Slot(slot) => return unify(heap, slots[slot].get(), argument),
        Operand::Constant(constant) => return unify_constant(heap, argument, constant),
    }
    Ok(true)
}

/// What a term turns out to be when it meets a functor.
enum Met {
    /// A structure with that functor, at this address.
    Structure(usize),
    Variable(Cell),
    Clash,
}

#[inline(always)]
fn meet(heap: &mut Heap, mut term: Cell, functor: Cell) -> Fallible<Met> {
    while !term.is_structure() {
        if term.is_reference() {
            let value = heap.cells[term.address()];
            if value == term {
                return Ok(Met::Variable(term));
            }
            term = value;
        } else if term.is_shared() {
            return aside(move || meet_shared(heap, term, functor));
        } else {
            return Ok(Met::Clash);
        }
    }
    Ok(match heap.cells[term.address()] == functor {
        true => Met::Structure(term.address()),
        false => Met::Clash,
    })
}

fn meet_shared(heap: &mut Heap, term: Cell, functor: Cell) -> Fallible<Met> {
    Ok(match heap.principal(term) == functor.symbol() {
        true => Met::Structure(heap.open_shared(term)?.address()),
        false => Met::Clash,
    })
}

/// Unifies a term with the structure of a functor and operands of one word.
#[inline(never)]
pub(super) fn get(heap: &mut Heap, slots: &[Slot], term: Cell, words: &[Word]) -> Fallible<bool> {
    match meet(heap, term, cell(&words[0]))? {
        Met::Structure(start) => {
            for (address, word) in (start + 1..).zip(&words[1..]) {
                if !read(heap, slots, heap.cells[address], Operand::of(cell(word)))? {
                    return Ok(false);
                }
            }
        }
        Met::Variable(variable) => {
            let structure = build(heap, slots, words)?;
            bind(heap, variable, structure)?;
        }
        Met::Clash => return Ok(false),
    }
    Ok(true)
}

/// [`get`] for two operands, whose kinds are constants.
#[inline(always)]
pub(super) fn get_pair(
    heap: &mut Heap,
    slots: &[Slot],
    term: Cell,
    functor: Cell,
    operands: impl Fn(usize) -> Operand,
) -> Fallible<bool> {
    match meet(heap, term, functor)? {
        Met::Structure(start) => {
            let &[_, first, second] = &heap.cells[start..start + 3] else {
                unreachable!("the slice has three cells");
            };
            Ok(read(heap, slots, first, operands(0))? && read(heap, slots, second, operands(1))?)
        }
        Met::Variable(variable) => {
            let start = heap.cells.len();
            let cells = [
                functor,
                write(heap, slots, start + 1, operands(0)),
                write(heap, slots, start + 2, operands(1)),
            ];
            push(&mut heap.cells, cells, heap.limit)?;
            bind(heap, variable, Cell::structure(start)).map(|()| true)
        }
        Met::Clash => Ok(false),
    }
}

/// [`get`] in a small clause, for operands that are all fresh.
#[inline(always)]
pub(super) fn get_fresh(
    heap: &mut Heap,
    slots: &[Slot],
    term: Cell,
    words: &[Word],
) -> Fallible<bool> {
    if !term.is_structure() {
        return get(heap, slots, term, words);
    }
    let (start, operands) = (term.address(), &words[1..]);
    if heap.cells[start] != cell(&words[0]) {
        return Ok(false);
    }
    for (word, &argument) in operands.iter().zip(&heap.cells[start + 1..]) {
        slots[small(word)].set(argument);
    }
    Ok(true)
}

/// The bits of two terms, if they are small integers once dereferenced.
#[inline(always)]
pub(super) fn integer_bits(heap: &Heap, (left, right): (Cell, Cell)) -> Option<(i64, i64)> {
    match left.integer_bits(right) {
        None => heap.deref(left).integer_bits(heap.deref(right)),
        bits => bits,
    }
}

#[inline(always)]
pub(super) fn compare(
    heap: &mut Heap,
    program: &Program,
    comparison: Comparison,
    terms: (Cell, Cell),
) -> Fallible<bool> {
    if let Some((left, right)) = integer_bits(heap, terms) {
        return Ok(comparison.accepts(left.cmp(&right)));
    }
    let (left, right) = (heap.deref(terms.0), heap.deref(terms.1));
    if comparison.is_identity() && left.is_symbol() && right.is_symbol() {
        return Ok(comparison.accepts(sameness(left == right)));
    }
    aside(move || compare_terms(heap, program, comparison, left, right))
}

/// The atom for the standard order of two terms.
#[inline(always)]
pub(super) fn order(heap: &mut Heap, program: &Program, terms: (Cell, Cell)) -> Fallible<Cell> {
    let order = match integer_bits(heap, terms) {
        Some((left, right)) => left.cmp(&right),
        None => aside(move || heap.compare(terms.0, terms.1))?,
    };
    Ok(program.atoms.order(order).into())
}

#[inline(always)]
fn sameness(same: bool) -> Ordering {
    if same {
        Ordering::Equal
    } else {
        Ordering::Less
    }
}

fn compare_terms(
    heap: &mut Heap,
    program: &Program,
    comparison: Comparison,
    left: Cell,
    right: Cell,
) -> Fallible<bool> {
    let order = if comparison.is_arithmetic() {
        if let Some(order) = floats(heap, left, right).and_then(|(a, b)| a.partial_cmp(&b)) {
            return Ok(comparison.accepts(order));
        }
        let left = program.functions.evaluate(heap, left)?;
        match left.compare(&program.functions.evaluate(heap, right)?) {
            Some(order) => order,
            None => return Ok(comparison.is_symmetric() && comparison.accepts(Ordering::Less)),
        }
    } else if comparison.unifies() {
        sameness(heap.unifiable(left, right)?)
    } else if comparison.is_symmetric() {
        sameness(heap.identical(left, right)?)
    } else {
        heap.compare(left, right)?
    };
    Ok(comparison.accepts(order))
}

#[inline(always)]
pub(super) fn apply(
    heap: &mut Heap,
    program: &Program,
    function: Function,
    terms: (Cell, Cell),
) -> Fallible<Cell> {
    let small = match integer_bits(heap, terms) {
        Some(bits) => on_small_integers(function, bits),
        None => None,
    };
    match small {
        Some(value) => Ok(value),
        None => aside(move || apply_to_terms(heap, program, function, terms)),
    }
}

#[inline(always)]
fn on_small_integers(function: Function, (left, right): (i64, i64)) -> Option<Cell> {
    let of_bits = |bits| Cell::from_bits(bits as u64);
    // The bits add and subtract as the integers do.
    Some(match function {
        Function::Add => of_bits(left.checked_add(right)?),
        Function::Subtract => of_bits(left.checked_sub(right)?),
        _ => on_integers(function, of_bits(left), of_bits(right))?,
    })
}

#[inline(never)]
fn on_integers(function: Function, left: Cell, right: Cell) -> Option<Cell> {
    Symbol::integer(function.on_integers(left.as_integer()?, right.as_integer()?)?).map(Cell::of)
}

/// The values of two dereferenced numbers, if one is a float and a float holds the other.
#[inline(always)]
fn floats(heap: &Heap, left: Cell, right: Cell) -> Option<(f64, f64)> {
    left.integer_bits(right).is_none().then_some(())?;
    heap.exact_float(left).zip(heap.exact_float(right))
}

fn apply_to_terms(
    heap: &mut Heap,
    program: &Program,
    function: Function,
    (left, right): (Cell, Cell),
) -> Fallible<Cell> {
    let (left, right) = (heap.deref(left), heap.deref(right));
    if let Some(value) = floats(heap, left, right).and_then(|(a, b)| function.on_some_float(a, b)) {
        return heap.put_float(value);
    }
    let left = program.functions.evaluate(heap, left)?;
    let right = program.functions.evaluate(heap, right)?;
    let value = function.apply(heap, left, right)?;
    heap.put_number(&value)
}
