//! Judging a finished race by two guarantees: one generator, and no missed pair.
//!
//! Abandoning makes a second generator lawful, and frees the instances of a goal to generate. So
//! each rule applies only to a time at which the history proves that nothing was abandoned yet.

use hashbrown::HashMap;
use retrotab::{Subgoal, SubgoalId, SubgoalState, Symbol, Term};

use super::matcher::subsumes;
use super::race::Win;
use super::trace::Trace;
use crate::failure::Failure;

const NEVER: u64 = u64::MAX;

/// What the history proves about one generator. Each holds at all ticks from `returned` on that
/// are below the bound.
struct Life<'a> {
    step: usize,
    goal: &'a [Symbol],
    returned: u64,
    /// Neither its owner nor its pruner had started to end it.
    evaluating_until: u64,
    /// The generator that feeds it, perhaps itself, was not being abandoned.
    covering_until: u64,
}

/// Checks the history of all writers. Their generators must not have been dropped.
pub fn judge(trace: &Trace, wins: &[Win], consumers: &[(usize, Subgoal)]) -> Result<(), Failure> {
    let history = History::new(trace, wins)?;
    for (step, subgoal) in consumers {
        history.producer(*step, subgoal)?;
    }
    let lives = wins.iter().map(|win| history.life(win));
    let mut lives = lives.collect::<Result<Vec<_>, _>>()?;
    lives.sort_unstable_by_key(|life| (life.goal, life.returned));
    if let Some(second) = second_generator(&lives) {
        return Err(history.broken(second.step, "has two generators at once"));
    }
    if let Some((general, specific)) = missed_pair(&lives) {
        let general = trace.locate(&trace.steps[general.step]);
        let what = format!("went on evaluating under a more general call\n  at {general}");
        return Err(history.broken(specific.step, &what));
    }
    Ok(())
}

struct History<'a> {
    trace: &'a Trace,
    wins: HashMap<SubgoalId, &'a Win>,
    pruners: HashMap<SubgoalId, &'a Win>,
}

impl<'a> History<'a> {
    fn new(trace: &'a Trace, wins: &'a [Win]) -> Result<Self, Failure> {
        let mut history = Self {
            trace,
            wins: HashMap::new(),
            pruners: HashMap::new(),
        };
        for win in wins {
            if history.wins.insert(win.subgoal.id(), win).is_some() {
                return Err(history.broken(win.step, "gave one subgoal to two generators"));
            }
            for instance in &win.pruned {
                let fault = if history.pruners.insert(instance.id(), win).is_some() {
                    "which another call pruned too"
                } else if instance.state() != SubgoalState::Pruned {
                    "which is not in the pruned state"
                } else if !subsumes(history.goal(win.step).symbols(), instance.goal().symbols()) {
                    "which is no instance of it"
                } else {
                    continue;
                };
                let what = format!("pruned {}, {fault}", trace.show(&instance.goal()));
                return Err(history.broken(win.step, &what));
            }
        }
        Ok(history)
    }

    /// The win that feeds the call at `step` in the end. Without one, nobody evaluates that call.
    fn producer(&self, step: usize, subgoal: &Subgoal) -> Result<&'a Win, Failure> {
        let goal = self.goal(step).symbols();
        (self.wins.get(&subgoal.producer().id()).copied())
            .filter(|producer| subsumes(self.goal(producer.step).symbols(), goal))
            .ok_or_else(|| self.broken(step, "has no generator that subsumes it"))
    }

    fn life(&self, win: &Win) -> Result<Life<'a>, Failure> {
        let pruner = self.pruners.get(&win.subgoal.id());
        let evaluating_until = match (win.subgoal.state(), win.ending, pruner) {
            (SubgoalState::Pruned, _, Some(pruner)) => pruner.called,
            (SubgoalState::Complete | SubgoalState::Abandoned, Some(ending), _) => ending,
            (SubgoalState::Evaluating, None, _) => NEVER,
            (state, ..) => {
                let what = format!("is in the state {state:?}, into which no writer put it");
                return Err(self.broken(win.step, &what));
            }
        };
        let producer = self.producer(win.step, &win.subgoal)?;
        let is_abandoned = producer.subgoal.state() == SubgoalState::Abandoned;
        Ok(Life {
            step: win.step,
            goal: self.goal(win.step).symbols(),
            returned: win.returned,
            evaluating_until,
            covering_until: producer.ending.filter(|_| is_abandoned).unwrap_or(NEVER),
        })
    }

    fn goal(&self, step: usize) -> &'a Term {
        &self.trace.steps[step].goal
    }

    fn broken(&self, step: usize, what: &str) -> Failure {
        let call = self.trace.locate(&self.trace.steps[step]);
        Failure::Mismatch(format!("{call} {what}"))
    }
}

/// A generator that covered its goal while another did. `lives` are sorted by goal and return.
fn second_generator<'a, 'g>(lives: &'a [Life<'g>]) -> Option<&'a Life<'g>> {
    lives.chunk_by(|a, b| a.goal == b.goal).find_map(|same| {
        let mut covered_until = 0;
        same.iter().find(|life| {
            let overlaps = life.returned < covered_until.min(life.covering_until);
            covered_until = covered_until.max(life.covering_until);
            overlaps
        })
    })
}

/// A general and a specific generator, of which the second was evaluating after both had returned.
fn missed_pair<'a, 'g>(lives: &'a [Life<'g>]) -> Option<(&'a Life<'g>, &'a Life<'g>)> {
    lives.iter().find_map(|general| {
        // Its instances all start as it does up to its first variable, and so lie together.
        let variable = general
            .goal
            .iter()
            .position(|s| s.as_variable().is_some())?;
        let prefix = &general.goal[..variable];
        let first = lives.partition_point(|life| life.goal < prefix);
        let count = lives[first..].partition_point(|life| life.goal.starts_with(prefix));
        let specific = lives[first..first + count].iter().find(|specific| {
            let both_returned = general.returned.max(specific.returned);
            both_returned < specific.evaluating_until.min(general.covering_until)
                && specific.goal != general.goal
                && subsumes(general.goal, specific.goal)
        })?;
        Some((general, specific))
    })
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::AtomicU64;

    use retrotab::Mode;

    use super::super::race::Writer;
    use super::*;

    /// Runs one writer. A weaker mode, or abolishing before a step, stands in for a faulty store.
    fn verdict(text: &str, mode: Mode, abolish_before: Option<usize>) -> String {
        let (trace, clock) = (Trace::parse("t", text, mode).unwrap(), AtomicU64::new(0));
        let mut writer = Writer::new(&trace, &clock);
        for step in 0..trace.steps.len() {
            if abolish_before == Some(step) {
                trace.space.abolish_all();
            }
            writer.apply(step).unwrap();
        }
        let written = writer.finish();
        let verdict = judge(&trace, &written.wins, &written.consumers);
        verdict.err().map(|f| f.to_string()).unwrap_or_default()
    }

    #[test]
    fn an_unpruned_instance_is_caught_even_if_both_complete() {
        let text = "consumer(p(1)).\nconsumer(p(X)).\ncomplete(p(1)).\ncomplete(p(X)).";
        assert!(verdict(text, Mode::Subsumptive, None).contains("went on evaluating"));
        assert_eq!(verdict(text, Mode::Retroactive, None), "");
    }

    #[test]
    fn a_generator_under_a_complete_subsumer_is_caught() {
        let text = "consumer(p(X)).\ncomplete(p(X)).\nconsumer(p(1)).";
        assert!(verdict(text, Mode::Variant, None).contains("went on evaluating"));
    }

    #[test]
    fn two_generators_are_caught_even_if_one_is_abandoned_later() {
        let text = "consumer(p(1)).\nconsumer(p(1)).\nabandon(p(1)).";
        assert!(verdict(text, Mode::Retroactive, Some(1)).contains("two generators"));
        assert_eq!(verdict(text, Mode::Retroactive, None), "");
    }

    #[test]
    fn a_consumer_that_nobody_feeds_is_caught() {
        let trace = Trace::parse("t", "consumer(p(1)).", Mode::Retroactive).unwrap();
        let (_unseen, clock) = (
            trace.tables[0].call(&trace.steps[0].goal),
            AtomicU64::new(0),
        );
        let mut writer = Writer::new(&trace, &clock);
        writer.apply(0).unwrap();
        let failure = judge(&trace, &[], &writer.finish().consumers).unwrap_err();
        assert!(failure.to_string().contains("has no generator"));
    }

    #[test]
    fn generating_again_after_the_pruner_is_abandoned_is_lawful() {
        let text = "consumer(p(1)).\nconsumer(p(X)).\nabandon(p(X)).\nconsumer(p(1)).";
        assert_eq!(verdict(text, Mode::Retroactive, None), "");
    }

    #[test]
    fn completing_before_the_general_call_is_lawful() {
        let text = "consumer(p(1)).\ncomplete(p(1)).\nconsumer(p(X)).";
        assert_eq!(verdict(text, Mode::Retroactive, None), "");
    }
}
