//! What built-in predicates keep in a machine between calls.
//!
//! Bags and captures nest with the choice points, so an exception drops those that it passes.

use super::Errand;
use crate::Symbol;
use crate::engine::load::Loader;
use crate::evaluate::split_off;
use crate::sync::{Arc, Mutex, Weak};

/// The solutions that one `findall/3` has so far.
pub(crate) struct Bag {
    /// How many choice points there were when it was opened.
    height: u32,
    /// Where they start in [`Locals::solutions`].
    start: u32,
    pub(crate) count: u32,
}

/// The output that one `with_output_to/2` has so far.
pub(crate) type Capture = Mutex<String>;

/// What built-in predicates keep in a machine between calls.
#[derive(Default)]
pub(crate) struct Locals {
    pub(crate) bags: Vec<Bag>,
    /// The flat solutions of all bags. Only the newest bag grows.
    pub(crate) solutions: Vec<Symbol>,
    /// Each with the number of choice points when it was opened.
    captures: Vec<(usize, Arc<Capture>)>,
    /// While the machine runs: the captures of all machines that work on its thread, newest last.
    /// A serial subgoal that has left its caller's stacks still writes where its caller does.
    pub(super) thread_captures: Vec<Weak<Capture>>,
    pub(crate) loader: Loader,
    /// Only between a built-in predicate and the machine's next step.
    pub(super) errand: Option<Box<Errand>>,
}

impl Locals {
    pub(crate) fn open_bag(&mut self, height: usize) {
        self.bags.push(Bag {
            height: height as u32,
            start: self.solutions.len() as u32,
            count: 0,
        });
    }

    /// Where the newest bag's solutions start, and their count. The caller drops them.
    pub(crate) fn close_bag(&mut self) -> Option<(usize, usize)> {
        self.bags
            .pop()
            .map(|bag| (bag.start as usize, bag.count as usize))
    }

    pub(crate) fn open_capture(&mut self, height: usize) {
        let capture = Arc::default();
        self.thread_captures
            .retain(|capture| capture.strong_count() > 0);
        self.thread_captures.push(Arc::downgrade(&capture));
        self.captures.push((height, capture));
    }

    pub(crate) fn close_capture(&mut self) -> String {
        let text = |(_, capture): (_, Arc<Capture>)| std::mem::take(&mut *capture.lock());
        self.captures.pop().map(text).unwrap_or_default()
    }

    /// Where the current output goes, if not to a stream.
    pub(crate) fn capture(&self) -> Option<Arc<Capture>> {
        let own = self.captures.last().map(|(_, capture)| Arc::clone(capture));
        own.or_else(|| self.thread_captures.iter().rev().find_map(Weak::upgrade))
    }

    /// Drops what was opened inside a handler whose choice point had this many below it.
    #[inline]
    pub(super) fn unwind(&mut self, height: usize) {
        while let Some(bag) = self.bags.pop_if(|bag| bag.height as usize > height) {
            self.solutions.truncate(bag.start as usize);
        }
        while self.captures.pop_if(|capture| capture.0 > height).is_some() {}
    }

    /// Gives away what was opened above the choice point that has `height` below it.
    pub(super) fn split(&mut self, height: usize) -> Self {
        let kept = self
            .bags
            .partition_point(|bag| bag.height as usize <= height);
        let mut bags = split_off(&mut self.bags, kept);
        let start = bags
            .first()
            .map_or(self.solutions.len() as u32, |bag| bag.start);
        for bag in &mut bags {
            (bag.height, bag.start) = (bag.height - height as u32, bag.start - start);
        }
        let kept = self.captures.partition_point(|capture| capture.0 <= height);
        let mut captures = self.captures.split_off(kept);
        captures.iter_mut().for_each(|capture| capture.0 -= height);
        Self {
            bags,
            solutions: split_off(&mut self.solutions, start as usize),
            captures,
            ..Self::default()
        }
    }
}
