//! What a tree knows of a clause: its head, and the comparisons with which its body starts.
//!
//! A guard strikes its clause out only where running the clause would have failed with no error. So
//! guards are decided in order, and only on constants.

use std::cmp::Ordering;

use super::Side;
use crate::Symbol;
use crate::engine::code::{Comparison, Inline, Inlines};
use crate::engine::heap::{Cell, term_end};

/// How two dereferenced terms compare, as far as their cells tell.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Outcome {
    Less,
    Equal,
    Greater,
    /// One constant, which is no small integer.
    Same,
    /// Two constants, which are not both small integers.
    Different,
    Unknown,
}

impl Outcome {
    pub(super) const ALL: [Self; 6] = [
        Self::Less,
        Self::Equal,
        Self::Greater,
        Self::Same,
        Self::Different,
        Self::Unknown,
    ];

    #[inline(always)]
    pub(super) fn of(left: Cell, right: Cell) -> Self {
        match left
            .integer_bits(right)
            .map(|(left, right)| left.cmp(&right))
        {
            Some(Ordering::Less) => Self::Less,
            Some(Ordering::Equal) => Self::Equal,
            Some(Ordering::Greater) => Self::Greater,
            None if !left.is_symbol() || !right.is_symbol() => Self::Unknown,
            None if left == right => Self::Same,
            None => Self::Different,
        }
    }

    /// The outcome with the operands exchanged.
    pub(super) fn mirrored(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::Greater => Self::Less,
            symmetric => symmetric,
        }
    }

    pub(super) fn rules_out_unifying(self) -> bool {
        matches!(self, Self::Less | Self::Greater | Self::Different)
    }

    /// Whether a comparison passes, if this is enough to tell.
    pub(super) fn decides(self, comparison: Comparison) -> Option<bool> {
        let order = match self {
            Self::Less => Ordering::Less,
            Self::Equal => Ordering::Equal,
            Self::Greater => Ordering::Greater,
            _ if comparison.is_arithmetic() => return None,
            Self::Same => Ordering::Equal,
            Self::Different if comparison.is_symmetric() => Ordering::Less,
            Self::Different | Self::Unknown => return None,
        };
        Some(comparison.accepts(order))
    }
}

/// A comparison of one of the head's variables with another, or with a constant.
#[derive(Clone, Copy)]
pub(super) struct Guard {
    pub(super) left: Symbol,
    pub(super) right: Side<Symbol>,
    pub(super) comparison: Comparison,
}

impl Guard {
    fn new(head: &[Symbol], operands: &[Symbol], comparison: Comparison) -> Option<Self> {
        let side = |symbol: Symbol| match symbol.as_variable() {
            Some(_) => head.contains(&symbol).then_some(Side::At(symbol)),
            None => (symbol.arity() == 0).then_some(Side::Constant(symbol.into())),
        };
        let (left, right, comparison) = match (side(operands[0])?, side(operands[1])?) {
            (Side::At(left), right) => (left, right, comparison),
            (right, Side::At(left)) => (left, right, comparison.mirrored()),
            _ => return None,
        };
        Some(Self {
            left,
            right,
            comparison,
        })
    }

    pub(super) fn reads(self, symbol: Symbol) -> bool {
        self.left == symbol || self.right == Side::At(symbol)
    }
}

pub(super) struct Outline {
    pub(super) entry: u32,
    /// The head's arguments.
    pub(super) head: Vec<Symbol>,
    pub(super) guards: Vec<Guard>,
    /// The body has a cut with nothing but tests before it, so it never leaves a choice point.
    pub(super) commits: bool,
}

impl Outline {
    pub(super) fn new(inlines: &Inlines, mut text: Vec<Symbol>, arity: usize, entry: u32) -> Self {
        let body = text.split_off(term_end(text.as_slice(), 0, arity));
        let mut outline = Self {
            entry,
            head: text,
            guards: Vec::new(),
            commits: false,
        };
        let (mut at, mut is_leading) = (0, true);
        while let Some(inline) = body.get(at).and_then(|&goal| inlines.get(goal)) {
            match inline {
                Inline::And => {
                    at += 1;
                    continue;
                }
                Inline::Compare(comparison) if is_leading => {
                    let guard = Guard::new(&outline.head, &body[at + 1..], comparison);
                    is_leading = guard.is_some();
                    outline.guards.extend(guard);
                }
                // It raises no error and binds nothing.
                Inline::Test(_) => {}
                Inline::Compare(_) | Inline::Unify | Inline::Is => is_leading = false,
                last => {
                    outline.commits = last == Inline::Cut;
                    break;
                }
            }
            at = term_end(body.as_slice(), at, 1);
        }
        outline
    }
}
