//! Finding and listing subgoals, which changes nothing.

use std::collections::HashSet;
use std::sync::Mutex;

use retrotab::{Call, Error, Mode, Subgoal, SubgoalState, TableSpace, syntax};

use super::stress::{jitter, rounds, together};
use super::support::{Fixture, MODES, generator};

fn find(p: &Fixture, goal: &str) -> Option<Subgoal> {
    p.table.find(&p.term(goal)).unwrap()
}

#[test]
fn find_gives_only_a_variant_and_neither_stores_nor_prunes() {
    for mode in MODES {
        let p = Fixture::new(2, mode);
        assert_eq!((find(&p, "p(X, Y)"), p.table.subgoals()), (None, vec![]));
        assert_eq!(p.space.bytes(), 0);
        let called = p.generator("p(f(X), Y)");
        let before = p.table.statistics();
        assert_eq!(find(&p, "p(f(A), B)").as_ref(), Some(called.subgoal()));
        for other in ["p(X, Y)", "p(f(X), X)", "p(f(a), Y)", "p(g(X), Y)"] {
            assert_eq!(find(&p, other), None, "{other}");
        }
        assert_eq!(p.table.statistics(), before);
        p.table.abolish();
        assert_eq!((find(&p, "p(f(X), Y)"), p.table.subgoals()), (None, vec![]));

        let atom = Fixture::new(0, mode);
        assert_eq!(find(&atom, "p"), None);
        let called = atom.generator("p");
        assert_eq!(find(&atom, "p").as_ref(), Some(called.subgoal()));
    }
}

#[test]
fn subgoals_unifying_gives_the_newest_subgoal_of_each_goal_that_unifies() {
    for mode in MODES {
        let p = Fixture::new(2, mode);
        let unifying = |goal| {
            let mut found = p.table.subgoals_unifying(&p.term(goal)).unwrap();
            found.sort_by_key(Subgoal::id);
            found
        };
        assert_eq!(unifying("p(X, Y)"), []);
        p.generator("p(1, 2)").abandon();
        let called = ["p(1, 2)", "p(f(X), 3)", "p(X, X)", "p(4, Y)"].map(|goal| p.generator(goal));
        let before = p.table.statistics();
        for (goal, expected) in [
            ("p(X, Y)", &[0, 1, 2, 3][..]),
            ("p(1, Y)", &[0, 2]),
            ("p(X, X)", &[2, 3]),
            ("p(f(a), 3)", &[1]),
            ("p(X, 3)", &[1, 2, 3]),
            ("p(2, 1)", &[]),
        ] {
            let expected = expected.iter().map(|&at| called[at].subgoal().clone());
            assert_eq!(unifying(goal), Vec::from_iter(expected), "{goal}");
        }
        assert_eq!(p.table.statistics(), before);
        let other = p.table.subgoals_unifying(&p.term("q(1, 2)"));
        assert_eq!(other, Err(Error::WrongPredicate));
    }
}

#[test]
fn find_refuses_a_goal_of_another_table() {
    let p = Fixture::new(1, Mode::Variant);
    let foreign = syntax::parse(TableSpace::new().symbols(), "p(a)").unwrap();
    assert_eq!(p.table.find(&foreign), Err(Error::ForeignSpace));
    assert_eq!(p.table.find(&p.term("q(a)")), Err(Error::WrongPredicate));
    let short = p.table.find(&p.term("p"));
    assert!(matches!(short, Err(Error::WrongArity { .. })));
}

#[test]
fn a_goal_that_is_called_again_is_found_as_its_newest_subgoal_and_listed_with_all() {
    for mode in MODES {
        let p = Fixture::new(1, mode);
        let old = p.generator("p(a)").subgoal().clone();
        assert_eq!(old.state(), SubgoalState::Abandoned);
        assert_eq!(find(&p, "p(a)"), Some(old.clone()));
        let new = p.generator("p(a)");
        assert_eq!(find(&p, "p(a)").as_ref(), Some(new.subgoal()));
        assert_eq!(p.table.subgoals(), [new.subgoal().clone(), old]);
    }
}

#[test]
fn subgoals_are_listed_and_found_in_every_state() {
    use SubgoalState::{Abandoned, Complete, Evaluating, Pruned, Subsumed};
    let p = Fixture::new(2, Mode::Retroactive);
    p.generator("p(1, a)").complete();
    p.generator("p(2, a)").abandon();
    let _open = [p.generator("p(3, a)"), p.generator("p(3, Y)")];
    let _subsumed = p.consumer("p(3, b)");
    let expected = [
        ("p(1, a)", Complete),
        ("p(2, a)", Abandoned),
        ("p(3, a)", Pruned),
        ("p(3, Y)", Evaluating),
        ("p(3, b)", Subsumed),
    ];
    let listed = p.table.subgoals();
    assert_eq!(listed.len(), expected.len());
    for (goal, state) in expected {
        let found = find(&p, goal).unwrap();
        assert_eq!((found.goal(), found.state()), (p.term(goal), state));
        assert!(listed.contains(&found), "{goal}");
    }
    let alone = generator(p.table.call_alone(&p.term("p(3, b)")));
    assert_eq!(find(&p, "p(3, b)").as_ref(), Some(alone.subgoal()));
    assert_eq!(p.table.subgoals().len(), expected.len() + 1);
}

#[test]
fn a_call_that_has_returned_is_found_and_listed_once_while_others_go_on() {
    rounds(|mode, threads, seed| {
        let (p, returned) = (Fixture::new(2, mode), Mutex::new(HashSet::new()));
        together(threads, seed, |rng| {
            for turn in 0..40 {
                let second = rng.choice(["a", "b", "f(Y)", "Y"]).unwrap();
                let goal = p.term(&format!("p({}, {second})", rng.u32(..150)));
                let early = p.table.find(&goal).unwrap();
                let call = p.table.call(&goal).unwrap();
                let subgoal = match &call {
                    Call::Generator(generator) => generator.subgoal(),
                    Call::Consumer(consumer) => consumer.subgoal(),
                };
                // Nothing is abandoned, so a goal has one subgoal.
                assert!(early.is_none_or(|early| early == *subgoal));
                assert_eq!(p.table.find(&goal).unwrap().as_ref(), Some(subgoal));
                returned.lock().unwrap().insert(subgoal.id());
                jitter(rng);
                if turn % 10 == 0 {
                    let earlier = returned.lock().unwrap().clone();
                    let listed = p.table.subgoals();
                    let ids = HashSet::from_iter(listed.iter().map(Subgoal::id));
                    assert_eq!(ids.len(), listed.len());
                    assert!(earlier.is_subset(&ids));
                }
                if let Call::Generator(generator) = call {
                    generator.complete();
                }
            }
        });
        let listed = HashSet::from_iter(p.table.subgoals().iter().map(Subgoal::id));
        assert_eq!(listed, returned.into_inner().unwrap());
    });
}
