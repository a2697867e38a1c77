//! The instruction format.
//!
//! An instruction is one word with an operation and two fields, `a` and `b`. Its operands follow,
//! each a [`Cell`] whose tag is read anew:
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

use super::{SHORT, SMALL};
use crate::engine::heap::Cell;
use crate::sync::{Relaxed, Word};

macro_rules! operations {
    (
        $($(#[$doc:meta])* $op:ident,)*
        ; $($special:ident is $general:ident,)*
    ) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Op {
            $($(#[$doc])* $op,)*
            $($special,)*
        }

        impl Op {
            #[inline(always)]
            #[expect(non_upper_case_globals, reason = "each is named after its variant")]
            fn decode(byte: u8) -> Self {
                $(const $op: u8 = Op::$op as u8;)*
                $(const $special: u8 = Op::$special as u8;)*
                match byte {
                    $($op => Self::$op,)*
                    $($special => Self::$special,)*
                    _ => Self::Fail,
                }
            }

            #[inline(always)]
            fn general(self) -> Self {
                match self {
                    $(Self::$special => Self::$general,)*
                    general => general,
                }
            }
        }
    };
}

operations! {
    /// Gives the frame `b` slots. The head uses `a` more above them.
    Enter,
    /// Unifies slot `b` with a structure. Its functor follows, and then `a` operands of one word.
    Get,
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
    /// Puts the atom for the standard order of two operands in slot `b`.
    Order,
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
    ;
    // Each has the layout and the meaning of its general form, and knows its operands' kinds.
    GetFresh is Get,
    GetFreshFresh is Get,
    GetSlotFresh is Get,
    GetFreshSlot is Get,
    GetSlotSlot is Get,
    UnifySlots is Unify,
    UnifyConstant is Unify,
    CompareSlots is Compare,
    CompareInteger is Compare,
    AddSlots is Add,
    AddInteger is Add,
    SubtractSlots is Subtract,
    SubtractInteger is Subtract,
    ApplySlots is Apply,
    ApplyInteger is Apply,
    // A short call has few operands, and no structure among them.
    CallShort is Call,
    ExecuteShort is Execute,
    // All are slots, and none that an earlier one replaces, so it can write the old frame.
    ExecuteInPlace is Execute,
}

/// An operand word.
#[derive(Clone, Copy)]
pub(crate) enum Operand {
    Constant(Cell),
    Slot(usize),
    Fresh(usize),
    /// The length of the image that follows.
    Structure(usize),
}

impl Operand {
    #[inline(always)]
    pub(crate) fn of(word: Cell) -> Self {
        // A bit at a time, which two branches predict better than one jump.
        match (word.bits() & 2 == 0, word.bits() & 1 != 0) {
            (true, true) => Self::Slot(word.address()),
            (true, false) => Self::Constant(word),
            (false, true) => Self::Fresh(word.address()),
            (false, false) => Self::Structure(word.address()),
        }
    }
}

/// The short form of the call at the start of `code`, if it has one.
fn short_form(code: &[u64]) -> Option<Op> {
    let instruction = Instruction(code[0]);
    let (mut replaced, mut in_place) = (0u64, true);
    (instruction.a() <= SHORT).then_some(())?;
    for (argument, &word) in code[1..=instruction.a()].iter().enumerate() {
        match Operand::of(Cell::from_bits(word)) {
            Operand::Slot(slot) => {
                in_place &= replaced >> slot & 1 == 0;
                replaced |= u64::from(slot != argument) << argument;
            }
            Operand::Fresh(_) | Operand::Constant(_) => in_place = false,
            Operand::Structure(_) => return None,
        }
    }
    Some(match instruction.op() {
        Op::Call => Op::CallShort,
        _ if in_place => Op::ExecuteInPlace,
        _ => Op::ExecuteShort,
    })
}

/// Gives the instruction at the start of `code`, which is in a small clause, the special form that
/// fits its operands, if any.
pub(super) fn specialise(code: &mut [u64]) {
    let instruction = Instruction(code[0]);
    let special = match instruction.op() {
        Op::Call | Op::Execute => short_form(code),
        Op::Get if instruction.a() != 2 => {
            let is_fresh = |&word| matches!(Operand::of(Cell::from_bits(word)), Operand::Fresh(_));
            (code[2..][..instruction.a()].iter().all(is_fresh)).then_some(Op::GetFresh)
        }
        _ => form_for_two(code),
    };
    if let Some(special) = special {
        code[0] = Instruction::new(special, instruction.a(), instruction.b()).0;
    }
}

fn form_for_two(code: &[u64]) -> Option<Op> {
    use Operand::{Constant, Fresh, Slot};
    let instruction = Instruction(code[0]);
    let first = 1 + usize::from(instruction.op() == Op::Get);
    let operands = code.get(first..)?.first_chunk::<2>()?;
    let operands = operands.map(|word| Operand::of(Cell::from_bits(word)));
    let is_integer = matches!(operands[1], Constant(cell) if cell.as_integer().is_some());
    Some(match (instruction.op(), operands) {
        (Op::Get, [Fresh(_), Fresh(_)]) => Op::GetFreshFresh,
        (Op::Get, [Slot(_), Fresh(_)]) => Op::GetSlotFresh,
        (Op::Get, [Fresh(_), Slot(_)]) => Op::GetFreshSlot,
        (Op::Get, [Slot(_), Slot(_)]) => Op::GetSlotSlot,
        (Op::Unify, [Slot(_), Slot(_)]) => Op::UnifySlots,
        (Op::Unify, [Slot(_), Constant(_)]) => Op::UnifyConstant,
        (Op::Compare, [Slot(_), Slot(_)]) => Op::CompareSlots,
        (Op::Compare, [Slot(_), _]) if is_integer => Op::CompareInteger,
        (Op::Add, [Slot(_), Slot(_)]) => Op::AddSlots,
        (Op::Add, [Slot(_), _]) if is_integer => Op::AddInteger,
        (Op::Subtract, [Slot(_), Slot(_)]) => Op::SubtractSlots,
        (Op::Subtract, [Slot(_), _]) if is_integer => Op::SubtractInteger,
        (Op::Apply, [Slot(_), Slot(_)]) => Op::ApplySlots,
        (Op::Apply, [Slot(_), _]) if is_integer => Op::ApplyInteger,
        _ => return None,
    })
}

/// How a call enters a clause: the code point in the high half, and the frame's size in bits 16 to
/// 32. A small clause is entered after its [`Op::Enter`]. The low bits are free.
#[derive(Clone, Copy)]
pub(crate) struct Entry(pub(crate) u64);

impl Entry {
    /// That of the clause at `start`.
    pub(crate) fn new(code: &[Word], start: usize) -> Self {
        let enter = Instruction(code[start].load(Relaxed));
        match enter.a() + enter.b() {
            ..=SMALL => Self((start as u64 + 1) << 32 | (enter.b() as u64) << 16),
            _ => Self((start as u64) << 32),
        }
    }

    #[inline(always)]
    pub(crate) fn point(self) -> usize {
        (self.0 >> 32) as usize
    }

    #[inline(always)]
    pub(crate) fn slots(self) -> usize {
        (self.0 as u32 >> 16) as usize
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Instruction(pub(crate) u64);

impl Instruction {
    pub(crate) fn new(op: Op, a: usize, b: usize) -> Self {
        Self((b as u64) << 32 | (a as u64) << 8 | op as u64)
    }

    /// The operation in its general form.
    #[inline(always)]
    pub(crate) fn op(self) -> Op {
        self.special_op().general()
    }

    #[inline(always)]
    pub(crate) fn special_op(self) -> Op {
        Op::decode(self.0 as u8)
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

/// What the rest of a clause can do to a call.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Scope {
    #[default]
    Open,
    /// It can cut back to before the call.
    Cut,
    /// It is that of `catch/3`.
    Catch,
    /// It needs all the call's solutions, or has state that a suspension would lose.
    Whole,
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
    pub(crate) scope: Scope,
}

impl Site {
    pub(crate) const WORDS: usize = 2;

    pub(super) fn encode(self) -> [u64; Self::WORDS] {
        let sizes = (self.entry as u64) << 32 | (self.variables as u64) << 2;
        [self.live, sizes | self.scope as u64]
    }

    #[inline]
    pub(crate) fn before(code: &[Word], point: usize) -> Self {
        let sizes = code[point - 1].load(Relaxed);
        Self {
            live: code[point - 2].load(Relaxed),
            variables: (sizes as u32 >> 2) as usize,
            entry: (sizes >> 32) as usize,
            scope: [Scope::Open, Scope::Cut, Scope::Catch, Scope::Whole][sizes as usize & 3],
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
