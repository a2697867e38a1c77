//! The abstract machine: one thread of Prolog execution that can be parked and moved.
//!
//! All its state is in this object, and none on the native stack. A frame is two header words and
//! then its slots. The first holds the caller's frame and return point, the second the number of
//! choice points on entry and the frame's end. A new frame goes above both the frame that it
//! returns to and whatever the newest choice point protects.

mod call;
mod choice;
mod context;
mod continuation;
mod fork;
mod host;
mod interpret;
mod join;
mod locals;
mod memory;
mod meta;
mod rows;
mod run;
mod tabling;

use choice::Choice;
pub(crate) use context::Context;
pub(crate) use continuation::{Continuation, Continuations};
pub(crate) use host::{Answers, Called, Exit, Flow, Host, Read};
use locals::Locals;
pub(crate) use locals::{Bag, Capture};
use rows::Batch;
use tabling::Reading;

use super::code::{EMIT, SOLVED};
use super::database::PredicateId;
use super::heap::{Ball, Cell, Fallible, Fault, Heap, Numbers};
use super::runtime::Runtime;
use crate::Symbol;
use crate::sync::Arc;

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

/// The continuations that are still to run, and the rows to run each on.
#[derive(Default)]
struct Resumption {
    continuations: Option<Continuations>,
    batch: Batch,
    count: usize,
    /// How many more rows a join may take from its own answers.
    probe: usize,
}

pub(crate) struct Machine {
    pub(crate) heap: Heap,
    arguments: Vec<Cell>,
    frames: Vec<Cell>,
    choices: Vec<Choice>,
    frame: usize,
    point: usize,
    next: Next,
    /// The end of the frames that the newest choice point protects.
    protected: usize,
    /// How many cells at the bottom of the heap hold the answer's bindings.
    template: usize,
    /// The heap's mark when there is no choice point.
    floor: usize,
    /// The heap length at which garbage is next collected.
    collect_at: usize,
    /// The predicate whose answers the machine emits.
    generator: Option<PredicateId>,
    answers: Answers,
    /// One for each choice point that reads a table, in the same order.
    readings: Vec<Reading>,
    resumption: Resumption,
    /// The solutions so far, when they are counted instead of reported.
    counted: Option<u64>,
    /// The ball on its way to the handler that is about to run.
    pub(crate) caught: Option<Ball>,
    /// A fault in starting, which the first run raises.
    stillborn: Option<Fault>,
    pub(crate) locals: Locals,
}

impl Machine {
    /// A machine with nothing to do. It allocates nothing until it is started.
    pub(crate) fn new(context: &Context) -> Self {
        let runtime = &context.runtime;
        Self {
            heap: Heap::new(
                runtime.program.symbols.clone(),
                runtime.stack_limit / size_of::<Cell>(),
            ),
            arguments: Vec::new(),
            frames: Vec::new(),
            choices: Vec::new(),
            frame: 0,
            point: SOLVED,
            next: Next::Backtrack,
            protected: 0,
            template: 0,
            floor: 0,
            collect_at: memory::NURSERY,
            generator: None,
            answers: Answers {
                rows: Vec::new(),
                count: 0,
                limit: usize::MAX,
            },
            readings: Vec::new(),
            resumption: Resumption::default(),
            counted: None,
            caught: None,
            stillborn: None,
            locals: Locals::default(),
        }
    }

    /// Drops all work, sources and unflushed answers. It keeps the limit, and modest buffers.
    pub(crate) fn reset(&mut self) {
        self.abandon();
        self.answers.rows.clear();
        self.answers.count = 0;
        (self.generator, self.counted, self.stillborn) = (None, None, None);
        self.release_memory();
    }

    /// Drops every alternative.
    fn abandon(&mut self) {
        self.choices.clear();
        self.readings.clear();
        self.resumption.continuations = None;
        self.locals.clear();
        self.caught = None;
        self.next = Next::Backtrack;
    }

    /// Empties the stacks, but for the answer's variables and a bottom frame.
    #[inline]
    fn begin(&mut self, template: usize, point: usize) {
        self.heap.cells.clear();
        self.heap.trail.clear();
        self.heap.cells.extend((0..template).map(Cell::reference));
        self.frames.clear();
        self.frames.extend([Cell::ZERO, Cell::pair(0, HEADER)]);
        (self.frame, self.point, self.template, self.protected) = (0, point, template, 0);
    }

    /// Protects what is on the heap now from garbage collection.
    fn set_floor(&mut self) {
        self.floor = self.heap.cells.len();
        self.heap.mark = self.floor;
    }

    /// Resets the machine and builds `count` flat terms as its arguments.
    fn start(&mut self, terms: &[Symbol], count: usize, point: usize, next: Next) {
        self.reset();
        let numbers = terms.iter().filter_map(|symbol| symbol.as_variable());
        self.begin(numbers.max().map_or(0, |most| most as usize + 1), point);
        self.frames.extend_from_slice(&self.heap.cells);
        self.arguments.clear();
        let mut position = 0;
        for _ in 0..count {
            match self
                .heap
                .build(terms, &mut position, &mut self.frames, HEADER)
            {
                Ok(argument) => self.arguments.push(argument),
                Err(fault) => return self.stillborn = Some(fault),
            }
        }
        self.set_floor();
        self.next = next;
    }

    /// Resets the machine and sets it to solve a flat goal.
    pub(crate) fn start_query(&mut self, goal: &[Symbol]) {
        self.start(goal, 1, SOLVED, Next::Meta(0));
    }

    /// Resets the machine and sets it to emit a row for each solution of the predicate's clauses.
    pub(crate) fn start_generator(&mut self, predicate: PredicateId, goal: &[Symbol]) {
        self.start(
            &goal[1..],
            goal[0].arity(),
            EMIT,
            Next::Clauses(predicate, Purpose::Run),
        );
        self.generator = Some(predicate);
    }

    /// Resets the machine and sets it to run each continuation of a generator on each of `count`
    /// rows. With a `probe`, the rows are that generator's own answers.
    pub(crate) fn resume(
        &mut self,
        generator: PredicateId,
        continuations: Continuations,
        rows: &[Symbol],
        count: usize,
        probe: usize,
    ) {
        self.reset();
        if count == 0 {
            return;
        }
        // A continuation that only passes rows on makes no frame of its own.
        self.begin(0, EMIT);
        self.generator = Some(generator);
        let resumption = &mut self.resumption;
        resumption.batch.rows.clear();
        resumption.batch.rows.extend_from_slice(rows);
        resumption.batch.filled(count);
        resumption.probe = probe;
        (resumption.continuations, resumption.count) = (Some(continuations), count);
    }

    /// The output buffer.
    pub(crate) fn answers(&mut self) -> &mut Answers {
        &mut self.answers
    }

    /// From now on a query's solutions are counted, and do not stop the machine.
    pub(crate) fn count_solutions(&mut self) {
        self.counted.get_or_insert(0);
    }

    pub(crate) fn counted(&self) -> u64 {
        self.counted.unwrap_or(0)
    }

    /// After [`Exit::Solution`], appends the bindings of these variables of the query as a row.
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

    /// The frames that a call would return through, innermost first, each with its return point.
    fn callers(&self, frame: usize, point: usize) -> impl Iterator<Item = (usize, usize)> {
        std::iter::successors(Some((frame, point)), |&(frame, _)| {
            Some(self.frames[frame].halves())
        })
        .take_while(|&(frame, _)| frame != 0)
    }
}
