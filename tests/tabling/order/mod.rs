//! Programs whose results would show it if threads changed the order of evaluation. The first line
//! of each is its query, and the second its solution.

use crate::support::{MODES, THREADS, engine, solve};

fn check(program: &str, rounds: usize) {
    let mut lines = program.lines();
    let mut comment = |start| lines.next().unwrap().strip_prefix(start).unwrap();
    let (goal, expected) = (comment("% ?- "), comment("% "));
    let run = |mode| {
        for threads in THREADS {
            let engine = engine(program, Some(mode), threads);
            for round in 0..rounds {
                assert_eq!(
                    solve(&engine, goal),
                    [expected],
                    "{mode:?} on {threads} threads, round {round}: {goal}"
                );
                assert_eq!(solve(&engine, "abolish_all_tables"), ["true"]);
            }
        }
    };
    // A serial program keeps only one core busy.
    std::thread::scope(|scope| {
        for mode in MODES {
            scope.spawn(move || run(mode));
        }
    });
}

const GLOBAL_SCRATCH: &str = include_str!("global_scratch.pl");
const SIDE_EFFECT: &str = include_str!("side_effect_nb.pl");

#[test]
fn a_ground_call_with_an_answer_raises_no_error_of_a_later_clause() {
    check(include_str!("ground_fallback_typed.pl"), 200);
}

#[test]
fn a_ground_call_with_an_answer_starts_no_endless_search() {
    check(include_str!("ground_race_loop.pl"), 200);
}

#[test]
fn a_tabled_goal_writes_to_its_callers_stream() {
    check(include_str!("output_escapes.pl"), 200);
}

#[test]
fn a_global_variable_keeps_its_value_within_a_clause() {
    check(GLOBAL_SCRATCH, 1);
}

#[test]
fn a_global_counter_loses_no_increment() {
    check(SIDE_EFFECT, 1);
}

#[test]
#[ignore = "slow without optimisation"]
fn a_global_variable_keeps_its_value_200_times_running() {
    check(GLOBAL_SCRATCH, 200);
}

#[test]
#[ignore = "slow without optimisation"]
fn a_global_counter_loses_no_increment_200_times_running() {
    check(SIDE_EFFECT, 200);
}
