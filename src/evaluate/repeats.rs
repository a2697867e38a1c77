//! Dropping the answers that a worker has lately given to the same subgoal.
//!
//! A join derives most answers several times within a few batches, and the store pays most for a
//! repeat that comes in the batch of its first occurrence. This cache forgets, but it drops a row
//! only if an equal one has gone to the store, or is about to. Rows that differ only in their last
//! symbols make a *run*, and neighbouring integers or atoms of a run are bits of one word.

use super::tuning::{RECENT_RUNS, RECENT_WORDS};
use crate::{SubgoalId, Symbol};

/// The widest rows that it knows.
const WIDEST: usize = 3;

#[derive(Clone, Copy)]
struct Run {
    subgoal: SubgoalId,
    stem: [Symbol; WIDEST - 1],
    /// No other run has ever had it. It is not 0.
    number: u64,
}

#[derive(Clone, Copy, Default)]
struct Word {
    run: u64,
    /// The last symbol's ordinal, without the part that numbers its bit.
    high: u64,
    bits: u64,
}

#[derive(Default)]
pub(super) struct Repeats {
    /// Both are empty until they are first needed.
    runs: Vec<Option<Run>>,
    words: Vec<Word>,
    numbered: u64,
}

#[inline(always)]
fn scatter(bits: u64) -> usize {
    (bits.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40) as usize
}

impl Repeats {
    /// Drops some repeated rows, and returns how many are left. The caller must add those to the
    /// subgoal, or else [`forget`](Self::forget).
    pub(super) fn drop_from(
        &mut self,
        subgoal: SubgoalId,
        rows: &mut Vec<Symbol>,
        count: usize,
        width: usize,
    ) -> usize {
        let left = match width {
            _ if rows.len() != count * width => return count,
            1 => self.keep_new::<1>(subgoal, rows.as_chunks_mut().0),
            2 => self.keep_new::<2>(subgoal, rows.as_chunks_mut().0),
            WIDEST => self.keep_new::<WIDEST>(subgoal, rows.as_chunks_mut().0),
            _ => return count,
        };
        rows.truncate(left * width);
        left
    }

    pub(super) fn forget(&mut self) {
        *self = Self::default();
    }

    #[inline(never)]
    fn keep_new<const WIDTH: usize>(
        &mut self,
        subgoal: SubgoalId,
        rows: &mut [[Symbol; WIDTH]],
    ) -> usize {
        self.runs.resize(RECENT_RUNS, None);
        self.words.resize(RECENT_WORDS, Word::default());
        let (runs, words) = (
            &mut self.runs[..RECENT_RUNS],
            &mut self.words[..RECENT_WORDS],
        );
        let stem_of = |row: &[Symbol; WIDTH]| {
            std::array::from_fn(|at| if at + 1 < WIDTH { row[at] } else { Symbol::NIL })
        };
        let seed =
            std::hash::BuildHasher::hash_one(&foldhash::fast::FixedState::default(), subgoal);
        let (mut at, mut kept) = (0, 0);
        while let Some(first) = rows.get(at) {
            let stem @ [one, other] = stem_of(first);
            let place = scatter(seed ^ one.ordinal() ^ other.ordinal() << 20) % RECENT_RUNS;
            let run = match runs[place] {
                Some(run) if run.stem == stem && run.subgoal == subgoal => run.number,
                _ => {
                    self.numbered += 1;
                    let number = self.numbered;
                    runs[place] = Some(Run {
                        subgoal,
                        stem,
                        number,
                    });
                    number
                }
            };
            let start = scatter(run);
            while let Some(&row) = rows.get(at).filter(|&row| stem_of(row) == stem) {
                let last = row[WIDTH - 1].ordinal();
                let (high, bit) = (last / 64, last % 64);
                let word = &mut words[start.wrapping_add(high as usize) % RECENT_WORDS];
                let is_same = (word.run == run) & (word.high == high);
                let bits = word.bits & u64::from(is_same).wrapping_neg();
                *word = Word {
                    run,
                    high,
                    bits: bits | 1 << bit,
                };
                rows[kept] = row;
                kept += (!bits >> bit & 1) as usize;
                at += 1;
            }
        }
        kept
    }
}

#[cfg(test)]
mod tests {
    use hashbrown::HashSet;

    use super::*;
    use crate::{Call, Mode, TableSpace, syntax};

    #[test]
    fn only_rows_that_the_same_subgoal_has_had_are_dropped() {
        let space = TableSpace::new();
        let table = space.table("p", 1, Mode::Variant).unwrap();
        let id = |number| match table
            .call(&syntax::parse(space.symbols(), &format!("p({number})")).unwrap())
        {
            Ok(Call::Generator(generator)) => generator.subgoal().id(),
            _ => unreachable!(),
        };
        let subgoals = Vec::from_iter((0..8).map(id));
        let (mut repeats, mut rng) = (Repeats::default(), fastrand::Rng::with_seed(1));
        let (mut had, mut dropped) = (HashSet::new(), 0);
        for _ in 0..2000 {
            let number = rng.usize(..subgoals.len());
            let width = 1 + number % 4;
            let symbol = |_| match rng.u8(..8) {
                0 => Symbol::variable(rng.u32(..3)),
                1 => Symbol::from(rng.i32(-3..3) * 64 * RECENT_WORDS as i32),
                2 => Symbol::from(rng.i32(-200..200)),
                _ => Symbol::from(rng.i32(0..4)),
            };
            let all = Vec::from_iter((0..50 * width).map(symbol));
            let mut rows = all.clone();
            let left = repeats.drop_from(subgoals[number], &mut rows, 50, width);
            assert_eq!(rows.len(), left * width);
            had.extend(rows.chunks(width).map(|row| (number, row.to_vec())));
            assert!(
                all.chunks(width)
                    .all(|row| had.contains(&(number, row.to_vec())))
            );
            dropped += 50 - left;
        }
        assert!(dropped > 5000, "the rows are too dull: {dropped}");

        // How much it remembers of such rows is chance. Of one run it must remember all.
        let run = Vec::from_iter((1000..1200).map(Symbol::from));
        let left = [(); 2].map(|()| repeats.drop_from(subgoals[0], &mut run.clone(), 200, 1));
        assert_eq!(left, [200, 0]);
    }
}
