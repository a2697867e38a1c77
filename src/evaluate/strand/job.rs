//! A job: some continuations, each to be run on the same answers.

use std::ops::Range;

use super::Transcript;
use crate::evaluate::Rows;
use crate::evaluate::source::LoneRow;
use crate::evaluate::tuning::{BATCH, MOST_PAIRS, WIDENING};
use crate::sync::Arc;
use crate::table::Improvements;
use crate::{Error, Literal, Subgoal, Symbol};

/// Where a job's answers are read.
#[derive(Clone)]
pub(in crate::evaluate) enum Origin {
    Store(Subgoal),
    Transcript(Arc<Transcript>),
    Lone(Arc<Vec<LoneRow>>),
    Improvements(Arc<Improvements>),
}

#[derive(Clone)]
pub(in crate::evaluate) struct Job<C> {
    pub(in crate::evaluate) origin: Origin,
    /// How many variables the subgoal has.
    pub(in crate::evaluate) width: u32,
    pub(in crate::evaluate) places: Range<usize>,
    pub(in crate::evaluate) continuations: Arc<Vec<C>>,
    /// Those of them that are still to run.
    pub(in crate::evaluate) pending: Range<usize>,
    pub(in crate::evaluate) lookahead: usize,
}

impl<C: Clone> Job<C> {
    /// How many pairs of an answer and a continuation are left.
    pub(in crate::evaluate) fn pairs(&self) -> usize {
        self.places.len() * self.pending.len()
    }

    /// Gives away the later half, if it is more than one task's worth.
    pub(in crate::evaluate) fn split(&mut self) -> Option<Self> {
        let most_rows = BATCH * self.pending.len().min(WIDENING);
        if self.places.len() > most_rows + self.lookahead {
            let mut later = self.clone();
            self.places.end = self.places.start + self.places.len() / 2;
            later.places.start = self.places.end;
            return Some(later);
        }
        (self.pairs() > MOST_PAIRS).then(|| self.split_continuations())?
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

/// Jobs of one node and rank, which one strand runs in turn.
pub(in crate::evaluate) struct Jobs<C> {
    pub(in crate::evaluate) current: Job<C>,
    /// The next is the last. They go back to the queue if the strand's run ends before them.
    pub(in crate::evaluate) later: Vec<Job<C>>,
    /// Once the current one's rows have been read: whether they are all constants.
    are_constants: Option<bool>,
}

/// A continuation and what it is to be run on.
pub(in crate::evaluate) struct Pairing<'a, C> {
    pub(in crate::evaluate) continuation: &'a C,
    pub(in crate::evaluate) rows: Rows<'a>,
    pub(in crate::evaluate) lookahead: usize,
    pub(in crate::evaluate) delay: Option<&'a Literal>,
}

impl<C: Clone> Jobs<C> {
    pub(in crate::evaluate) fn new(current: Job<C>, later: Vec<Job<C>>) -> Self {
        Self {
            current,
            later,
            are_constants: None,
        }
    }

    /// `buffer` keeps the rows between calls.
    #[inline]
    pub(in crate::evaluate) fn next<'a>(
        &'a mut self,
        buffer: &'a mut Vec<Symbol>,
        takes_one_row: impl Fn(&C) -> bool,
    ) -> Result<Option<Pairing<'a, C>>, Error> {
        let next = loop {
            if let Some(next) = self.current.pending.next() {
                break next;
            }
            let Some(job) = self.later.pop() else {
                return Ok(None);
            };
            (self.current, self.are_constants) = (job, None);
        };
        let job = &self.current;
        if job.places.len() > 1
            && (matches!(job.origin, Origin::Lone(_)) || takes_one_row(&job.continuations[next]))
        {
            self.keep_first_row(next);
        }
        let job = &self.current;
        let are_constants = match self.are_constants {
            Some(are_constants) => are_constants,
            None => *self.are_constants.insert(job.read(buffer)?),
        };
        Ok(Some(Pairing {
            continuation: &job.continuations[next],
            rows: Rows::new(buffer, job.places.len(), job.width as usize).knowing(are_constants),
            lookahead: job.lookahead,
            delay: match &job.origin {
                Origin::Lone(rows) => rows[job.places.start].delay.as_ref(),
                _ => None,
            },
        }))
    }

    /// Leaves for later all of the current job but one continuation's first row.
    #[cold]
    fn keep_first_row(&mut self, continuation: usize) {
        let job = &mut self.current;
        self.later
            .extend((!job.pending.is_empty()).then(|| job.clone()));
        let second = job.places.start + 1;
        self.later.push(Job {
            places: second..job.places.end,
            pending: continuation..continuation + 1,
            ..job.clone()
        });
        (job.places.end, job.pending, self.are_constants) = (second, 0..0, None);
    }
}

impl<C> Job<C> {
    /// Returns whether the rows are all constants.
    #[inline(never)]
    fn read(&self, rows: &mut Vec<Symbol>) -> Result<bool, Error> {
        let (places, width) = (self.places.clone(), self.width as usize);
        rows.clear();
        let subgoal = match &self.origin {
            Origin::Transcript(transcript) if transcript.read(places.clone(), width, rows)? => {
                return Ok(true);
            }
            Origin::Transcript(transcript) => &transcript.subgoal,
            Origin::Store(subgoal) => subgoal,
            Origin::Improvements(batch) => {
                if batch.rows.len() == batch.count * width {
                    rows.extend_from_slice(&batch.rows[places.start * width..places.end * width]);
                } else {
                    let all = Rows::new(&batch.rows, batch.count, width).iter();
                    rows.extend(all.take(places.end).skip(places.start).flatten());
                }
                return Ok(Rows::new(rows, places.len(), width).are_constants());
            }
            Origin::Lone(lone) => {
                rows.extend(&lone[places.start].row);
                return Ok(Rows::new(rows, 1, width).are_constants());
            }
        };
        let count = subgoal.read_shared_rows(places, rows)?;
        debug_assert_eq!(count, self.places.len(), "claimed answers stay");
        Ok(Rows::new(rows, count, width).are_constants())
    }
}
