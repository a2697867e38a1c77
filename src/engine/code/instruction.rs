//! The instruction format.
//!
//! An instruction is one word with an operation and two fields, `a` and `b`. Its operands follow,
//! each a [`Cell`](crate::engine::heap::Cell) whose tag is read anew:
//!
//! | Tag | Operand |
//! |---|---|
//! | symbol | that constant |
//! | reference | the value of that frame slot |
//! | boxed | a fresh variable, which that slot also gets |
//! | structure | a structure, whose heap image follows with that many words |
//!
//! The words of an image are read in the same way, except that a structure is an offset into it.
//! A jump is a distance forward from its instruction, and a test with distance 0 backtracks.

use crate::sync::{Relaxed, Word};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Op {
    /// Gives the frame `b` slots.
    Enter,
    /// Calls predicate `b` on `a` operands. A [`Site`] follows them.
    Call,
    /// The same as the clause's last goal, which gives up the frame.
    Execute,
    Proceed,
    /// Puts an operand in slot `b`.
    Set,
    Unify,
    /// Applies type test `a` to an operand, and jumps by `b` if it fails.
    Test,
    /// Applies comparison `a` to two operands, and jumps by `b` if it fails.
    Compare,
    /// Applies function `a` to two operands, and puts the result in slot `b`.
    Apply,
    /// [`Op::Apply`] of the commonest functions, which spares them a second dispatch.
    Add,
    Subtract,
    /// Pushes a choice point that resumes `b` words on.
    Try,
    Jump,
    /// Puts the number of choice points in slot `b`.
    Mark,
    /// Cuts the clause's choice points. A [`Site`] follows, for cleanup handlers to return to.
    Cut,
    /// Cuts back to the mark in slot `b`, but for `a` choice points. A [`Site`] follows.
    CutTo,
    /// Disables the one choice point above the mark in slot `b`.
    SoftCut,
    Emit,
    Solved,
    Fail,
}

#[derive(Clone, Copy)]
pub(crate) struct Instruction(pub(crate) u64);

impl Instruction {
    pub(crate) fn new(op: Op, a: usize, b: usize) -> Self {
        Self((b as u64) << 32 | (a as u64) << 8 | op as u64)
    }

    #[inline(always)]
    pub(crate) fn op(self) -> Op {
        match self.0 as u8 {
            0 => Op::Enter,
            1 => Op::Call,
            2 => Op::Execute,
            3 => Op::Proceed,
            4 => Op::Set,
            5 => Op::Unify,
            6 => Op::Test,
            7 => Op::Compare,
            8 => Op::Apply,
            9 => Op::Add,
            10 => Op::Subtract,
            11 => Op::Try,
            12 => Op::Jump,
            13 => Op::Mark,
            14 => Op::Cut,
            15 => Op::CutTo,
            16 => Op::SoftCut,
            17 => Op::Emit,
            18 => Op::Solved,
            _ => Op::Fail,
        }
    }

    #[inline(always)]
    pub(crate) fn a(self) -> usize {
        (self.0 as u32 >> 8) as usize
    }

    #[inline(always)]
    pub(crate) fn b(self) -> usize {
        (self.0 >> 32) as usize
    }
}

/// What is known of a frame while a call from it runs. It lies just before the return point.
#[derive(Clone, Copy)]
pub(crate) struct Site {
    /// Which of the first 64 slots hold a term that the rest of the clause needs.
    pub(crate) live: u64,
    /// How many slots are variables. Those from 64 on always count as live.
    pub(crate) variables: usize,
    /// Where the clause's `Enter` instruction is, as a distance back from the return point.
    pub(crate) entry: usize,
    /// Whether the rest of the clause can cut back to before the call, or needs all its solutions.
    pub(crate) guarded: bool,
}

impl Site {
    pub(crate) const WORDS: usize = 2;

    pub(super) fn encode(self) -> [u64; Self::WORDS] {
        let sizes = (self.entry as u64) << 32 | (self.variables as u64) << 1;
        [self.live, sizes | u64::from(self.guarded)]
    }

    #[inline]
    pub(crate) fn before(code: &[Word], point: usize) -> Self {
        let sizes = code[point - 1].load(Relaxed);
        Self {
            live: code[point - 2].load(Relaxed),
            variables: (sizes as u32 >> 1) as usize,
            entry: (sizes >> 32) as usize,
            guarded: sizes & 1 != 0,
        }
    }

    /// The live slots, in order.
    #[inline]
    pub(crate) fn slots(self) -> impl Iterator<Item = usize> {
        let mut bits = self.live;
        let low = std::iter::from_fn(move || {
            let slot = (bits != 0).then(|| bits.trailing_zeros() as usize)?;
            bits &= bits - 1;
            Some(slot)
        });
        low.chain(64..self.variables)
    }
}
