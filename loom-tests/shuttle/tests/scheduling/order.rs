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

/// Guard: the error of a call that was overtaken comes after its answers (`error-follows-answers`).
#[test]
fn an_overtaken_call_passes_on_its_answers_before_its_error() {
    let program = ":- table p/1, q/1.
        p(X) :- q(X), spin(10), X == 3.
        p(_) :- fail.
        q(X) :- spin(100), member(X, [1, 2, 3]).
        q(_) :- throw(late).
        spin(0) :- !.
        spin(N) :- M is N - 1, spin(M).";
    repeat(10, Mode::Variant, &[1, 3], program, |engine| {
        race(engine, &[("catch(once(p(X)), X, true)", &["X = 3"])]);
    });
}

/// Guard: a continuation that is resumed in place has its suspension's rank (`resumed-rank`).
#[test]
fn an_error_in_the_continuation_of_an_endless_call_ends_its_subgoal() {
    let program = ":- table p/2, n/1.
        n(0).
        n(Y) :- n(X), Y is X + 1.
        p(K, X) :- n(X), spin(4), (X == K -> throw(stop) ; X > 40).
        spin(0) :- !.
        spin(N) :- M is N - 1, spin(M).";
    repeat(1, Mode::Variant, &[1], program, |engine| {
        // For some K the error falls on the answer that is resumed in place.
        const GOAL: &str = "once((n(_N), _N == 30)),
            forall(between(1, 20, _K), (catch(once(p(_K, _X)), _X, true), _X == stop))";
        race(engine, &[(GOAL, &["true"])]);
    });
}

/// Guard: an edge's first continuation is not given the answers that it has read (`read-is-served`).
#[test]
fn a_serial_table_has_its_effects_once_and_in_order_for_two_queries() {
    let program = ":- table s/1, pure/1. :- dynamic seen/1.
        s(X) :- member(X, [1, 2, 3]), pure(_), assertz(seen(X)).
        s(X) :- s(Y), Y == 3, X = 4, assertz(seen(X)).
        pure(X) :- between(1, 20, X), X == 20.";
    const EACH: &[&str] = &["X = 1", "X = 2", "X = 3", "X = 4"];
    repeat(30, Mode::Variant, &[1, 3], program, |engine| {
        race(engine, &[("s(X)", EACH), ("s(X)", EACH)]);
        race(
            engine,
            &[("findall(_X, retract(seen(_X)), L)", &["L = [1,2,3,4]"])],
        );
    });
}

/// Guard: a fork takes the last alternatives, so an error among them waits (`fork-takes-older`).
#[test]
fn a_fork_takes_the_older_choice_points_along() {
    let program = ":- table branch/1, clause/1, read/1, n/1.
        branch(0).
        branch(X) :- between(1, 60, X), last(X) ; throw(late).
        clause(0).
        clause(X) :- between(1, 60, X), last(X).
        clause(_) :- !, throw(late).
        read(0).
        read(X) :- n(X), (X > 16 -> throw(late) ; spin(40), X == 16).
        n(1).
        n(Y) :- n(X), X < 40, Y is X + 1.
        last(X) :- X > 30, spin(40), X == 60.
        spin(0) :- !.
        spin(N) :- M is N - 1, spin(M).";
    repeat(8, Mode::Variant, &[3], program, |engine| {
        const GOAL: &str = "forall(n(_), true), member(_P, [branch, clause, read]),
            catch(once((call(_P, X), X > 0)), X, true)";
        race(engine, &[(GOAL, &["X = 16", "X = 60", "X = 60"])]);
    });
}
