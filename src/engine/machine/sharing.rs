//! Sharing the long ground terms of a goal or an answer.
//!
//! The store would do it. The machine does it first, so that the callee gets the shared symbol and
//! passes its parts on at no cost. It also writes the parts of that symbol over the arguments of the
//! structures that it came from. Otherwise a loop that calls a table on each tail of a heap list
//! would copy the list each time.
//!
//! Such a write is not trailed. It is made only where backtracking cannot change the argument's
//! value and leave the structure: where no cell of the argument has been trailed since the oldest
//! choice point that keeps any of the term.

use hashbrown::HashSet;

use super::choice::Choice;
use crate::Symbol;
use crate::engine::heap::{Cell, Fallible, Heap, Numbers, term_end};

/// Terms that sharing has shortened by less than this are cheap to copy again.
const WORTH_KEEPING: usize = 32;
/// Looking at so many trail entries costs about what sharing one symbol did.
const ENTRIES_PER_SYMBOL: usize = 64;

/// How many symbols are shared in the time of one call. The evaluator counts only those that remain.
const SYMBOLS_PER_STEP: usize = 2;

/// A cell inside a structure that has been shared.
struct Part {
    address: usize,
    /// What the store has in its place.
    symbol: Symbol,
    /// The part that it is an argument of.
    parent: Option<usize>,
    is_stable: bool,
}

/// Appends some terms in compact form. As after [`Heap::flatten_part`], their variables are numbered.
#[inline(always)]
pub(super) fn flatten_compact(
    heap: &mut Heap,
    choices: &[Choice],
    terms: impl DoubleEndedIterator<Item = Cell> + ExactSizeIterator + Clone,
    flat: &mut Vec<Symbol>,
    fuel: &mut isize,
) -> Fallible<()> {
    let start = flat.len();
    for term in terms.clone() {
        heap.flatten_part(term, flat, Numbers::Interned)?;
    }
    let end = flat.len();
    if end - start > terms.len()
        && heap.symbols.share(flat, start)?
        && flat.len() + WORTH_KEEPING <= end
    {
        *fuel -= ((end - flat.len()) / SYMBOLS_PER_STEP) as isize;
        let mut parts = parts(heap, terms, &flat[start..]);
        write_back(heap, choices, &mut parts);
    }
    Ok(())
}

/// The parts of each structure in `terms` that is one symbol in `flat`, each before its arguments.
#[inline(never)]
fn parts(heap: &Heap, terms: impl DoubleEndedIterator<Item = Cell>, flat: &[Symbol]) -> Vec<Part> {
    let (mut pending, mut position) = (Vec::from_iter(terms.rev()), 0);
    let mut parts = Vec::new();
    let add_arguments = |parts: &mut Vec<Part>, cell: Cell, symbol, parent| {
        let term = cell.is_structure().then(|| heap.symbols.open(symbol));
        let arguments = term.flatten().into_iter().flat_map(|term| term.arguments());
        parts.extend(
            (arguments.zip(cell.address() + 1..)).map(|(symbol, address)| Part {
                address,
                symbol,
                parent,
                is_stable: true,
            }),
        );
    };
    while let Some(term) = pending.pop() {
        let (cell, symbol) = (heap.deref(term), flat[position]);
        if cell.is_structure() && !symbol.is_shared() {
            pending.extend(heap.arguments(cell).iter().rev());
            position += 1;
        } else {
            add_arguments(&mut parts, cell, symbol, None);
            position = term_end(flat, position, 1);
        }
    }
    let mut next = 0;
    while let Some(&Part {
        address, symbol, ..
    }) = parts.get(next)
    {
        add_arguments(
            &mut parts,
            heap.deref(heap.cells[address]),
            symbol,
            Some(next),
        );
        next += 1;
    }
    parts
}

/// The addresses that dereferencing a bound cell passes, its own first.
fn chain(heap: &Heap, address: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(address), |&address| {
        let cell = heap.cells[address];
        (cell.is_reference() && cell.address() != address).then(|| cell.address())
    })
}

#[inline(never)]
fn write_back(heap: &mut Heap, choices: &[Choice], parts: &mut [Part]) {
    let addresses = parts.iter().flat_map(|part| chain(heap, part.address));
    let (lowest, highest) = addresses.fold((usize::MAX, 0), |(low, high), at| {
        (low.min(at), high.max(at))
    });
    let oldest = choices.get(choices.partition_point(|choice| choice.heap as usize <= lowest));
    let entries = oldest.map_or(&[][..], |choice| &heap.trail[choice.trail as usize..]);
    if entries.len() / ENTRIES_PER_SYMBOL > parts.len() {
        return;
    }
    let entries = entries.iter().map(|&address| address as usize);
    let trailed = HashSet::<_>::from_iter(entries.filter(|at| (lowest..=highest).contains(at)));
    for at in (0..parts.len()).rev() {
        let part = &parts[at];
        if part.is_stable && !chain(heap, part.address).any(|at| trailed.contains(&at)) {
            heap.cells[part.address] = part.symbol.into();
        } else if let Some(parent) = part.parent {
            parts[parent].is_stable = false;
        }
    }
}
