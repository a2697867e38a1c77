//! One machine's terms, the trail that undoes their bindings, and the faults that name them.
//!
//! An unbound variable is a heap cell that refers to itself: none lives in a frame or a register.
//! A structure is its functor followed by its arguments. No walk over a term recurses, and each
//! long one checks for a cycle.

mod ball;
mod boxed;
mod cell;
mod collect;
mod compare;
mod fault;
mod flat;
mod key;
mod number;
mod rational;
mod shared;

pub(crate) use ball::Ball;
pub(crate) use cell::Cell;
pub(crate) use compare::Watch;
pub(crate) use fault::{Culprit, Fallible, Fault};
pub(crate) use flat::{Numbers, Words, term_end};
pub(crate) use key::{key_of, parts_of_key};
pub(crate) use number::{Number, check_size};

use crate::{Symbol, SymbolKind, SymbolTable, Value};

/// The arguments of a structure that a walk has yet to visit.
#[derive(Clone, Copy)]
struct Span {
    next: usize,
    end: usize,
}

pub(crate) struct Heap {
    pub(crate) cells: Vec<Cell>,
    pub(crate) trail: Vec<u32>,
    /// The heap's length at the newest choice point. Only bindings below it are trailed.
    pub(crate) mark: usize,
    /// The most cells that the heap, or a copy of one term, may take.
    pub(crate) limit: usize,
    pub(crate) symbols: SymbolTable,
    /// The variables that flattening has numbered, in order. Each holds its number until
    /// [`Heap::forget_numbers`].
    pub(crate) numbered: Vec<Cell>,
    spans: Vec<Span>,
    pairs: Vec<(Span, usize)>,
    shared_pairs: Vec<[Cell; 2]>,
}

impl Heap {
    pub(crate) fn new(symbols: SymbolTable, limit: usize) -> Self {
        Self {
            cells: Vec::new(),
            trail: Vec::new(),
            mark: 0,
            limit,
            symbols,
            numbered: Vec::new(),
            spans: Vec::new(),
            pairs: Vec::new(),
            shared_pairs: Vec::new(),
        }
    }

    #[inline(always)]
    pub(crate) fn deref(&self, mut cell: Cell) -> Cell {
        while cell.is_reference() {
            let next = self.cells[cell.address()];
            if next == cell {
                break;
            }
            cell = next;
        }
        cell
    }

    #[inline(always)]
    pub(crate) fn bind(&mut self, variable: Cell, value: Cell) {
        let address = variable.address();
        self.cells[address] = value;
        if address < self.mark {
            self.trail.push(address as u32);
        }
    }

    /// Unbinds what was trailed after the trail had this length.
    #[inline(always)]
    pub(crate) fn undo(&mut self, length: usize) {
        for &address in &self.trail[length..] {
            self.cells[address as usize] = Cell::reference(address as usize);
        }
        self.trail.truncate(length);
    }

    #[inline(always)]
    pub(crate) fn reserve(&mut self, count: usize) -> Fallible<()> {
        reserve(&mut self.cells, count, self.limit)
    }

    #[inline(always)]
    pub(crate) fn variable(&mut self) -> Cell {
        let cell = Cell::reference(self.cells.len());
        self.cells.push(cell);
        cell
    }

    /// The term with this functor, whose arity must be the number of arguments.
    pub(crate) fn structure(&mut self, functor: Symbol, arguments: &[Cell]) -> Fallible<Cell> {
        if arguments.is_empty() {
            return Ok(functor.into());
        }
        self.reserve(arguments.len() + 1)?;
        let cell = Cell::structure(self.cells.len());
        self.cells.push(functor.into());
        self.cells.extend_from_slice(arguments);
        Ok(cell)
    }

    pub(crate) fn compound(&mut self, name: &str, arguments: &[Cell]) -> Fallible<Cell> {
        self.structure(self.symbols.functor(name, arguments.len())?, arguments)
    }

    pub(crate) fn atom(&self, name: &str) -> Fallible<Cell> {
        Ok(self.symbols.atom(name)?.into())
    }

    pub(crate) fn list(&mut self, items: &[Cell]) -> Fallible<Cell> {
        self.list_onto(items, Cell::NIL)
    }

    pub(crate) fn list_onto(&mut self, items: &[Cell], tail: Cell) -> Fallible<Cell> {
        self.reserve(items.len() * 3)?;
        Ok(items.iter().rev().fold(tail, |tail, &item| {
            let cell = Cell::structure(self.cells.len());
            self.cells.extend([Cell::CONS, item, tail]);
            cell
        }))
    }

    /// The functor of a dereferenced structure or shared term, or else the cell's own bits.
    #[inline(always)]
    pub(crate) fn principal(&self, cell: Cell) -> Symbol {
        if cell.is_structure() {
            self.cells[cell.address()].symbol()
        } else if cell.is_shared() {
            self.shared_functor(cell)
        } else {
            cell.symbol()
        }
    }

    /// The functor of a dereferenced atom or structure.
    pub(crate) fn callable(&self, cell: Cell) -> Fallible<Symbol> {
        let functor = self.principal(cell);
        if functor.is_callable() {
            Ok(functor)
        } else {
            Err(Fault::expected("callable", cell))
        }
    }

    /// The dereferenced argument of a compound term, counted from 0.
    #[inline(always)]
    pub(crate) fn argument(&self, term: Cell, index: usize) -> Cell {
        if term.is_structure() {
            self.deref(self.cells[term.address() + 1 + index])
        } else {
            self.shared_argument(term, index)
        }
    }

    /// The arguments of a dereferenced term, themselves not dereferenced. A shared term must be
    /// [opened](Heap::open_shared) first.
    #[inline]
    pub(crate) fn arguments(&self, cell: Cell) -> &[Cell] {
        debug_assert!(!cell.is_shared());
        if !cell.is_structure() {
            return &[];
        }
        let span = self.span(cell);
        &self.cells[span.next..span.end]
    }

    /// The name of a dereferenced atom or structure.
    pub(crate) fn name(&self, cell: Cell) -> Option<&str> {
        match self.symbols.value(self.principal(cell)) {
            Ok(Value::Name(name)) => Some(name),
            _ => None,
        }
    }

    /// Follows a list to whatever ends it, and counts its elements.
    pub(crate) fn skip_list(&self, list: Cell) -> Fallible<(usize, Cell)> {
        let (mut length, mut rest) = (0, self.deref(list));
        while self.principal(rest) == Symbol::CONS {
            length += 1;
            if length > self.cells.len() && rest.is_structure() {
                return Err(Fault::cyclic());
            }
            rest = self.argument(rest, 1);
        }
        Ok((length, rest))
    }

    /// The dereferenced elements of a proper list.
    pub(crate) fn items(&self, list: Cell) -> Fallible<Vec<Cell>> {
        let (length, tail) = self.skip_list(list)?;
        if tail != Cell::NIL {
            return Err(Fault::expected(
                "list",
                if tail.is_reference() { tail } else { list },
            ));
        }
        let (mut items, mut rest) = (Vec::new(), self.deref(list));
        reserve(&mut items, length, self.limit)?;
        while rest != Cell::NIL {
            items.push(self.argument(rest, 0));
            rest = self.argument(rest, 1);
        }
        Ok(items)
    }

    pub(crate) fn is_string(cell: Cell) -> bool {
        cell.symbol().kind() == SymbolKind::String
    }

    #[inline(always)]
    fn span(&self, structure: Cell) -> Span {
        let next = structure.address() + 1;
        Span {
            next,
            end: next + self.cells[next - 1].symbol().arity(),
        }
    }
}

/// Makes room for `count` more items, or raises a resource error. It never aborts.
#[inline(always)]
pub(crate) fn reserve<T>(items: &mut Vec<T>, count: usize, limit: usize) -> Fallible<()> {
    #[cold]
    fn grow<T>(items: &mut Vec<T>, count: usize, limit: usize) -> Fallible<()> {
        let room = limit.saturating_sub(items.len());
        if count > room {
            return Err(Fault::stack_overflow());
        }
        // Some slack stays even at the limit, for the small pushes between two checks.
        let wanted = count.max(items.len()).max(16).min(room + limit / 16);
        items
            .try_reserve_exact(wanted)
            .map_err(|_| Fault::out_of_memory())
    }
    if items.capacity() - items.len() < count {
        grow(items, count, limit)
    } else {
        Ok(())
    }
}
