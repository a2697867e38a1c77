//! What a table should do, as a list of frames that every operation scans.

use std::collections::HashSet;

use retrotab::{Added, Mode, SubgoalState};

use super::tree::Tree;

pub struct Frame {
    pub goal: Tree,
    /// How often the table had been abolished when the goal's first call was made.
    pub generation: usize,
    pub state: SubgoalState,
    /// The frame that pruned or subsumed it.
    by: Option<usize>,
    alone: bool,
    /// What its own generator added.
    pub answers: HashSet<Tree>,
}

/// What a call must do. Frames are named by their places in the list.
#[derive(Debug)]
pub enum Expected {
    Shares(usize),
    /// A new frame consumes from any one of these.
    SubsumedBy(Vec<usize>),
    Generates {
        pruned: Vec<usize>,
    },
}

pub struct Model {
    pub mode: Mode,
    pub frames: Vec<Frame>,
}

impl Model {
    pub fn find(&self, generation: usize, wanted: impl Fn(&Frame) -> bool) -> Vec<usize> {
        let frames = self.frames.iter().enumerate();
        frames
            .filter(|(_, frame)| frame.generation == generation && wanted(frame))
            .map(|(index, _)| index)
            .collect()
    }

    /// Makes a call. After `SubsumedBy`, the caller says with `subsume` which the store chose.
    pub fn call(&mut self, generation: usize, goal: &Tree, alone: bool) -> Expected {
        use SubgoalState::{Abandoned, Complete, Evaluating, Pruned};
        if let Some(variant) = self.find(generation, |frame| frame.goal == *goal).pop() {
            let serving = if alone {
                variant
            } else {
                self.producer(variant)
            };
            if matches!(self.frames[serving].state, Evaluating | Complete) {
                self.frames[variant].alone |= alone;
                return Expected::Shares(variant);
            }
            assert!(alone || self.frames[serving].state == Abandoned);
        }
        let subsumers = [Complete, Evaluating]
            .into_iter()
            .filter(|_| self.mode != Mode::Variant && !alone)
            .map(|state| self.find(generation, |f| f.state == state && f.goal.subsumes(goal)))
            .find(|subsumers| !subsumers.is_empty());
        let prunes = self.mode == Mode::Retroactive && !alone && subsumers.is_none();
        let pruned = self.find(generation, |frame| {
            prunes && frame.state == Evaluating && !frame.alone && goal.subsumes(&frame.goal)
        });
        for &instance in &pruned {
            self.frames[instance].state = Pruned;
            self.frames[instance].by = Some(self.frames.len());
        }
        self.frames.push(Frame {
            goal: goal.clone(),
            generation,
            state: Evaluating,
            by: None,
            alone,
            answers: HashSet::new(),
        });
        subsumers.map_or(Expected::Generates { pruned }, Expected::SubsumedBy)
    }

    pub fn subsume(&mut self, frame: usize, by: usize) {
        self.frames[frame].state = SubgoalState::Subsumed;
        self.frames[frame].by = Some(by);
    }

    pub fn is_evaluating(&self, frame: usize) -> bool {
        self.frames[frame].state == SubgoalState::Evaluating
    }

    pub fn add(&mut self, frame: usize, answer: &Tree) -> Added {
        if !self.is_evaluating(frame) {
            Added::Pruned
        } else if self.frames[frame].answers.insert(answer.clone()) {
            Added::New
        } else {
            Added::Repeated
        }
    }

    /// Ends a frame unless it is pruned, and tells whether it did.
    pub fn end(&mut self, frame: usize, state: SubgoalState) -> bool {
        let evaluating = self.is_evaluating(frame);
        if evaluating {
            self.frames[frame].state = state;
        }
        evaluating
    }

    /// The frame, and each producer that it has had.
    pub fn chain(&self, frame: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(frame), |&frame| self.frames[frame].by)
    }

    pub fn producer(&self, frame: usize) -> usize {
        self.chain(frame).last().unwrap()
    }

    /// The instances of a frame's goal that the answers of `sources` give.
    pub fn supply(&self, frame: usize, sources: impl IntoIterator<Item = usize>) -> HashSet<Tree> {
        let answers = sources.into_iter().flat_map(|at| &self.frames[at].answers);
        answers
            .filter_map(|answer| self.frames[frame].goal.unified(answer))
            .collect()
    }
}
