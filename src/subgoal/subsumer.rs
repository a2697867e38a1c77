//! Finding a generator that properly subsumes a goal.
//!
//! This is the second half of the one pass that looks for a variant: it backtracks from where the
//! goal's own path ended, and tries the variables that branch off on the way up.

use std::ops::Range;

use super::shapes::{Shape, bit};
use super::{FrameId, InEval, State, SubgoalTrie};
use crate::Error;
use crate::term::{Symbol, scratch, term_end};
use crate::trie::{Generalisations, NodeId, Reached};

/// A child that is yet to be matched against the goal from `position` on.
struct Alternative {
    child: NodeId<InEval>,
    position: usize,
    /// How many different variables the path to its parent has.
    variables: u32,
}

#[derive(Default)]
struct Stacks {
    /// The span of the goal to which each variable of the current path is bound.
    bindings: Vec<Range<usize>>,
    alternatives: Vec<Alternative>,
}

scratch!(Stacks);

impl<A> SubgoalTrie<A> {
    /// A completed generator that properly subsumes `goal`, or else an evaluating one. `reached`
    /// is how far the goal's own path is stored.
    #[inline(always)]
    pub(super) fn find_subsumer(
        &self,
        goal: &[Symbol],
        shape: Shape,
        reached: &Reached<InEval>,
    ) -> Option<FrameId<A>> {
        match self.shapes.forks_to_subsumers(shape) {
            0 => None,
            _ if shape.has_shared => self.search_opening(goal),
            forks => self.search_forks(goal, forks, reached),
        }
    }

    /// The same from the root.
    pub(crate) fn subsumer(&self, goal: &[Symbol]) -> Result<Option<FrameId<A>>, Error> {
        Ok(self.find_subsumer(goal, Shape::of(goal), &self.descend(goal)?))
    }

    /// For a goal with shared symbols, whose parts have no position in it.
    #[inline(never)]
    fn search_opening(&self, goal: &[Symbol]) -> Option<FrameId<A>> {
        let (shared, root) = (self.trie.shared.terms()?, self.root.get()?);
        let (mut complete, mut evaluating) = (None, None);
        self.trie
            .search::<Generalisations>(root, goal, |leaf, path| {
                if complete.is_none() && path != goal && shared.subsumes(path, goal) {
                    complete = self.complete_producer(leaf, &mut evaluating);
                }
            });
        complete.or(evaluating)
    }

    /// The producer of a leaf's goal if that is complete. The first that is evaluating is noted.
    ///
    /// A pruned frame counts through its producer, whose branch may have been passed before it was
    /// there.
    #[inline]
    fn complete_producer(
        &self,
        leaf: NodeId<InEval>,
        evaluating: &mut Option<FrameId<A>>,
    ) -> Option<FrameId<A>> {
        let (producer, state) = self.live_producer(self.newest_frame(leaf)?)?;
        if state.is_evaluating() {
            evaluating.get_or_insert(producer);
        }
        matches!(state, State::Complete).then_some(producer)
    }

    #[inline(never)]
    fn search_forks(
        &self,
        goal: &[Symbol],
        forks: u64,
        reached: &Reached<InEval>,
    ) -> Option<FrameId<A>> {
        Stacks::with(|stacks| self.try_forks(goal, forks, reached, stacks))
    }

    fn try_forks(
        &self,
        goal: &[Symbol],
        forks: u64,
        reached: &Reached<InEval>,
        stacks: &mut Stacks,
    ) -> Option<FrameId<A>> {
        // On the goal's own path each variable is bound to itself.
        stacks.alternatives.clear();
        stacks.bindings.clear();
        for (position, symbol) in goal[..reached.depth].iter().enumerate() {
            if symbol.as_variable() == Some(stacks.bindings.len() as u32) {
                stacks.bindings.push(position..position + 1);
            }
        }
        let mut evaluating = None;
        let mut node = reached.node;
        let mut variables = stacks.bindings.len() as u32;
        for position in (forks.trailing_zeros() as usize..=reached.depth).rev() {
            if variables > 0 && stacks.bindings[variables as usize - 1].start == position {
                variables -= 1;
            }
            if position < goal.len() && forks & bit(position) != 0 {
                self.trie.for_each_variable(node, variables, |child| {
                    if self.trie.node(child).symbol() != goal[position] {
                        stacks.alternatives.push(Alternative {
                            child,
                            position,
                            variables,
                        });
                    }
                });
                while let Some(leaf) = self.next_generalisation(goal, stacks) {
                    if let Some(producer) = self.complete_producer(leaf, &mut evaluating) {
                        return Some(producer);
                    }
                }
            }
            let Some(parent) = node.parent() else { break };
            node = self.trie.node(parent);
        }
        evaluating
    }

    /// Works through the alternatives until a leaf whose goal subsumes `goal`.
    fn next_generalisation(&self, goal: &[Symbol], stacks: &mut Stacks) -> Option<NodeId<InEval>> {
        let Stacks {
            bindings,
            alternatives,
        } = stacks;
        while let Some(Alternative {
            child,
            position,
            mut variables,
        }) = alternatives.pop()
        {
            let node = self.trie.node(child);
            let position = match node.symbol().as_variable() {
                None => position + 1,
                Some(number) => {
                    let span = position..term_end(goal, position);
                    if number == variables {
                        bindings.truncate(number as usize);
                        bindings.push(span.clone());
                        variables += 1;
                    } else if goal[bindings[number as usize].clone()] != goal[span.clone()] {
                        continue;
                    }
                    span.end
                }
            };
            let Some(&next) = goal.get(position) else {
                return Some(child);
            };
            let mut offer = |child| {
                alternatives.push(Alternative {
                    child,
                    position,
                    variables,
                })
            };
            self.trie.for_each_variable(node, variables, &mut offer);
            // Offered last and so tried first: specific subsumers have fewer answers to sift.
            if next.as_variable().is_none()
                && let Some((child, _)) = self.trie.child(node, next)
            {
                offer(child);
            }
        }
        None
    }
}
