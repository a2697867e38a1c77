//! The abstract machine: one thread of Prolog execution that can be parked and moved.
//!
//! All its state is in this object, and none on the native stack. A frame is two header words and
//! then its slots. The first holds the caller's frame and return point, the second the number of
//! choice points on entry and the frame's end. A new frame goes above both the frame that it
//! returns to and whatever the newest choice point protects. Its first slots are the arguments.

mod batch;
mod call;
mod choice;
mod context;
mod continuation;
mod delays;
mod emulator;
mod errands;
mod evaluate;
mod fork;
mod incremental;
mod level;
mod locals;
mod memory;
mod meta;
mod moded;
mod restraints;
mod rows;
mod run;
mod scopes;
mod sharing;
mod split;
mod stored;
mod tabling;

use choice::{Choice, Remainders};
pub(crate) use context::Context;
pub use delays::Totals;
pub(crate) use errands::{Errand, Eviction};
use level::Level;
use locals::Locals;
pub(crate) use tabling::fault_of;

use super::code::{EMIT, SOLVED};
use super::database::PredicateId;
use super::heap::{Ball, Cell, Fallible, Fault, Heap, Numbers};
use super::runtime::Runtime;
use crate::sync::Arc;
use crate::{Symbol, SymbolTable};

/// The words of a frame before its slots.
const HEADER: usize = 2;

/// A built-in predicate that succeeds at most once. It finds its arguments in the machine.
pub(crate) type Builtin = fn(&mut Machine, &Runtime) -> Fallible<bool>;

/// The built-in predicates, by the numbers that the database knows them by.
pub(crate) type Builtins = Arc<[Builtin]>;

/// Why a predicate's clauses are tried.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Run,
    /// To unify the body with one more argument.
    Inspect,
    /// The same, and then to remove the clause.
    Retract,
}

/// What the machine does next.
#[derive(Clone, Copy)]
enum Next {
    /// Runs the code at `point` in `frame`.
    Code,
    /// Calls a predicate on the arguments, to return to `point` in `frame`.
    Call(PredicateId),
    /// The same, but past any table.
    Clauses(PredicateId, Purpose),
    /// Calls the term in the first argument, with this many choice points safe from its cuts.
    Meta(u32),
    Backtrack,
}

/// What ends a level that nothing in it has handled.
#[derive(Clone, Debug)]
pub(crate) enum Failure {
    Thrown(Ball),
    /// The program called `halt` with this code.
    Halted(i32),
}

type Host<'a> = crate::evaluate::Host<'a, Machine>;
type Source = crate::evaluate::Source<Failure>;

/// How many variables some flat terms have.
fn width_of(terms: &[Symbol]) -> usize {
    let numbers = terms.iter().filter_map(|symbol| symbol.as_variable());
    numbers.max().map_or(0, |most| most as usize + 1)
}

pub(crate) struct Machine {
    pub(crate) heap: Heap,
    /// Those of a call that the emulator has not made.
    arguments: Vec<Cell>,
    /// Scratch space for the variables of a flat term.
    values: Vec<Cell>,
    /// It is longer than its frames, and what lies above them means nothing.
    frames: Vec<Cell>,
    choices: Vec<Choice>,
    remainders: Remainders,
    frame: usize,
    point: usize,
    next: Next,
    /// None but between two runs of the emulator.
    untried: emulator::Untried,
    /// The end of the frames that the newest choice point protects.
    protected: usize,
    /// The top level, and those below it.
    level: Level,
    lower_levels: Vec<Level>,
    /// The heap length at which garbage is next collected.
    collect_at: usize,
    /// The solutions so far, when they are counted instead of reported.
    counted: Option<Totals>,
    /// The ball on its way to the handler that is about to run.
    pub(crate) caught: Option<Ball>,
    /// A fault in starting, which the first run raises.
    stillborn: Option<Fault>,
    is_new_query: bool,
    pub(crate) locals: Locals,
}

impl Machine {
    /// A machine with no stacks at all, which is to be given some.
    fn empty(symbols: SymbolTable, limit: usize) -> Self {
        Self {
            heap: Heap::new(symbols, limit),
            arguments: Vec::new(),
            values: Vec::new(),
            frames: Vec::new(),
            choices: Vec::new(),
            remainders: Remainders::default(),
            frame: 0,
            point: EMIT,
            next: Next::Backtrack,
            untried: emulator::Untried::NONE,
            protected: HEADER,
            level: Level::default(),
            lower_levels: Vec::new(),
            collect_at: memory::NURSERY,
            counted: None,
            caught: None,
            stillborn: None,
            is_new_query: false,
            locals: Locals::default(),
        }
    }

    /// Drops all work and memory, and leaves a level 0 with no alternatives.
    pub(crate) fn reset(&mut self) {
        *self = Self::empty(self.heap.symbols.clone(), self.heap.limit);
        self.frames.extend([Cell::ZERO, Cell::pair(0, HEADER)]);
        self.choices.push(Choice::BOTTOM);
    }

    /// Sets a new machine to solve a flat goal.
    pub(crate) fn start_query(&mut self, goal: &[Symbol]) {
        self.begin(width_of(goal), SOLVED);
        self.stillborn = self.build_arguments(goal, 1).err();
        (self.next, self.is_new_query) = (Next::Meta(1), true);
    }

    /// From now on a query's solutions are counted, and do not stop the machine.
    pub(crate) fn count_solutions(&mut self) {
        self.counted.get_or_insert_default();
    }

    pub(crate) fn counted(&self) -> Totals {
        self.counted.unwrap_or_default()
    }

    /// At a solution, appends the bindings of these variables of the query as a row.
    pub(crate) fn solution(
        &mut self,
        variables: impl Iterator<Item = usize>,
        row: &mut Vec<Symbol>,
    ) -> Result<(), Ball> {
        let heap = &mut self.heap;
        let result = variables
            .map(Cell::reference)
            .try_for_each(|cell| heap.flatten_part(cell, row, Numbers::Interned));
        heap.forget_numbers();
        let result = result.and_then(|()| heap.expand(row));
        result.map_err(|fault| fault.detached(&heap.symbols))
    }

    /// The dereferenced argument of the built-in predicate that is running.
    #[inline]
    pub(crate) fn argument(&self, index: usize) -> Cell {
        self.heap.deref(self.arguments[index])
    }

    /// The first `N` dereferenced arguments.
    #[inline]
    pub(crate) fn arguments<const N: usize>(&self) -> [Cell; N] {
        std::array::from_fn(|index| self.argument(index))
    }

    /// Unifies an argument with a result.
    #[inline]
    pub(crate) fn answer(&mut self, index: usize, value: Cell) -> Fallible<bool> {
        self.heap.unify(self.arguments[index], value)
    }

    /// Where the next frame can start.
    #[inline(always)]
    fn free_frame(&self) -> usize {
        self.frames[self.frame + 1].halves().1.max(self.protected)
    }

    /// Makes a frame at `base` of the arguments, and goes into it.
    #[inline(always)]
    fn push_frame(&mut self, base: usize, barrier: usize) -> Fallible<()> {
        let end = base + HEADER + self.arguments.len();
        if self.frames.len() < end {
            self.grow_frames(end)?;
        }
        self.frames[base] = Cell::pair(self.frame, self.point);
        self.frames[base + 1] = Cell::pair(barrier, end);
        copy_few(&mut self.frames[base + HEADER..], &self.arguments);
        self.frame = base;
        Ok(())
    }
}

/// Copies to the start of `to`. So few cells do not pay for a call of `memcpy`.
#[inline(always)]
fn copy_few(to: &mut [Cell], from: &[Cell]) {
    match *from {
        [] => {}
        [a] => to[0] = a,
        [a, b] => (to[1], to[0]) = (b, a),
        [a, b, c] => (to[2], to[1], to[0]) = (c, b, a),
        [a, b, c, d] => (to[3], to[2], to[1], to[0]) = (d, c, b, a),
        _ => to[..from.len()].copy_from_slice(from),
    }
}

/// The frames that a call would return through within its level, innermost first, each with its
/// return point.
fn callers(frames: &[Cell], start: (usize, usize)) -> impl Iterator<Item = (usize, usize)> {
    std::iter::successors(Some(start), |&(frame, _)| Some(frames[frame].halves()))
        .take_while(|&(frame, _)| frame != 0)
}
