//! Looking up a fact by arguments that no two facts share, as in a table of a function.
//!
//! Such a call needs no cursor and no choice point, so the emulator makes it by itself.

use super::cursor::visible;
use super::index::NONE;
use super::paths::hash_of;
use super::view::Selector;
use super::{Body, View};
use crate::engine::code::SMALL;
use crate::engine::heap::{Cell, Heap, Words};
use crate::sync::Arc;

pub(super) struct Functional {
    view: Arc<View>,
    /// For each index that was unique when it was made, its number and the arguments that it hashes.
    keys: Box<[(u8, Box<[u8]>)]>,
}

impl Functional {
    pub(super) fn new(view: &Arc<View>) -> Option<Self> {
        let Selector::Hash(paths, _) = &view.selector else {
            return None;
        };
        let unique = (0..)
            .zip(&view.indexes)
            .filter(|(_, index)| index.is_unique && index.paths != 0);
        let keys: Box<[_]> = unique
            .filter_map(|(number, index)| Some((number, paths.arguments(index.paths)?)))
            .collect();
        (!keys.is_empty() && view.block.arity <= SMALL).then(|| Self {
            view: view.clone(),
            keys,
        })
    }

    /// Unifies the arguments with the only fact that can match, and tells whether they unify. With
    /// `None`, it has done nothing, and the call needs a cursor.
    #[inline(never)]
    pub(super) fn call(&self, heap: &mut Heap, arguments: impl Fn(usize) -> Cell) -> Option<bool> {
        let view = Some(&*self.view).filter(|view| view.is_current())?;
        let key = |&argument: &u8| heap.deref(arguments(usize::from(argument) % SMALL));
        let is_constant = |key: Cell| key.is_symbol() && !key.is_shared();
        let (number, keys) =
            (self.keys.iter()).find(|(_, keys)| keys.iter().map(key).all(is_constant))?;
        let index = &view.indexes[usize::from(*number)];
        let ([first, open], moment) = index.start(&view.block, hash_of(keys.iter().map(key)));
        let clause = visible(view, *number, first, moment);
        if open < moment.end || (clause != NONE && index.next(clause) < moment.end) {
            return None;
        }
        if clause == NONE {
            return Some(false);
        }
        let (words, Body::Constants) = view.block.clause(clause) else {
            return None;
        };
        let words = &words[..view.block.arity];
        Some(
            (0..words.len())
                .all(|at| heap.unify_constant(heap.deref(arguments(at % SMALL)), words.at(at))),
        )
    }
}
