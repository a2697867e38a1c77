//! A job: some continuations, each to be run on the same answers.

use std::ops::Range;

use crate::evaluate::Rows;
use crate::evaluate::tuning::{BATCH, MOST_PAIRS, WIDENING};
use crate::sync::Arc;
use crate::{Error, Subgoal, SubgoalId, Symbol};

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

/// The rows that a strand last read for a job. The jobs that one subgoal's news makes come in a run,
/// and mostly want the same answers.
#[derive(Default)]
pub(in crate::evaluate) struct RowCache {
    symbols: Vec<Symbol>,
    subgoal: Option<SubgoalId>,
    places: Range<usize>,
    are_constants: bool,
}

impl RowCache {
    #[inline]
    pub(in crate::evaluate) fn rows_of<C>(&mut self, job: &Job<C>) -> Result<Rows<'_>, Error> {
        let (Range { start, end }, width) = (job.places.clone(), job.width as usize);
        let is_within = self.places.start <= start && end <= self.places.end;
        let has_them = self.places == job.places || self.are_constants && is_within;
        if !(has_them && self.subgoal == Some(job.subgoal.id())) {
            self.subgoal = None;
            self.symbols.clear();
            let count = job.subgoal.read_rows(start..end, &mut self.symbols)?;
            debug_assert_eq!(count, end - start, "claimed answers stay");
            (self.subgoal, self.places) = (Some(job.subgoal.id()), start..end);
            self.are_constants = Rows::new(&self.symbols, count, width).are_constants();
        }
        let offset = |place: usize| (place - self.places.start) * width;
        let symbols = match self.are_constants {
            true => &self.symbols[offset(start)..offset(end)],
            false => &self.symbols,
        };
        Ok(Rows::new(symbols, end - start, width).knowing(self.are_constants))
    }
}
