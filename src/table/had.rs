//! What a consumer had before it took over, and where those answers come again. Its place among
//! conditional answers or improvements is here too, since few consumers have one.
//!
//! Each place of the present subgoal is compared once, and every way of asking goes by the result.
//! So `peek` and `register` count just the answers that `poll` gives.

use std::ops::Range;

use hashbrown::HashSet;

use super::Subgoal;
use super::conditional::Cursor;
use crate::Error;
use crate::answer::FrameId;
use crate::term::Symbol;

#[derive(Default)]
pub(super) struct Had {
    /// From all its earlier subgoals.
    rows: HashSet<Box<[Symbol]>>,
    /// The places of the present subgoal below this have been compared with `rows`.
    compared: usize,
    /// Those of them that repeat a row, in order. No subgoal has a row twice, so once there are as
    /// many as `rows`, there are no more.
    repeats: Vec<usize>,
    pub(super) conditional: Option<Cursor>,
    /// A producer, and the number of the next batch in its log.
    pub(super) improvements: Option<(FrameId, u64)>,
}

impl Had {
    pub(super) fn rows(&self) -> impl Iterator<Item = &[Symbol]> {
        self.rows.iter().map(|row| &**row)
    }

    /// The consumer leaves a subgoal, from which it had `rows`.
    pub(super) fn move_on(&mut self, rows: Vec<Box<[Symbol]>>) {
        self.rows.extend(rows);
        self.compared = 0;
        self.repeats.clear();
        (self.conditional, self.improvements) = (None, None);
    }

    /// How many of these places, which the subgoal has, hold an answer that is not a repeat.
    #[cold]
    pub(super) fn count_new(&mut self, subgoal: &Subgoal, places: Range<usize>) -> usize {
        self.compare_up_to(subgoal, places.end);
        let below = |end| self.repeats.partition_point(|&place| place < end);
        places.len() - (below(places.end) - below(places.start))
    }

    /// Appends the rows that [`count_new`](Self::count_new) counts. On an error it appends none.
    #[cold]
    pub(super) fn read_new(
        &mut self,
        subgoal: &Subgoal,
        places: Range<usize>,
        rows: &mut Vec<Symbol>,
    ) -> Result<usize, Error> {
        self.compare_up_to(subgoal, places.end);
        if self.repeats.is_empty() {
            return subgoal.read_compact_rows(places, rows);
        }
        let first = rows.len();
        places
            .filter(|place| self.repeats.binary_search(place).is_err())
            .map(|place| subgoal.read_compact_rows(place..place + 1, rows))
            .sum::<Result<_, _>>()
            .inspect_err(|_| rows.truncate(first))
    }

    fn compare_up_to(&mut self, subgoal: &Subgoal, end: usize) {
        let mut row = Vec::new();
        while self.compared < end && self.repeats.len() < self.rows.len() {
            let place = self.compared;
            row.clear();
            // A row that cannot be read counts as new, so that the poll that reaches it says why.
            if subgoal
                .read_compact_rows(place..place + 1, &mut row)
                .is_ok()
                && self.rows.contains(&row[..])
            {
                self.repeats.push(place);
            }
            self.compared += 1;
        }
    }
}
