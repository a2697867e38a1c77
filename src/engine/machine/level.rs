//! Levels: evaluating a new subgoal in place, above its caller.
//!
//! A level starts with a choice point, and with fresh variables for the answer's bindings. Its goal
//! is built anew from the flat one and its frames return to none below, so nothing in it refers to a
//! lower level, and it can be [moved](super::split) to a machine of its own.

use super::batch::{Setting, Shares};
use super::choice::{Alternative, Chain, Choice};
use super::continuation::Rest;
use super::run::{Step, Surroundings};
use super::{Failure, HEADER, Machine, Next, Purpose};
use crate::Symbol;
use crate::engine::code::EMIT;
use crate::engine::database::PredicateId;
use crate::engine::heap::{Cell, Fallible};
use crate::evaluate::{self, Called, Error, Exit};

#[derive(Clone, Copy, Default)]
pub(super) struct Level {
    /// The number of its choice point.
    pub(super) choice: u32,
    /// The first cells of its heap, which hold the answer's bindings.
    pub(super) start: u32,
    pub(super) width: u32,
}

impl Level {
    #[inline(always)]
    pub(super) fn template(self) -> std::ops::Range<usize> {
        self.start as usize..(self.start + self.width) as usize
    }
}

impl Choice {
    /// That of level 0, on empty stacks.
    pub(super) const BOTTOM: Self = Self {
        heap: 0,
        trail: 0,
        saved: HEADER as u32,
        protected: HEADER as u32,
        frame: 0,
        point: EMIT as u32,
        chain: Chain::EMPTY,
        alternative: Alternative::Level,
    };
}

impl Machine {
    /// Opens a level for a call whose variables are the arguments.
    #[inline(always)]
    pub(super) fn open_level(&mut self) {
        let level = Level {
            choice: self.choices.len() as u32,
            start: self.heap.cells.len() as u32,
            width: 0,
        };
        self.lower_levels
            .push(std::mem::replace(&mut self.level, level));
        self.push_choice(Alternative::Level);
    }

    /// Gives the empty top level the variables of its answers, and no frame to return to.
    #[inline(always)]
    pub(super) fn begin(&mut self, width: usize, point: usize) {
        self.level.width = width as u32;
        for _ in 0..width {
            self.heap.variable();
        }
        (self.frame, self.point) = (0, point);
    }

    /// Makes `count` flat terms, which have the level's variables, the arguments.
    #[inline(always)]
    pub(super) fn build_arguments(&mut self, terms: &[Symbol], count: usize) -> Fallible<()> {
        let template = self.level.template();
        self.arguments.clear();
        if terms.len() == count {
            let variable = |number| Cell::reference(template.start + number as usize);
            let cell = |symbol: &Symbol| symbol.as_variable().map_or((*symbol).into(), variable);
            self.arguments.extend(terms.iter().map(cell));
        } else {
            let mut position = 0;
            self.values.clear();
            self.values.extend(template.map(Cell::reference));
            for _ in 0..count {
                let argument = self.heap.build(terms, &mut position, &mut self.values, 0)?;
                self.arguments.push(argument);
            }
        }
        self.protect_heap();
        Ok(())
    }

    /// Sets the empty top level to try the clauses of a goal that has `width` variables.
    #[inline(always)]
    pub(super) fn try_clauses(
        &mut self,
        around: &mut Surroundings,
        predicate: PredicateId,
        width: usize,
    ) -> Step {
        let mut moded = None;
        if !around.scratch.is_plain(around.runtime, predicate) {
            let is_serial;
            (is_serial, moded) = around.scratch.prepare(around.runtime, predicate);
            if is_serial {
                around.host.serialise();
            }
            if around.runtime.program.get(predicate).is_watched() {
                // Only a query's own level can be refused, or told to wait.
                let _declared = around.host.depend_on(&around.scratch.symbols);
            }
        }
        self.begin(width, EMIT);
        let goal = &around.scratch.symbols;
        self.build_arguments(&goal[1..], goal[0].arity())?;
        match moded {
            Some(moded) => self.join_in_prolog(around, around.scratch.symbols[0], &moded),
            None => self.go_on(around, Next::Clauses(predicate, Purpose::Run)),
        }
    }

    /// Drops every alternative of the top level.
    pub(super) fn stop_level(&mut self) -> Next {
        let choice = self.level.choice as usize;
        self.cut(choice + 1);
        self.locals.unwind(choice);
        self.caught = None;
        Next::Backtrack
    }

    /// Ends the top level with an error.
    pub(super) fn fail_level(&mut self, host: &mut super::Host, failure: Failure) {
        self.next = self.stop_level();
        host.fail(Error::Engine(failure));
    }

    /// The top level's choice point has been restored.
    #[inline(never)]
    pub(super) fn end_of_level(&mut self, around: &mut Surroundings, choice: Choice) -> Step {
        self.heap.cells.truncate(self.level.start as usize);
        self.protect_heap();
        match around.host.next() {
            evaluate::Step::Return(called) => {
                self.level = self.lower_levels.pop().unwrap_or_default();
                self.pop_choice();
                let variables = &self.frames[choice.saved as usize..choice.protected as usize];
                self.arguments.clear();
                variables
                    .iter()
                    .for_each(|&variable| self.arguments.push(variable));
                match called {
                    Ok(Called::Once) => self.bind_row(around.host.row()).map(Some),
                    Ok(Called::Fails) => Ok(Some(Next::Backtrack)),
                    Ok(Called::Read(source)) => self.read_or_suspend(around, source),
                    Ok(Called::Stop | Called::Evaluate) => Ok(Some(self.stop_level())),
                    Err(error) => Err(super::fault_of(&self.heap.symbols, error)),
                }
            }
            evaluate::Step::Resume(resume) => {
                let (rows, lookahead) = (resume.rows, resume.lookahead);
                around.fuel -= 1;
                let rest = resume
                    .delay
                    .map_or_else(|| resume.continuation.rest(), |_| Rest::Intricate);
                let (template, width) = match rest {
                    Rest::Intricate => {
                        let next = self.resume_in_general((around.code, around.scratch), resume)?;
                        return self.go_on(around, next);
                    }
                    Rest::Template(template, width) => (template, width),
                    Rest::Frames(continuation) => {
                        let mut shares = Shares {
                            used: 0,
                            left: rows.len(),
                        };
                        if continuation.width() > 0 && rows.are_constants() {
                            let setting = Setting {
                                code: around.code,
                                views: around.views,
                                heap: &mut self.heap,
                                derived: resume.derived,
                                fuel: &mut around.fuel,
                            };
                            let (plans, all) =
                                (&mut around.scratch.plans, (rows.symbols(), rows.len()));
                            shares = plans.resume(continuation, all, lookahead, setting);
                            if shares.used == rows.len() {
                                return self.go_on(around, Next::Backtrack);
                            }
                        }
                        self.rebuild(around.code, continuation)?;
                        let next = self.feed(around.scratch, rows, lookahead, shares)?;
                        if shares.used > 0 {
                            return self.after_emitting(around);
                        }
                        return self.go_on(around, next);
                    }
                };
                around.scratch.projector.project(
                    template,
                    width,
                    (rows.symbols(), rows.len()),
                    || rows.are_constants(),
                    resume.derived,
                )?;
                self.go_on(around, Next::Backtrack)
            }
            evaluate::Step::Start(goal) => {
                let (scratch, goal) = (&mut *around.scratch, goal.symbols());
                goal.clone_into(&mut scratch.symbols);
                let predicate = scratch.predicate(&around.runtime.program, goal[0]);
                self.try_clauses(around, predicate, super::width_of(goal))
            }
            evaluate::Step::Exhausted => {
                self.release_memory();
                self.exit(around, Next::Backtrack, Exit::Exhausted)
            }
        }
    }
}
