//! Tasks, and running them.
//!
//! Every task belongs to one generator, whose answers it emits. It makes its successors before it
//! ends, so its node is never quiet while work for it remains.

use std::ops::Range;

use super::edge::{Edge, Step};
use super::host::Errand;
use super::node::Node;
use super::patience::Delay;
use super::worker::{BATCH, Worker};
use super::{FUEL, Failure};
use crate::engine::machine::{Continuations, Exit, Host, Machine};
use crate::sync::{Arc, MODEL};
use crate::{Subgoal, Symbol};

/// The most rows that one machine is given for one continuation.
const MOST_ROWS: usize = if MODEL { 1 } else { BATCH };
/// With several it gets up to so many times as many. Each tends to add to one hash table, which is
/// then brought into the cache less often.
const WIDENING: usize = 4;
/// The most pairs of a row and a continuation that one machine is given.
const MOST_PAIRS: usize = if MODEL { 1 } else { 1 << 15 };
/// Fewer pairs than this are not worth another worker's while.
pub(super) const FEW_PAIRS: usize = if MODEL { 2 } else { 32 };
/// How many small batches of one edge a task runs before it lets other tasks in.
const STREAK: usize = if MODEL { 2 } else { 512 };

/// How many generations of one block of answers a task derives before it lets other blocks in.
const LINEAGE: usize = if MODEL { 2 } else { 64 };

/// Either kind of streak ends once this many bytes have been stored. Answers can double in size
/// at each step, while a query waits for one that is there.
pub(super) const STREAK_BYTES: usize = 4 << 20;

pub(super) struct Task {
    pub(super) node: Arc<Node>,
    pub(super) work: Work,
}

pub(super) enum Work {
    /// Try the clauses on this goal.
    Start(Box<[Symbol]>),
    /// Go on with a machine that was interrupted.
    Continue(Box<Machine>),
    /// The same, once its wait is over.
    Delayed(Box<Machine>, Box<Delay>),
    /// See what an edge has been woken for.
    Attend(Arc<Edge>),
    Join(Box<Join>),
}

/// Running some continuations on some answers of the subgoal that they wait for.
#[derive(Clone)]
pub(super) struct Join {
    pub(super) subgoal: Subgoal,
    pub(super) places: Range<usize>,
    pub(super) continuations: Continuations,
    /// For a generator that consumes its own answers a few at a time: how many steps the machine
    /// may run ahead from its last answer, before the table has seen any of them.
    pub(super) probe: usize,
    /// The edge, if it leads back to its owner and has only this continuation.
    pub(super) recursion: Option<Arc<Edge>>,
}

impl Join {
    pub(super) fn pairs(&self) -> usize {
        self.places.len().saturating_mul(self.continuations.len())
    }

    /// Gives away the later half, if there is more than one machine's worth or `eagerly`.
    fn split(&mut self, eagerly: bool) -> Option<Self> {
        let most_rows = MOST_ROWS * self.continuations.len().min(WIDENING);
        let most_pairs = if eagerly { FEW_PAIRS } else { MOST_PAIRS };
        if self.places.len() <= most_rows && self.pairs() <= most_pairs {
            return None;
        }
        let mut later = self.clone();
        if self.places.len() > most_rows || self.continuations.len() == 1 {
            self.places.end = self.places.start + self.places.len() / 2;
            later.places.start = self.places.end;
        } else {
            later.continuations = self.continuations.split_off(self.continuations.len() / 2);
        }
        Some(later)
    }
}

impl Worker {
    pub(super) fn perform(&mut self, node: &Arc<Node>, work: Work) {
        match work {
            Work::Start(goal) => {
                let mut machine = self.machine();
                machine.start_generator(node.predicate, &goal);
                self.run(node, machine);
            }
            Work::Continue(machine) => _ = self.run(node, machine),
            Work::Delayed(machine, mut delay) => {
                if delay.is_over(&mut self.desk.patience) {
                    self.run(node, machine);
                } else {
                    node.queue.defer(node.task(Work::Delayed(machine, delay)));
                }
            }
            Work::Attend(edge) => self.attend(node, edge),
            Work::Join(join) => self.follow(node, *join),
        }
    }

    fn attend(&mut self, node: &Arc<Node>, edge: Arc<Edge>) {
        let most = self.desk.stored() + STREAK_BYTES;
        for _ in 0..STREAK {
            match edge.step(&mut self.desk) {
                Step::Nothing => return,
                Step::Fail(failure) => return self.desk.shared.fail(node, failure),
                Step::Resume(machine) => {
                    self.run(node, machine);
                    return;
                }
                Step::Last(join) => return self.follow(node, join),
                // A recursion that yields an answer at a time stays here, off the queues.
                Step::More(join) => {
                    if !self.join(node, join)
                        || self.desk.should_pause(node)
                        || self.desk.stored() > most
                    {
                        break;
                    }
                }
            }
        }
        node.queue.defer(node.task(Work::Attend(edge)));
    }

    /// Runs a join, and for a recursion the joins of the answers that it gave, and so on. Those are
    /// stored beside their forerunners, in memory that is in this core's cache and no other's.
    fn follow(&mut self, node: &Arc<Node>, mut join: Join) {
        let most = self.desk.stored() + STREAK_BYTES;
        for generation in 1.. {
            let recursion = join.recursion.clone();
            if !self.join(node, join) || self.desk.should_pause(node) {
                return;
            }
            let Some(next) = recursion.and_then(|edge| edge.claim()) else {
                return;
            };
            // A recursion that branches goes on breadth first, which is fair to an endless table.
            if generation == LINEAGE || next.places.len() > MOST_ROWS || self.desk.stored() > most {
                return node.queue.defer(node.task(Work::Join(Box::new(next))));
            }
            join = next;
        }
    }

    /// Returns whether the machine ran to its end.
    fn join(&mut self, node: &Arc<Node>, mut join: Join) -> bool {
        // With a join that only passes rows on, two workers would just fight over the table.
        let mut eagerly =
            join.probe == 0 && !join.continuations.is_one_template() && node.queue.has_idle();
        while let Some(later) = join.split(std::mem::take(&mut eagerly)) {
            self.desk.deque.push(node.task(Work::Join(Box::new(later))));
            self.desk.share();
        }
        self.desk.spend(join.pairs() as u64 / 16);
        self.rows.clear();
        match join.subgoal.read_rows(join.places, &mut self.rows) {
            Ok(count) => {
                let mut machine = self.machine();
                machine.resume(
                    node.predicate,
                    join.continuations,
                    &self.rows,
                    count,
                    join.probe,
                );
                self.run(node, machine)
            }
            Err(error) => {
                self.desk
                    .shared
                    .fail(node, Failure::Thrown(self.desk.shared.ball(error)));
                false
            }
        }
    }

    /// Runs a machine for one slice. Returns whether it ran to its end.
    fn run(&mut self, node: &Arc<Node>, mut machine: Box<Machine>) -> bool {
        self.desk.spend(1);
        machine.answers().limit = self.desk.batch_limit(node);
        let mut errand = Errand::new(&mut self.desk, Some(node));
        let exit = machine.run(&mut self.context, &mut errand, FUEL);
        let is_long = !errand.cut_short;
        // What came before an error is still an answer.
        let exit = errand
            .flush(machine.answers())
            .map_or_else(Exit::Thrown, |_| errand.outcome(exit));
        let delay = errand.delay;
        match exit {
            _ if node.is_finished() => {}
            Exit::Exhausted | Exit::Solution => {
                self.recycle(machine);
                return true;
            }
            Exit::Thrown(ball) => self.desk.shared.fail(node, Failure::Thrown(ball)),
            Exit::Halted(code) => self.desk.shared.fail(node, Failure::Halted(code)),
            Exit::Waiting => {
                Edge::park(node, machine, &self.desk.shared);
                return false;
            }
            Exit::Yielded => {
                self.desk.spend_slice();
                // One that was cut short may be nearly done, and its clauses then stay in order.
                if is_long
                    && node.queue.has_idle()
                    && !node.queue.has_tasks()
                    && let Some(other) = machine.fork(&self.context)
                {
                    node.queue.defer(node.task(Work::Continue(Box::new(other))));
                }
                node.queue.defer(node.task(match delay {
                    Some(delay) => Work::Delayed(machine, Box::new(delay)),
                    None => Work::Continue(machine),
                }));
                return false;
            }
        }
        self.recycle(machine);
        false
    }
}
