//! The rest of a generator's clause after a tabled call, apart from any machine.
//!
//! It is one slice of symbols: two words of counts, the return point of each frame from the
//! innermost outwards, the answer template, and each frame's live slots. The terms share their
//! variables, of which the first are those of the tabled goal.

use super::choice::Alternative;
use super::{HEADER, Machine};
use crate::Symbol;
use crate::engine::code::{EMIT, Instruction, Site};
use crate::engine::heap::{Cell, Fallible, Fault, Numbers};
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
    pub(super) fn only_template(self) -> Option<&'a [Symbol]> {
        (self.counts(SIZES).1 == 0).then(|| &self.0[POINTS..])
    }

    pub(crate) fn words(self) -> &'a [Symbol] {
        self.0
    }
}

/// The [words](Continuation::words) of some continuations, back to back.
type Chunk = Arc<[Symbol]>;

/// Continuations of one generator. Clones share them, and so do longer lists made from this one.
#[derive(Clone)]
pub(crate) struct Continuations {
    /// They are those from `start` on in `chunk`, and then those from `next` on in `later`.
    chunk: Chunk,
    start: usize,
    later: Option<Arc<[Chunk]>>,
    next: usize,
    len: usize,
}

fn count(mut words: &[Symbol]) -> usize {
    let mut count = 0;
    while !words.is_empty() {
        (words, count) = (&words[Continuation::first_of(words).0.len()..], count + 1);
    }
    count
}

impl Continuations {
    /// From the words of one or more.
    pub(crate) fn new(words: &[Symbol]) -> Self {
        Self {
            chunk: words.into(),
            start: 0,
            later: None,
            next: 0,
            len: count(words),
        }
    }

    /// Appends one or more, to a list that has not been split.
    pub(crate) fn extend(&mut self, words: &[Symbol]) {
        let later = self.later().iter().cloned().chain([words.into()]).collect();
        (self.later, self.len) = (Some(later), self.len + count(words));
    }

    fn later(&self) -> &[Chunk] {
        self.later.as_deref().unwrap_or_default()
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// Whether it is just one, which only emits its template.
    pub(crate) fn is_one_template(&self) -> bool {
        let words = match &self.chunk[self.start..] {
            _ if self.len != 1 => return false,
            [] => &self.later()[self.next],
            words => words,
        };
        Continuation::first_of(words).only_template().is_some()
    }

    #[inline]
    pub(super) fn pop_first(&mut self) -> Option<Continuation<'_>> {
        self.len = self.len.checked_sub(1)?;
        if self.start == self.chunk.len() {
            self.chunk = Arc::clone(&self.later()[self.next]);
            (self.start, self.next) = (0, self.next + 1);
        }
        let first = Continuation::first_of(&self.chunk[self.start..]);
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
