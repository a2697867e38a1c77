//! The machine's side of tabling: calling a table, reading its rows, and emitting answers.

use std::ops::Range;

use super::batch::Shares;
use super::choice::{Alternative, Reading};
use super::context::Scratch;
use super::rows::{Batch, are_constants};
use super::run::{Step, Surroundings};
use super::sharing::flatten_compact;
use super::{Failure, Machine, Next, Source};
use crate::engine::code::{EMIT, SOLVED};
use crate::engine::database::Tabled;
use crate::engine::heap::{Ball, Cell, Fallible, Fault, Numbers};
use crate::evaluate::{Called, Error, Exit, Flow, Read, Rows};
use crate::{Symbol, SymbolTable};

/// So many variables of a goal are told apart by comparing them.
const FEW_VARIABLES: usize = 8;

/// What an error of a tabled call is to its caller.
#[cold]
pub(crate) fn fault_of(symbols: &SymbolTable, error: Error<Failure>) -> Fault {
    match error {
        Error::Engine(Failure::Thrown(ball)) => ball.into(),
        Error::Engine(Failure::Halted(code)) => Fault::halt(code),
        Error::Store(error) => error.into(),
        Error::NotStratified(functors) => Ball::not_stratified(symbols, &functors).into(),
        Error::Restrained(tripwire) => super::restraints::tripped(symbols, tripwire),
        Error::Outdated => Fault::new("concurrent_change", &["outdated"], None)
            .saying("the facts that the query has read were changed while it stood at a solution"),
        Error::Contended => Fault::new("concurrent_change", &["contended"], None)
            .saying("a table cannot change facts while other queries read them"),
        _ => Fault::panicked(),
    }
}

impl Machine {
    #[inline(never)]
    pub(super) fn call_tabled<const NEGATED: bool>(
        &mut self,
        around: &mut Surroundings,
        tabled: &Tabled,
    ) -> Step {
        if let Some(next) = self.flatten_call::<NEGATED>(around, tabled)? {
            return Ok(Some(next));
        }
        let called = match NEGATED {
            true => around.host.negate(tabled.table(), &around.scratch.symbols),
            false => around.host.call(tabled.table(), &around.scratch.symbols),
        };
        self.follow_call::<NEGATED>(around, tabled, called)
    }

    /// Puts a call's flat goal in the scratch symbols, unless it gives a step to take instead.
    #[inline(always)]
    pub(super) fn flatten_call<const NEGATED: bool>(
        &mut self,
        around: &mut Surroundings,
        tabled: &Tabled,
    ) -> Fallible<Option<Next>> {
        if let Some(moded) = tabled.moded.as_ref().filter(|moded| moded.is_rearranged) {
            moded.arrange(&mut self.arguments, &mut self.values);
        }
        self.flatten_goal(
            tabled.functor(),
            &mut around.scratch.symbols,
            &mut around.fuel,
        )?;
        // It waits for a complete table, so its choice point must not be given away as unguarded.
        match tabled.moded.as_ref().filter(|_| NEGATED) {
            Some(moded) => self.call_with_free_value(around, moded, true),
            None => Ok(None),
        }
    }

    #[inline(always)]
    pub(super) fn follow_call<const NEGATED: bool>(
        &mut self,
        around: &mut Surroundings,
        tabled: &Tabled,
        called: Result<Called<Failure>, Error<Failure>>,
    ) -> Step {
        let width = self.arguments.len();
        if NEGATED && called.is_ok() {
            self.arguments.clear();
        }
        match called {
            Ok(Called::Once) => {
                self.bind_row(around.host.row())?;
                self.go_on(around, Next::Code)
            }
            Ok(Called::Evaluate) => {
                self.open_level();
                self.try_clauses(around, tabled.id(), width)
            }
            Ok(Called::Fails) => self.go_on(around, Next::Backtrack),
            Ok(Called::Read(source)) => self.read_or_suspend(around, source),
            Ok(Called::Stop) => Ok(Some(self.stop_level())),
            Err(error) => match (error, &tabled.moded) {
                (Error::Store(crate::Error::BoundValue), Some(moded)) => {
                    self.call_with_free_value(around, moded, NEGATED)
                }
                (Error::Abstracted(general), _) => self.call_abstracted(around, tabled, &general),
                (error, _) => Err(fault_of(&self.heap.symbols, error)),
            },
        }
    }

    /// Makes a flat goal of the arguments, and its variables the arguments.
    #[inline(always)]
    fn flatten_goal(
        &mut self,
        functor: Symbol,
        goal: &mut Vec<Symbol>,
        fuel: &mut isize,
    ) -> Fallible<()> {
        let arguments = &mut self.arguments[..];
        if goal.len() <= arguments.len() {
            goal.resize(arguments.len() + 1, functor);
        }
        goal.truncate(arguments.len() + 1);
        goal[0] = functor;
        // Constants and a few variables need nothing written to the heap.
        let (symbols, mut width) = (&mut goal[1..=arguments.len()], 0);
        for at in 0..arguments.len() {
            let cell = self.heap.deref(arguments[at]);
            symbols[at] = if cell.is_symbol() {
                cell.symbol()
            } else if cell.is_reference() && width < FEW_VARIABLES {
                let known = arguments[..width].iter().position(|&known| known == cell);
                let number = known.unwrap_or_else(|| {
                    (arguments[width], width) = (cell, width + 1);
                    width - 1
                });
                Symbol::variable(number as u32)
            } else {
                return self.flatten_rest(at, width, goal, fuel);
            };
        }
        self.arguments.truncate(width);
        Ok(())
    }

    /// Goes on from the argument `at`. The first `width` have been replaced by the variables so far.
    #[inline(never)]
    fn flatten_rest(
        &mut self,
        at: usize,
        width: usize,
        goal: &mut Vec<Symbol>,
        fuel: &mut isize,
    ) -> Fallible<()> {
        let heap = &mut self.heap;
        goal.truncate(at + 1);
        for &variable in &self.arguments[..width] {
            heap.number_variable(variable);
        }
        let terms = self.arguments[at..].iter().copied();
        let flattened = flatten_compact(heap, &self.choices, terms, goal, fuel);
        heap.take_numbered(&mut self.arguments);
        flattened
    }

    /// Binds the arguments, which are distinct variables, to one row.
    #[inline(always)]
    pub(super) fn bind_row(&mut self, row: &[Symbol]) -> Fallible<Next> {
        if let (&[variable], &[symbol]) = (&self.arguments[..], row)
            && symbol.as_variable().is_none()
        {
            self.heap.bind(variable, symbol.into());
            return Ok(Next::Code);
        }
        self.bind_terms(row)
    }

    #[inline(never)]
    fn bind_terms(&mut self, row: &[Symbol]) -> Fallible<Next> {
        let (count, mut position) = (self.arguments.len(), 0);
        for at in 0..count {
            let term = self
                .heap
                .build(row, &mut position, &mut self.arguments, count)?;
            self.heap.bind(self.arguments[at], term);
        }
        Ok(Next::Code)
    }

    /// Goes on from a call whose variables are the arguments.
    #[inline(never)]
    pub(super) fn read_or_suspend(&mut self, around: &mut Surroundings, source: Source) -> Step {
        if source.suspends_at_once() && self.is_unguarded(around.code, self.frame, self.point) {
            self.suspend(around, source, false)?;
        } else {
            self.push_reading(Some(source), Batch::in_buffer(around.scratch.take_buffer()));
        }
        self.go_on(around, Next::Backtrack)
    }

    #[inline(always)]
    fn suspend(
        &mut self,
        around: &mut Surroundings,
        source: Source,
        is_guarded: bool,
    ) -> Fallible<()> {
        let rest = self.capture_whole(around.code, &mut around.scratch.symbols, is_guarded)?;
        let suspended = around.host.suspend(source, rest);
        suspended.map_err(|error| fault_of(&self.heap.symbols, error))
    }

    fn push_reading(&mut self, source: Option<Source>, batch: Batch) {
        self.remainders.readings.push(Reading { source, batch });
        self.push_choice(Alternative::Table);
    }

    /// Runs the continuation that has just been rebuilt on the rows that the batch path has not used.
    pub(super) fn feed(
        &mut self,
        scratch: &mut Scratch,
        rows: Rows,
        lookahead: usize,
        shares: Shares,
    ) -> Fallible<Next> {
        if rows.len() == 1 {
            return self.bind_row(rows.symbols());
        }
        let mut batch = Batch::in_buffer(scratch.take_buffer());
        rows.symbols().clone_into(&mut batch.rows);
        batch.filled(rows.len(), lookahead, rows.are_constants());
        batch.advance(shares, self.arguments.len());
        self.push_reading(None, batch);
        Ok(Next::Backtrack)
    }

    /// The choice point's variables are in `frames[saved]`.
    #[inline(always)]
    pub(super) fn next_table_row(
        &mut self,
        around: &mut Surroundings,
        saved: Range<usize>,
    ) -> Step {
        match self.remainders.readings.last_mut() {
            Some(reading) if reading.batch.remaining > 0 => {
                if reading.batch.remaining <= reading.batch.batched {
                    return self.run_batch(around, saved);
                }
                reading
                    .batch
                    .bind(&mut self.heap, &self.frames[saved], &mut self.arguments)?;
                if reading.batch.remaining == 0 && reading.source.is_none() {
                    self.end_reading(around);
                }
                Ok(Some(Next::Code))
            }
            _ => self.refill(around, saved),
        }
    }

    fn end_reading(&mut self, around: &mut Surroundings) -> Option<Source> {
        self.pop_choice();
        let reading = self.remainders.readings.pop()?;
        around.scratch.return_buffer(reading.batch.rows);
        reading.source
    }

    #[inline(never)]
    fn refill(&mut self, around: &mut Surroundings, saved: Range<usize>) -> Step {
        let Some(Reading {
            source: Some(source),
            batch,
        }) = self.remainders.readings.last_mut()
        else {
            self.end_reading(around);
            return Ok(Some(Next::Backtrack));
        };
        batch.rows.clear();
        let (code, frames, place) = (around.code, &self.frames, (self.frame, self.point));
        let (program, callee, caller) = (
            &around.runtime.program,
            source.functor(),
            around.host.evaluating(),
        );
        let may_call_back = || caller.is_some_and(|caller| program.may_reach(callee, caller));
        let guard = || super::scopes::guard(code, frames, place, may_call_back);
        let read = around.host.read(source, &mut batch.rows, guard);
        self.arguments.clear();
        self.arguments.extend_from_slice(&self.frames[saved]);
        let (count, is_last) = match read.map_err(|error| fault_of(&self.heap.symbols, error))? {
            Read::Rows(count) => (count, false),
            Read::Last(count) => (count, true),
            Read::Undefined(literal) => {
                let row = std::mem::take(&mut batch.rows);
                let next = self.bind_delayed(&row, literal)?;
                return self.go_on(around, next);
            }
            Read::Wait => return self.exit(around, Next::Backtrack, Exit::Waiting),
            Read::Suspend => {
                if let Some(source) = self.end_reading(around) {
                    let is_guarded = !self.is_unguarded(around.code, self.frame, self.point);
                    self.suspend(around, source, is_guarded)?;
                }
                return Ok(Some(Next::Backtrack));
            }
        };
        let is_passed_on = count > 0 && self.point == EMIT && !self.has_delays();
        if is_passed_on {
            let template = &mut around.scratch.symbols;
            template.clear();
            let flattened = self.flatten_template(template, Numbers::Interned);
            self.heap.forget_numbers();
            flattened?;
        }
        let is_counted = self.point == SOLVED && self.count(count as u64);
        let Some(Reading { source, batch }) = self.remainders.readings.last_mut() else {
            return Ok(Some(Next::Backtrack));
        };
        source.take_if(|_| is_last);
        if is_passed_on {
            let Scratch {
                symbols, projector, ..
            } = &mut *around.scratch;
            let (width, derived) = (self.arguments.len(), around.host.derived());
            let rows = batch.rows.as_slice();
            projector.project(
                symbols,
                width,
                (rows, count),
                || are_constants(rows),
                derived,
            )?;
            return self.after_emitting(around);
        }
        if !is_counted {
            batch.filled(count, 0, are_constants(&batch.rows));
        }
        self.go_on(around, Next::Backtrack)
    }

    #[inline(always)]
    pub(super) fn emit(&mut self, around: &mut Surroundings) -> Step {
        if self.has_delays() {
            return self.emit_conditional(around);
        }
        let (heap, derived) = (&mut self.heap, around.host.derived());
        let (start, rows) = (derived.rows.len(), &mut derived.rows);
        let terms = self.level.template().map(Cell::reference);
        let flattened = flatten_compact(heap, &self.choices, terms, rows, &mut around.fuel);
        heap.forget_numbers();
        if let Err(fault) = flattened {
            rows.truncate(start);
            return Err(fault);
        }
        derived.count += 1;
        self.after_emitting(around)
    }

    #[inline(always)]
    pub(super) fn after_emitting(&mut self, around: &mut Surroundings) -> Step {
        if around.host.derived().room() > 0 {
            Ok(Some(Next::Backtrack))
        } else {
            self.flush(around)
        }
    }

    #[inline(never)]
    fn flush(&mut self, around: &mut Surroundings) -> Step {
        // A ground goal ends at its first answer. The end of a level takes the answers with it.
        if self.level.width == 0 || self.newest_choice().alternative == Alternative::Level {
            return Ok(Some(self.stop_level()));
        }
        let flow = around.host.flush();
        self.follow(around, flow)
    }

    /// Goes on from an answer.
    #[inline]
    pub(super) fn follow(&mut self, around: &mut Surroundings, flow: Flow) -> Step {
        match flow {
            Flow::Continue => Ok(Some(Next::Backtrack)),
            Flow::Stop => Ok(Some(self.stop_level())),
            Flow::Yield => self.exit(around, Next::Backtrack, Exit::Yielded),
        }
    }
}
