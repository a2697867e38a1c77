//! The examples of Cruz and Rocha's paper, and its claim about the cost of retrieval.

use retrotab::{Generator, Mode, SubgoalState};

use super::support::{Fixture, goals};

/// Whether `pattern` finds `goal`. Retrieval, pruning and the search for a subsumer must agree.
fn finds(arity: usize, pattern: &str, goal: &str) -> bool {
    let p = Fixture::new(arity, Mode::Retroactive);
    let earlier = p.generator(goal);
    let retrieved = p.instances(pattern) == [p.term(goal)];
    let _call = p.table.call(&p.term(pattern)).unwrap();
    assert_eq!(earlier.is_pruned(), retrieved);

    let p = Fixture::new(arity, Mode::Subsumptive);
    let _earlier = p.generator(pattern);
    let _call = p.table.call(&p.term(goal)).unwrap();
    assert_eq!(p.table.statistics().subsumed == 1, retrieved);
    retrieved
}

#[test]
fn goals_that_differ_in_variable_names_are_one_subgoal() {
    let p = Fixture::new(3, Mode::Variant);
    let generator = p.generator("p(X, 1, Y)");
    assert_eq!(p.consumer("p(Y, 1, Z)").subgoal(), generator.subgoal());
}

#[test]
fn a_variable_matches_a_constant_or_a_variable() {
    assert!(finds(3, "p(Y, 1, Z)", "p(X, 1, 2)"));
}

#[test]
fn a_constant_does_not_match_a_trie_variable() {
    assert!(!finds(2, "p(2, X)", "p(X, Y)"));
}

#[test]
fn a_repeated_variable_must_meet_the_same_term() {
    assert!(!finds(2, "p(X, X)", "p(2, 4)"));
    assert!(finds(2, "p(X, X)", "p(2, 2)"));
}

#[test]
fn a_repeated_variable_must_meet_the_same_trie_variable() {
    assert!(!finds(2, "p(X, X)", "p(X, Y)"));
    assert!(!finds(2, "p(X, X)", "p(f(X), f(Y))"));
    assert!(finds(2, "p(X, X)", "p(f(X), f(X))"));
}

#[test]
fn constants_match_only_their_own_kind_and_value() {
    let constants = [
        "a",
        "\"a\"",
        "1",
        "1.0",
        "[]",
        "[a]",
        "a(a)",
        "123456789012345678901234567890",
    ];
    for left in constants {
        for right in constants {
            assert_eq!(
                finds(2, "p(X, X)", &format!("p({left}, {right})")),
                left == right
            );
        }
    }
}

#[test]
fn the_running_example_retrieves_and_prunes_two_of_three_evaluating_subgoals() {
    let p = Fixture::new(3, Mode::Retroactive);
    let evaluating = ["p(f(3), 2, _)", "p(f(X), 2, f(X))", "p(5, 2, 5)"];
    let generators = evaluating.map(|goal| p.generator(goal));
    p.generator("p(4, 2, 4)").complete();
    p.generator("p(5, 2, 3)").complete();
    assert_eq!(p.instances("p(X, 2, X)"), p.terms(&evaluating[1..]));

    let general = p.generator("p(X, 2, X)");
    let mut pruned = Vec::from_iter(general.pruned());
    pruned.sort_by_key(|subgoal| subgoal.id());
    assert_eq!(goals(pruned), p.terms(&evaluating[1..]));
    assert_eq!(
        generators.each_ref().map(Generator::is_pruned),
        [false, true, true]
    );
    assert_eq!(
        p.consumer("p(4, 2, 4)").subgoal().state(),
        SubgoalState::Complete
    );
    assert_eq!(p.table.audit(), Ok(()));
}

#[test]
fn retrieval_visits_no_more_nodes_among_a_hundred_times_as_many_completed_subgoals() {
    let visits = |completed: usize| {
        let p = Fixture::new(3, Mode::Retroactive);
        let _evaluating: Vec<_> = (0..5)
            .map(|a| p.generator(&format!("p({a}, t(open), _)")))
            .collect();
        for number in 0..completed {
            p.generator(&format!("p({}, t({}), _)", number / 10, number % 10))
                .complete();
        }
        let before = p.table.statistics();
        assert_eq!(p.instances("p(_, _, _)").len(), 5);
        assert_eq!(p.generator("p(_, _, _)").pruned().len(), 5);
        let after = p.table.statistics();
        assert_eq!(after.retrievals - before.retrievals, 2);
        after.nodes_visited - before.nodes_visited
    };
    // Each retrieval visits the root and five paths of four. The call also passes its own three.
    assert_eq!([visits(100), visits(10_000)], [2 * 21 + 3; 2]);
}
