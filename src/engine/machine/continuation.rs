//! The rest of a generator's clause after a tabled call, apart from any machine.
//!
//! It is one slice of symbols: two words of counts, the return point of each frame from the
//! innermost outwards, the answer template, and each frame's live slots. The terms share their
//! variables, of which the first are those of the tabled goal.

use super::choice::Alternative;
use super::{HEADER, Machine};
use crate::Symbol;
use crate::engine::code::{EMIT, Instruction, Site};
use crate::engine::fault::{Fallible, Fault};
use crate::engine::heap::{Cell, Numbers};
use crate::sync::{Arc, Relaxed, Word};

/// How many words it has, and how many frames.
const SIZES: usize = 0;
/// How many variables the tabled goal has, and how many the generator's.
const WIDTHS: usize = 1;
const POINTS: usize = 2;

#[derive(Clone, Copy)]
pub(crate) struct Continuation<'a>(&'a [Symbol]);

impl<'a> Continuation<'a> {
    /// The one that `words` start with.
    #[inline]
    pub(super) fn first_of(words: &'a [Symbol]) -> Self {
        Self(&words[..Self(words).counts(SIZES).0])
    }

    #[inline]
    fn counts(self, at: usize) -> (usize, usize) {
        Cell::of(self.0[at]).halves()
    }

    /// How many variables the tabled goal has.
    pub(super) fn width(self) -> usize {
        self.counts(WIDTHS).0
    }

    /// The answer template, if all that is left to do is to emit it.
    pub(crate) fn only_template(self) -> Option<&'a [Symbol]> {
        (self.counts(SIZES).1 == 0).then(|| &self.0[POINTS..])
    }

    pub(crate) fn words(self) -> &'a [Symbol] {
        self.0
    }
}

/// Continuations of one generator, back to back. Clones share them.
#[derive(Clone)]
pub(crate) struct Continuations {
    words: Arc<[Symbol]>,
    start: usize,
    len: usize,
}

impl Continuations {
    /// From the [words](Continuation::words) of any number of them.
    pub(crate) fn new(words: &[Symbol]) -> Self {
        Self::of(words.into())
    }

    /// All that were given to [`new`](Self::new), and then those in `more`.
    pub(crate) fn followed_by(&self, more: &[Symbol]) -> Self {
        Self::of(self.words.iter().chain(more).copied().collect())
    }

    fn of(words: Arc<[Symbol]>) -> Self {
        let (mut end, mut len) = (0, 0);
        while end < words.len() {
            (end, len) = (end + Continuation::first_of(&words[end..]).0.len(), len + 1);
        }
        Self {
            words,
            start: 0,
            len,
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// The memory that it shares with its clones.
    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&*self.words)
    }

    #[inline]
    pub(crate) fn first(&self) -> Option<Continuation<'_>> {
        (self.len > 0).then(|| Continuation::first_of(&self.words[self.start..]))
    }

    #[inline]
    pub(super) fn pop_first(&mut self) -> Option<Continuation<'_>> {
        self.len = self.len.checked_sub(1)?;
        let first = Continuation::first_of(&self.words[self.start..]);
        self.start += first.0.len();
        Some(first)
    }

    /// Keeps the first `kept`, and gives the others.
    pub(crate) fn split_off(&mut self, kept: usize) -> Self {
        let mut later = self.clone();
        (0..kept).for_each(|_| _ = later.pop_first());
        self.len -= later.len;
        later
    }
}

impl Machine {
    /// Whether nothing that a call returns to can cut back to before it, or needs all its solutions.
    pub(super) fn is_unguarded(&self, code: &[Word], frame: usize, point: usize) -> bool {
        self.callers(frame, point)
            .all(|(_, point)| !Site::before(code, point).guarded)
    }

    /// Leaves in `out` the continuation of a tabled call, whose variables are the arguments.
    pub(super) fn capture(&mut self, code: &[Word], out: &mut Vec<Symbol>) -> Fallible<()> {
        let pair = |high, low| Cell::pair(high, low).symbol();
        out.clear();
        out.extend([pair(0, 0), pair(self.arguments.len(), self.template)]);
        for (_, point) in self.callers(self.frame, self.point) {
            out.push(pair(0, point));
        }
        let frames = out.len() - POINTS;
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
        let len = u32::try_from(out.len()).map_err(|_| Fault::stack_overflow())?;
        out[SIZES] = pair(len as usize, frames);
        result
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
    pub(super) fn rebuild(&mut self, code: &[Word], continuation: Continuation) -> Fallible<()> {
        let words = continuation.0;
        let points = POINTS..POINTS + continuation.counts(SIZES).1;
        self.begin(continuation.counts(WIDTHS).1, EMIT);
        self.arguments.clear();
        for _ in 0..continuation.width() {
            self.arguments.push(self.heap.variable());
        }
        for point in points.clone().rev().map(|at| continuation.counts(at).1) {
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
