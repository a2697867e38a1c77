//! The shape of a goal: where it has ground terms, whatever they are.
//!
//! `p(X, c)` and `p(Y, [1, 2])` have one shape, and `p(f(X, c), Y)` another. The terms that an
//! answer has in those places are its key.

use std::hash::{BuildHasher, Hasher};

use crate::term::{SharedTerms, Symbol, term_end};

/// In a shape, the place of any term, and of a ground one. All its other symbols are functors.
const FREE: Symbol = Symbol::variable(0);
const BOUND: Symbol = Symbol::variable(1);

#[derive(Clone, PartialEq, Eq)]
pub(super) struct Shape(Vec<Symbol>);

/// What a path is to the goals of one shape.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) enum Key {
    /// It unifies with none.
    Clash,
    /// It can unify only with those whose ground terms have this hash.
    Hash(u32),
    /// It has a variable where that would be decided.
    Any,
}

impl Shape {
    pub(super) fn of(goal: &[Symbol]) -> Self {
        // Backwards, so that each functor comes after its arguments, each of which is a run that
        // ends at its own first symbol. `ground` has an entry for each finished term.
        let (mut shape, mut ground) = (Vec::with_capacity(goal.len()), Vec::new());
        for &symbol in goal.iter().rev() {
            let arguments = ground.len() - symbol.arity();
            let is_variable = symbol.as_variable().is_some();
            let is_ground = ground
                .drain(arguments..)
                .fold(!is_variable, |all, each| all & each);
            if is_ground {
                shape.truncate(shape.len() - symbol.arity());
            }
            shape.push(match (is_ground, is_variable) {
                (true, _) => BOUND,
                (_, true) => FREE,
                _ => symbol,
            });
            ground.push(is_ground);
        }
        shape.reverse();
        Self(shape)
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&*self.0)
    }

    /// Whether all goals of this shape would get the same answers from an index.
    pub(super) fn decides_nothing(&self) -> bool {
        self.0.iter().all(|&symbol| symbol == FREE)
    }

    /// The key of a path that has shared symbols, which may stand where the shape has functors.
    pub(super) fn key_opening(
        &self,
        shared: &SharedTerms,
        path: &[Symbol],
        aligned: &mut Vec<Symbol>,
    ) -> Key {
        match shared.align(&self.0, path, aligned) {
            true => self.key(aligned),
            false => Key::Clash,
        }
    }

    pub(super) fn key(&self, path: &[Symbol]) -> Key {
        let mut hasher = foldhash::quality::FixedState::default().build_hasher();
        let mut at = 0;
        for &symbol in &self.0 {
            let start = at;
            at += 1;
            if symbol == FREE || symbol == BOUND {
                at = term_end(path, start);
            }
            let part = if symbol == FREE {
                &[]
            } else {
                &path[start..at]
            };
            if part.iter().any(|symbol| symbol.as_variable().is_some()) {
                return Key::Any;
            } else if symbol == BOUND {
                part.iter()
                    .for_each(|symbol| hasher.write_u64(symbol.to_bits()));
            } else if symbol != FREE && part != [symbol] {
                return Key::Clash;
            }
        }
        Key::Hash(hasher.finish() as u32)
    }
}
