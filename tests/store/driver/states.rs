//! The steps that compare the whole table with the model.

use retrotab::SubgoalState;

use super::super::model::Frame;
use super::Driver;

impl Driver {
    pub fn audit(&mut self) {
        if self.snapshots.is_empty() {
            assert_eq!(self.table.audit(), Ok(()));
        }
    }

    pub fn compare_states(&mut self) {
        for (index, subgoal) in self.subgoals.iter().enumerate() {
            assert_eq!(subgoal.state(), self.model.frames[index].state);
            assert_eq!(
                subgoal.producer(),
                self.subgoals[self.model.producer(index)]
            );
        }
        let statistics = self.table.statistics();
        let mut answers = 0;
        for (state, count) in [
            (SubgoalState::Evaluating, statistics.evaluating),
            (SubgoalState::Complete, statistics.complete),
            (SubgoalState::Abandoned, statistics.abandoned),
            (SubgoalState::Pruned, statistics.pruned),
            (SubgoalState::Subsumed, statistics.subsumed),
        ] {
            let mut frames = self
                .model
                .find(self.generation, |frame| frame.state == state);
            frames.retain(|&at| !self.is_compacted_away(at));
            assert_eq!(count, frames.len(), "{state:?}");
            if state != SubgoalState::Pruned {
                answers += frames
                    .iter()
                    .map(|&at| self.model.frames[at].answers.len())
                    .sum::<usize>();
            }
        }
        assert_eq!(statistics.answers, answers);
    }

    /// A compaction takes only what has been abandoned, or superseded by a call of the same goal.
    fn is_compacted_away(&self, at: usize) -> bool {
        let (frames, frame) = (&self.model.frames, &self.model.frames[at]);
        let is_again =
            |later: &Frame| later.generation == frame.generation && later.goal == frame.goal;
        let is_dead = frames[self.model.producer(at)].state == SubgoalState::Abandoned
            || frames[at + 1..].iter().any(is_again);
        self.compacted.contains(&frame.generation) && is_dead && self.subgoals[at].is_evicted()
    }
}
