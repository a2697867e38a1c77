//! The continuations that wait for one subgoal, and which of its answers each has had.

use super::edge::Edge;
use super::host::Source;
use super::task::{FEW_PAIRS, Join};
use crate::engine::machine::{Continuation, Continuations};
use crate::sync::Arc;
use crate::{Error, Next, Symbol};

/// A shorter probe would not pay for setting a join up.
const SHORTEST_PROBE: usize = 3;
/// With the batch that it follows, a probe this long is still one machine's worth of rows.
const LONGEST_PROBE: usize = 255;

pub(super) struct Suspended {
    /// `None` only while the edge's task obeys a verdict.
    pub(super) source: Option<Source>,
    /// How many answers have been claimed for the continuations.
    pub(super) claimed: usize,
    shared: Continuations,
    shared_words: usize,
    /// The words of those that have come since `shared` last grew.
    added: Vec<Symbol>,
    /// Where in `added` those start that have not had the claimed answers.
    late: usize,
    /// The last join's [`Join::probe`].
    probe: usize,
}

impl Suspended {
    pub(super) fn new(source: Source, first: Continuation) -> Self {
        Self {
            source: Some(source),
            claimed: 0,
            shared: Continuations::new(first.words()),
            shared_words: first.words().len(),
            added: Vec::new(),
            late: 0,
            probe: 0,
        }
    }

    pub(super) fn add(&mut self, continuation: Continuation) {
        self.added.extend_from_slice(continuation.words());
    }

    /// The memory of the continuations.
    pub(super) fn bytes(&self) -> usize {
        (self.shared_words + self.added.capacity()) * size_of::<Symbol>()
    }

    pub(super) fn is_ground(&self) -> bool {
        self.source.as_ref().is_some_and(|source| source.ground)
    }

    pub(super) fn is_probing(&self) -> bool {
        self.probe > 0
    }

    /// The pairs of an answer and a continuation that have not met.
    pub(super) fn next_join(&mut self, edge: &Arc<Edge>) -> Result<Next<Join>, Error> {
        let Some(Source {
            consumer, ground, ..
        }) = &mut self.source
        else {
            return Ok(Next::Pending);
        };
        let late = &self.added[std::mem::replace(&mut self.late, self.added.len())..];
        let (continuations, places) = if self.claimed > 0 && !late.is_empty() {
            (Continuations::new(late), 0..self.claimed)
        } else if *ground && self.claimed > 0 {
            return Ok(Next::Complete);
        } else {
            let places = match consumer.claim(usize::MAX)? {
                Next::Ready(places) => places,
                Next::Pending => return Ok(Next::Pending),
                Next::Complete => return Ok(Next::Complete),
                Next::Abandoned => return Ok(Next::Abandoned),
            };
            if !self.added.is_empty() {
                self.shared_words += self.added.len();
                self.shared.extend(&std::mem::take(&mut self.added));
                self.late = 0;
            }
            (self.shared.clone(), places)
        };
        self.claimed = places.end;
        // It grows while all that the last probe found was new, and little else was.
        let is_narrow = (self.probe + 1..self.probe + FEW_PAIRS).contains(&places.len());
        let is_recursion = edge.is_loop() && self.shared.len() == 1 && self.added.is_empty();
        self.probe = if is_recursion && is_narrow {
            (2 * self.probe + 1).clamp(SHORTEST_PROBE, LONGEST_PROBE)
        } else {
            0
        };
        Ok(Next::Ready(Join {
            subgoal: consumer.subgoal().clone(),
            probe: self.probe,
            recursion: is_recursion.then(|| Arc::clone(edge)),
            places,
            continuations,
        }))
    }
}
