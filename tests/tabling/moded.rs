//! Mode-directed tables: their declarations, and their calls.

use retrotab::Mode;

use crate::support::{THREADS, engine, error, everywhere, once_everywhere, solve};

/// The first line of a program is its query, and the second its solutions.
fn check_case(program: &str) {
    let mut lines = program.lines();
    let mut comment = |start| lines.next().unwrap().strip_prefix(start).unwrap();
    let (goal, solutions) = (comment("% ?- "), comment("% "));
    let normal = |solution: &str| {
        let tight = solution.trim().replace(", ", ",");
        let mut bindings = vec![String::new()];
        for part in tight.split_inclusive(',') {
            bindings.extend(part.contains(" = ").then(String::new));
            bindings.last_mut().unwrap().push_str(part);
        }
        let mut bindings =
            Vec::from_iter(bindings.iter().map(|b| b.trim_end_matches(',').to_owned()));
        bindings.sort();
        bindings
    };
    let mut expected = Vec::from_iter(solutions.split(';').map(normal));
    expected.sort();
    everywhere(program, |engine, _| {
        let mut found = Vec::from_iter(solve(engine, goal).iter().map(|text| normal(text)));
        found.sort();
        assert_eq!(found, expected);
    });
}

#[test]
fn a_lattice_of_sets_converges_on_a_cycle() {
    check_case(include_str!("modes/lattice_converges.pl"));
}

#[test]
fn the_least_edit_distance_is_found() {
    check_case(include_str!("modes/min_edit.pl"));
}

/// Checks each goal's solutions, on empty tables and then on full ones.
#[track_caller]
fn check(program: &str, cases: &[(impl AsRef<str>, &[&str])]) {
    once_everywhere(program, |engine| {
        for (goal, expected) in cases {
            assert_eq!(solve(engine, goal.as_ref()), *expected, "{}", goal.as_ref());
            assert_eq!(solve(engine, "abolish_all_tables"), ["true"]);
        }
        for (goal, expected) in cases.iter().chain(cases) {
            assert_eq!(solve(engine, goal.as_ref()), *expected, "{}", goal.as_ref());
        }
    });
}

const VALUES: &str = "v(3). v(1). v(4). v(1). v(2).  j(A, B, j(A, B)).  lt(A, B) :- A < B.\n";

/// SWI-Prolog gives the same, but has neither `^` nor `fold`.
#[test]
fn each_spelling_of_a_mode_keeps_its_value() {
    const JOINED: &str = "X = j(j(j(j(3,1),4),1),2)";
    let modes = [
        ("_, first", ["X = 3"]),
        ("index, -", ["X = 3"]),
        ("+, ^", ["X = 3"]),
        ("+, last", ["X = 2"]),
        ("_, min", ["X = 1"]),
        ("_, max", ["X = 4"]),
        ("_, sum", ["X = 11"]),
        ("_, lattice(j/3)", [JOINED]),
        ("_, lattice(j)", [JOINED]),
        ("_, lattice(user:j/3)", [JOINED]),
        ("_, lattice(j(_, _, _))", [JOINED]),
        ("_, lattice(never/3)", ["X = 3"]),
        ("_, po(lt/2)", ["X = 1"]),
        ("_, po(lt)", ["X = 1"]),
        ("_, po(user:lt/2)", ["X = 1"]),
        ("_, po(lt(_, _))", ["X = 1"]),
        ("_, po('>'/2)", ["X = 4"]),
        ("_, fold(j/3, s)", ["X = j(j(j(j(j(s,3),1),4),1),2)"]),
    ];
    let (mut program, mut cases) = (String::new(), Vec::new());
    for (n, (modes, expected)) in modes.iter().enumerate() {
        program += &format!(":- table p{n}({modes}).  p{n}(K, X) :- member(K, [a, b]), v(X).\n");
        cases.push((format!("p{n}(a, X)"), &expected[..]));
        cases.push((format!("p{n}(_K, X), _K == b"), expected));
    }
    check(&format!("{program}{VALUES}never(_, _, _) :- fail."), &cases);
}

#[test]
fn moded_arguments_may_stand_anywhere_and_each_is_joined_by_itself() {
    let program = "
        :- table front(min, _), ends(min, _, max), tag(_, min, first), sums(sum, sum, _).
        :- table mins(_, min, min), lasts(last, last), mixed(_, lattice(j/3), max).
        front(X, K) :- member(K-D, [a-0, b-5]), v(V), X is V + D.
        ends(X, k, X) :- v(X).
        tag(k, X, f(X)) :- v(X).
        sums(X, 1, k) :- v(X).
        mins(k, X, Y) :- v(X), Y is -X.
        lasts(X, f(X)) :- v(X).
        mixed(k, X, X) :- v(X), X > 2.";
    check(
        &format!("{VALUES}{program}"),
        &[
            ("front(X, K)", &["X = 1, K = a", "X = 6, K = b"]),
            ("front(X, b)", &["X = 6"]),
            ("ends(X, K, Y)", &["X = 1, K = k, Y = 4"]),
            ("tag(k, X, Y)", &["X = 1, Y = f(3)"]),
            ("sums(X, N, k)", &["X = 11, N = 5"]),
            ("mins(k, X, Y)", &["X = 1, Y = -4"]),
            ("lasts(X, Y)", &["X = 2, Y = f(2)"]),
            ("mixed(k, X, Y)", &["X = j(3,4), Y = 4"]),
        ],
    );
}

#[test]
fn a_grammar_rule_takes_modes_with_or_without_its_two_lists() {
    for declaration in ["g(min, _, _)", "g(min)//0"] {
        let program = format!(
            ":- table {declaration}.
            g(0) --> [].
            g(N) --> g(M), [a], {{ N is M + 2 }}.
            g(N) --> g(M), [a, a], {{ N is M + 3 }}."
        );
        let prefixes = ["N = 0, R = [a,a]", "N = 2, R = [a]", "N = 3, R = []"];
        check(
            &program,
            &[
                ("phrase(g(N), [a, a, a])", &["N = 5"]),
                ("phrase(g(N), [a, a], R)", &prefixes),
            ],
        );
    }
}

#[test]
fn a_partial_order_keeps_every_value_that_no_other_beats_also_on_a_cycle() {
    let program = "
        :- table trip(_, po(no_worse/2)).
        no_worse(T1-C1, T2-C2) :- T1 =< T2, C1 =< C2.
        trip(a, 0-0).
        trip(Y, T-C) :- trip(X, T0-C0), leg(X, Y, T1, C1), T is T0 + T1, C is C0 + C1.
        leg(a, c, 9, 9). leg(a, b, 1, 5). leg(a, b, 5, 1). leg(b, c, 1, 2). leg(c, a, 1, 1).";
    check(
        program,
        &[
            ("trip(c, V)", &["V = 2-7", "V = 6-3"]),
            ("trip(a, V)", &["V = 0-0"]),
            ("trip(X, 5-C)", &["X = b, C = 1"]),
        ],
    );
}

#[test]
fn min_and_max_agree_with_msort() {
    let program = r#"
        :- table least(_, _, min), most(_, _, max), both(_, _, min, max).
        term(T) :- member(T, [-1.0e30, -100000000000000000000, -3, -0.0, 0.0, 0, 1.0, 1, 2.5,
            9007199254740992.0, 9007199254740993, 1.0e20, 100000000000000000000, "a", "z", '', 'Z',
            [], a, 'é', {}, f(2), f(10), g(0), [a], [a, b], 2.5-[z], 3-[a, b], 3-[a, c], a(0, 0, 0)]).
        term(T) :- member(X, [inf, -inf, nan]), T is X.
        term(T) :- member(Last, [1, 1.0, a]), numlist(1, 40, L), append(L, [Last], T).
        least(A, B, X) :- member(X, [A, B]).
        most(A, B, X) :- member(X, [A, B]).
        both(A, B, X, X) :- member(X, [A, B]).
        differs(A, B) :- term(A), term(B), msort([A, B], [X, Y]),
            \+ ( least(A, B, L), most(A, B, M), both(A, B, L2, M2), [L, M, L2, M2] == [X, Y, X, Y] )."#;
    once_everywhere(program, |engine| {
        assert_eq!(
            solve(engine, "aggregate_all(count, term(_), N)"),
            ["N = 36"]
        );
        assert_eq!(solve(engine, "differs(A, B)"), [""; 0]);
    });
}

const ROADS: &str = "e(a, c, 9). e(a, b, 1). e(b, c, 2). e(c, a, 1). e(c, d, 1).\n";

#[test]
fn a_bound_value_is_unified_with_the_final_one() {
    let program = "
        :- table d(_, _, min), r(min, _), path(_, min), at/2, far/1.
        d(X, Y, D) :- e(X, Y, D).
        d(X, Y, D) :- d(X, Z, A), e(Z, Y, B), D is A + B.
        r(D, Y) :- d(a, Y, D).
        path(a, 0-[a]).
        path(Y, D-[Y|P]) :- path(X, A-P), e(X, Y, B), D is A + B.
        at(Y, D) :- member(D, [3, 4, 9]), member(Y, [a, b, c, d]), d(a, Y, D).
        far(Y) :- member(Y, [b, c, z]), tnot(d(a, Y, 1)).";
    check(
        &format!("{ROADS}{program}"),
        &[
            ("d(a, c, 9)", &[]),
            ("d(a, c, 3)", &["true"]),
            ("d(a, Y, 4)", &["Y = a", "Y = d"]),
            ("d(X, X, 4)", &["X = a", "X = b", "X = c"]),
            ("d(a, X, X)", &[]),
            ("r(3, Y)", &["Y = c"]),
            ("path(d, D-P)", &["D = 4, P = [d,c,b,a]"]),
            ("path(c, 9-_)", &[]),
            (
                "at(Y, D)",
                &["Y = a, D = 4", "Y = c, D = 3", "Y = d, D = 4"],
            ),
            ("far(Y)", &["Y = c", "Y = z"]),
            ("tnot(d(a, c, _))", &[]),
            ("tnot(r(_, z))", &["true"]),
            ("\\+ d(a, c, 9)", &["true"]),
            ("once(d(a, c, D))", &["D = 3"]),
        ],
    );
}

#[test]
fn a_value_may_share_variables_with_its_key() {
    let program = "
        :- table own(_, first), joined(_, lattice(newer/3)).
        newer(_, New, New).
        own(f(X), g(X, _)).
        joined(f(_), none).
        joined(f(X), g(X, _)).";
    let goal = |name| format!("{name}(_K, _V), _K-_V =@= f(_X)-g(_X, _)");
    check(
        program,
        &["own", "joined"].map(|name| (goal(name), &["true"][..])),
    );
}

#[test]
fn a_join_may_call_a_table_and_its_error_leaves_no_partial_table() {
    let program = "
        :- table top(_, lattice(above/3)), under/2.
        :- dynamic broken/0.
        under(X, X).
        under(X, Z) :- member(X-Y, [a-ab, b-ab, ab-all, c-all]), under(Y, Z).
        above(_, _, _) :- broken, throw(oops).
        above(A, B, C) :- member(C, [a, b, c, ab, all]), under(A, C), under(B, C), !.
        top(1, a). top(1, b). top(2, c).
        top(2, X) :- top(1, X).";
    once_everywhere(program, |engine| {
        let caught = "assertz(broken), catch(top(_, _), E, true), retract(broken)";
        assert_eq!(solve(engine, caught), ["E = oops"]);
        assert_eq!(
            solve(engine, "top(K, X)"),
            ["K = 1, X = ab", "K = 2, X = all"]
        );
    });
}

#[test]
fn a_negation_in_the_tables_own_cycle_and_an_undefined_value_are_errors() {
    let program = "
        :- table bound(_, min), naf(_, min), m(_, min), w/0, u/0, vague(_, min), hazy(_, sum).
        bound(a, 1).
        bound(a, 0) :- tnot(bound(a, 1)).
        naf(a, 1) :- \\+ naf(a, _).
        m(a, 1) :- w.
        w :- tnot(m(a, _)).
        u :- tnot(u).
        vague(a, 1) :- u.
        hazy(a, 1) :- u.";
    once_everywhere(program, |engine| {
        for goal in ["bound(a, X)", "naf(a, X)", "m(a, X)", "w"] {
            let message = error(engine, goal);
            assert!(
                message.contains("negate a mode-directed table"),
                "{message}"
            );
        }
        for goal in ["vague(a, X)", "hazy(a, X)"] {
            let message = error(engine, goal);
            assert!(message.contains("may be undefined"), "{message}");
        }
    });
}

#[test]
fn a_table_that_negates_itself_with_its_value_free_is_an_error() {
    let program = "
        :- table own(_, min), other(_, min).
        own(a, 1) :- tnot(own(a, _)).
        other(a, 1) :- not_exists(other(b, _)).
        other(b, 1) :- tnot(other(a, _)).";
    once_everywhere(program, |engine| {
        for goal in ["own(a, X)", "own(K, X)", "other(a, X)"] {
            let message = error(engine, goal);
            assert!(message.contains("negate a mode-directed"), "{message}");
        }
    });
}

#[test]
fn a_specific_call_reads_from_a_general_one_and_is_pruned_by_it() {
    let rules = "
        :- table dist(_, _, min).
        dist(X, Y, D) :- e(X, Y, D).
        dist(X, Y, D) :- dist(X, Z, A), e(Z, Y, B), D is A + B.";
    let from_a = [
        "Y = a, D = 4",
        "Y = b, D = 1",
        "Y = c, D = 3",
        "Y = d, D = 4",
    ];
    let widening = "dist(X, Y, D) :- X == a, dist(Z, Y, D), Z == a.";
    for threads in THREADS {
        for (mode, generators, prunings) in [
            (Mode::Variant, 2, 0),
            (Mode::Subsumptive, 1, 0),
            (Mode::Retroactive, 1, 1),
        ] {
            let reading = engine(&format!("{ROADS}{rules}"), Some(mode), threads);
            assert_eq!(solve(&reading, "dist(X, Y, D)").len(), 12);
            assert_eq!(solve(&reading, "dist(a, Y, D)"), from_a);
            assert_eq!(reading.statistics().generators, generators, "{mode:?}");

            let pruning = engine(&format!("{ROADS}{rules}\n{widening}"), Some(mode), threads);
            assert_eq!(solve(&pruning, "dist(a, Y, D)"), from_a);
            let counts = pruning.statistics();
            assert_eq!(
                (counts.generators, counts.prunings),
                (2, prunings),
                "{mode:?}"
            );
        }
    }
}
