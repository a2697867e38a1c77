//! Compiled clauses, and the area that holds them.
//!
//! Code is never moved or freed while the engine lives, so a code point is a plain number that is
//! good on every thread. An asserted clause adds none until its predicate is frozen: its body runs
//! as a meta-call, and those share one piece of code for each shape of body.

mod compile;
mod expand;
mod head;
mod inline;
mod instruction;
mod operands;

pub(crate) use compile::{Names, compile};
pub(crate) use inline::{Comparison, Inline, Inlines, TypeTest};
pub(crate) use instruction::{Entry, Instruction, Op, Operand, Scope, Site};

use super::heap::{Fallible, Fault};
use crate::sync::{Arc, Relaxed, Word};

/// The code point of a generator's last step, which emits an answer.
pub(crate) const EMIT: usize = 0;
/// The code point of a query's last step, which reports a solution.
pub(crate) const SOLVED: usize = 1;
/// The code point of an instruction that backtracks.
pub(crate) const FAIL: usize = 2;
/// The first code point of compiled bodies. A clause record uses the numbers below it as tags.
pub(crate) const FIRST_BODY: usize = 3;

/// So many words can be read from any instruction on, whatever its length.
pub(crate) const WINDOW: usize = 1 + SHORT;
/// The most operands of a short call.
pub(crate) const SHORT: usize = 8;
/// A clause with at most so many slots is *small*, and only such a one has special instructions.
/// The emulator keeps room for them above its frame, and so needs no bounds check on a slot.
pub(crate) const SMALL: usize = 64;

const MAX_WORDS: usize = 1 << 28;

/// The code so far. A reader learns of a code point only through a lock that was taken after its
/// words were written, so relaxed loads see them.
pub(crate) struct CodeArea {
    words: Arc<Box<[Word]>>,
    length: usize,
}

impl CodeArea {
    pub(crate) fn new() -> Self {
        let fixed = [Op::Emit, Op::Solved, Op::Fail];
        let words = (fixed.iter().chain(&[Op::Fail; WINDOW]))
            .map(|&op| Word::new(Instruction::new(op, 0, 0).0))
            .collect();
        Self {
            words: Arc::new(words),
            length: fixed.len(),
        }
    }

    /// The words as they are now. Later code may go to a larger copy.
    pub(crate) fn words(&self) -> &Arc<Box<[Word]>> {
        &self.words
    }

    pub(crate) fn append(&mut self, code: &[u64]) -> Fallible<usize> {
        let (start, end) = (self.length, self.length + code.len());
        if end > MAX_WORDS {
            return Err(Fault::resource(
                "code",
                "the compiled program is larger than 2 GiB",
            ));
        }
        if end + WINDOW > self.words.len() {
            let mut old = self.words.iter().map(|word| word.load(Relaxed));
            let words = filled((end * 2).max(1 << 13), || {
                Word::new(old.next().unwrap_or(0))
            })?;
            self.words = Arc::new(words);
        }
        for (word, &value) in self.words[start..].iter().zip(code) {
            word.store(value, Relaxed);
        }
        self.length = end;
        Ok(start)
    }
}

/// A new slice, or a resource error where the allocator refuses.
pub(crate) fn filled<T>(length: usize, item: impl FnMut() -> T) -> Fallible<Box<[T]>> {
    let mut items = Vec::new();
    items
        .try_reserve_exact(length)
        .map_err(|_| Fault::out_of_memory())?;
    items.resize_with(length, item);
    Ok(items.into_boxed_slice())
}
