//! Starting the emulator, and doing what it stops for.

use std::ops::ControlFlow::{Break, Continue};

use super::{Control, Emulator, Stop, as_slots};
use crate::engine::database::PredicateId;
use crate::engine::heap::{Cell, Fallible};
use crate::engine::machine::run::{Pause, Step, Surroundings};
use crate::engine::machine::{HEADER, Machine, Next, Purpose, copy_few};
use crate::evaluate::Exit;

impl Machine {
    /// Runs the code at the machine's point, or with a predicate that has a tree, its clauses.
    #[inline(always)]
    pub(in crate::engine::machine) fn emulate(
        &mut self,
        around: &mut Surroundings,
        mut callee: Option<PredicateId>,
    ) -> Step {
        if callee.is_some() {
            self.push_frame(self.free_frame(), self.choices.len())?;
        }
        loop {
            match self.run_emulator(around, &mut callee)? {
                Stop::Backtrack => return Ok(Some(Next::Backtrack)),
                Stop::Call(id, arity) => {
                    // The main loop charges for the call.
                    around.fuel += 1;
                    self.pop_frame(arity);
                    return Ok(Some(Next::Call(id)));
                }
                Stop::Emit => return self.emit(around),
                Stop::Bud(id, arity, bud) => {
                    // The call is made again once its tree has grown.
                    self.pop_frame(arity);
                    return self.pause(
                        around,
                        Next::Clauses(id, Purpose::Run),
                        Pause::Grow(id, bud),
                    );
                }
                Stop::Grow(end) => self.grow_frames(end as usize)?,
                Stop::Cut(height) => {
                    let cleanups = self.commit(height as usize);
                    if !cleanups.is_empty() {
                        return self.call_cleanups(around, &cleanups);
                    }
                }
                Stop::Solved if self.count(1) => return Ok(Some(Next::Backtrack)),
                Stop::Solved => return self.exit(around, Next::Backtrack, Exit::Solution),
            }
        }
    }

    /// Runs the emulator, and takes the callee if it starts.
    #[inline(never)]
    fn run_emulator(
        &mut self,
        around: &mut Surroundings,
        callee: &mut Option<PredicateId>,
    ) -> Fallible<Stop> {
        let mut control = Control {
            code: around.code,
            frames: as_slots(&mut self.frames),
            choices: &mut self.choices,
            trees: around.trees,
            parents: &mut around.scratch.parents,
            goals: &around.scratch.goals,
            program: &around.runtime.program,
            frame: self.frame,
            protected: self.protected,
            fuel: around.fuel,
            collect_at: self.collect_at,
            untried: self.untried,
        };
        let window = match control.window(self.frame) {
            Continue(window) => window,
            Break(stop) => return Ok(stop),
        };
        let callee = callee.take().and_then(|id| control.tree(id));
        let mut emulator = Emulator {
            heap: &mut self.heap,
            ahead: &around.code[self.point..],
            window,
            // Hidden from the compiler, it stays in memory, and leaves the registers to the rest.
            control: std::hint::black_box(&mut control),
        };
        let stop = emulator.run(callee);
        self.point = emulator.point();
        (self.frame, self.protected) = (control.frame, control.protected);
        (around.fuel, self.untried) = (control.fuel, control.untried);
        stop
    }

    /// The inverse of [`Machine::push_frame`].
    #[inline(always)]
    fn pop_frame(&mut self, arity: u32) {
        let frame = &self.frames[self.frame..][..HEADER + arity as usize];
        self.arguments.resize(arity as usize, Cell::ZERO);
        copy_few(&mut self.arguments, &frame[HEADER..]);
        (self.frame, self.point) = frame[0].halves();
    }

    #[cold]
    fn call_cleanups(&mut self, around: &mut Surroundings, goals: &[Cell]) -> Step {
        let program = &around.runtime.program;
        self.arguments = vec![self.heap.list(goals)?];
        let cleanups = around.scratch.predicate(program, program.atoms.cleanups);
        Ok(Some(Next::Call(cleanups)))
    }
}
