//! The rest of a generator's clause after a tabled call, apart from any machine.
//!
//! It is one slice of symbols: two counts, the return point of each frame from the
//! innermost outwards, the answer template, and each frame's live slots. The terms share their
//! variables, of which the first are those of the tabled goal.

use super::{HEADER, Machine, callers};
use crate::Symbol;
use crate::engine::code::{EMIT, Instruction, Site};
use crate::engine::heap::{Cell, Fallible, Numbers};
use crate::sync::{Relaxed, Word};

/// How many frames it has.
const FRAMES: usize = 0;
/// How many variables the tabled goal has, and how many the generator's.
const WIDTHS: usize = 1;
const POINTS: usize = 2;

/// The longest template that needs no allocation.
const SHORT: usize = 3;

/// A continuation while it waits.
#[derive(Clone)]
pub(crate) enum Captured {
    /// Only a short template is left. Many such lie side by side, and are resumed in a row.
    Template {
        width: u32,
        len: u8,
        symbols: [Symbol; SHORT],
    },
    Words(Box<[Symbol]>),
}

impl Captured {
    #[inline]
    pub(super) fn of(words: &[Symbol]) -> Self {
        match Continuation(words).only_template() {
            Some(template) if template.len() <= SHORT => Self::Template {
                width: Continuation(words).width() as u32,
                len: template.len() as u8,
                symbols: std::array::from_fn(|at| *template.get(at).unwrap_or(&Symbol::NIL)),
            },
            _ => Self::Words(words.into()),
        }
    }

    #[inline(always)]
    pub(super) fn rest(&self) -> Rest<'_> {
        match self {
            Self::Template {
                width,
                len,
                symbols,
            } => Rest::Template(&symbols[..usize::from(*len)], *width as usize),
            Self::Words(words) => match Continuation(words).only_template() {
                Some(template) => Rest::Template(template, Continuation(words).width()),
                None => Rest::Frames(Continuation(words)),
            },
        }
    }

    /// The memory that it holds beside itself.
    pub(super) fn bytes(&self) -> usize {
        match self {
            Self::Template { .. } => 0,
            Self::Words(words) => size_of_val(&**words),
        }
    }
}

/// What a continuation has left to do.
pub(super) enum Rest<'a> {
    /// To emit this template, whose first so many variables are those of the tabled goal.
    Template(&'a [Symbol], usize),
    Frames(Continuation<'a>),
}

#[derive(Clone, Copy)]
pub(super) struct Continuation<'a>(&'a [Symbol]);

impl<'a> Continuation<'a> {
    #[inline]
    pub(super) fn of(words: &'a [Symbol]) -> Self {
        Self(words)
    }

    #[inline]
    fn counts(self, at: usize) -> (usize, usize) {
        Cell::of(self.0[at]).halves()
    }

    /// How many variables the tabled goal has.
    pub(super) fn width(self) -> usize {
        self.counts(WIDTHS).0
    }

    /// How many the generator's has.
    pub(super) fn answer_width(self) -> usize {
        self.counts(WIDTHS).1
    }

    pub(super) fn words(self) -> &'a [Symbol] {
        self.0
    }

    /// The return point of each frame, from the innermost outwards.
    pub(super) fn points(self) -> impl ExactSizeIterator<Item = usize> {
        (POINTS..POINTS + self.counts(FRAMES).1).map(move |at| self.counts(at).1)
    }

    /// The answer template, and then the live slots.
    pub(super) fn terms(self) -> &'a [Symbol] {
        &self.0[POINTS + self.counts(FRAMES).1..]
    }

    /// The answer template, if all that is left to do is to emit it.
    fn only_template(self) -> Option<&'a [Symbol]> {
        (self.counts(FRAMES).1 == 0).then(|| &self.0[POINTS..])
    }
}

/// Whether something that a call returns to can cut back to before it, or needs all its solutions.
pub(super) fn is_guarded(code: &[Word], frames: &[Cell], start: (usize, usize)) -> bool {
    callers(frames, start).any(|(_, point)| Site::before(code, point).guarded)
}

impl Machine {
    pub(super) fn is_unguarded(&self, code: &[Word], frame: usize, point: usize) -> bool {
        !is_guarded(code, &self.frames, (frame, point))
    }

    /// Leaves in `out` the continuation of a tabled call, whose variables are the arguments.
    pub(super) fn capture(&mut self, code: &[Word], out: &mut Vec<Symbol>) -> Fallible<()> {
        let pair = |high, low| Cell::pair(high, low).symbol();
        out.clear();
        out.extend([
            pair(0, 0),
            pair(self.arguments.len(), self.level.width as usize),
        ]);
        for (_, point) in callers(&self.frames, (self.frame, self.point)) {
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
        out[FRAMES] = pair(0, frames);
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
        (self.level.template())
            .try_for_each(|at| self.heap.flatten_part(Cell::reference(at), out, numbers))
    }

    /// Rebuilds a continuation at the empty top level, with the call's variables as the arguments.
    pub(super) fn rebuild(&mut self, code: &[Word], continuation: Continuation) -> Fallible<()> {
        let words = continuation.0;
        let points = POINTS..POINTS + continuation.counts(FRAMES).1;
        self.begin(continuation.counts(WIDTHS).1, EMIT);
        self.arguments.clear();
        for _ in 0..continuation.width() {
            self.arguments.push(self.heap.variable());
        }
        for point in points.clone().rev().map(|at| continuation.counts(at).1) {
            let slots =
                Instruction(code[point - Site::before(code, point).entry].load(Relaxed)).b();
            let base = self.free_frame();
            let end = base + HEADER + slots;
            if self.frames.len() < end {
                self.grow_frames(end)?;
            }
            self.frames[base] = Cell::pair(self.frame, self.point);
            self.frames[base + 1] = Cell::pair(self.choices.len(), end);
            (self.frame, self.point) = (base, point);
        }
        let mut position = points.end;
        for at in self.level.template() {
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
        self.protect_heap();
        Ok(())
    }
}
