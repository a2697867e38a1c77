//! Programs whose tables are evicted or brought up to date. The first line of each is its query, and
//! the second its solutions.

use crate::support::{check_case, expect, once_everywhere};

#[test]
fn an_abolished_subgoal_is_evaluated_on_the_new_facts() {
    let program = include_str!("abolish_subgoals.pl");
    once_everywhere(program, |engine| check_case(program, engine));
}

#[test]
fn an_incremental_table_follows_an_assert() {
    let program = include_str!("incremental_dynamic.pl");
    once_everywhere(program, |engine| check_case(program, engine));
}

const COUNTED: &str = ":- table p/2, q/1.  :- table n/1.
    p(K, N) :- member(K, [a, b]), flag(K, N, N + 1).
    q(N) :- flag(q, N, N + 1).
    n(0).  n(Y) :- n(X), Y is X + 1.
    fill :- forall(member(K, [a, b, q]), flag(K, _, 0)), p(a, _), p(b, _), q(_).
    now(A-B-Q) :- p(a, A), p(b, B), q(Q).";

#[test]
fn each_way_to_abolish_takes_just_what_it_names() {
    expect(
        COUNTED,
        &[
            ("fill, abolish_table_subgoals(p(a, _)), now(L)", "L = 1-0-0"),
            ("fill, abolish_table_call(p(_, 7)), now(L)", "L = 1-1-0"),
            ("fill, abolish_table_pred(p/2), now(L)", "L = 1-1-0"),
            ("fill, abolish_table_pred([q(_)]), now(L)", "L = 0-0-1"),
            ("fill, abolish_module_tables(user), now(L)", "L = 1-1-1"),
            ("fill, abolish_nonincremental_tables, now(L)", "L = 1-1-1"),
            ("fill, abolish_table_subgoals(now(_)), now(L)", "L = 0-0-0"),
            (
                "catch(abolish_table_pred(now/1), error(E, _), true)",
                "E = permission_error(inspect,non_tabled_procedure,now/1)",
            ),
        ],
    );
}

#[test]
fn a_reader_keeps_an_abolished_subgoal_even_if_it_is_infinite() {
    let goal =
        "n(X), X mod 5000 =:= 1, abolish_table_subgoals(n(_)), once((n(Y), Y > 2)), X > 9000, !";
    expect(COUNTED, &[(goal, "X = 10001, Y = 3")]);
}

#[test]
fn a_table_cannot_abolish_a_subgoal_that_is_being_evaluated() {
    expect(
        ":- table p/1, q/1.  p(X) :- q(X), abolish_table_subgoals(q(_)).  q(1).
         :- table r/0.  r :- abolish_table_subgoals(r).",
        &[
            ("p(X), \\+ current_table(q(_), _)", "X = 1"),
            (
                "catch(r, error(E, _), true)",
                "E = permission_error(abolish,incomplete_table,r/0)",
            ),
        ],
    );
}

#[test]
fn current_table_finds_variants_and_untable_ends_tabling() {
    expect(
        COUNTED,
        &[
            (
                "fill, findall(_G, current_table(_G, _), _L), length(_L, N)",
                "N = 3",
            ),
            (
                "fill, current_table(p(a, _), _T), get_returns(_T, R)",
                "R = ret(0)",
            ),
            ("fill, current_table(p(_, _), _)", ""),
            (
                "fill, get_calls(p(K, _), _T, _R), get_returns(_T, _R)",
                "K = a ; K = b",
            ),
            (
                "fill, untable(q/1), q(A), q(B), table(q/1), q(C), q(D)",
                "A = 1, B = 2, C = 3, D = 3",
            ),
        ],
    );
}
