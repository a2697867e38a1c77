//! Threads change neither which error a goal has, nor the answers before it, nor its effects.

use retrotab_shuttle::Mode;

use crate::explore::{ALL, race, repeat};

/// Guard: only a subgoal that has variables overtakes a call (`ground-keeps-order`).
#[test]
fn a_ground_call_that_waits_for_another_query_raises_no_error_of_a_later_clause() {
    let program = ":- table g/0, late/0, slow/1.
        g :- slow(X), X == 9.
        g :- late.
        late :- throw(late).
        slow(X) :- between(1, 40, Y), Y == 40, X = 9.";
    for &mode in ALL {
        repeat(20, mode, &[1, 3], program, |engine| {
            let before = engine.statistics().generators;
            race(engine, &[("g", &["true"]), ("slow(X)", &["X = 9"])]);
            assert_eq!(
                engine.statistics().generators - before,
                2,
                "`late` was called"
            );
        });
    }
}

/// Guards: a fork gets later ranks than its strand keeps (`fork-ranks-later`), and an error cancels
/// no work of an earlier rank (`error-waits`).
#[test]
fn the_first_error_in_order_wins_whichever_fork_raises_first() {
    let program = ":- table p/1.
        p(0).
        p(X) :- between(1, 24, X), spin(4), X > 10, throw(at(X)).
        spin(0) :- !.
        spin(N) :- M is N - 1, spin(M).";
    repeat(40, Mode::Variant, &[1, 3], program, |engine| {
        race(engine, &[("catch((p(_), fail), E, true)", &["E = at(11)"])]);
    });
}
