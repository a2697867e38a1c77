//! Joining a batch of rows with a table of facts, without the heap.
//!
//! It applies where all that follows a tabled call is one last call of hashed facts, and all terms
//! involved are constants. It emits just what running that call on each row would, and hands back
//! to the general path at the first row that meets any other kind of clause.

use std::ops::Range;

use super::rows::Batch;
use super::run::{Step, Surroundings};
use super::{HEADER, Machine, Next};
use crate::Symbol;
use crate::engine::code::{EMIT, Instruction, Op};
use crate::engine::database::{Definition, Keys, Lookup};
use crate::engine::heap::{Cell, Numbers, Words};
use crate::evaluate::Derived;
use crate::sync::{Relaxed, Word};

const REGISTERS: usize = size_of::<Keys>() / size_of::<Cell>();
/// The most rows between two looks at the fuel.
const CHUNK: usize = 1024;

/// The registers hold a fact's arguments, then the row, then the constants of the call and of the
/// template.
pub(super) struct Join {
    registers: Keys,
    arity: usize,
    width: usize,
    /// The arguments that are known before the call.
    bound: u64,
    /// The register that each argument must equal, which is its own if it is free.
    expected: Vec<u8>,
    /// The registers of the arguments that the index hashes.
    keys: Vec<u8>,
    /// The register of each symbol of an answer.
    answer: Vec<u8>,
    /// The register of each variable, by its number.
    homes: Vec<u8>,
}

/// The lengths of a fact, of the index's key, of a row and of an answer.
type Sizes = [usize; 4];

/// Runs `$body` with the join's sizes. Where they are those of binary relations, they are
/// constants in it, and its loops unroll.
macro_rules! with_sizes {
    ($join:ident, |$sizes:ident| $body:expr) => {
        match [
            $join.arity,
            $join.keys.len(),
            $join.width,
            $join.answer.len(),
        ] {
            [2, 1, 1, 1] => {
                let $sizes = [2, 1, 1, 1];
                $body
            }
            [2, 1, 2, 2] => {
                let $sizes = [2, 1, 2, 2];
                $body
            }
            $sizes => $body,
        }
    };
}

impl Join {
    pub(super) fn new() -> Self {
        Self {
            registers: [Cell::ZERO; REGISTERS],
            arity: 0,
            width: 0,
            bound: 0,
            expected: Vec::new(),
            keys: Vec::new(),
            answer: Vec::new(),
            homes: Vec::new(),
        }
    }

    /// `terms` are the call's arguments and then the template, with the row as their first
    /// variables. Returns `None` if they are not simple enough.
    fn prepare(&mut self, terms: &[Symbol], arity: usize, width: usize) -> Option<()> {
        if arity + width + terms.len() > REGISTERS {
            return None;
        }
        (self.arity, self.width, self.bound) = (arity, width, 0);
        self.expected.clear();
        self.answer.clear();
        self.homes.clear();
        self.homes
            .extend((arity..arity + width).map(|register| register as u8));
        let constants = arity + width;
        for (register, &symbol) in self.registers[constants..].iter_mut().zip(terms) {
            *register = symbol.into();
        }
        for (argument, &symbol) in terms[..arity].iter().enumerate() {
            let register = match symbol.as_variable().map(|number| number as usize) {
                Some(number) if number == self.homes.len() => {
                    self.homes.push(argument as u8);
                    argument
                }
                Some(column) if column < width => arity + column,
                None if symbol.arity() == 0 => constants + argument,
                _ => return None,
            };
            self.bound |= u64::from(register != argument) << argument;
            self.expected.push(register as u8);
        }
        for (register, &symbol) in (constants + arity..).zip(&terms[arity..]) {
            self.answer.push(match symbol.as_variable() {
                Some(number) => *self.homes.get(number as usize)?,
                None => register as u8,
            });
        }
        Some(())
    }

    fn use_index(&mut self, lookup: &Lookup) {
        let hashed = (0..)
            .zip(&self.expected)
            .filter(|&(argument, _)| lookup.hashes(argument));
        self.keys.clear();
        self.keys.extend(hashed.map(|(_, &register)| register));
    }

    /// Uses rows until the answers are due for a flush. Returns false if it had to leave one unused.
    #[inline(never)]
    fn run(&mut self, lookup: &Lookup, batch: &mut Batch, answers: &mut Derived) -> bool {
        let (mut used, mut finished) = (0, true);
        let rows = &batch.rows[batch.position..][..batch.remaining.min(CHUNK) * self.width];
        with_sizes!(self, |sizes| {
            for row in rows.chunks_exact(sizes[2]) {
                self.load(row, sizes);
                finished = self.emit(lookup, answers, sizes);
                used += usize::from(finished);
                if !finished || answers.room() == 0 {
                    break;
                }
            }
        });
        batch.position += used * self.width;
        batch.remaining -= used;
        finished
    }

    /// Takes the newest answer as a row, up to `steps` times over. A recursion that yields an answer
    /// at a time so gets many for one visit to the table. Each is joined again when it comes back.
    #[inline(never)]
    fn probe(&mut self, lookup: &Lookup, answers: &mut Derived, steps: usize) {
        let end = answers.count + steps;
        with_sizes!(self, |sizes| {
            while answers.count < end {
                let before = answers.count;
                self.load(&answers.rows[answers.rows.len() - sizes[2]..], sizes);
                if !self.emit(lookup, answers, sizes) || answers.count == before {
                    break;
                }
            }
        });
    }

    #[inline(always)]
    fn load(&mut self, row: &[Symbol], [arity, _, width, _]: Sizes) {
        for (column, &symbol) in row[..width].iter().enumerate() {
            // The remainder changes nothing, and spares a bounds check and a call of `memcpy`.
            self.registers[(arity + column) % REGISTERS] = symbol.into();
        }
    }

    /// Emits the answers of the loaded row, or else none and returns false.
    #[inline(always)]
    fn emit(
        &mut self,
        lookup: &Lookup,
        answers: &mut Derived,
        [arity, keys, _, len]: Sizes,
    ) -> bool {
        let (registers, out) = (&mut self.registers, &mut answers.rows);
        let (expected, answer) = (&self.expected[..arity], &self.answer[..len]);
        let (start, mut count) = (out.len(), 0);
        let keys = self.keys[..keys].iter();
        let finished = lookup.for_each_fact(
            lookup.start(keys.map(|&register| registers[register as usize % REGISTERS])),
            #[inline(always)]
            |fact| {
                let fact = &fact[..arity];
                for (argument, &register) in expected.iter().enumerate() {
                    let constant = fact.at(argument).into();
                    registers[argument % REGISTERS] = constant;
                    if registers[register as usize % REGISTERS] != constant {
                        return;
                    }
                }
                let symbol = |&register: &u8| registers[register as usize % REGISTERS].symbol();
                out.extend(answer.iter().map(symbol));
                count += 1;
            },
        );
        if finished {
            answers.count += count;
        } else {
            out.truncate(start);
        }
        finished
    }
}

impl Machine {
    /// Uses some rows of the newest choice point, whose variables are in `frames[saved]`, or else
    /// marks its batch as one for the general path.
    #[inline(never)]
    pub(super) fn join(&mut self, around: &mut Surroundings, saved: Range<usize>) -> Step {
        let (instruction, views) = (
            Instruction(around.code[self.point].load(Relaxed)),
            around.views,
        );
        let is_last_goal =
            instruction.op() == Op::Execute && self.frames[self.frame].halves() == (0, EMIT);
        let view = views
            .get(instruction.b())
            .and_then(Option::as_ref)
            .filter(|_| is_last_goal && !saved.is_empty());
        let view =
            view.filter(|view| view.is_current() && matches!(view.definition, Definition::Clauses));
        let lookup = view.filter(|view| view.is_hashed()).and_then(|view| {
            let (width, scratch) = (saved.len(), &mut *around.scratch);
            let flattened =
                self.flatten_join(around.code, instruction.a(), saved, &mut scratch.symbols);
            self.heap.forget_numbers();
            flattened?;
            scratch
                .join
                .prepare(&scratch.symbols, instruction.a(), width)?;
            view.lookup(scratch.join.bound)
        });
        let Some(reading) = self.remainders.readings.last_mut() else {
            return Ok(Some(Next::Backtrack));
        };
        let batch = &mut reading.batch;
        let Some(lookup) = lookup else {
            batch.may_join = false;
            return Ok(Some(Next::Backtrack));
        };
        let (join, answers) = (&mut around.scratch.join, around.host.derived());
        let (before, emitted) = (batch.remaining, answers.count);
        join.use_index(&lookup);
        batch.may_join = join.run(&lookup, batch, answers);
        around.fuel -= ((before - batch.remaining) / 2) as isize;
        // An answer with a structure is longer than a row.
        let has_row = answers.count > emitted && join.answer.len() == join.width;
        if batch.remaining == 0 && batch.lookahead > 0 && has_row && answers.room() > 0 {
            join.probe(&lookup, answers, batch.lookahead);
        }
        self.after_emitting(around)
    }

    /// Flattens the operands of the call at the machine's code point, and then the template.
    fn flatten_join(
        &mut self,
        code: &[Word],
        arity: usize,
        saved: Range<usize>,
        out: &mut Vec<Symbol>,
    ) -> Option<()> {
        out.clear();
        for &variable in &self.frames[saved] {
            self.heap.number_variable(variable);
        }
        let mut point = self.point + 1;
        for _ in 0..arity {
            let mut terms = super::emulator::Terms {
                heap: &mut self.heap,
                slots: &mut self.frames[self.frame + HEADER..],
            };
            let operand = terms.operand(code, &mut point).ok()?;
            let operand =
                Some(self.heap.deref(operand)).filter(|operand| !operand.is_structure())?;
            self.heap
                .flatten_part(operand, out, Numbers::Interned)
                .ok()?;
        }
        self.level.template().try_for_each(|at| {
            self.heap
                .flatten_part(Cell::reference(at), out, Numbers::Interned)
                .ok()
        })
    }
}
