//! A reader: it takes snapshots while the writers work, and checks retrieval on them.
//!
//! Each snapshot is held until the next has been taken, and then asked again, so that writers have
//! moved on between the two askings.

use fastrand::Rng;
use retrotab::{Snapshot, Subgoal, Symbol, Term};

use super::matcher::{split_term, subsumes};
use super::pace::Pace;
use super::trace::Trace;
use crate::failure::Failure;

/// How many generalised goals are retrieved on each snapshot.
const GENERALISATIONS: usize = 3;

/// What one reader has checked.
#[derive(Clone, Copy, Default)]
pub struct Checked {
    pub snapshots: usize,
    pub retrievals: usize,
    pub instances: usize,
}

/// A snapshot, and what it must give.
struct Held {
    snapshot: Snapshot,
    listing: Vec<Subgoal>,
    expected: Vec<(Term, Vec<Subgoal>)>,
}

/// Checks snapshots until the writers have finished.
pub fn read(trace: &Trace, pace: &Pace, seed: u64) -> Result<Checked, Failure> {
    let (mut random, mut checked) = (Rng::with_seed(seed), Checked::default());
    let mut previous: Option<Held> = None;
    while !pace.is_over() && !trace.steps.is_empty() {
        let step = match random.u8(..4) {
            0 => &trace.steps[random.usize(..trace.steps.len())],
            _ => &trace.steps[pace.focus()],
        };
        let snapshot = trace.tables[step.table].snapshot();
        pace.note_snapshot();
        checked.snapshots += 1;
        let held = Held::new(trace, snapshot, &step.goal, &mut random)?;
        held.check_retrievals(trace, &mut checked)?;
        if let Some(older) = previous.replace(held) {
            older.check_again(trace, &mut checked)?;
        }
        // Writers that wait at a checkpoint may need this core.
        std::thread::yield_now();
    }
    previous.map_or(Ok(()), |last| last.check_again(trace, &mut checked))?;
    Ok(checked)
}

impl Held {
    fn new(
        trace: &Trace,
        snapshot: Snapshot,
        called: &Term,
        random: &mut Rng,
    ) -> Result<Self, Failure> {
        let listing = snapshot.subgoals();
        let goals: Vec<_> = listing.iter().map(Subgoal::goal).collect();
        let variables = (0..).map(Symbol::variable).take(called.functor().arity());
        let open: Vec<_> = [called.functor()].into_iter().chain(variables).collect();
        let mut patterns = vec![called.clone(), trace.symbols().term(&open)?];
        for _ in 0..GENERALISATIONS {
            let goal = random.choice(&goals).unwrap_or(called);
            patterns.push(trace.symbols().term(&generalise(goal, random))?);
        }
        let with_instances = |pattern: Term| {
            let instances = (listing.iter().zip(&goals))
                .filter(|(_, goal)| subsumes(pattern.symbols(), goal.symbols()))
                .map(|(subgoal, _)| subgoal.clone())
                .collect();
            (pattern, instances)
        };
        Ok(Self {
            expected: patterns.into_iter().map(with_instances).collect(),
            snapshot,
            listing,
        })
    }

    fn check_retrievals(&self, trace: &Trace, checked: &mut Checked) -> Result<(), Failure> {
        for (pattern, expected) in &self.expected {
            let found = self.snapshot.instances_of(pattern)?;
            if found != *expected {
                let what = format!("the instances of {}", trace.show(pattern));
                return Err(inexact(trace, &what, expected, &found));
            }
            checked.retrievals += 1;
            checked.instances += found.len();
        }
        Ok(())
    }

    fn check_again(&self, trace: &Trace, checked: &mut Checked) -> Result<(), Failure> {
        let listing = self.snapshot.subgoals();
        if listing != self.listing {
            let what = "its subgoals, listed again,";
            return Err(inexact(trace, what, &self.listing, &listing));
        }
        self.check_retrievals(trace, checked)
    }
}

/// Puts variables in the place of some subterms. Some are shared, whether or not the subterms are
/// equal, so that repeated variables both match and fail to.
fn generalise(goal: &Term, random: &mut Rng) -> Vec<Symbol> {
    let (mut pattern, mut rest) = (vec![goal.functor()], &goal.symbols()[1..]);
    while let Some(&symbol) = rest.first() {
        if random.u8(..3) == 0 {
            let own = u32::MAX - 1 - pattern.len() as u32;
            pattern.push(Symbol::variable(if random.bool() { own } else { u32::MAX }));
            rest = split_term(rest).1;
        } else {
            pattern.push(symbol);
            rest = &rest[1..];
        }
    }
    pattern
}

pub fn inexact(trace: &Trace, what: &str, expected: &[Subgoal], found: &[Subgoal]) -> Failure {
    let goals = |subgoals: &[Subgoal]| subgoals.iter().map(Subgoal::goal).collect::<Vec<_>>();
    Failure::Mismatch(format!(
        "a snapshot is not exact: {what} differ\n{}",
        trace.contrast(&goals(expected), &goals(found))
    ))
}

#[cfg(test)]
mod tests {
    use retrotab::{Call, Mode};

    use super::*;

    #[test]
    fn a_snapshot_that_changes_is_a_mismatch() {
        let trace = Trace::parse("t", "generator(p(1),[]).", Mode::Retroactive).unwrap();
        let (table, goal) = (&trace.tables[0], &trace.steps[0].goal);
        let Ok(Call::Generator(generator)) = table.call(goal) else {
            panic!("the first call generates");
        };
        let mut held = Held::new(&trace, table.snapshot(), goal, &mut Rng::with_seed(0)).unwrap();
        generator.complete();
        let checked = &mut Checked::default();
        assert!(held.check_again(&trace, checked).is_ok());
        held.snapshot = table.snapshot();
        for result in [
            held.check_retrievals(&trace, checked),
            held.check_again(&trace, checked),
        ] {
            assert!(matches!(result, Err(Failure::Mismatch(_))));
        }
    }
}
