//! Threads evaluate random goals over one fixed relation, and panic at random points.
//!
//! Each reads its goal to the end, blocking on other threads' generators and taking over from
//! those that die. Whoever supplied them, it must have had each of the goal's answers once.

use std::collections::HashSet;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::time::Duration;

use fastrand::Rng;
use retrotab::{
    Added, Call, Consumer, Generator, Mode, Next, Subgoal, SubgoalState, Symbol, Table, TableSpace,
    Term,
};

use super::stress::{jitter, rounds, together};
use super::support::waker;
use super::tree::{Tree, Vocabulary};

/// The payload of a planned panic.
struct Crash;

/// Unwinds as a panic does, without the message.
fn maybe_crash(one_in: u32, rng: &mut Rng) {
    jitter(rng);
    if rng.u32(..one_in) == 0 {
        resume_unwind(Box::new(Crash));
    }
}

fn survive<T>(work: impl FnOnce() -> T) -> Option<T> {
    match catch_unwind(AssertUnwindSafe(work)) {
        Err(panic) if !panic.is::<Crash>() => resume_unwind(panic),
        outcome => outcome.ok(),
    }
}

struct Program {
    space: TableSpace,
    table: Table,
    vocabulary: Vocabulary,
    facts: Vec<Tree>,
}

impl Program {
    fn answers(&self, subgoal: &Subgoal) -> HashSet<Term> {
        let goal = Tree::read(subgoal.goal().symbols());
        // Most facts are ground, and for those matching is enough and much faster.
        let instance = |fact: &Tree| match fact.width() {
            0 => goal.subsumes(fact).then(|| fact.clone()),
            _ => goal.unified(fact),
        };
        let answers = self.facts.iter().filter_map(instance);
        answers
            .map(|answer| self.space.symbols().term(&answer.preorder()).unwrap())
            .collect()
    }

    fn evaluate(&self, generator: Generator, rng: &mut Rng) {
        let mut answers = Vec::from_iter(self.answers(generator.subgoal()));
        rng.shuffle(&mut answers);
        let odds = 3 * answers.len() as u32 + 3;
        for batch in answers.chunks(rng.usize(1..4)) {
            std::thread::yield_now();
            let batch = batch.iter().inspect(|_| maybe_crash(odds, rng));
            let added = generator.add_answers(batch).unwrap();
            assert!(!added.contains(&Added::Repeated));
            if added.contains(&Added::Pruned) {
                assert!(generator.is_pruned());
                return;
            }
        }
        maybe_crash(8, rng);
        if rng.bool() {
            generator.complete();
        } else if let Err(generators) = Generator::complete_all(vec![generator]) {
            assert!(generators[0].is_pruned());
        }
    }

    /// Reads to the end. A crash costs the generator that the thread holds, but not its consumer.
    fn drain(&self, consumer: &mut Consumer, rng: &mut Rng) -> Vec<Term> {
        let mut got = Vec::new();
        loop {
            jitter(rng);
            match consumer.wait(Duration::MAX).unwrap() {
                Next::Ready(answer) => got.push(answer),
                Next::Complete => return got,
                Next::Pending => panic!("a wait with no timeout gave up"),
                Next::Abandoned => drop(survive(|| {
                    let alone = rng.u32(..8) == 0;
                    let taken = if alone {
                        consumer.take_over_alone()
                    } else {
                        consumer.take_over()
                    };
                    taken
                        .unwrap()
                        .map(|generator| self.evaluate(generator, rng))
                })),
            }
        }
    }

    fn query(&self, rng: &mut Rng) -> Option<Subgoal> {
        let goal = self.vocabulary.goal(rng).preorder();
        let goal = self.space.symbols().view(&goal).unwrap();
        let call = match rng.u32(..10) {
            0 => survive(|| self.table.call_alone(goal)),
            _ => survive(|| self.table.call(goal)),
        };
        let (mut consumer, generator) = match call?.unwrap() {
            Call::Generator(generator) => (generator.consumer(), Some(generator)),
            Call::Consumer(consumer) => (consumer, None),
        };
        // This waker crashes whichever thread next adds to, ends or prunes the producer.
        let mut saboteur = consumer.subgoal().consumer();
        if rng.u32(..8) == 0 {
            let _ = saboteur
                .register(&waker(|| resume_unwind(Box::new(Crash))))
                .unwrap();
        }
        survive(|| generator.map(|generator| self.evaluate(generator, rng)));
        let got = self.drain(&mut consumer, rng);
        self.check(consumer.subgoal(), got);
        Some(consumer.subgoal().clone())
    }

    fn check(&self, subgoal: &Subgoal, got: Vec<Term>) {
        let expected = self.answers(subgoal);
        assert_eq!(got.len(), expected.len(), "{subgoal:?}");
        assert_eq!(HashSet::from_iter(got), expected, "{subgoal:?}");
    }
}

fn round(mode: Mode, threads: usize, seed: u64) {
    let mut rng = Rng::with_seed(seed);
    let vocabulary = Vocabulary {
        arity: 3,
        depth: rng.u32(..2),
        integers: [2, 4, 12][rng.usize(..3)],
        variables_per_mille: rng.u32(300..600),
        padding: 0,
        shared_leaves: None,
    };
    let facts = Vocabulary {
        variables_per_mille: [0, 60][rng.usize(..2)],
        ..vocabulary
    };
    let space = TableSpace::new();
    let program = Program {
        table: space.table_of(vocabulary.functor(), mode).unwrap(),
        space,
        vocabulary,
        facts: (0..60).map(|_| facts.goal(&mut rng)).collect(),
    };
    let read = together(threads, seed, |rng| {
        let query = |_| {
            if rng.usize(..3 * threads) == 0 {
                program.table.abolish();
            }
            program.query(rng)
        };
        (0..200 / threads).filter_map(query).collect::<Vec<_>>()
    });
    assert_eq!(program.table.audit(), Ok(()));
    assert_eq!(program.table.statistics().evaluating, 0);
    for producer in read.iter().flatten().map(Subgoal::producer) {
        assert_eq!(producer.state(), SubgoalState::Complete);
        program.check(&producer, program.drain(&mut producer.consumer(), &mut rng));
    }
}

#[test]
fn every_answer_arrives_once_through_handovers_and_panics() {
    rounds(round);
}

/// Half of the threads add the same rows to one generator, from different starts, while the others
/// read. There are enough siblings for the answer trie's hash table to split.
fn shared_generator_round(mode: Mode, threads: usize, seed: u64) {
    const ANSWERS: usize = 5000;
    let space = TableSpace::new();
    let p = Symbol::host(0, 2).unwrap();
    let table = space.table_of(p, mode).unwrap();
    let call = |second| {
        table.call(
            &space
                .symbols()
                .term(&[p, Symbol::variable(0), second])
                .unwrap(),
        )
    };
    let Ok(Call::Generator(generator)) = call(Symbol::variable(1)) else {
        panic!("no generator")
    };
    let row = |index: usize| [index as i32, index as i32 % 4].map(Symbol::from);
    let rows: Vec<_> = (0..ANSWERS).flat_map(row).collect();
    let subgoal = generator.subgoal().clone();
    let add = |rng: &mut Rng| {
        let (mut new, size) = (Vec::new(), rng.usize(1..40));
        let mut batches: Vec<_> = rows.chunks(2 * size).enumerate().collect();
        batches.rotate_left(rng.usize(..4));
        for (number, batch) in batches {
            jitter(rng);
            let on_new = |index| new.push(number * size + index);
            generator.add_rows(batch, batch.len() / 2, on_new).unwrap();
        }
        new
    };
    let read = |rng: &mut Rng| {
        let residue = rng.usize(..4);
        let (mut consumer, step) = match call(Symbol::from(residue as i32)).unwrap() {
            Call::Consumer(consumer) if mode != Mode::Variant => (consumer, 4),
            _ => (subgoal.consumer(), 1),
        };
        let expected: Vec<_> = (residue % step..ANSWERS).step_by(step).map(row).collect();
        let mut got: Vec<_> = (0..expected.len())
            .map(|_| match consumer.wait(Duration::MAX).unwrap() {
                Next::Ready(answer) => [answer.symbols()[1], answer.symbols()[2]],
                other => panic!("{other:?} before the last answer"),
            })
            .collect();
        got.sort_unstable_by_key(|row| row[0].as_integer());
        assert_eq!(got, expected);
        consumer
    };
    let (mut new, consumers) = std::thread::scope(|scope| {
        let readers = scope.spawn(|| together(threads / 2, seed, read));
        (
            together(threads / 2, seed, add).concat(),
            readers.join().unwrap(),
        )
    });
    new.sort_unstable();
    assert!(new.into_iter().eq(0..ANSWERS));
    generator.complete();
    for mut consumer in consumers {
        assert_eq!(consumer.poll(), Ok(Next::Complete));
    }
}

#[test]
fn of_threads_that_add_one_answer_exactly_one_is_told_it_is_new() {
    rounds(shared_generator_round);
}
