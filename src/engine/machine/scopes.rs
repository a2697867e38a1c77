//! Suspending under a cut, a condition or `catch/3`, as SWI-Prolog does.
//!
//! The call fails where it was made, so its alternatives are tried. Each answer then resumes the rest
//! by itself, with new choice points for its scopes: a cut there removes only what that answer has
//! made, and a handler catches what it throws.

use super::choice::{Alternative, Choice};
use super::continuation::Continuation;
use super::{HEADER, Machine, callers};
use crate::engine::code::{EMIT, Scope, Site};
use crate::engine::heap::Cell;
use crate::evaluate::Guard;
use crate::sync::Word;

/// What the things that a call returns to can do to it.
pub(super) fn guard(
    code: &[Word],
    frames: &[Cell],
    start: (usize, usize),
    may_call_back: impl FnOnce() -> bool,
) -> Guard {
    let mut guard = Guard::None;
    for (_, point) in callers(frames, start) {
        match Site::before(code, point).scope {
            Scope::Open => {}
            Scope::Catch => guard = guard.max(Guard::Shallow),
            Scope::Cut => guard = Guard::Cut,
            Scope::Whole => return Guard::Whole,
        }
    }
    match guard {
        Guard::Cut if !may_call_back() => Guard::Shallow,
        guard => guard,
    }
}

impl Machine {
    pub(super) fn is_unguarded(&self, code: &[Word], frame: usize, point: usize) -> bool {
        let is_open = |(_, point)| Site::before(code, point).scope == Scope::Open;
        callers(&self.frames, (frame, point)).all(is_open)
    }

    /// For each caller from the innermost outwards, its handler's code point if it is a `catch/3`.
    pub(super) fn handlers(&self, code: &[Word]) -> impl Iterator<Item = Option<usize>> {
        let mut choices = self.choices.iter().rev();
        callers(&self.frames, (self.frame, self.point)).map(move |(frame, point)| {
            (Site::before(code, point).scope == Scope::Catch).then_some(())?;
            let is_own = |choice: &&Choice| {
                choice.alternative == Alternative::Catch && choice.frame as usize == frame
            };
            Some(choices.find(is_own)?.point as usize)
        })
    }

    /// Gives the frames that have just been rebuilt the choice points that their code expects.
    pub(super) fn reopen_scopes(&mut self, code: &[Word], continuation: Continuation) {
        let frames = callers(&self.frames, (self.frame, self.point));
        let frames = Vec::from_iter(frames.zip(continuation.handlers()));
        let top = self.free_frame();
        for ((frame, point), handler) in frames.into_iter().rev() {
            let (site, end) = (Site::before(code, point), self.frames[frame + 1].halves().1);
            self.frames[frame + 1] = Cell::pair(self.choices.len(), end);
            if site.scope == Scope::Cut {
                // Any slot after the variables may be a condition's mark, and an outer one comes first.
                for (above, slot) in (frame + HEADER + site.variables..end).enumerate() {
                    self.frames[slot] = Cell::pair(above, 0);
                    let spent = Choice::new(&self.heap, top..top, (0, EMIT), Alternative::Spent);
                    self.choices.push(spent);
                }
            }
            let catch =
                |point| Choice::new(&self.heap, top..top, (frame, point), Alternative::Catch);
            self.choices.extend(handler.map(catch));
        }
        self.protect_for_newest_choice();
    }
}
