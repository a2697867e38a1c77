//! The rest of a generator's clause after a tabled call, apart from any machine.
//!
//! It is one slice of symbols: four counts, the return point of each frame from the innermost
//! outwards, the answer template, and each frame's live slots. The terms share their variables, of
//! which the first are those of the tabled goal.

use super::choice::Alternative;
use super::{HEADER, Machine};
use crate::Symbol;
use crate::engine::code::{EMIT, Instruction, Site};
use crate::engine::database::PredicateId;
use crate::engine::fault::Fallible;
use crate::engine::heap::{Cell, Numbers};
use crate::sync::{Arc, Relaxed, Word};

const GENERATOR: usize = 0;
const WIDTH: usize = 1;
const TEMPLATE: usize = 2;
const FRAMES: usize = 3;
const POINTS: usize = 4;

#[derive(Clone, Debug)]
pub(crate) struct Continuation(Arc<[Symbol]>);

impl Continuation {
    fn count(&self, at: usize) -> usize {
        self.0[at].as_integer().unwrap_or(0) as usize
    }

    pub(super) fn generator(&self) -> PredicateId {
        PredicateId::new(self.count(GENERATOR))
    }

    /// How many variables the tabled goal has.
    pub(super) fn width(&self) -> usize {
        self.count(WIDTH)
    }

    /// The answer template, if all that is left to do is to emit it.
    pub(crate) fn only_template(&self) -> Option<&[Symbol]> {
        (self.count(FRAMES) == 0).then(|| &self.0[POINTS..])
    }

    /// About how much memory it takes.
    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&*self.0) + 2 * size_of::<usize>()
    }
}

impl Machine {
    /// Whether nothing that a call returns to can cut back to before it, or needs all its solutions.
    pub(super) fn is_unguarded(&self, code: &[Word], frame: usize, point: usize) -> bool {
        self.callers(frame, point)
            .all(|(_, point)| !Site::before(code, point).guarded)
    }

    /// Captures the continuation of a tabled call, whose variables are the arguments.
    pub(super) fn capture(
        &mut self,
        code: &[Word],
        generator: PredicateId,
        out: &mut Vec<Symbol>,
    ) -> Fallible<Continuation> {
        let count = |count| Cell::count(count).symbol();
        out.clear();
        out.extend([generator.index(), self.arguments.len(), self.template, 0].map(count));
        out.extend(
            self.callers(self.frame, self.point)
                .map(|(_, point)| count(point)),
        );
        out[FRAMES] = count(out.len() - POINTS);
        let numbers = if self.frame == 0 {
            Numbers::Interned
        } else {
            Numbers::Inline
        };
        let result = self.flatten_template(out, numbers).and_then(|()| {
            let (mut frame, mut point) = (self.frame, self.point);
            while frame != 0 {
                for slot in Site::before(code, point).slots() {
                    self.heap
                        .flatten_part(self.frames[frame + HEADER + slot], out, numbers)?;
                }
                (frame, point) = self.frames[frame].halves();
            }
            Ok(())
        });
        self.heap.forget_numbers();
        result.map(|()| Continuation(out.as_slice().into()))
    }

    /// Appends the answer template, with the arguments as its first variables. The caller must then
    /// have the heap forget the numbers.
    pub(super) fn flatten_template(
        &mut self,
        out: &mut Vec<Symbol>,
        numbers: Numbers,
    ) -> Fallible<()> {
        for &variable in &self.arguments {
            self.heap.number_variable(variable);
        }
        (0..self.template)
            .try_for_each(|at| self.heap.flatten_part(Cell::reference(at), out, numbers))
    }

    /// Rebuilds a continuation on empty stacks, under a choice point that feeds it rows.
    pub(super) fn rebuild(&mut self, code: &[Word], continuation: &Continuation) -> Fallible<()> {
        let words = &*continuation.0;
        let points = POINTS..POINTS + continuation.count(FRAMES);
        self.begin(continuation.count(TEMPLATE), EMIT);
        self.arguments.clear();
        for _ in 0..continuation.width() {
            self.arguments.push(self.heap.variable());
        }
        for point in points.clone().rev().map(|at| continuation.count(at)) {
            let slots =
                Instruction(code[point - Site::before(code, point).entry].load(Relaxed)).b();
            let base = self.frames.len();
            self.frames.extend([
                Cell::pair(self.frame, self.point),
                Cell::pair(0, base + HEADER + slots),
            ]);
            self.frames.resize(base + HEADER + slots, Cell::ZERO);
            (self.frame, self.point) = (base, point);
        }
        let mut position = points.end;
        for at in 0..self.template {
            self.heap.cells[at] = self
                .heap
                .build(words, &mut position, &mut self.arguments, 0)?;
        }
        let (mut frame, mut point) = (self.frame, self.point);
        while frame != 0 {
            for slot in Site::before(code, point).slots() {
                self.frames[frame + HEADER + slot] =
                    self.heap
                        .build(words, &mut position, &mut self.arguments, 0)?;
            }
            (frame, point) = self.frames[frame].halves();
        }
        self.arguments.truncate(continuation.width());
        self.set_floor();
        self.push_choice(Alternative::Resumed);
        Ok(())
    }
}
