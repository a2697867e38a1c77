//! Incremental tables: what a change evaluates again, and what it leaves alone.

use retrotab::engine::Engine;

use crate::support::{error, once_everywhere, solve};

/// Checks some goals in turn. Each comes with its solutions, and with how many subgoals it evaluates
/// if that is sure.
fn steps(program: &str, steps: &[(&str, &str, Option<u64>)]) {
    once_everywhere(program, |engine| {
        for &(goal, expected, evaluated) in steps {
            let before = generators(engine);
            assert_eq!(solve(engine, goal).join(" ; "), expected, "{goal}");
            let found = generators(engine) - before;
            assert_eq!(
                found,
                evaluated.unwrap_or(found),
                "subgoals evaluated by {goal}"
            );
        }
    });
}

fn generators(engine: &Engine) -> u64 {
    engine.statistics().generators
}

const PRICES: &str = ":- table (price/2, is_dear/1, dear/1) as incremental.
    :- dynamic (tag/2, item/1) as incremental.
    price(I, P) :- tag(I, P).
    is_dear(I) :- price(I, P), P > 5.
    dear(L) :- findall(I, (item(I), is_dear(I)), L).
    item(tea).  item(gin).  tag(tea, 3).  tag(gin, 8).
    set(I, P) :- retractall(tag(I, _)), assertz(tag(I, P)).";

#[test]
fn propagation_stops_where_a_table_comes_out_the_same() {
    steps(
        PRICES,
        &[
            ("dear(L)", "L = [gin]", Some(5)),
            ("assertz(tag(ale, 9)), dear(L)", "L = [gin]", Some(0)),
            ("set(tea, 3), dear(L)", "L = [gin]", Some(1)),
            ("set(tea, 4), dear(L)", "L = [gin]", Some(2)),
            ("set(tea, 6)", "true", Some(0)),
            ("dear(L)", "L = [tea,gin]", Some(3)),
            (
                "asserta(item(ale)), set(gin, 9), dear(L)",
                "L = [ale,tea,gin]",
                Some(5),
            ),
            // A table that has changed while its reader was not asked is still news to it.
            ("set(tea, 1), is_dear(tea)", "", Some(2)),
            ("set(tea, 2), dear(L)", "L = [ale,gin]", Some(3)),
        ],
    );
}

#[test]
fn a_change_finds_the_calls_that_unify_with_it() {
    steps(
        ":- table t/1 as incremental.  :- dynamic f/2 as incremental.
         t(a) :- f(g(1, _), x).  t(b) :- f(_, y).  t(c) :- f(g(2, h(_)), _).  t(d) :- f(1.5, \"s\").
         t(e) :- numlist(1, 400, L), f(L, z).
         all(L) :- findall(K, (member(K, [a, b, c, d, e]), t(K)), L).",
        &[
            ("all(L)", "L = []", Some(5)),
            ("assertz(f(g(3, 1), w)), all(L)", "L = []", None),
            ("assertz(f(g(1, k(5)), x)), all(L)", "L = [a]", None),
            (
                "assertz((f(g(_, h(_)), y) :- true)), all(L)",
                "L = [a,b,c]",
                None,
            ),
            (
                "X is 3 / 2, assertz(f(X, \"s\")), all(L)",
                "X = 1.5, L = [a,b,c,d]",
                None,
            ),
            (
                "numlist(1, 400, _N), assertz(f(_N, z)), all(L)",
                "L = [a,b,c,d,e]",
                None,
            ),
            ("retract(f(g(1, _), x)), all(L)", "L = [b,c,d,e]", None),
            ("abolish(f/2), dynamic(f/2), all(L)", "L = []", Some(5)),
        ],
    );
}

#[test]
fn no_subgoal_is_evaluated_that_the_new_facts_do_not_lead_to() {
    steps(
        ":- table (top/1, guard/1, body/1) as incremental.  :- dynamic safe/0 as incremental.
         top(X) :- guard(G), ( G == yes -> body(X) ; X = none ).
         guard(G) :- ( safe -> G = yes ; G = no ).
         body(1) :- ( safe -> true ; repeat, fail ).
         safe.",
        &[
            ("top(X)", "X = 1", Some(3)),
            ("retract(safe), top(X)", "X = none", Some(2)),
        ],
    );
}

#[test]
fn a_cycle_loses_what_only_supported_itself_and_is_cleared_as_a_whole() {
    steps(
        ":- table (reach/2, link/2) as incremental.  :- dynamic edge/3 as incremental.
         link(X, Y) :- edge(X, Y, _).
         reach(X, Y) :- link(X, Z), ( Y = Z ; reach(Z, Y) ).
         edge(a, b, 1).  edge(b, c, 1).  edge(c, a, 1).  edge(c, d, 1).",
        &[
            ("reach(a, Y)", "Y = a ; Y = b ; Y = c ; Y = d", Some(8)),
            (
                "assertz(edge(b, c, 2)), reach(a, Y)",
                "Y = a ; Y = b ; Y = c ; Y = d",
                Some(1),
            ),
            (
                "retract(edge(c, d, _)), reach(a, Y)",
                "Y = a ; Y = b ; Y = c",
                None,
            ),
            ("reach(b, Y)", "Y = a ; Y = b ; Y = c", Some(0)),
            ("retract(edge(c, a, _)), reach(b, Y)", "Y = c", None),
            (
                "assertz(edge(c, a, 1)), reach(a, Y)",
                "Y = a ; Y = b ; Y = c",
                None,
            ),
        ],
    );
}

#[test]
fn a_change_that_closes_a_cycle_under_a_suspect_does_not_wait_for_itself() {
    steps(
        ":- table (a/1, b/1, c/1) as incremental.  :- dynamic on/1 as incremental.
         a(0).  a(X) :- on(a), b(X).  b(X) :- c(X).  c(1).  c(X) :- on(c), a(X).",
        &[
            ("a(X) ; b(X)", "X = 0 ; X = 1", Some(3)),
            (
                "assertz(on(a)), assertz(on(c)), a(X)",
                "X = 0 ; X = 1",
                Some(3),
            ),
            ("b(X)", "X = 0 ; X = 1", Some(0)),
        ],
    );
}

#[test]
fn undefined_answers_come_and_go_with_their_residual_programs() {
    steps(
        ":- table win/1 as incremental.  :- dynamic move/2 as incremental.
         win(X) :- move(X, Y), tnot(win(Y)).
         move(a, b).  move(b, c).",
        &[
            ("win(a)", "", None),
            ("assertz(move(c, b)), win(a)", "undefined", None),
            ("get_residual(win(a), D)", "D = [tnot win(b)]", Some(0)),
            ("assertz(move(c, d)), win(a)", "true", None),
            ("assertz(move(d, d)), win(a)", "undefined", None),
        ],
    );
}

#[test]
fn every_kind_of_negation_of_a_goal_with_no_table_follows_its_facts() {
    steps(
        ":- table free/1 as incremental.  :- dynamic taken/0 as incremental.
         free(a) :- not_exists(taken).  free(b) :- tnot(taken).  free(c) :- \\+ taken.
         free(d) :- not_exists(not_exists(not_exists(taken))).",
        &[
            ("free(K)", "K = a ; K = b ; K = c ; K = d", None),
            ("assertz(taken), free(K)", "", None),
            (
                "retract(taken), free(K)",
                "K = a ; K = b ; K = c ; K = d",
                None,
            ),
        ],
    );
}

#[test]
fn a_mode_directed_table_gets_worse_as_well_as_better() {
    steps(
        ":- table dist(_, min) as incremental.  :- table near/1 as incremental.
         :- dynamic road/3 as incremental.
         dist(a, 0).  dist(Y, D) :- dist(X, E), road(X, Y, W), D is E + W.
         near(Y) :- dist(Y, D), D < 4.
         road(a, b, 1).  road(b, c, 1).  road(a, c, 5).  road(c, a, 1).",
        &[
            ("near(Y)", "Y = a ; Y = b ; Y = c", Some(2)),
            (
                "assertz(road(a, c, 4)), near(Y)",
                "Y = a ; Y = b ; Y = c",
                Some(1),
            ),
            ("retract(road(b, c, _)), near(Y)", "Y = a ; Y = b", Some(2)),
            ("dist(c, 4), \\+ dist(c, 2)", "true", None),
        ],
    );
}

#[test]
fn a_caught_error_is_a_result_like_any_other() {
    steps(
        ":- table (safe/1, risky/1) as incremental.  :- dynamic divisor/1 as incremental.
         safe(X) :- catch(risky(X), error(_, _), X = none).
         risky(X) :- divisor(D), X is 6 // D.
         divisor(2).  set(D) :- retract(divisor(_)), assertz(divisor(D)), !.",
        &[
            ("safe(X)", "X = 3", None),
            ("set(0), safe(X)", "X = none", None),
            ("set(3), safe(X)", "X = 2", None),
        ],
    );
}

#[test]
fn a_subgoal_that_a_cut_has_left_unfinished_is_not_resumed_on_old_facts() {
    steps(
        ":- table (some/0, item/1) as incremental.  :- dynamic on/1 as incremental.
         some :- item(_).
         item(X) :- on(X), spin(20000).
         on(1).  on(2).  on(3).",
        &[
            ("some", "true", Some(2)),
            ("retract(on(2)), retract(on(1)), item(X)", "X = 3", None),
            ("retract(on(3)), some", "", None),
        ],
    );
}

#[test]
fn an_opaque_table_hides_changes_until_it_is_abolished() {
    steps(
        ":- table outer/1 as incremental.  :- table inner/1 as opaque.
         :- dynamic([f/1], [incremental(true)]).  :- dynamic g/1.
         outer(X) :- inner(X) ; g(X).  inner(X) :- f(X).  f(1).",
        &[
            ("outer(X)", "X = 1", Some(2)),
            ("assertz(f(2)), assertz(g(3)), outer(X)", "X = 1", Some(0)),
            (
                "incr_invalidate_calls(outer(_)), outer(X)",
                "X = 1 ; X = 3",
                Some(1),
            ),
            (
                "abolish_table_pred([inner/1, outer/1]), outer(X)",
                "X = 1 ; X = 2 ; X = 3",
                Some(2),
            ),
            ("retract(f(1)), outer(X)", "X = 1 ; X = 2 ; X = 3", Some(0)),
        ],
    );
}

#[test]
fn abolishing_an_incremental_subgoal_reaches_its_readers() {
    steps(
        ":- table (outer/1, inner/1) as incremental.  :- dynamic hidden/1.
         outer(X) :- inner(X).  inner(X) :- hidden(X).",
        &[
            ("outer(X)", "", Some(2)),
            (
                "assertz(hidden(1)), abolish_table_subgoals(inner(_)), outer(X)",
                "X = 1",
                Some(2),
            ),
            (
                "assertz(hidden(2)), abolish_all_tables, outer(X)",
                "X = 1 ; X = 2",
                Some(2),
            ),
        ],
    );
}

#[test]
fn rules_and_loaded_clauses_and_clause_calls_count_too() {
    let program = ":- table t/1 as (dynamic, incremental).  :- table u/1 as incremental.
        :- dynamic f/1 as incremental.  t(X) :- f(X).  u(B) :- clause(f(9), B).";
    once_everywhere(program, |engine| {
        assert_eq!(solve(engine, "t(X) ; u(X)"), [""; 0]);
        engine.load("f(1).").unwrap();
        assert_eq!(solve(engine, "t(X)"), ["X = 1"]);
        assert_eq!(solve(engine, "assertz(t(2)), t(X)"), ["X = 1", "X = 2"]);
        assert_eq!(solve(engine, "assertz((f(9) :- fail)), u(B)"), ["B = fail"]);
    });
}

#[test]
fn the_dependencies_can_be_inspected() {
    steps(
        PRICES,
        &[
            (
                "dear(_), incr_directly_depends(is_dear(gin), G)",
                "G = price(gin,_A)",
                None,
            ),
            (
                "incr_trans_depends(G, tag(tea, _))",
                "G = dear(_A) ; G = is_dear(tea) ; G = price(tea,_A)",
                None,
            ),
            (
                "set(tea, 4), incr_invalid_subgoals(L)",
                "L = [user:dear(_A),user:is_dear(tea),user:price(tea,_B)]",
                Some(0),
            ),
            (
                "incr_is_invalid(dear(_)), \\+ incr_is_invalid(is_dear(gin))",
                "true",
                Some(0),
            ),
            (
                "incr_table_update, incr_invalid_subgoals(L)",
                "L = []",
                Some(2),
            ),
        ],
    );
}

#[test]
fn a_fact_cannot_change_under_a_table_that_is_being_evaluated() {
    let program =
        ":- table (grow/1, log/1) as incremental.  :- dynamic (f/1, seen/1) as incremental.
        grow(X) :- f(X), Y is X + 1, assertz(f(Y)).
        log(X) :- f(X), assertz(seen(X)).
        f(1).";
    once_everywhere(program, |engine| {
        let message = error(engine, "grow(_)");
        assert!(
            message.contains("grow/1") && message.contains("still being evaluated"),
            "{message}"
        );
        assert_eq!(solve(engine, "f(X)"), ["X = 1"]);
        assert_eq!(solve(engine, "log(X), seen(Y)"), ["X = 1, Y = 1"]);
    });
}

#[test]
fn a_query_may_change_the_facts_of_a_long_table_that_it_is_reading() {
    steps(
        ":- table t/1 as incremental.  :- dynamic f/1 as incremental.
         t(X) :- f(X), spin(5000).  f(1).  f(2).  f(3).",
        &[(
            "t(X), retractall(f(_)), \\+ t(_)",
            "X = 1 ; X = 2 ; X = 3",
            Some(2),
        )],
    );
}

#[test]
fn a_long_chain_is_brought_up_to_date_without_recursion() {
    steps(
        ":- table depth/2 as incremental.  :- dynamic base/1 as incremental.
         depth(0, D) :- base(D).  depth(N, D) :- N > 0, M is N - 1, depth(M, E), D is max(E + 1, N).  base(0).",
        &[
            ("depth(5000, D)", "D = 5000", Some(5001)),
            ("retract(base(_)), assertz(base(-1)), depth(5000, D)", "D = 5000", Some(2)),
            ("retract(base(_)), assertz(base(7)), depth(5000, D)", "D = 5007", Some(5001)),
        ],
    );
}
