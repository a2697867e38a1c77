//! Control constructs, exceptions, all-solutions predicates and grammars.

use crate::check;

#[test]
fn cut_removes_exactly_the_alternatives_of_its_clause() {
    check(&[
        ("first(X)", "X = 1"),
        ("inner(X, Y)", "X = 1, Y = 2"),
        ("local(X)", "X = else"),
        ("opaque(X)", "X = 1 ; X = 2 ; X = 3"),
        ("through(!, X)", "X = 1 ; X = 2 ; X = 3"),
        ("t(X), !", "X = 1"),
        ("call((t(X), !)) ; X = 4", "X = 1 ; X = 4"),
        (r"t(X), \+ (!, fail)", "X = 1 ; X = 2 ; X = 3"),
    ]);
}

#[test]
fn conditionals_commit_to_one_branch() {
    check(&[
        (
            "sign(3, A), sign(-3, B), sign(0, C)",
            "A = plus, B = minus, C = zero",
        ),
        ("(t(X) -> Y = a ; Y = b)", "X = 1, Y = a"),
        (
            "(t(X) *-> Y = a ; Y = b)",
            "X = 1, Y = a ; X = 2, Y = a ; X = 3, Y = a",
        ),
        ("(t(4) *-> Y = a ; Y = b)", "Y = b"),
        ("(fail -> true)", "false"),
        ("once(t(X))", "X = 1"),
        ("ignore(t(4))", "true"),
        (r"\+ \+ X = 1", "X = _A"),
        ("forall(t(_X), _X < 4)", "true"),
        ("forall(t(_X), _X < 3)", "false"),
        (
            "(X = 1 ; Y = 2), Z = X-Y",
            "X = 1, Y = _A, Z = 1-_A ; X = _A, Y = 2, Z = _A-2",
        ),
    ]);
}

#[test]
fn meta_calls_add_arguments_and_check_their_goal() {
    check(&[
        ("call(age, N, 5)", "N = bob"),
        ("call(age(bob), A)", "A = 5"),
        ("call(',', t(X), X > 2)", "X = 3"),
        ("user:lists:append(X, [2], [1,2])", "X = [1]"),
        ("call(_)", "raises instantiation_error"),
        ("call(1)", "raises type_error(callable,1)"),
        ("call((fail, 1))", "raises type_error(callable,(fail,1))"),
        (
            "undefined_thing(1)",
            "raises existence_error(procedure,undefined_thing/1)",
        ),
        ("maplist([_X,_Y]>>(_Y is _X*_X), [1,2,3], L)", "L = [1,4,9]"),
    ]);
}

#[test]
fn catch_is_active_only_while_its_goal_runs() {
    check(&[
        ("catch(throw(a), X, true)", "X = a"),
        (
            "catch(catch(throw(a), b, R = inner), a, R = outer)",
            "R = outer",
        ),
        ("catch(t(X), _, true)", "X = 1 ; X = 2 ; X = 3"),
        (
            "catch((catch(t(_X), _, R = inner), throw(late)), late, R = outer)",
            "R = outer",
        ),
        (
            "catch((t(X), X > 1, throw(found(X))), found(Y), true)",
            "X = _A, Y = 2",
        ),
        (
            "catch((t(X), (X > 1 -> throw(e) ; true)), e, X = caught)",
            "X = 1 ; X = caught",
        ),
        (
            "findall(_X, catch(findall(_Y, (t(_Y), throw(e)), _X), e, _X = none), L)",
            "L = [none]",
        ),
        ("throw(_)", "raises instantiation_error"),
    ]);
}

#[test]
fn cleanup_runs_once_however_the_goal_ends() {
    check(&[
        (
            "with_output_to(string(S), (setup_call_cleanup(write(s), write(g), write(c)), write(e)))",
            r#"S = "sgce""#,
        ),
        (
            r"with_output_to(string(S), \+ setup_call_cleanup(true, fail, write(c)))",
            r#"S = "c""#,
        ),
        (
            "with_output_to(string(S), catch(call_cleanup(throw(x), write(c)), x, write(h)))",
            r#"S = "ch""#,
        ),
        (
            "with_output_to(string(S), (once((call_cleanup(t(_), write(c)), write(g))), write(e)))",
            r#"S = "gce""#,
        ),
        (
            "with_output_to(string(S), forall(call_cleanup(t(_X), write(c)), write(_X)))",
            r#"S = "12c3""#,
        ),
        (
            "with_output_to(string(S), catch((call_cleanup(t(_), write(c)), throw(x)), x, write(h)))",
            r#"S = "ch""#,
        ),
    ]);
}

#[test]
fn all_solutions_are_collected_grouped_and_aggregated() {
    check(&[
        ("findall(_X-_, t(_X), L)", "L = [1-_A,2-_B,3-_C]"),
        ("findall(_X, t(_X), L, [end])", "L = [1,2,3,end]"),
        (
            "findall(_X, (t(_Y), _X is _Y / 2.0), L)",
            "L = [0.5,1.0,1.5]",
        ),
        (
            "bagof(_N, age(_N, A), L)",
            "A = 5, L = [bob] ; A = 7, L = [ann,cy]",
        ),
        ("setof(_A, _N^age(_N, _A), L)", "L = [5,7]"),
        (
            "setof(_A-_L, setof(_N, age(_N, _A), _L), G)",
            "G = [5-[bob],7-[ann,cy]]",
        ),
        ("bagof(_X, fail, L)", "false"),
        (
            "bagof(_X, member(_X-Y, [1-Z, 2-Z]), L)",
            "Y = _A, Z = _A, L = [1,2]",
        ),
        ("aggregate_all(count, t(_), N)", "N = 3"),
        ("aggregate_all(sum(_X), t(_X), N)", "N = 6"),
        ("aggregate_all(max(_X), t(_X), N)", "N = 3"),
        ("aggregate_all(max(_X), fail, N)", "false"),
        (
            "aggregate_all(min(_A, _N), age(_N, _A), M)",
            "M = min(5,bob)",
        ),
        ("aggregate_all(set(_A), age(_, _A), S)", "S = [5,7]"),
        (
            "aggregate(count, _N^age(_N, A), C)",
            "A = 5, C = 1 ; A = 7, C = 2",
        ),
        ("findall(_X, t(_X), foo)", "raises type_error(list,foo)"),
    ]);
}

#[test]
fn grammars_translate_terminals_goals_cuts_and_pushback() {
    check(&[
        ("phrase(greeting, [hello, world])", "true"),
        (
            "phrase(greeting, L)",
            "L = [hello,world] ; L = [hello,121,111,117]",
        ),
        (
            "atom_codes('12a', _Cs), phrase(digits(Ds), _Cs, Rest)",
            "Ds = [49,50], Rest = [97]",
        ),
        ("phrase(peek(X), [a, b], Rest)", "X = a, Rest = [a,b]"),
        ("phrase(nothing, [])", "true"),
        ("phrase(([a] ; [b]), L)", "L = [a] ; L = [b]"),
        ("phrase(_, [])", "raises instantiation_error"),
        ("phrase(name, foo)", "raises type_error(list,foo)"),
    ]);
}

#[test]
fn a_repeated_meta_call_means_what_the_first_did() {
    let engine = crate::engine(
        "twice(G, R) :- findall(R, ( member(_, [1, 2]), G ), [R, R]).
         four(A, B, C, [A, B, C]).  m:inside(1).  cuts(X) :- member(X, [1, 2]), call(!).",
    );
    crate::check_on(
        &engine,
        &[
            ("twice(call(four, a, b, c, L), L)", "L = [a,b,c]"),
            ("twice(call(four(a), b, c, L), L)", "L = [a,b,c]"),
            ("twice(call(four(a, b), c, L), L)", "L = [a,b,c]"),
            ("twice(call(four(a, b, c), L), L)", "L = [a,b,c]"),
            (
                "twice(call(call, call(four, a), b, c, L), L)",
                "L = [a,b,c]",
            ),
            ("twice(call(m:inside, X), X)", "X = 1"),
            ("twice(call(',', X = 1, true), X)", "X = 1"),
            ("findall(_X, cuts(_X), L)", "L = [1,2]"),
        ],
    );
}
