//! Inspecting, comparing and sorting terms, and the list library.

use crate::check;

#[test]
fn terms_are_taken_apart_and_built() {
    check(&[
        ("functor(f(a, b), N, A)", "N = f, A = 2"),
        ("functor(T, f, 2)", "T = f(_A,_B)"),
        ("functor(T, 1.5, 0)", "T = 1.5"),
        ("functor(_, _, 1)", "raises instantiation_error"),
        ("functor(_, f(a), 1)", "raises type_error(atomic,f(a))"),
        ("arg(2, f(a, b), X)", "X = b"),
        ("arg(N, f(a, b), X)", "N = 1, X = a ; N = 2, X = b"),
        ("arg(3, f(a, b), X)", "false"),
        ("arg(1, a, _)", "raises type_error(compound,a)"),
        ("f(a, B) =.. L", "B = _A, L = [f,a,_A]"),
        ("T =.. [f, 1, 2]", "T = f(1,2)"),
        ("_ =.. [f|_]", "raises instantiation_error"),
        (
            "copy_term(f(X, Y, X), C)",
            "X = _A, Y = _B, C = f(_C,_D,_C)",
        ),
        (
            "term_variables(f(X, g(Y, X)), Vs)",
            "X = _A, Y = _B, Vs = [_A,_B]",
        ),
        (
            "T = f(_X, _, _X), numbervars(T, 0, End)",
            "T = f('$VAR'(0),'$VAR'(1),'$VAR'(0)), End = 2",
        ),
    ]);
}

#[test]
fn type_tests_and_comparisons_follow_the_standard_order() {
    check(&[
        (
            r#"var(_), nonvar(a), atom(a), number(1.0), atomic("s"), compound([a]), callable(f(x)), is_list([a]), string("s")"#,
            "true",
        ),
        (
            r#"atom("s") ; atom(1) ; integer(1.0) ; float(1) ; compound(a) ; callable(3) ; is_list([a|_]) ; ground(f(_))"#,
            "false",
        ),
        (
            "msort([f(b), b, 2, 1.0, 1, g(a), f(a, a), a, f(a)], L)",
            "L = [1.0,1,2,a,b,f(a),f(b),g(a),f(a,a)]",
        ),
        (
            "compare(A, 1, 2), compare(B, f(b), f(a)), compare(C, x, x)",
            "A = (<), B = (>), C = (=)",
        ),
        (r"f(X, b) \= f(a, c), var(X)", "X = _A"),
        (r"f(_X, _Y) =@= f(_Y, _X), f(_X, _X) \=@= f(_X, _Y)", "true"),
        (
            r"subsumes_term(f(_), f(a)), \+ subsumes_term(f(_X, _X), f(_, _))",
            "true",
        ),
        ("unify_with_occurs_check(X, f(X))", "false"),
    ]);
}

#[test]
fn sorts_are_stable() {
    check(&[
        ("sort([c, a, b, a], L)", "L = [a,b,c]"),
        ("keysort([b-1, a-2, b-0, a-1], L)", "L = [a-2,a-1,b-1,b-0]"),
        (
            "sort(1, @>=, [f(1, a), f(2, b), f(1, c)], L)",
            "L = [f(2,b),f(1,a),f(1,c)]",
        ),
        (
            "sort(1, @<, [f(1, a), f(2, b), f(1, c)], L)",
            "L = [f(1,a),f(2,b)]",
        ),
        ("sort(0, @>, [1, 3, 2, 3], L)", "L = [3,2,1]"),
        ("predsort(compare, [c, a, b, a], L)", "L = [a,b,c]"),
        ("sort([a|_], _)", "raises instantiation_error"),
        ("keysort([a], _)", "raises type_error(pair,a)"),
    ]);
}

#[test]
fn the_list_library_works_in_its_usual_modes() {
    check(&[
        ("length([a, b], N)", "N = 2"),
        ("length(L, 2)", "L = [_A,_B]"),
        ("length(L, N), N >= 1, !", "L = [_A], N = 1"),
        ("length(a, _)", "raises type_error(list,a)"),
        ("append(X, Y, [1])", "X = [], Y = [1] ; X = [1], Y = []"),
        ("append([[1], [], [2, 3]], L)", "L = [1,2,3]"),
        ("member(X, [a, b])", "X = a ; X = b"),
        ("memberchk(X, [a, b])", "X = a"),
        ("reverse([1, 2, 3], L)", "L = [3,2,1]"),
        ("nth0(1, [a, b], X), nth1(1, [a, b], Y)", "X = b, Y = a"),
        ("nth1(N, [a, b], X)", "N = 1, X = a ; N = 2, X = b"),
        ("nth0(1, L, x, [a, b])", "L = [a,x,b]"),
        (
            "last([1, 2], X), sum_list([1, 2], S), max_list([1, 2], M), min_member(N, [b, a])",
            "X = 2, S = 3, M = 2, N = a",
        ),
        ("select(X, [a, b], R)", "X = a, R = [b] ; X = b, R = [a]"),
        (
            "permutation([1, 2, 3], P)",
            "P = [1,2,3] ; P = [1,3,2] ; P = [2,1,3] ; P = [2,3,1] ; P = [3,1,2] ; P = [3,2,1]",
        ),
        ("flatten([a, [b, [], [c]]], L)", "L = [a,b,c]"),
        (
            "delete([a, b, a], a, L), subtract([a, b, c], [b], S)",
            "L = [b], S = [a,c]",
        ),
        (
            "union([a, b], [b, c], U), intersection([a, b], [b, c], I)",
            "U = [a,b,c], I = [b]",
        ),
        (
            "list_to_set([b, a, b], S), numlist(1, 3, L), clumped([a, a, b], C)",
            "S = [b,a], L = [1,2,3], C = [a-2,b-1]",
        ),
        (
            "ord_union([a, c], [b, c], U), ord_subtract([a, b, c], [b], S), ord_intersection([a, c], [b, c], I)",
            "U = [a,b,c], S = [a,c], I = [c]",
        ),
        (
            "pairs_keys_values(P, [a, b], [1, 2]), transpose_pairs(P, T)",
            "P = [a-1,b-2], T = [1-a,2-b]",
        ),
        (
            "maplist(double, [1, 2], L), foldl(plus, L, 0, S)",
            "L = [2,4], S = 6",
        ),
        (
            "include(t, [0, 1, 5], I), exclude(t, [0, 1, 5], E)",
            "I = [1], E = [0,5]",
        ),
    ]);
}
