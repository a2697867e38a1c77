//! Joining a batch of rows with a table of facts, without the heap.
//!
//! It applies where all that follows a tabled call is one last call of hashed facts, and all terms
//! involved are constants. It emits just what running that call on each row would, and hands back
//! to the general path at the first row that meets any other kind of clause.

use std::ops::Range;

use super::choice::Alternative;
use super::rows::Batch;
use super::run::{Step, Surroundings};
use super::{Answers, HEADER, Machine, Next};
use crate::Symbol;
use crate::engine::code::{EMIT, Instruction, Op};
use crate::engine::database::{Definition, Keys, Lookup};
use crate::engine::heap::{Cell, Numbers, Words};
use crate::sync::{Relaxed, Word};

const REGISTERS: usize = size_of::<Keys>() / size_of::<Cell>();
/// The most rows between two looks at the fuel.
const CHUNK: usize = 1024;

/// The registers hold the call's arguments, then the row, then the template's constants.
pub(super) struct Join {
    registers: Keys,
    arity: usize,
    width: usize,
    /// The arguments that are known before the call.
    bound: u64,
    /// Each argument that comes from the row, and its column.
    inputs: Vec<(u8, u8)>,
    /// The register of each symbol of an answer.
    answer: Vec<u8>,
    /// The register of each variable, by its number.
    homes: Vec<u8>,
}

impl Join {
    pub(super) fn new() -> Self {
        Self {
            registers: [Cell::ZERO; REGISTERS],
            arity: 0,
            width: 0,
            bound: 0,
            inputs: Vec::new(),
            answer: Vec::new(),
            homes: Vec::new(),
        }
    }

    /// `terms` are the call's arguments and then the template, with the row as their first
    /// variables. Returns `None` if they are not simple enough.
    fn prepare(&mut self, terms: &[Symbol], arity: usize, width: usize) -> Option<()> {
        if terms.len() + width > REGISTERS {
            return None;
        }
        (self.arity, self.width, self.bound) = (arity, width, 0);
        self.inputs.clear();
        self.answer.clear();
        self.homes.clear();
        self.homes
            .extend((arity..arity + width).map(|register| register as u8));
        for (argument, &symbol) in terms[..arity].iter().enumerate() {
            match symbol.as_variable().map(|number| number as usize) {
                Some(number) if number == self.homes.len() => {
                    self.homes.push(argument as u8);
                    continue;
                }
                Some(column) if column < width => self.inputs.push((argument as u8, column as u8)),
                None if symbol.arity() == 0 => self.registers[argument] = symbol.into(),
                _ => return None,
            }
            self.bound |= 1 << argument;
        }
        for (register, &symbol) in (arity + width..).zip(&terms[arity..]) {
            self.registers[register] = symbol.into();
            self.answer.push(match symbol.as_variable() {
                Some(number) => *self.homes.get(number as usize)?,
                None => register as u8,
            });
        }
        Some(())
    }

    /// Uses rows until the answers are due for a flush. Returns false if it had to leave one unused.
    #[inline(never)]
    fn run(&mut self, lookup: &Lookup, batch: &mut Batch, answers: &mut Answers) -> bool {
        let (mut used, mut finished) = (0, true);
        let rows = batch.rows[batch.position..].chunks_exact(self.width);
        for row in rows.take(batch.remaining.min(CHUNK)) {
            self.load(row);
            finished = self.emit(lookup, answers);
            used += usize::from(finished);
            if !finished || answers.count >= answers.limit {
                break;
            }
        }
        batch.position += used * self.width;
        batch.remaining -= used;
        finished
    }

    /// Takes the newest answer as a row, up to `steps` times over. A recursion that yields an answer
    /// at a time so gets many for one visit to the table. Each is joined again when it comes back.
    #[inline(never)]
    fn probe(&mut self, lookup: &Lookup, answers: &mut Answers, steps: usize) {
        let end = answers.count + steps;
        while answers.count < end {
            let before = answers.count;
            self.load(&answers.rows[answers.rows.len() - self.width..]);
            if !self.emit(lookup, answers) || answers.count == before {
                break;
            }
        }
    }

    #[inline(always)]
    fn load(&mut self, row: &[Symbol]) {
        for (column, &symbol) in row.iter().enumerate() {
            // The remainder changes nothing, and spares a bounds check and a call of `memcpy`.
            self.registers[(self.arity + column) % REGISTERS] = symbol.into();
        }
        for &(argument, column) in &self.inputs {
            self.registers[argument as usize % REGISTERS] = row[column as usize].into();
        }
    }

    /// Emits the answers of the loaded row, or else none and returns false.
    #[inline(always)]
    fn emit(&mut self, lookup: &Lookup, answers: &mut Answers) -> bool {
        let (registers, bound, out) = (&mut self.registers, self.bound, &mut answers.rows);
        let (start, mut count) = (out.len(), 0);
        let finished = lookup.for_each_fact(
            lookup.start(registers),
            #[inline(always)]
            |fact| {
                for (argument, register) in registers[..fact.len()].iter_mut().enumerate() {
                    let constant = fact.at(argument).into();
                    if bound >> argument & 1 != 0 && *register != constant {
                        return;
                    }
                    *register = constant;
                }
                for &register in &self.answer {
                    out.push(registers[register as usize % REGISTERS].symbol());
                }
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
        let is_resumed = matches!(
            self.choices.last().map(|choice| &choice.alternative),
            Some(Alternative::Resumed)
        );
        let batch = match self.readings.last_mut() {
            Some(reading) if !is_resumed => &mut reading.batch,
            _ => &mut self.resumption.batch,
        };
        let Some(lookup) = lookup else {
            batch.may_join = false;
            return Ok(Some(Next::Backtrack));
        };
        let (join, before, emitted) = (
            &mut around.scratch.join,
            batch.remaining,
            self.answers.count,
        );
        batch.may_join = join.run(&lookup, batch, &mut self.answers);
        around.fuel -= ((before - batch.remaining) / 2) as isize;
        if is_resumed && batch.remaining == 0 {
            // An answer with a structure is longer than a row. A limit of one asks for no more work.
            if self.answers.count > emitted
                && join.answer.len() == join.width
                && self.answers.limit > 1
            {
                join.probe(&lookup, &mut self.answers, self.resumption.probe);
            }
            self.pop_choice();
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
            let operand = self.operand(code, &mut point, self.frame + HEADER).ok()?;
            let operand =
                Some(self.heap.deref(operand)).filter(|operand| !operand.is_structure())?;
            self.heap
                .flatten_part(operand, out, Numbers::Interned)
                .ok()?;
        }
        (0..self.template).try_for_each(|at| {
            self.heap
                .flatten_part(Cell::reference(at), out, Numbers::Interned)
                .ok()
        })
    }
}
