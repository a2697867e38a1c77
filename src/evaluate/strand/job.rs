//! A job: some continuations, each to be run on the same answers.

use std::ops::Range;

use crate::Subgoal;
use crate::evaluate::tuning::{BATCH, MOST_PAIRS, WIDENING};
use crate::sync::Arc;

#[derive(Clone)]
pub(in crate::evaluate) struct Job<C> {
    pub(in crate::evaluate) subgoal: Subgoal,
    /// How many variables the subgoal has.
    pub(in crate::evaluate) width: u32,
    pub(in crate::evaluate) places: Range<usize>,
    pub(in crate::evaluate) continuations: Arc<Vec<C>>,
    /// Those of them that are still to run.
    pub(in crate::evaluate) pending: Range<usize>,
    pub(in crate::evaluate) lookahead: usize,
}

impl<C: Clone> Job<C> {
    /// Gives away the later half, if it is more than one task's worth.
    pub(in crate::evaluate) fn split(&mut self) -> Option<Self> {
        let most_rows = BATCH * self.pending.len().min(WIDENING);
        if self.places.len() > most_rows + self.lookahead {
            let mut later = self.clone();
            self.places.end = self.places.start + self.places.len() / 2;
            later.places.start = self.places.end;
            return Some(later);
        }
        (self.places.len() * self.pending.len() > MOST_PAIRS).then(|| self.split_continuations())?
    }

    /// Gives away the later half of the continuations, if there are several.
    pub(in crate::evaluate) fn split_continuations(&mut self) -> Option<Self> {
        (self.pending.len() > 1).then(|| {
            let mut later = self.clone();
            self.pending.end = self.pending.start + self.pending.len() / 2;
            later.pending.start = self.pending.end;
            later
        })
    }
}
