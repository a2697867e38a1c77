//! The clause database, operators and flags.

use crate::check;

#[test]
fn a_call_sees_the_clauses_that_existed_when_it_began() {
    check(&[
        (
            "assertz(a(1)), assertz(a(2)), findall(_X, (a(_X), assertz(a(3))), L), findall(_X, a(_X), M)",
            "L = [1,2], M = [1,2,3,3]",
        ),
        (
            r"assertz(b(1)), assertz(b(2)), findall(_X, (b(_X), retractall(b(_))), L), \+ b(_)",
            "L = [1,2]",
        ),
        (
            "assertz(c(1)), asserta(c(0)), assertz(c(2)), findall(_X, c(_X), L)",
            "L = [0,1,2]",
        ),
        (
            "assertz(d(1)), assertz(d(2)), retract(d(X))",
            "X = 1 ; X = 2",
        ),
        (
            "forall(between(1, 100, _N), assertz(e(_N))), aggregate_all(count, (e(_), retractall(e(_))), C)",
            "C = 100",
        ),
    ]);
}

#[test]
fn asserted_rules_run_and_can_be_inspected() {
    check(&[
        (
            "assertz((f(_X) :- t(_X), _X > 1, !)), assertz(f(9)), f(Y)",
            "Y = 2",
        ),
        (
            "assertz((g(_X) :- t(_X) ; _X = 0)), clause(g(A), B)",
            "A = _A, B = (t(_A);_A=0)",
        ),
        (
            "assertz((h(_G) :- _G)), clause(h(G), B)",
            "G = _A, B = call(_A)",
        ),
        (
            r"assertz((i :- t(1))), \+ retract(i), retract((i :- B)), \+ i",
            "B = t(1)",
        ),
        ("_X is 1 / 4, assertz(j(_X)), j(0.25), j(_X)", "true"),
        (
            r"retractall(k(_)), \+ k(_), predicate_property(k(_), dynamic)",
            "true",
        ),
        ("clause(first(X), B)", "X = _A, B = (t(_A),!)"),
        (
            "current_predicate(age/N), predicate_property(age(_, _), number_of_clauses(C))",
            "N = 2, C = 3",
        ),
    ]);
}

#[test]
fn static_and_built_in_predicates_are_protected() {
    check(&[
        (
            "assertz(t(4))",
            "raises permission_error(modify,static_procedure,t/1)",
        ),
        (
            "retract(t(1))",
            "raises permission_error(modify,static_procedure,t/1)",
        ),
        (
            "assertz(atom(_))",
            "raises permission_error(modify,static_procedure,atom/1)",
        ),
        ("assertz((foo :- 1))", "raises type_error(callable,1)"),
        ("assertz(_)", "raises instantiation_error"),
        ("assertz(3)", "raises type_error(callable,3)"),
        (
            "clause(atom_length(_, _), _)",
            "raises permission_error(access,private_procedure,atom_length/2)",
        ),
    ]);
}

#[test]
fn operators_flags_and_global_values_are_kept() {
    check(&[
        (
            "op(700, xfx, likes), term_to_atom(_T, 'a likes b'), _T =.. L, current_op(P, K, likes)",
            "L = [likes,a,b], P = 700, K = xfx",
        ),
        (
            "op(1201, xfx, a)",
            "raises domain_error(operator_priority,1201)",
        ),
        (
            "op(200, xfx, ',')",
            "raises permission_error(modify,operator,',')",
        ),
        ("current_prolog_flag(bounded, B)", "B = false"),
        ("nb_setval(key, f(1)), nb_getval(key, V)", "V = f(1)"),
        (
            "nb_getval(missing, _)",
            "raises existence_error(variable,missing)",
        ),
        ("flag(n, A, A + 2), flag(n, B, B)", "A = 0, B = 2"),
    ]);
}

/// A dynamic predicate is compiled once it has been called some thousands of times with no change.
const WARM: &str = "warm(Goal) :- forall(between(1, 20000, _), ( Goal -> true ; true )).";

#[test]
fn a_much_called_dynamic_predicate_follows_each_change() {
    let engine = crate::engine(&format!(
        "{WARM} :- dynamic p/2.  p(1, a).  p(X, b) :- X > 0."
    ));
    let all = "warm(p(1, _)), findall(_Y, p(1, _Y), L)";
    crate::check_on(
        &engine,
        &[
            (all, "L = [a,b]"),
            (
                "assertz((p(_X, c) :- _X < 2, !)), assertz(p(_, d)), findall(_Y, p(1, _Y), L)",
                "L = [a,b,c]",
            ),
            (all, "L = [a,b,c]"),
            ("retract(p(1, a)), findall(_Y, p(1, _Y), L)", "L = [b,c]"),
            (all, "L = [b,c]"),
            ("asserta(p(1, e)), findall(_Y, p(1, _Y), L)", "L = [e,b,c]"),
            (all, "L = [e,b,c]"),
            // A running call keeps the clauses that it began with.
            (
                "findall(_Y, (p(1, _Y), retractall(p(_, _)), assertz(p(1, f))), L)",
                "L = [e,b,c]",
            ),
            (all, "L = [f]"),
            (
                "abolish(p/2), p(1, _)",
                "raises existence_error(procedure,p/2)",
            ),
        ],
    );
}

#[test]
fn a_change_on_one_thread_reaches_the_compiled_calls_of_another() {
    let engine = crate::engine(&format!("{WARM} :- dynamic p/1, ready/0.  p(0)."));
    std::thread::scope(|scope| {
        let waits = "warm(p(0)), assertz(ready), repeat, p(0), clause(p(1), true), !, p(1)";
        scope.spawn(|| crate::check_on(&engine, &[(waits, "true")]));
        crate::check_on(&engine, &[("repeat, ready, !, assertz(p(1))", "true")]);
    });
}

#[test]
fn records_keep_their_order_until_they_are_erased() {
    crate::check(&[
        ("recorded(k, _) ; retract(instance(_, _))", "false"),
        (
            "recordz(k, 1), recordz(k, f(_)), recorda(k, 0), recordz(j(1), x)",
            "true",
        ),
        ("recorded(k, X)", "X = 0 ; X = 1 ; X = f(_A)"),
        ("recorded(j(2), X)", "X = x"),
        ("recorded(k, 1, _R), instance(_R, X), erase(_R)", "X = 1"),
        ("recorded(k, X)", "X = 0 ; X = f(_A)"),
        ("erase(a)", "raises type_error(db_reference,a)"),
        ("set_flag(f, 3), get_flag(f, X)", "X = 3"),
    ]);
}

#[test]
fn an_atomic_argument_that_is_set_outlasts_backtracking() {
    crate::check(&[
        (
            "S = s(0), forall(between(1, 3, _X), (arg(1, S, _A), _B is _A + _X / 2, nb_setarg(1, S, _B)))",
            "S = s(3.0)",
        ),
        (
            "A = f(1), duplicate_term(A, B), nb_setarg(1, B, 2)",
            "A = f(1), B = f(2)",
        ),
        ("nb_setarg(2, f(1), a) ; nb_setarg(0, f(1), a)", "false"),
        (
            "nb_setarg(1, f(1), g(a))",
            "raises unsupported('destructive assignment')",
        ),
    ]);
}
