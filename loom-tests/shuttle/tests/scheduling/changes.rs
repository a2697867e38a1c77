//! Queries that change the facts of incremental tables, beside queries that read them (guarantee 10).

use retrotab_shuttle::Mode;

use crate::explore::{race, repeat};

/// Guards: a change waits for the queries that observe (`change-waits-for-queries`), and none starts
/// to during its turn (`query-waits-for-turn`).
#[test]
fn no_query_sees_half_a_swap() {
    const PROGRAM: &str = ":- table (value/2, ring/2, sum/1) as incremental.
        :- dynamic has/2 as incremental.
        has(a, 1).  has(b, 2).
        value(K, V) :- has(K, V).
        ring(a, V) :- ring(b, V) ; value(a, V).
        ring(b, V) :- ring(a, V) ; value(b, V).
        sum(S) :- aggregate_all(sum(V), ring(a, V), S).
        swap :- retract(has(a, A)), !, retract(has(b, B)), !, assertz(has(a, B)), assertz(has(b, A)).";
    repeat(30, Mode::Variant, &[1, 3], PROGRAM, |engine| {
        race(
            engine,
            &[
                ("sum(_), swap, sum(S), swap", &["S = 3"]),
                (
                    "value(a, _A), sum(S), value(b, _B), S =:= _A + _B",
                    &["S = 3"],
                ),
                ("swap, ring(b, V), V > 1", &["V = 2"]),
            ],
        );
    });
}
