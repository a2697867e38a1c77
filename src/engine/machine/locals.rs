//! What built-in predicates keep in a machine between calls.
//!
//! Bags and captures nest with the choice points, so an exception drops those that it passes.

use crate::Symbol;
use crate::engine::load::Loader;

/// The solutions that one `findall/3` has so far.
pub(crate) struct Bag {
    /// How many choice points there were when it was opened.
    pub(crate) height: usize,
    pub(crate) symbols: Vec<Symbol>,
    pub(crate) count: usize,
}

/// The output that one `with_output_to/2` has so far.
pub(crate) struct Capture {
    pub(crate) height: usize,
    pub(crate) text: String,
}

/// What built-in predicates keep in a machine between calls.
#[derive(Default)]
pub(crate) struct Locals {
    pub(crate) bags: Vec<Bag>,
    pub(crate) captures: Vec<Capture>,
    pub(crate) loader: Loader,
}

impl Locals {
    #[inline]
    pub(super) fn clear(&mut self) {
        self.bags.clear();
        self.captures.clear();
        self.loader.clear();
    }

    /// Drops what was opened inside a handler whose choice point had this many below it.
    pub(super) fn unwind(&mut self, height: usize) {
        while self.bags.pop_if(|bag| bag.height > height).is_some() {}
        while self
            .captures
            .pop_if(|capture| capture.height > height)
            .is_some()
        {}
    }
}
