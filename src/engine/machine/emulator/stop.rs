//! Starting the emulator, and doing what it stops for.

use super::{Stop, Terms};
use crate::engine::code::{Instruction, Op, Site};
use crate::engine::database::PredicateId;
use crate::engine::heap::{Cell, Fallible};
use crate::engine::machine::run::{Pause, Step, Surroundings};
use crate::engine::machine::{HEADER, Machine, Next, Purpose};
use crate::evaluate::Exit;
use crate::sync::{Relaxed, Word};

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
            match self.run_emulator(around, callee.take())? {
                Stop::Backtrack => return Ok(Some(Next::Backtrack)),
                Stop::Call => return self.leave_for_call(around.code).map(Some),
                Stop::Emit => return self.emit(around),
                Stop::Bud(id, bud) => return self.leave_for_bud(around, id, bud),
                Stop::Grow(end) => self.grow_frames(end)?,
                Stop::Cut(height) => {
                    let cleanups = self.cut(height);
                    if !cleanups.is_empty() {
                        return self.call_cleanups(around, &cleanups);
                    }
                }
                Stop::Solved => {
                    let Some(count) = &mut self.counted else {
                        return self.exit(around, Next::Backtrack, Exit::Solution);
                    };
                    *count += 1;
                    return Ok(Some(Next::Backtrack));
                }
            }
        }
    }

    /// Loads the arguments and the continuation of the call at the machine's point.
    #[inline(always)]
    fn leave_for_call(&mut self, code: &[Word]) -> Fallible<Next> {
        let (instruction, mut point) =
            (Instruction(code[self.point].load(Relaxed)), self.point + 1);
        self.arguments.clear();
        let mut terms = Terms {
            heap: &mut self.heap,
            slots: &mut self.frames[self.frame + HEADER..],
        };
        for _ in 0..instruction.a() {
            self.arguments.push(terms.operand(code, &mut point)?);
        }
        if instruction.special_op() == Op::Call {
            self.point = point + Site::WORDS;
        } else {
            (self.frame, self.point) = self.frames[self.frame].halves();
        }
        Ok(Next::Call(PredicateId::new(instruction.b())))
    }

    /// Takes a call back, to make it again once its tree has grown.
    #[cold]
    fn leave_for_bud(&mut self, around: &mut Surroundings, id: PredicateId, bud: u32) -> Step {
        let arity = around.trees[id.index()].arity() as usize;
        self.frames[self.frame + HEADER..][..arity].clone_into(&mut self.arguments);
        (self.frame, self.point) = self.frames[self.frame].halves();
        self.pause(
            around,
            Next::Clauses(id, Purpose::Run),
            Pause::Grow(id, bud),
        )
    }

    #[cold]
    fn call_cleanups(&mut self, around: &mut Surroundings, goals: &[Cell]) -> Step {
        let program = &around.runtime.program;
        self.arguments = vec![self.heap.list(goals)?];
        let cleanups = around.scratch.predicate(program, program.atoms.cleanups);
        Ok(Some(Next::Call(cleanups)))
    }
}
