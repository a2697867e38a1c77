//! Seeded histories on one thread, compared with the model after every operation.

use std::panic::{AssertUnwindSafe, catch_unwind};

use fastrand::Rng;
use retrotab::Mode;

use super::driver::{Driver, Step};
use super::support::MODES;
use super::tree::Vocabulary;

const SUBGOALS: &[(usize, Step)] = &[
    (12, Driver::call_new),
    (8, Driver::call_related),
    (2, Driver::call_alone),
    (3, Driver::complete),
    (6, Driver::abandon),
    (2, Driver::open_snapshot),
    (8, Driver::retrieve),
    (3, Driver::close_snapshot),
    (2, Driver::audit),
];

const EVERYTHING: &[(usize, Step)] = &[
    (10, Driver::call_new),
    (24, Driver::call_related),
    (3, Driver::call_alone),
    (50, Driver::add_answers),
    (50, Driver::poll),
    (16, Driver::register),
    (10, Driver::take_over),
    (4, Driver::complete),
    (2, Driver::complete_all),
    (10, Driver::abandon),
    (1, Driver::abolish),
    (2, Driver::open_snapshot),
    (4, Driver::retrieve),
    (3, Driver::close_snapshot),
    (2, Driver::audit),
    (2, Driver::compare_states),
];

fn small_vocabulary(rng: &mut Rng) -> Vocabulary {
    Vocabulary {
        arity: rng.usize(1..5),
        depth: rng.u32(..4),
        integers: [1, 2, 3, 20][rng.usize(..4)],
        variables_per_mille: rng.u32(50..500),
        padding: 0,
        shared_leaves: None,
    }
}

/// Runs a history for each seed, and returns how many prunings, answers and retrieved instances
/// they checked, so that a test can tell that it was not idle.
fn check(
    mode: Mode,
    seeds: u64,
    vocabulary: impl Fn(&mut Rng) -> Vocabulary,
    history: impl Fn(&mut Driver),
) -> [usize; 3] {
    (0..seeds).fold([0; 3], |[pruned, read, retrieved], seed| {
        let mut rng = Rng::with_seed(seed);
        let vocabulary = vocabulary(&mut rng);
        let mut driver = Driver::new(rng, mode, vocabulary);
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            history(&mut driver);
            driver.finish();
        }));
        assert!(outcome.is_ok(), "seed {seed}, {mode:?}, {vocabulary:?}");
        [
            pruned + driver.pruned,
            read + driver.read,
            retrieved + driver.retrieved,
        ]
    })
}

#[test]
fn calls_and_snapshots_agree_with_the_model() {
    for mode in MODES {
        let [pruned, _, retrieved] = check(mode, 150, small_vocabulary, |d| d.run(300, SUBGOALS));
        assert_eq!(pruned > 500, mode == Mode::Retroactive, "{pruned}");
        assert!(retrieved > 2000, "{retrieved}");
    }
}

#[test]
fn whole_histories_agree_with_the_model() {
    for mode in MODES {
        let [pruned, read, _] = check(mode, 200, small_vocabulary, |d| d.run(400, EVERYTHING));
        assert_eq!(pruned > 300, mode == Mode::Retroactive, "{pruned}");
        assert!(read > 10_000, "{read}");
    }
}

#[test]
fn consumers_follow_chains_of_prunings() {
    let mix: &[(usize, Step)] = &[
        (4, Driver::call_related),
        (6, Driver::add_answers),
        (6, Driver::poll),
        (2, Driver::register),
    ];
    let specific = |rng: &mut Rng| Vocabulary {
        arity: 4,
        integers: 2,
        variables_per_mille: rng.u32(..200),
        ..small_vocabulary(rng)
    };
    let [pruned, read, _] = check(Mode::Retroactive, 300, specific, |driver| {
        driver.run(150, mix);
        driver.run(50, EVERYTHING);
    });
    assert!(pruned > 1000 && read > 5000, "{pruned} {read}");
}

#[test]
fn predicates_of_arity_zero_agree_with_the_model() {
    let no_arguments = |rng: &mut Rng| Vocabulary {
        arity: 0,
        ..small_vocabulary(rng)
    };
    for mode in MODES {
        let [_, read, _] = check(mode, 50, no_arguments, |d| d.run(200, EVERYTHING));
        assert!(read > 100, "{read}");
    }
}

/// The store summarises the first 64 positions of a goal one by one, and the rest together.
#[test]
fn goals_that_differ_only_far_from_their_start_agree_with_the_model() {
    let padded = |rng: &mut Rng| Vocabulary {
        padding: rng.usize(58..68),
        ..small_vocabulary(rng)
    };
    let [pruned, read, _] = check(Mode::Retroactive, 30, padded, |d| d.run(200, EVERYTHING));
    assert!(pruned > 20 && read > 300, "{pruned} {read}");
}

/// Leaves are shared by themselves, or only together. With tiny thresholds most compounds are.
#[test]
fn histories_with_shared_terms_agree_with_the_model() {
    let shared = |rng: &mut Rng| Vocabulary {
        arity: rng.usize(1..4),
        depth: rng.u32(1..4),
        integers: rng.i32(1..4),
        shared_leaves: Some([0, 0, 126, 252, 255][rng.usize(..5)]),
        ..small_vocabulary(rng)
    };
    for mode in MODES {
        let [pruned, read, retrieved] = check(mode, 100, shared, |driver| {
            driver.run(60, SUBGOALS);
            driver.run(300, EVERYTHING);
        });
        assert_eq!(pruned > 150, mode == Mode::Retroactive, "{pruned}");
        assert!(read > 3000 && retrieved > 300, "{read} {retrieved}");
    }
}

/// A subgoal hash table splits past 512 children.
#[test]
fn thousands_of_sibling_subgoals_agree_with_the_model() {
    let wide = |_: &mut Rng| Vocabulary {
        arity: 2,
        depth: 0,
        integers: 3000,
        variables_per_mille: 0,
        padding: 0,
        shared_leaves: None,
    };
    let growth: &[(usize, Step)] = &[
        (60, Driver::call_new),
        (10, Driver::complete),
        (10, Driver::abandon),
        (1, Driver::open_snapshot),
        (1, Driver::close_snapshot),
    ];
    for mode in MODES {
        let [.., retrieved] = check(mode, 1, wide, |driver| {
            driver.run(2000, growth);
            let statistics = driver.table.statistics();
            assert!(statistics.evaluating > 800 && statistics.hash_tables > 0);
            driver.run(600, SUBGOALS);
        });
        assert!(retrieved > 1000, "{retrieved}");
    }
}
