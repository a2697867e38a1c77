//! Programs with negation, a cut or `catch/3` in a cycle. The first line of each is its query, and
//! the second its solutions.

use crate::support::{everywhere, solve};

/// Each solution as its bindings, both in no particular order.
fn bindings<'a>(solutions: impl Iterator<Item = &'a str>) -> Vec<Vec<&'a str>> {
    let mut all = Vec::from_iter(solutions.map(|text| Vec::from_iter(text.split(", "))));
    all.iter_mut().for_each(|solution| solution.sort_unstable());
    all.sort();
    all
}

fn check(program: &str) {
    let mut lines = program.lines();
    let mut comment = |start| lines.next().unwrap().strip_prefix(start).unwrap();
    let (goal, expected) = (comment("% ?- "), bindings(comment("% ").split(" ;  ")));
    everywhere(program, |engine, _| {
        let found = solve(engine, goal);
        assert_eq!(bindings(found.iter().map(String::as_str)), expected);
    });
}

#[test]
fn a_recursive_call_may_be_under_catch() {
    check(include_str!("catch_recursion.pl"));
}

#[test]
fn a_cut_may_follow_a_recursive_call_in_an_untabled_predicate() {
    check(include_str!("cut_after_guard.pl"));
}

#[test]
fn a_left_recursive_grammar_rule_may_have_a_cut() {
    check(include_str!("dcg_cut_left.pl"));
}

#[test]
fn a_cycle_of_ground_calls_may_have_cuts() {
    check(include_str!("once_ground_cycle.pl"));
}

#[test]
fn negations_inside_one_large_component_are_never_refused() {
    check(include_str!("refusal_flaky.pl"));
}

#[test]
fn the_positions_of_a_cycle_with_no_way_out_are_undefined() {
    check(include_str!("wfs_game.pl"));
}

#[test]
fn a_way_out_of_a_cycle_decides_its_positions() {
    check(include_str!("wfs_two_valued.pl"));
}
