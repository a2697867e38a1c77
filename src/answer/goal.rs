//! A frame's goal, copied out of the subgoal trie.

use super::{FrameId, TableEntry};
use crate::term::Symbol;

/// A thread tends to add to or read one frame many times running, so it keeps the last goal.
#[derive(Default)]
pub(super) struct Goal {
    /// The serial number of the table entry, and the frame.
    of: Option<(u64, FrameId)>,
    pub(super) path: Vec<Symbol>,
    /// Where in `path` each variable first occurs.
    pub(super) variables: Vec<usize>,
}

impl Goal {
    #[inline(always)]
    pub(super) fn load(&mut self, entry: &TableEntry, frame: FrameId) {
        if self.of != Some((entry.serial, frame)) {
            self.copy(entry, frame);
        }
    }

    fn copy(&mut self, entry: &TableEntry, frame: FrameId) {
        self.path.clear();
        self.variables.clear();
        entry.subgoals.append_goal(frame, &mut self.path);
        for (position, &symbol) in self.path.iter().enumerate() {
            if symbol == Symbol::variable(self.variables.len() as u32) {
                self.variables.push(position);
            }
        }
        self.of = Some((entry.serial, frame));
    }

    /// Whether its arguments are all different variables.
    #[inline]
    pub(super) fn is_most_general(&self) -> bool {
        self.variables.len() == self.path.len()
    }

    /// Its symbols before the first variable, with which all its instances start.
    #[inline]
    pub(super) fn ground_prefix(&self) -> &[Symbol] {
        &self.path[..self.variables.first().map_or(self.path.len(), |&at| at)]
    }

    /// Whether only different variables follow that, so that an instance's row is its remainder.
    #[inline]
    pub(super) fn ends_in_its_variables(&self) -> bool {
        self.ground_prefix().len() + self.variables.len() == self.path.len()
    }

    /// The positions on which it depends whether an answer of constants unifies with it. Bit 63
    /// stands for all from there on.
    pub(super) fn decisive_positions(&self) -> u64 {
        let variables = self.path.iter().filter_map(|symbol| symbol.as_variable());
        if variables.count() > self.variables.len() {
            return u64::MAX;
        }
        let free = self.variables.iter().filter(|&&position| position < 63);
        free.fold(u64::MAX, |all, position| all & !(1 << position))
    }
}
