//! Selection and projection of many rows at once, where only comparisons precede the answer.

use super::execute::Executor;
use super::plan::{Columns, Condition, FAIL, Register, Step, Test};
use crate::Symbol;

/// Keeps the rows that pass, with no branch on which do.
#[inline(always)]
fn filter(
    rows: &[Symbol],
    width: usize,
    kept: &mut Vec<Symbol>,
    passes: impl Fn(&[Symbol]) -> bool,
) {
    kept.resize(rows.len(), Symbol::NIL);
    let (places, mut end) = (kept.as_mut_slice(), 0);
    for row in rows.chunks_exact(width) {
        places[end..end + width].copy_from_slice(row);
        end += width * usize::from(passes(row));
    }
    kept.truncate(end);
}

impl Executor<'_> {
    /// Where only comparisons lie between step `at` and an answer, makes each on all rows at once and
    /// emits the answers. Returns false if it has done nothing.
    #[inline(never)]
    pub(super) fn select(&mut self, at: usize, rows: &[Symbol], columns: Columns) -> bool {
        let steps = &self.steps[at..];
        let is_filter = |step: &&Step| {
            matches!(
                step,
                Step::Test {
                    otherwise: FAIL,
                    ..
                }
            )
        };
        let (filters, rest) = steps.split_at(steps.iter().take_while(is_filter).count());
        let Some(Step::Emit { answer }) = rest.first() else {
            return false;
        };
        let mut kept = [(); 2].map(|()| self.buffers.pop().unwrap_or_default());
        let mut is_done = !answer.is_empty();
        for (number, step) in filters.iter().enumerate() {
            let [from, to] = &mut kept;
            let from = if number == 0 { rows } else { from };
            is_done = is_done
                && matches!(step, Step::Test { test, .. } if self.sift(test, from, columns, to));
            kept.swap(0, 1);
        }
        if is_done {
            self.work += rows.len() / 8;
            self.project(
                answer,
                if filters.is_empty() { rows } else { &kept[0] },
                columns,
            );
        }
        self.buffers.extend(kept);
        is_done
    }

    /// Keeps the rows that pass a test. Returns false if it takes more than comparing bits.
    #[inline(always)]
    fn sift(&self, test: &Test, rows: &[Symbol], columns: Columns, kept: &mut Vec<Symbol>) -> bool {
        let [left, right] =
            [test.left, test.right].map(|at| (columns.column(at), self.registers[at]));
        let (width, expected) = (columns.width, test.expected);
        let are_integers = || {
            let bits = |(column, constant): (Option<usize>, Symbol)| match column {
                Some(_) if width == 1 => rows.iter().fold(0, |bits, row| bits | row.to_bits()),
                Some(at) => {
                    (rows.chunks_exact(width)).fold(0, |bits, row| bits | row[at].to_bits())
                }
                None => constant.to_bits(),
            };
            Symbol::from_bits(bits(left) | bits(right))
                .as_integer()
                .is_some()
        };
        macro_rules! keep {
            ($holds:expr) => {{
                let passes = |a: Symbol, b: Symbol| {
                    $holds(a.to_bits() as i64, b.to_bits() as i64) == expected
                };
                match (width, left, right) {
                    (1, (Some(_), _), (None, b)) => filter(rows, 1, kept, |row| passes(row[0], b)),
                    (1, (None, a), (Some(_), _)) => filter(rows, 1, kept, |row| passes(a, row[0])),
                    _ => {
                        let get = |(at, constant): (Option<usize>, _), row: &[Symbol]| {
                            at.map_or(constant, |at| row[at])
                        };
                        let passes = |row: &[Symbol]| passes(get(left, row), get(right, row));
                        match width {
                            2 => filter(rows, 2, kept, passes),
                            _ => filter(rows, width, kept, passes),
                        }
                    }
                }
            }};
        }
        match test.condition {
            Condition::Identical => keep!(|a, b| a == b),
            Condition::Equal if are_integers() => keep!(|a, b| a == b),
            Condition::Less | Condition::Precedes if are_integers() => keep!(|a, b| a < b),
            _ => return false,
        }
        true
    }

    /// Emits an answer for each row. Those of binary relations take one tight pass.
    #[inline(always)]
    fn project(&mut self, answer: &[Register], rows: &[Symbol], columns: Columns) {
        let column = columns.first;
        match (answer, columns.width) {
            (&[only], 1) if only == column => self.out.extend_from_slice(rows),
            (&[first, second], 1) if first != column && second == column => {
                let first = self.registers[first];
                self.out
                    .extend(rows.iter().flat_map(|&value| [first, value]));
            }
            (&[first, second], 1) if first == column && second != column => {
                let second = self.registers[second];
                self.out
                    .extend(rows.iter().flat_map(|&value| [value, second]));
            }
            _ => {
                for row in rows.chunks_exact(columns.width) {
                    self.load(columns, row);
                    self.emit(answer);
                }
                return;
            }
        }
        self.count += rows.len();
    }
}
