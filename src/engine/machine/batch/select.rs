//! Running a plan a step at a time on many rows, where only comparisons and facts precede the answer.
//!
//! These are the selection, join and projection of relational algebra. Each is a tight loop with few
//! branches that depend on the data, and keeps the order of the rows.

use super::execute::Executor;
use super::plan::{Columns, Condition, FAIL, Register, Step, Test};
use crate::Symbol;
use crate::engine::database::Relation;

/// The most symbols that a join may make.
const LONGEST: usize = 1 << 17;
/// A row with more facts is better joined by itself, and not copied for each.
const MOST_FACTS: usize = 32;
/// A join writes so many rows at once, and takes back those that it has no facts for.
const BLOCK: usize = 4;

/// Joins rows with a binary relation by the constant in `column`. `WIDER` is `WIDTH + 1`.
#[inline(never)]
fn join_binary<const WIDTH: usize, const WIDER: usize>(
    rows: &[Symbol],
    column: usize,
    relation: &Relation,
    joined: &mut Vec<Symbol>,
) -> Option<()> {
    for row in rows.as_chunks::<WIDTH>().0 {
        let (mut values, count) = relation.rows(std::iter::once(row[column]))?;
        let end = joined.len() + count * WIDER;
        (end <= LONGEST && count <= MOST_FACTS).then_some(())?;
        while let Some(last) = values.len().checked_sub(1) {
            let mut block = [[Symbol::NIL; WIDER]; BLOCK];
            for (at, wider) in block.iter_mut().enumerate() {
                wider[..WIDTH].copy_from_slice(row);
                wider[WIDTH] = values[at.min(last)];
            }
            joined.extend_from_slice(block.as_flattened());
            values = values.get(BLOCK..).unwrap_or_default();
        }
        joined.truncate(end);
    }
    Some(())
}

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
    /// Emits the answers of all rows from step `at` on. Returns false if it has done nothing.
    #[inline(never)]
    pub(super) fn select(&mut self, at: usize, rows: &[Symbol], columns: Columns) -> bool {
        let is_columnar = |step: &&Step| match step {
            Step::Test { otherwise, .. } => *otherwise == FAIL,
            Step::Facts { key, each, .. } => key.len() == 1 && each.columns.width == 1,
            _ => false,
        };
        let steps = &self.steps[at..];
        let (steps, rest) = steps.split_at(steps.iter().take_while(is_columnar).count());
        let Some(Step::Emit { answer }) = rest.first() else {
            return false;
        };
        let mut buffers = [(); 2].map(|()| self.buffers.pop().unwrap_or_default());
        let mut columns = Some(columns).filter(|_| !answer.is_empty());
        for (number, step) in steps.iter().enumerate() {
            let [from, to] = &mut buffers;
            let from = if number == 0 { rows } else { from };
            columns = columns.and_then(|columns| self.apply(step, from, columns, to));
            buffers.swap(0, 1);
        }
        if let Some(columns) = columns {
            let last = if steps.is_empty() { rows } else { &buffers[0] };
            self.work += (rows.len() + last.len()) / 8;
            self.project(answer, last, columns);
        }
        self.buffers.extend(buffers);
        columns.is_some()
    }

    /// Leaves in `result` what one step makes of the rows, and returns its columns.
    #[inline(always)]
    fn apply(
        &self,
        step: &Step,
        rows: &[Symbol],
        columns: Columns,
        result: &mut Vec<Symbol>,
    ) -> Option<Columns> {
        match step {
            Step::Test { test, .. } => self.sift(test, rows, columns, result).then_some(columns),
            Step::Facts {
                relation,
                key,
                each,
            } => {
                let wider = Columns {
                    width: columns.width + 1,
                    ..columns
                };
                (wider.column(each.columns.first) == Some(columns.width)).then_some(())?;
                let column = columns.column(key[0])?;
                result.clear();
                match columns.width {
                    1 => join_binary::<1, 2>(rows, column, relation, result)?,
                    2 => join_binary::<2, 3>(rows, column, relation, result)?,
                    3 => join_binary::<3, 4>(rows, column, relation, result)?,
                    _ => return None,
                }
                Some(wider)
            }
            _ => None,
        }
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
                            3 => filter(rows, 3, kept, passes),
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
            (&[first, second], width) => {
                let rows = rows.chunks_exact(width);
                self.count += rows.len();
                let [a, b] = [first, second].map(|at| self.registers[at]);
                return match [first, second].map(|at| columns.column(at)) {
                    [Some(a), Some(b)] => self.out.extend(rows.flat_map(|row| [row[a], row[b]])),
                    [None, Some(b)] => self.out.extend(rows.flat_map(|row| [a, row[b]])),
                    [Some(a), None] => self.out.extend(rows.flat_map(|row| [row[a], b])),
                    [None, None] => self.out.extend(rows.flat_map(|_| [a, b])),
                };
            }
            (&[only], width) if let Some(at) = columns.column(only) => {
                let rows = rows.chunks_exact(width);
                self.count += rows.len();
                return self.out.extend(rows.map(|row| row[at]));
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
