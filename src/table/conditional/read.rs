//! Reading conditional answers, which for a subsumed goal are its producer's.

use std::collections::VecDeque;

use super::model::Value;
use super::row_set::{RowSet, is_ground};
use super::{Conditions, Literal};
use crate::Error;
use crate::answer::{Fit, FrameId, Matcher, State};
use crate::table::{Consumer, Subgoal};
use crate::term::{SharedTerms, Symbol, term_end};

/// A consumer's place among its producer's conditional answers.
pub(in crate::table) struct Cursor {
    producer: FrameId,
    next: u32,
    /// Those before `next` that a subsumed goal has yet to be given.
    found: VecDeque<Match>,
    /// They were found in a complete producer, so none is redundant.
    is_final: bool,
}

/// A conditional answer that unifies with a goal, and the row that it gives.
#[derive(Clone)]
pub(super) struct Match {
    pub(super) answer: u32,
    row: Vec<Symbol>,
}

impl Subgoal {
    fn shared_terms(&self) -> Option<&SharedTerms> {
        self.generation.entry.shared_terms()
    }

    /// Those of the producer's conditional answers, from `first` on, that unify with this goal.
    pub(super) fn matches(
        &self,
        (producer, conditions): (FrameId, &mut Conditions),
        first: u32,
    ) -> Result<Vec<Match>, Error> {
        let [mut general, mut own, mut pattern] = [const { Vec::new() }; 3];
        let (entry, mut matcher) = (&self.generation.entry, Matcher::default());
        entry.subgoals.append_goal(producer, &mut general);
        entry.subgoals.append_goal(self.frame, &mut own);
        matcher.match_instance(self.shared_terms(), &general, &own, &mut pattern);
        let mut matches = Vec::new();
        for answer in conditions.answers.candidates(&pattern, first) {
            let (stored, mut row) = (conditions.answers.row(answer), Vec::new());
            match matcher.unify(self.shared_terms(), &pattern, stored, &mut row) {
                Fit::No => {}
                Fit::TooLarge => return Err(Error::Full("symbols in one answer")),
                Fit::Instance | Fit::Unifies => matches.push(Match { answer, row }),
            }
        }
        conditions.settle_account(entry.account());
        Ok(matches)
    }

    /// Gives `visit` the row of each true answer.
    pub(in crate::table) fn for_each_true_row(
        &self,
        mut visit: impl FnMut(&[Symbol]),
    ) -> Result<(), Error> {
        const BATCH: usize = 256;
        let entry = &self.generation.entry;
        let (count, width) = (
            entry.progress(self.frame)?.answers,
            entry.subgoals.width(self.frame),
        );
        let mut rows = Vec::new();
        for first in (0..count).step_by(BATCH) {
            rows.clear();
            let mut start = 0;
            for _ in 0..self.read_compact_rows(first..count.min(first + BATCH), &mut rows)? {
                let end = (0..width).fold(start, |at, _| term_end(&rows, at));
                visit(&rows[std::mem::replace(&mut start, end)..end]);
            }
        }
        Ok(())
    }

    /// The rows of a set that are instances of `general`.
    pub(super) fn instances<T: Copy>(&self, rows: &mut RowSet<T>, general: &[Symbol]) -> Vec<u32> {
        if is_ground(general) {
            return Vec::from_iter(rows.find(general));
        }
        let (mut found, mut matcher) = (rows.candidates(general, 0), Matcher::default());
        found.retain(|&at| {
            matcher.match_instance(self.shared_terms(), general, rows.row(at), &mut Vec::new())
        });
        found
    }

    /// Answers with variables can give a subsumed goal one row twice, or a row that is true for it.
    fn drop_redundant(&self, matches: Vec<Match>) -> Result<Vec<Match>, Error> {
        let (mut rows, mut distinct) = (RowSet::default(), Vec::new());
        for found in matches {
            if rows.insert(&found.row, ())? as usize == distinct.len() {
                distinct.push(Some(found));
            }
        }
        self.for_each_true_row(|row| {
            for covered in self.instances(&mut rows, row) {
                distinct[covered as usize] = None;
            }
        })?;
        Ok(distinct.into_iter().flatten().collect())
    }

    /// Whether it is ground and has its answer, so that its conditional one does not count.
    pub(super) fn is_proved(&self) -> Result<bool, Error> {
        let entry = &self.generation.entry;
        Ok(entry.progress(self.frame)?.answers > 0 && entry.subgoals.width(self.frame) == 0)
    }

    /// Whether its producer has been given a conditional answer. If not, it has no undefined one.
    #[inline]
    pub fn may_be_undefined(&self) -> bool {
        let producer = self.generation.entry.subgoals.producer(self.frame).0;
        self.generation.conditions_of(producer).is_some()
    }
}

impl Consumer {
    /// Appends the [row](crate#rows) of a conditional answer that it has not had, and gives the
    /// literal that stands for it in a delay list.
    ///
    /// Once the producer is complete, these are just the undefined answers. Before that they may yet
    /// turn out true or false, and are meant for the consumers in the producer's own component. They
    /// start again from the first if the producer changes.
    ///
    /// # Errors
    /// As for [`poll`](Self::poll). Then it has not moved.
    pub fn poll_conditional(&mut self, row: &mut Vec<Symbol>) -> Result<Option<Literal>, Error> {
        let start = row.len();
        let literal = self.peek_compact_conditional(row)?;
        self.subgoal().expand(row, start)?;
        Ok(literal.inspect(|_| self.pass_conditional()))
    }

    /// The same in compact form, without moving.
    #[cfg(feature = "evaluate")]
    #[inline]
    pub(crate) fn peek_conditional(
        &mut self,
        row: &mut Vec<Symbol>,
    ) -> Result<Option<Literal>, Error> {
        let (start, literal) = (row.len(), self.peek_compact_conditional(row)?);
        Ok(literal.inspect(|_| self.subgoal().symbols().give_away(&row[start..])))
    }

    /// The same, for a caller that is done with the row before it drops this handle.
    #[inline]
    pub(super) fn peek_compact_conditional(
        &mut self,
        row: &mut Vec<Symbol>,
    ) -> Result<Option<Literal>, Error> {
        // The state comes first: if that is complete, the values are final.
        let Subgoal { generation, frame } = self.subgoal();
        let (producer, state) = generation.entry.subgoals.producer(*frame);
        if generation.conditions_of(producer).is_none() {
            return Ok(None);
        }
        self.find_conditional(producer, matches!(state, State::Complete), row)
    }

    /// Moves past the conditional answer that it has just peeked at.
    pub(crate) fn pass_conditional(&mut self) {
        if let Some(cursor) = self.parts_for_conditions().1 {
            cursor.next += u32::from(cursor.found.pop_front().is_none());
        }
    }

    #[inline(never)]
    fn find_conditional(
        &mut self,
        producer: FrameId,
        is_complete: bool,
        row: &mut Vec<Symbol>,
    ) -> Result<Option<Literal>, Error> {
        let (subgoal, cursor) = self.parts_for_conditions();
        let stored = subgoal.generation.conditions_of(producer);
        let (Some(stored), false) = (stored, subgoal.is_proved()?) else {
            return Ok(None);
        };
        cursor.take_if(|cursor| cursor.producer != producer);
        let cursor = cursor.get_or_insert_with(|| Cursor {
            producer,
            next: 0,
            found: VecDeque::new(),
            is_final: false,
        });
        let counts = |conditions: &Conditions, answer: u32| {
            answer < conditions.answers.len()
                && (!is_complete || conditions.answers.get(answer) == Value::Undefined)
        };
        let mut conditions = stored.lock();
        let (len, is_own) = (conditions.answers.len(), producer == subgoal.frame);
        if is_own {
            let next = (cursor.next..len).find(|&answer| counts(&conditions, answer));
            cursor.next = next.unwrap_or(len);
        } else if cursor.next < len || cursor.is_final != is_complete {
            let mut found = subgoal.matches((producer, &mut conditions), cursor.next)?;
            if is_complete {
                found.splice(..0, cursor.found.iter().cloned());
            }
            found.retain(|found| counts(&conditions, found.answer));
            if is_complete && conditions.answers.has_variables() {
                drop(conditions);
                found = subgoal.drop_redundant(found)?;
                conditions = stored.lock();
            }
            if is_complete {
                cursor.found.clear();
            }
            cursor.found.extend(found);
            (cursor.next, cursor.is_final) = (len, is_complete);
        }
        // A pruner may have freed them.
        while (cursor.found.pop_back_if(|found| found.answer >= len)).is_some() {}
        let (answer, given) = match cursor.found.front() {
            Some(found) => (found.answer, &found.row[..]),
            None if cursor.next < len => (cursor.next, conditions.answers.row(cursor.next)),
            None => return Ok(None),
        };
        row.extend_from_slice(given);
        let has_variables = !is_ground(conditions.answers.row(answer));
        Ok(Some(Literal::new(
            subgoal.clone(),
            producer,
            answer,
            has_variables,
        )))
    }
}
