//! A scheduler that lets each thread run for a burst of random length.
//!
//! Switching at every step seldom stalls a thread for long, and a few switches seldom hit a narrow
//! window. Bursts of all scales, from one step to a thousand, do both.

use shuttle::scheduler::{Schedule, Scheduler, Task, TaskId};

pub struct Bursts {
    random: fastrand::Rng,
    executions: usize,
    steps_left: u32,
}

impl Bursts {
    pub fn new(seed: u64, executions: usize) -> Self {
        Self {
            random: fastrand::Rng::with_seed(seed),
            executions,
            steps_left: 0,
        }
    }
}

impl Scheduler for Bursts {
    fn new_execution(&mut self) -> Option<Schedule> {
        self.executions = self.executions.checked_sub(1)?;
        Some(Schedule::new(self.random.u64(..)))
    }

    fn next_task(
        &mut self,
        runnable: &[&Task],
        current: Option<TaskId>,
        is_yielding: bool,
    ) -> Option<TaskId> {
        let can_go_on = !is_yielding && runnable.iter().any(|task| Some(task.id()) == current);
        if can_go_on && self.steps_left > 0 {
            self.steps_left -= 1;
            return current;
        }
        let scale = self.random.u32(..=10);
        self.steps_left = self.random.u32(..1 << scale);
        let others = runnable
            .iter()
            .map(|task| task.id())
            .filter(|&id| Some(id) != current);
        self.random.choice(Vec::from_iter(others)).or(current)
    }

    fn next_u64(&mut self) -> u64 {
        self.random.u64(..)
    }
}
