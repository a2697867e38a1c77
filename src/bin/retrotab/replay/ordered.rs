//! A writer that has predicates to itself, and so must see exactly what the trace recorded.

use std::cmp::Reverse;

use hashbrown::HashMap;
use retrotab::{Call, Completion, Generator, Term};

use super::trace::{Action, Step, Trace};
use super::{Counts, Written};
use crate::failure::Failure;

/// Shares the steps out by predicate, each of the largest to the writer that has least so far.
pub fn share_out(trace: &Trace, writers: usize) -> Vec<Vec<usize>> {
    let mut sizes: Vec<_> = (0..trace.tables.len()).map(|table| (table, 0)).collect();
    trace.steps.iter().for_each(|step| sizes[step.table].1 += 1);
    sizes.sort_by_key(|&(_, size)| Reverse(size));
    let (mut loads, mut owners) = (vec![0; writers], vec![0; sizes.len()]);
    for (table, size) in sizes {
        owners[table] = (0..writers).min_by_key(|&at| loads[at]).unwrap_or(0);
        loads[owners[table]] += size;
    }
    let mut shares = vec![Vec::new(); writers];
    for (index, step) in trace.steps.iter().enumerate() {
        shares[owners[step.table]].push(index);
    }
    shares
}

pub struct Writer<'a> {
    trace: &'a Trace,
    generators: HashMap<&'a Term, Generator>,
    counts: Counts,
}

impl<'a> Writer<'a> {
    pub fn new(trace: &'a Trace) -> Self {
        Self {
            trace,
            generators: HashMap::new(),
            counts: Counts::default(),
        }
    }

    pub fn apply(&mut self, step: &'a Step) -> Result<(), Failure> {
        match &step.action {
            Action::Generator(instances) => self.generate(step, instances),
            Action::Consumer => self.consume(step),
            Action::Complete | Action::Abandon => self.end(step),
        }
    }

    pub fn finish(self) -> Written {
        Written {
            counts: self.counts,
            generators: self.generators.into_values().collect(),
            ..Written::default()
        }
    }

    fn generate(&mut self, step: &'a Step, instances: &[Term]) -> Result<(), Failure> {
        let generator = match self.trace.tables[step.table].call(&step.goal)? {
            Call::Generator(generator) => generator,
            Call::Consumer(consumer) => {
                let producer = self.trace.show(&consumer.subgoal().producer().goal());
                let found = format!("a consumer of {producer}");
                return Err(self.wrong_role(step, "a generator", &found));
            }
        };
        let mut pruned: Vec<_> = generator.pruned().map(|subgoal| subgoal.goal()).collect();
        pruned.sort_unstable_by(|a, b| a.symbols().cmp(b.symbols()));
        if pruned != instances {
            let contrast = self.trace.contrast(instances, &pruned);
            return Err(self.mismatch(step, &format!("retrieved other instances\n{contrast}")));
        }
        self.counts.generators += 1;
        self.counts.pruned += pruned.len();
        self.generators.insert(&step.goal, generator);
        Ok(())
    }

    fn consume(&mut self, step: &Step) -> Result<(), Failure> {
        self.counts.consumers += 1;
        match self.trace.tables[step.table].call(&step.goal)? {
            Call::Consumer(_) => Ok(()),
            Call::Generator(_) => Err(self.wrong_role(step, "a consumer", "a generator")),
        }
    }

    fn end(&mut self, step: &Step) -> Result<(), Failure> {
        let expected = "an evaluating generator";
        let Some(generator) = self.generators.remove(&step.goal) else {
            return Err(self.wrong_role(step, expected, "no such generator"));
        };
        let was_pruned = if matches!(step.action, Action::Complete) {
            self.counts.completed += 1;
            generator.complete() == Completion::Pruned
        } else {
            self.counts.abandoned += 1;
            let was_pruned = generator.is_pruned();
            generator.abandon();
            was_pruned
        };
        if was_pruned {
            return Err(self.wrong_role(step, expected, "a pruned generator"));
        }
        Ok(())
    }

    fn wrong_role(&self, step: &Step, expected: &str, found: &str) -> Failure {
        let what = format!("has another role\n  expected: {expected}\n  found:    {found}");
        self.mismatch(step, &what)
    }

    fn mismatch(&self, step: &Step, what: &str) -> Failure {
        Failure::Mismatch(format!("{} {what}", self.trace.locate(step)))
    }
}
