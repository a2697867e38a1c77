//! Running a plan on rows, depth first, so that its answers come in Prolog's order.
//!
//! A row gives all its answers or none. One that meets something that is not a constant, or that
//! may be an error, is left whole to the general path.

use std::cmp::Ordering;

use super::plan::{Columns, Condition, FAIL, Loop, Plan, Register, Registers, START, Step, Test};
use crate::engine::heap::{Cell, Heap};
use crate::engine::machine::rows::are_constants;
use crate::evaluate::Derived;
use crate::sync::MODEL;
use crate::{Next, SubgoalState, Symbol, Table};

/// How many choices stay open after a step: all of them, or none when the row is left.
const ALL: usize = usize::MAX;
const LEFT: usize = 0;

/// After so many rows, of the batch and of what it reads, the machine has its turn.
const TURN: usize = if MODEL { 2 } else { 1 << 12 };
/// One row that takes more is left, so that it can be interrupted and its answers flushed.
const MOST_WORK: usize = 1 << 19;
/// From so many rows on, tests are made a column at a time.
const COLUMNAR: usize = if MODEL { 2 } else { 6 };

/// What came of some rows.
pub(super) struct Progress {
    pub(super) used: usize,
    /// The next row is one for the general path.
    pub(super) has_left: bool,
    /// How many rows were visited in all.
    pub(super) work: usize,
}

pub(super) struct Executor<'a> {
    pub(super) steps: &'a [Step],
    pub(super) registers: &'a mut Registers,
    heap: &'a mut Heap,
    pub(super) buffers: &'a mut Vec<Vec<Symbol>>,
    /// The rows of [`Derived`], and how many of them are new.
    pub(super) out: Vec<Symbol>,
    pub(super) count: usize,
    pub(super) work: usize,
}

impl Plan {
    /// Runs on some rows, at least one column wide. If each answer is due for a flush, it stops
    /// after the first row that has one.
    #[inline(always)]
    pub(super) fn execute(
        &mut self,
        (rows, count): (&[Symbol], usize),
        lookahead: usize,
        derived: &mut Derived,
        heap: &mut Heap,
        buffers: &mut Vec<Vec<Symbol>>,
    ) -> Progress {
        let is_eager = super::is_eager(derived);
        let mut executor = Executor {
            steps: &self.steps,
            registers: &mut self.registers,
            heap,
            buffers,
            out: std::mem::take(&mut derived.rows),
            count: 0,
            work: 0,
        };
        let is_long = count >= COLUMNAR && !is_eager;
        let (used, has_left) = match self.row.width {
            _ if is_long && executor.select(START, rows, self.row) => (count, false),
            1 => executor.batch(
                rows,
                Columns {
                    width: 1,
                    ..self.row
                },
                is_eager,
            ),
            2 => executor.batch(
                rows,
                Columns {
                    width: 2,
                    ..self.row
                },
                is_eager,
            ),
            _ => executor.batch(rows, self.row, is_eager),
        };
        if lookahead > 0 && used == count && self.emits_rows && !is_eager && executor.count > 0 {
            executor.look_ahead(self.row, lookahead);
        }
        derived.count += executor.count;
        derived.rows = executor.out;
        Progress {
            used,
            has_left,
            work: executor.work,
        }
    }
}

impl Executor<'_> {
    /// Returns how many rows it has used, and whether it has left the next.
    #[inline(always)]
    fn batch(&mut self, rows: &[Symbol], columns: Columns, is_eager: bool) -> (usize, bool) {
        let (mut used, most) = (0, if is_eager { 1 } else { usize::MAX });
        // A first test for one constant rejects nearly every row, and is made before any is loaded.
        let wanted = match self.steps[START] {
            Step::Test {
                test,
                otherwise: FAIL,
            } => test.fixes(columns),
            _ => None,
        };
        let wanted = wanted.map(|(column, constant)| (column, self.registers[constant]));
        for row in rows.chunks_exact(columns.width) {
            if wanted.is_some_and(|(column, constant)| row[column] != constant) {
                used += 1;
                continue;
            }
            self.load(columns, row);
            if !self.row() {
                return (used, true);
            }
            used += 1;
            if self.work >= TURN || self.count >= most {
                break;
            }
        }
        (used, false)
    }

    /// Takes the newest answer as a row, up to `steps` times over. A recursion that yields an answer
    /// at a time so gets many for one visit to the table. Each is a row again when it comes back.
    #[inline(never)]
    fn look_ahead(&mut self, columns: Columns, steps: usize) {
        let end = self.count + steps;
        while self.count < end && self.work < TURN {
            let (before, start) = (self.count, self.out.len() - columns.width);
            for (offset, &symbol) in self.out[start..].iter().enumerate() {
                self.registers[Register(columns.first.0.wrapping_add(offset as u8))] = symbol;
            }
            // Each answer is new, which costs more than its row.
            self.work += 4;
            if !self.row() || self.count == before {
                break;
            }
        }
    }

    /// Emits the answers of the loaded row, or else none and returns false.
    #[inline(always)]
    fn row(&mut self) -> bool {
        let (length, count) = (self.out.len(), self.count);
        self.work += 1;
        let is_done = self.follow(START) != LEFT;
        if !is_done {
            self.out.truncate(length);
            self.count = count;
        }
        is_done
    }

    #[inline(always)]
    pub(super) fn load(&mut self, columns: Columns, row: &[Symbol]) {
        for (offset, &symbol) in row[..columns.width].iter().enumerate() {
            self.registers[Register(columns.first.0.wrapping_add(offset as u8))] = symbol;
        }
    }

    /// Runs the steps from `at` on, and returns how many choices stay open.
    #[inline(always)]
    fn follow(&mut self, mut at: usize) -> usize {
        loop {
            let step = &self.steps[at];
            at += 1;
            match *step {
                Step::Fail => return ALL,
                Step::Leave => return LEFT,
                Step::Test {
                    ref test,
                    otherwise,
                } => match self.holds(test) {
                    Some(holds) if holds == test.expected => {}
                    Some(_) if otherwise == FAIL => return ALL,
                    Some(_) => at = otherwise,
                    None => return LEFT,
                },
                Step::Apply {
                    function,
                    operands,
                    result,
                } => {
                    let [a, b] = operands.map(|operand| self.registers[operand].as_integer());
                    let value = a.zip(b).and_then(|(a, b)| function.on_integers(a, b));
                    match value.and_then(Symbol::integer) {
                        Some(value) => self.registers[result] = value,
                        None => return LEFT,
                    }
                }
                Step::Facts {
                    ref relation,
                    ref key,
                    ref each,
                } => {
                    let found = match **key {
                        [only] => relation.rows(std::iter::once(self.registers[only])),
                        _ => relation.rows(key.iter().map(|&register| self.registers[register])),
                    };
                    match found {
                        None => return LEFT,
                        Some((_, 0)) => return ALL,
                        Some((row, 1)) if each.columns.width == 1 => {
                            self.registers[each.columns.first] = row[0];
                        }
                        Some((row, 1)) => self.load(each.columns, row),
                        Some(rows) => return self.each(at, rows, each),
                    }
                    // The loop is spared, and a cut of its choice has nothing to stop.
                }
                Step::Answers {
                    ref table,
                    ref goal,
                    ref each,
                } => {
                    return self.answers(at, table, goal, each);
                }
                Step::Try { otherwise, depth } => match self.call(at) {
                    open if open < depth => return open,
                    _ => at = otherwise,
                },
                Step::Cut { depth } => return self.call(at).min(depth),
                Step::Emit { ref answer } => {
                    self.emit(answer);
                    // A ground goal needs no second answer.
                    return if answer.is_empty() { 1 } else { ALL };
                }
            }
        }
    }

    #[inline(never)]
    fn call(&mut self, at: usize) -> usize {
        self.follow(at)
    }

    #[inline(always)]
    pub(super) fn emit(&mut self, answer: &[Register]) {
        let registers = &*self.registers;
        match *answer {
            [only] => self.out.push(registers[only]),
            [first, second] => self
                .out
                .extend_from_slice(&[registers[first], registers[second]]),
            _ => self
                .out
                .extend(answer.iter().map(|&register| registers[register])),
        }
        self.count += 1;
    }

    #[inline(always)]
    fn holds(&mut self, test: &Test) -> Option<bool> {
        let [left, right] =
            [test.left, test.right].map(|operand| Cell::of(self.registers[operand]));
        match (test.condition, left.integer_bits(right)) {
            (Condition::Identical, _) | (Condition::Equal, Some(_)) => Some(left == right),
            (Condition::Less | Condition::Precedes, Some((left, right))) => Some(left < right),
            (condition, _) => holds_in_general(self.heap, condition, left, right),
        }
    }

    /// Goes on from step `at` with each of some rows.
    #[inline(always)]
    fn each(&mut self, at: usize, (rows, count): (&[Symbol], usize), each: &Loop) -> usize {
        self.work += count;
        if self.work > MOST_WORK {
            return LEFT;
        }
        let column = each.columns.first;
        // A short join at the end of a rule, for one or two variables, is the commonest of all.
        match &self.steps[at] {
            Step::Emit { answer } if each.columns.width == 1 && count < COLUMNAR => {
                match **answer {
                    [first, second] => {
                        for &value in rows {
                            self.registers[column] = value;
                            let pair = [self.registers[first], self.registers[second]];
                            self.out.extend_from_slice(&pair);
                        }
                    }
                    [only] => {
                        for &value in rows {
                            self.registers[column] = value;
                            self.out.push(self.registers[only]);
                        }
                    }
                    _ => return self.each_in_general(at, (rows, count), each),
                }
            }
            _ => return self.each_in_general(at, (rows, count), each),
        }
        self.count += count;
        ALL
    }

    #[inline(never)]
    fn each_in_general(
        &mut self,
        at: usize,
        (rows, count): (&[Symbol], usize),
        each: &Loop,
    ) -> usize {
        let (columns, depth) = (each.columns, each.depth);
        if count >= COLUMNAR && columns.width > 0 && self.select(at, rows, columns) {
            return ALL;
        }
        for row in 0..count {
            match columns.width {
                1 => self.registers[columns.first] = rows[row],
                width => self.load(columns, &rows[row * width..]),
            }
            let open = self.follow(at);
            if open < depth {
                return open;
            }
        }
        ALL
    }

    /// Goes on from step `at` with each answer of a complete subgoal.
    #[inline(never)]
    fn answers(&mut self, at: usize, table: &Table, goal: &[Register], each: &Loop) -> usize {
        let mut rows = self.buffers.pop().unwrap_or_default();
        rows.clear();
        rows.extend(goal.iter().map(|&register| self.registers[register]));
        let found = self
            .heap
            .symbols
            .view(&rows)
            .and_then(|goal| table.find(goal));
        let subgoal = found.ok().flatten();
        let subgoal = subgoal.filter(|subgoal| {
            subgoal.producer().state() == SubgoalState::Complete && !subgoal.may_be_undefined()
        });
        self.work += 8;
        // The first reads are short, since a cut may follow.
        let open = subgoal.map_or(LEFT, |subgoal| {
            let (mut consumer, mut most) = (subgoal.consumer(), 16);
            loop {
                rows.clear();
                let open = match consumer.poll_shared_rows(most, &mut rows) {
                    Ok(Next::Complete) => return ALL,
                    Ok(Next::Ready(count)) if are_constants(&rows) => {
                        self.each(at, (&rows, count), each)
                    }
                    _ => LEFT,
                };
                if open < each.depth {
                    return open;
                }
                most = TURN.min(4 * most);
            }
        });
        self.buffers.push(rows);
        open
    }
}

#[inline(never)]
fn holds_in_general(
    heap: &mut Heap,
    condition: Condition,
    left: Cell,
    right: Cell,
) -> Option<bool> {
    let by_value = |heap: &Heap| heap.number(left)?.compare(&heap.number(right)?);
    Some(match condition {
        Condition::Identical => left == right,
        Condition::Precedes => heap.compare(left, right).ok()? == Ordering::Less,
        Condition::Equal => by_value(heap)? == Ordering::Equal,
        Condition::Less => by_value(heap)? == Ordering::Less,
        Condition::Type(test) => test.passes(heap, left),
    })
}
