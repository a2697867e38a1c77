//! Programs with negation, a cut or `catch/3` in a cycle. The first line of each is its query, and
//! the second its solutions.

use crate::support::{check_case, everywhere};

fn check(program: &str) {
    everywhere(program, |engine, _| check_case(program, engine));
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
