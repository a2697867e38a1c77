//! What a chain's head knows of the whole chain, so that a new symbol need not visit each sibling.
//!
//! It is written before the head is published, in a word that the node has no other use for until
//! it is hashed. Whatever is stored there afterwards has no `VALID` bit, so a reader gets either a
//! true summary or none.

use super::{Kind, Node};
use crate::sync::Relaxed;
use crate::term::Symbol;

const VALID: u32 = 1 << 31;
const BITS: u32 = 27;

/// The chain's length, and a bit for each of its symbols.
#[derive(Clone, Copy)]
pub(super) struct Summary(u32);

#[inline(always)]
fn bit(symbol: Symbol) -> u32 {
    1 << (symbol.ordinal() as u32 % 32).min(BITS - 1)
}

impl Summary {
    #[inline(always)]
    pub(super) fn of_chain<K: Kind>(head: &Node<K>) -> Option<Self> {
        const { assert!(K::CHAIN < 16, "a length has four bits") };
        if head.sibling().is_none() {
            return Some(Self(VALID).with(head.symbol()));
        }
        Some(Self(head.data.spare().load(Relaxed))).filter(|summary| summary.0 & VALID != 0)
    }

    /// For the chain with one more symbol.
    #[inline(always)]
    pub(super) fn with(self, symbol: Symbol) -> Self {
        Self((self.0 | bit(symbol)) + (1 << BITS))
    }

    /// Gives a node that is about to be a chain's head its summary, or none.
    #[inline(always)]
    pub(super) fn store<K: Kind>(summary: Option<Self>, head: &Node<K>) {
        (head.data.spare()).store(summary.map_or(0, |summary| summary.0), Relaxed);
    }

    /// The chain's length, if it surely lacks the symbol.
    #[inline(always)]
    pub(super) fn len_without(self, symbol: Symbol) -> Option<usize> {
        (self.0 & bit(symbol) == 0).then_some(((self.0 & !VALID) >> BITS) as usize)
    }
}
