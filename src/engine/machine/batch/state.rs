//! The state of a machine that runs on registers instead of terms, while a plan is made.

use super::plan::Register;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Value {
    Constant(Register),
    Variable(usize),
    /// What [`Op::Mark`] leaves: how many choices were open.
    Mark(usize),
}

#[derive(Clone)]
pub(super) struct Frame {
    pub(super) point: usize,
    pub(super) slots: Vec<Option<Value>>,
    /// How many choices its cuts leave, if it was entered within the plan.
    pub(super) barrier: Option<usize>,
}

/// What is known at one place in the tree of steps.
#[derive(Clone)]
pub(super) struct State {
    /// The innermost is last. With none, the answer is emitted.
    pub(super) frames: Vec<Frame>,
    pub(super) bindings: Vec<Option<Value>>,
    /// How many registers are taken, from the first on.
    pub(super) taken: usize,
    /// How many choices are open.
    pub(super) depth: usize,
    /// How many calls of rules have been unfolded.
    pub(super) unfolded: usize,
}

impl State {
    /// Starts on the clause at `entry`, whose cuts leave `barrier` choices.
    pub(super) fn enter(&mut self, entry: u32, arguments: &[Value], barrier: usize) {
        self.frames.push(Frame {
            point: entry as usize,
            slots: arguments.iter().copied().map(Some).collect(),
            barrier: Some(barrier),
        });
    }

    pub(super) fn resolve(&self, mut value: Value) -> Value {
        while let Value::Variable(number) = value
            && let Some(binding) = self.bindings[number]
        {
            value = binding;
        }
        value
    }

    pub(super) fn frame(&mut self) -> Option<&mut Frame> {
        self.frames.last_mut()
    }

    pub(super) fn set(&mut self, slot: usize, value: Value) -> Option<()> {
        self.frame()?.slots[slot] = Some(value);
        Some(())
    }

    pub(super) fn at(&self, point: usize) -> Option<Self> {
        let mut state = self.clone();
        state.frame()?.point = point;
        Some(state)
    }
}
