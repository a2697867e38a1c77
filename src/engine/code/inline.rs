//! The goals that compile to instructions instead of calls.

use std::cmp::Ordering;

use hashbrown::HashMap;

use super::Scope;
use crate::engine::heap::{Cell, Heap};
use crate::{Error, Symbol, SymbolTable};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Inline {
    And,
    Or,
    If,
    SoftIf,
    Not,
    Once,
    Qualified,
    Cut,
    True,
    Fail,
    Unify,
    Is,
    Test(TypeTest),
    Compare(Comparison),
    /// An ordinary call that closes a scope, in which everything before it in the clause is.
    Barrier(Scope),
}

impl Inline {
    /// Whether the arguments are goals, but for the module of a qualified one.
    pub(crate) fn is_control(self) -> bool {
        use Inline::*;
        matches!(self, And | Or | If | SoftIf | Not | Once | Qualified)
    }
}

/// The kinds of term that pass, as a set.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct TypeTest(pub(crate) usize);

impl TypeTest {
    const VARIABLE: usize = 1;
    const INTEGER: usize = 2;
    const FLOAT: usize = 4;
    const ATOM: usize = 8;
    const STRING: usize = 16;
    const COMPOUND: usize = 32;
    const NUMBER: usize = Self::INTEGER | Self::FLOAT;
    const ATOMIC: usize = Self::NUMBER | Self::ATOM | Self::STRING;

    #[inline(always)]
    pub(crate) fn passes(self, heap: &Heap, cell: Cell) -> bool {
        let kind = match cell {
            _ if cell.is_reference() => Self::VARIABLE,
            _ if cell.is_compound() => Self::COMPOUND,
            _ if cell.is_atom() => Self::ATOM,
            _ if cell.as_integer().is_some() => Self::INTEGER,
            _ if heap.is_float(cell) => Self::FLOAT,
            _ if Heap::is_string(cell) => Self::STRING,
            _ => Self::INTEGER,
        };
        self.0 & kind != 0
    }
}

/// The outcomes that pass, as a set, and how the operands are compared.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Comparison(pub(crate) usize);

impl Comparison {
    const LESS: usize = 1;
    const EQUAL: usize = 2;
    const GREATER: usize = 4;
    const UNEQUAL: usize = Self::LESS | Self::GREATER;
    const BY_VALUE: usize = 8;
    const BY_UNIFYING: usize = 16;

    #[inline(always)]
    pub(crate) fn accepts(self, order: Ordering) -> bool {
        self.0 >> (order as i8 + 1) & 1 != 0
    }

    /// The comparison with its operands exchanged.
    pub(crate) fn mirrored(self) -> Self {
        let exchanged = (self.0 & Self::LESS) << 2 | (self.0 & Self::GREATER) >> 2;
        Self(self.0 & !Self::UNEQUAL | exchanged)
    }

    pub(crate) fn is_arithmetic(self) -> bool {
        self.0 & Self::BY_VALUE != 0
    }

    /// Whether two constants pass or not just by being the same.
    #[inline(always)]
    pub(crate) fn is_identity(self) -> bool {
        !self.is_arithmetic() && self.is_symmetric()
    }

    pub(crate) fn unifies(self) -> bool {
        self.0 & Self::BY_UNIFYING != 0
    }

    /// Whether it matters only if the operands are equal, and not which comes first.
    pub(crate) fn is_symmetric(self) -> bool {
        self.accepts(Ordering::Less) == self.accepts(Ordering::Greater)
    }
}

pub(crate) struct Inlines(HashMap<Symbol, Inline>);

impl Inlines {
    pub(crate) fn new(symbols: &SymbolTable) -> Result<Self, Error> {
        use {Comparison as C, TypeTest as T};
        let test = |kinds| Inline::Test(TypeTest(kinds));
        let order = |outcomes| Inline::Compare(Comparison(outcomes));
        let value = |outcomes| order(outcomes | C::BY_VALUE);
        let goals = [
            (",", 2, Inline::And),
            (";", 2, Inline::Or),
            ("|", 2, Inline::Or),
            ("->", 2, Inline::If),
            ("*->", 2, Inline::SoftIf),
            ("\\+", 1, Inline::Not),
            ("once", 1, Inline::Once),
            (":", 2, Inline::Qualified),
            ("!", 0, Inline::Cut),
            ("true", 0, Inline::True),
            ("fail", 0, Inline::Fail),
            ("false", 0, Inline::Fail),
            ("=", 2, Inline::Unify),
            ("is", 2, Inline::Is),
            ("$leave_catch", 2, Inline::Barrier(Scope::Catch)),
            ("$leave_scope", 1, Inline::Barrier(Scope::Whole)),
            ("$close_capture", 2, Inline::Barrier(Scope::Whole)),
            ("var", 1, test(T::VARIABLE)),
            ("nonvar", 1, test(T::ATOMIC | T::COMPOUND)),
            ("integer", 1, test(T::INTEGER)),
            ("float", 1, test(T::FLOAT)),
            ("number", 1, test(T::NUMBER)),
            ("atom", 1, test(T::ATOM)),
            ("$string", 1, test(T::STRING)),
            ("atomic", 1, test(T::ATOMIC)),
            ("compound", 1, test(T::COMPOUND)),
            ("callable", 1, test(T::ATOM | T::COMPOUND)),
            ("==", 2, order(C::EQUAL)),
            ("\\==", 2, order(C::UNEQUAL)),
            ("\\=", 2, order(C::UNEQUAL | C::BY_UNIFYING)),
            ("@<", 2, order(C::LESS)),
            ("@=<", 2, order(C::LESS | C::EQUAL)),
            ("@>", 2, order(C::GREATER)),
            ("@>=", 2, order(C::GREATER | C::EQUAL)),
            ("=:=", 2, value(C::EQUAL)),
            ("=\\=", 2, value(C::UNEQUAL)),
            ("<", 2, value(C::LESS)),
            ("=<", 2, value(C::LESS | C::EQUAL)),
            (">", 2, value(C::GREATER)),
            (">=", 2, value(C::GREATER | C::EQUAL)),
        ];
        let entry = |(name, arity, inline)| Ok((symbols.functor(name, arity)?, inline));
        goals
            .into_iter()
            .map(entry)
            .collect::<Result<_, _>>()
            .map(Self)
    }

    #[inline]
    pub(crate) fn get(&self, functor: Symbol) -> Option<Inline> {
        self.0.get(&functor).copied()
    }
}
