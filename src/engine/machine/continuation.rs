//! The rest of a generator's clause after a tabled call, apart from any machine.
//!
//! It is one slice of symbols: two words of counts, the return point and any handler of each frame from
//! the innermost outwards, the answer template, each frame's live slots, and the delays that have
//! variables. The terms share their variables, of which the first are those of the tabled goal.

use super::batch::Shares;
use super::context::Scratch;
use super::delays::Kind;
use super::{HEADER, Machine, Next, callers};
use crate::engine::code::{EMIT, Instruction, Site};
use crate::engine::heap::{Cell, Fallible, Numbers};
use crate::evaluate::Resume;
use crate::sync::{Relaxed, Word};
use crate::{Literal, Symbol};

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
    Intricate(Box<Intricate>),
}

/// One that only the general path can resume.
#[derive(Clone)]
pub(crate) struct Intricate {
    words: Box<[Symbol]>,
    delays: Box<[Literal]>,
    /// It has [scopes](super::scopes).
    is_guarded: bool,
}

impl Captured {
    #[inline]
    fn of(words: &[Symbol]) -> Self {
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
            Self::Intricate(_) => Rest::Intricate,
        }
    }

    #[inline(always)]
    pub(super) fn is_guarded(&self) -> bool {
        matches!(self, Self::Intricate(rest) if rest.is_guarded)
    }

    /// Whether one of its frames is a `catch/3`.
    pub(super) fn catches(&self) -> bool {
        let has_handler = |words| {
            Continuation(words)
                .handlers()
                .any(|handler| handler.is_some())
        };
        matches!(self, Self::Intricate(rest) if has_handler(&rest.words))
    }

    /// Its words, in `buffer` if it keeps none, and its delays.
    fn parts<'a>(&'a self, buffer: &'a mut Vec<Symbol>) -> (Continuation<'a>, &'a [Literal]) {
        match self {
            Self::Words(words) => (Continuation(words), &[]),
            Self::Intricate(rest) => (Continuation(&rest.words), &rest.delays),
            Self::Template {
                width,
                len,
                symbols,
            } => {
                let template = &symbols[..usize::from(*len)];
                let inner: usize = template.iter().map(|symbol| symbol.arity()).sum();
                buffer.clear();
                buffer.extend([pair(0, 0), pair(*width as usize, template.len() - inner)]);
                buffer.extend(template);
                (Continuation(buffer), &[])
            }
        }
    }

    /// The memory that it holds beside itself.
    pub(super) fn bytes(&self) -> usize {
        match self {
            Self::Template { .. } => 0,
            Self::Words(words) => size_of_val(&**words),
            Self::Intricate(rest) => {
                size_of::<Intricate>() + size_of_val(&*rest.words) + size_of_val(&*rest.delays)
            }
        }
    }
}

/// What a continuation has left to do.
pub(super) enum Rest<'a> {
    /// To emit this template, whose first so many variables are those of the tabled goal.
    Template(&'a [Symbol], usize),
    Frames(Continuation<'a>),
    /// See [`Machine::resume_in_general`].
    Intricate,
}

fn pair(high: usize, low: usize) -> Symbol {
    Cell::pair(high, low).symbol()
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

    /// The same for the handlers of those that are a `catch/3`.
    pub(super) fn handlers(self) -> impl Iterator<Item = Option<usize>> {
        let places = POINTS..POINTS + self.counts(FRAMES).1;
        places.map(move |at| Some(self.counts(at).0).filter(|&handler| handler != EMIT))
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

impl Machine {
    /// The continuation of a tabled call, whose variables are the arguments.
    #[inline(always)]
    pub(super) fn capture_whole(
        &mut self,
        code: &[Word],
        buffer: &mut Vec<Symbol>,
        is_guarded: bool,
    ) -> Fallible<Captured> {
        if is_guarded || self.has_delays() {
            return self.capture_intricate(code, buffer, is_guarded);
        }
        self.capture(code, buffer)?;
        Ok(Captured::of(buffer))
    }

    #[cold]
    fn capture_intricate(
        &mut self,
        code: &[Word],
        buffer: &mut Vec<Symbol>,
        is_guarded: bool,
    ) -> Fallible<Captured> {
        let flattened = self.flatten_continuation(code, buffer);
        let delays = flattened.and_then(|()| self.flatten_delays(buffer));
        self.heap.forget_numbers();
        for (word, handler) in buffer[POINTS..].iter_mut().zip(self.handlers(code)) {
            *word = pair(handler.unwrap_or(EMIT), Cell::of(*word).halves().1);
        }
        Ok(Captured::Intricate(Box::new(Intricate {
            words: buffer.as_slice().into(),
            delays: delays?.into(),
            is_guarded,
        })))
    }

    /// Leaves its words in `out`, without its delays and its handlers.
    pub(super) fn capture(&mut self, code: &[Word], out: &mut Vec<Symbol>) -> Fallible<()> {
        let result = self.flatten_continuation(code, out);
        self.heap.forget_numbers();
        result
    }

    #[inline(always)]
    fn flatten_continuation(&mut self, code: &[Word], out: &mut Vec<Symbol>) -> Fallible<()> {
        out.clear();
        out.extend([
            pair(0, 0),
            pair(self.arguments.len(), self.level.width as usize),
        ]);
        for (_, point) in callers(&self.frames, (self.frame, self.point)) {
            out.push(pair(0, point));
        }
        out[FRAMES] = pair(0, out.len() - POINTS);
        let numbers = if self.frame == 0 {
            Numbers::Interned
        } else {
            Numbers::Inline
        };
        self.flatten_template(out, numbers)?;
        let (mut frame, mut point) = (self.frame, self.point);
        while frame != 0 {
            for slot in Site::before(code, point).slots() {
                self.heap
                    .flatten_part(self.frames[frame + HEADER + slot], out, numbers)?;
            }
            (frame, point) = self.frames[frame].halves();
        }
        Ok(())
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

    /// Runs any continuation on some rows, on one with a delay, or on an error.
    #[cold]
    pub(super) fn resume_in_general(
        &mut self,
        (code, scratch): (&[Word], &mut Scratch),
        resume: Resume<Self>,
    ) -> Fallible<Next> {
        let (captured, rows) = (resume.continuation, resume.rows);
        let (continuation, literals) = captured.parts(&mut scratch.symbols);
        self.rebuild(code, continuation)?;
        let mut terms = std::mem::take(&mut self.values).into_iter();
        for literal in literals {
            let term = literal.has_variables().then(|| terms.next()).flatten();
            self.push_delay(Kind::Literal(literal.clone(), term));
        }
        if captured.is_guarded() {
            self.reopen_scopes(code, continuation);
        }
        let (used, left) = (0, rows.len());
        match (resume.error, resume.delay) {
            (Some(error), _) => Err(super::fault_of(&self.heap.symbols, error)),
            (_, Some(literal)) => self.bind_delayed(rows.symbols(), literal.clone()),
            (None, None) => self.feed(scratch, rows, 0, Shares { used, left }),
        }
    }

    /// Rebuilds a continuation at the empty top level, with the call's variables as the arguments, and
    /// the terms of its delays as the values.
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
        self.values.clear();
        while position < words.len() {
            let term = self
                .heap
                .build(words, &mut position, &mut self.arguments, 0)?;
            self.values.push(term);
        }
        self.arguments.truncate(continuation.width());
        self.protect_heap();
        Ok(())
    }
}
