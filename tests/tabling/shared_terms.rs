//! Long ground terms, which tables share: they behave as any other, and cost their length once.

use retrotab::engine::Engine;
use retrotab::{Mode, Next, syntax};

use super::support::{MODES, engine, error, everywhere, once_everywhere, solve};

/// `shared(T, S)` gives a ground term back as a part of a shared one, however short it is.
const SHARED: &str = "
    :- table same/2.
    same(T, T).
    shared(T, S) :- numlist(1, 200, Long), same([T|Long], [S|_]).
";

const TERMS: &str = r#"
    :- dynamic stored/1, stored/2, many/2.
    term(f(a)).            term(f(b)).          term(g(a, f(a))).     term([a]).
    term([0'a, 0'b]).      term([b, a, b]).     term([b-1, a-2]).     term([a|b]).
    term(1 + 2 * 3).       term(- 1).           term(f(1.5, "s")).    term(m:true).
    term((true, fail ; true)).                  term(stored(f(a))).   term(a/1).
    term((stored(1, 2) :- true, true)).         term([quoted(true), variable_names([a=b])]).
    term(f(X, Y)) :- X is 2 ** 100, Y is 3 / 2.0.
    term(L) :- numlist(1, 300, L).

    kind(f(a), 1).  kind(f(_), 2).  kind([_], 3).  kind([_, _|_], 4).  kind(g(X, f(X)), 5).
    kind(_ + _ * 3, 6).  kind(f(1.5, _), 7).  kind(a, 8).
    many(f(a), 0).  many([b, a, b], 0).  many(g(X, f(X)), 0).
    :- forall(between(1, 100, N), (assertz(many(f(N), N)), assertz(many(N, N)))).

    test(T, _, R) :- member(Test, [var, nonvar, atom, number, integer, float, atomic, compound,
        callable, is_list, string, ground, acyclic_term]), R = Test, call(Test, T).
    test(T, _, R) :- ( atomic(T) -> R = a ; integer(T) -> R = i ; compound(T) -> R = c ; R = no ).
    test(T, _, N/A) :- functor(T, N, A).
    test(T, _, R) :- functor(R, T, 0).
    test(T, _, N-A) :- arg(N, T, A).
    test(T, _, R) :- T =.. R.
    test(T, _, R) :- R =.. T.
    test(T, _, R) :- copy_term(T-_, R).
    test(T, _, R) :- term_variables(T, R).
    test(T, _, R) :- R is T.
    test(T, _, yes) :- T > 1.
    test(T, _, R) :- length(T, R).
    test(T, _, R) :- msort(T, R).
    test(T, _, R) :- keysort(T, R).
    test(T, _, R) :- sort(1, @>=, T, R).
    test(T, _, R) :- atom_codes(R, T).
    test(T, _, R) :- atom_length(T, R).
    test(T, _, R) :- atomic_list_concat(T, R).
    test(T, _, R) :- format(atom(R), '~q ~w ~k', [T, T, T]).
    test(T, _, R) :- format(atom(R), '~w', T).
    test(T, _, R) :- with_output_to(atom(R), write_term('a b', T)).
    test(T, _, R) :- with_output_to(atom(R), portray_clause(T)).
    test(T, _, yes) :- call(T).
    test(T, _, yes) :- call((true, T)).
    test(T, _, R) :- call(T, R).
    test(T, _, R) :- catch(throw(T), R, true).
    test(T, _, R) :- findall(T, true, R).
    test(T, _, R) :- nb_setval(key, T), nb_getval(key, R).
    test(T, _, R) :- nb_getval(T, R).
    test(T, _, R) :- assertz(stored(T)), stored(T), retract(stored(R)).
    test(T, _, R) :- T = (_ :- _), assertz(T), clause(stored(1, 2), R), retract(T).
    test(T, _, R) :- T = stored(_), assertz(T), clause(T, R), retract(T).
    test(T, _, R) :- kind(T, R).
    test(T, _, R) :- many(T, R).
    test(T, _, R) :- T = f(R, _) ; T = [_|R] ; unify_with_occurs_check(T, g(R, _)).
    test(T, _, R) :- bagof(X, member(X-T, [1-T, 2-f(a)]), R).
    test(T, U, R) :- compare(R, T, U) ; compare(R, U, T) ; compare(R, [T, 1], [U, 0]).
    test(T, U, R) :- T = U, R = 1 ; U = T, R = 2 ; T == U, R = 3 ; U \== T, R = 4
        ; T \= U, R = 5 ; T =@= U, R = 6 ; T @< U, R = 7 ; subsumes_term(T, U), R = 8.
    test(T, U, R) :- sort([T, U, a, 1, T], R).

    outcomes(N, T, U, Rs) :- findall(R, catch(test(N, T, U, R), error(R, _), true), Rs).
"#;

#[test]
fn built_in_predicates_treat_a_shared_term_as_the_term_that_it_is() {
    // Each test gets a number, so that an error in one does not hide the rest.
    let (head, tests) = TERMS.split_once("    test(").unwrap();
    let tests = Vec::from_iter(tests.split("    test(").enumerate());
    let numbered = tests.iter().map(|(n, test)| format!("test({n}, {test}"));
    let program = format!("{SHARED}{head}{}", String::from_iter(numbered));
    let engine = engine(&program, None, 1);
    let count = tests.len();
    let differences = format!(
        "term(T), term(U), between(0, {count}, N), outcomes(N, T, U, Plain),
         shared(T, _S), ( _V = U ; shared(U, _V) ), outcomes(N, _S, _V, Got), Got \\=@= Plain"
    );
    assert_eq!(solve(&engine, &differences), [""; 0]);
    assert_eq!(solve(&engine, "shared(f(g(1)), S)"), ["S = f(g(1))"]);
    assert!(error(&engine, "shared(f(g(1)), S), atom_length(S, _)").contains("f(g(1))"));
}

const GRAMMAR: &str = "
    :- table items/3, item/3.
    items(S0, S, N) :- item(S0, S, N).
    items(S0, S, N) :- items(S0, [comma|S1], A), item(S1, S, B), N is A + B.
    item([open|S0], S, N) :- items(S0, S1, N), S1 = [close|S].
    item([number(N)|S], S, N).
    tokens(0, [number(0)]) :- !.
    tokens(N, [open, number(N), comma, number(1), close, comma|T]) :- M is N - 1, tokens(M, T).
";

/// The bytes of tables and shared terms, and the steps, in heartbeats.
fn cost(engine: &Engine) -> [usize; 2] {
    let (space, workers) = (engine.space(), engine.statistics().workers);
    let tasks: u64 = workers.iter().map(|worker| worker.tasks).sum();
    [
        space.bytes() + space.symbols().shared_bytes(),
        tasks as usize,
    ]
}

#[track_caller]
fn assert_linear(program: &str, goal: impl Fn(usize) -> String) {
    for mode in MODES {
        let [short, long] = [1_000, 10_000].map(|length| {
            let engine = engine(program, Some(mode), 1);
            assert_eq!(solve(&engine, &goal(length)), ["true"]);
            cost(&engine)
        });
        println!("{mode:?}: {short:?} {long:?}");
        assert!(long[0] < 12 * short[0] && long[1] < 15 * (short[1] + 1));
    }
}

#[test]
fn a_grammar_costs_ten_times_as_much_for_ten_times_the_tokens() {
    let sum = |n| n * (n + 3) / 2;
    assert_linear(GRAMMAR, |n| {
        format!(
            "tokens({n}, _L), items(_L, _R, _V), _R == [], _V == {}",
            sum(n)
        )
    });
}

#[test]
fn a_grammar_gives_the_same_parses_everywhere() {
    everywhere(GRAMMAR, |engine, _| {
        assert_eq!(
            solve(engine, "tokens(100, _L), items(_L, [], V)"),
            ["V = 5150"]
        );
        let all = "tokens(100, _L), aggregate_all(count, items(_L, _, _), N)";
        assert_eq!(solve(engine, all), ["N = 101"]);
    });
}

#[test]
fn a_heap_list_is_shared_once_for_calls_on_all_its_tails() {
    let program = "
        :- table first/2, suffix/2, copy/2.
        first([X|_], X).
        walk([]).
        walk([X|T]) :- first([X|T], X), walk(T).
        suffix(N, T) :- numlist(1, N, L), append(_, T, L).
        copy([], []).
        copy([X|T], [Y|U]) :- Y is -X, copy(T, U).
    ";
    for goal in [
        "numlist(1, #, _L), walk(_L)",
        "numlist(1, #, _L), forall(append(_, [_X|_T], _L), first([_X|_T], _X))",
        "aggregate_all(count, suffix(#, _), _N), _N > #",
        "numlist(1, #, _L), copy(_L, _M), last(_M, -#)",
    ] {
        assert_linear(program, |n| goal.replace('#', &n.to_string()));
    }
}

#[test]
fn backtracking_unbinds_a_variable_of_a_term_that_was_shared() {
    let program = "
        :- table total/2.
        total(L, S) :- sum_list(L, S).
        around(X, L) :- numlist(1, 200, Ns), append(Ns, [X|Ns], L).
    ";
    once_everywhere(program, |engine| {
        let inside = "around(_X, _L), member(_X, [1, 2, 3]), total(_L, S), total(_L, S)";
        assert_eq!(
            solve(engine, inside),
            ["S = 40201", "S = 40202", "S = 40203"]
        );
        let aliased = "_ = f(_Y), around(_X, _L), _X = _Y, \\+ \\+ (_Y = 1, total(_L, _)),
                       term_variables(_L, [_V]), _V == _Y";
        assert_eq!(solve(engine, aliased), ["true"]);
        let tail = "numlist(1, 200, _A), append(_A, _T, _L), member(_T, [[], _A]), total(_L, S)";
        assert_eq!(solve(engine, tail), ["S = 20100", "S = 40200"]);
    });
}

#[test]
fn shared_answers_join_with_facts_and_pass_guards() {
    let program = format!(
        "{SHARED}
        :- table long/1, found/1, kept/1, guarded/1, fixed/1.
        long(L) :- between(200, 239, N), numlist(1, N, L).
        :- dynamic fact/2.
        :- forall(between(1, 300, N), assertz(fact(N, N))).
        :- forall((member(N, [210, 220]), numlist(1, N, L)), assertz(fact(L, N))).
        found(N) :- long(L), fact(L, N).
        kept(L) :- long(L), compound(L), \\+ atomic(L).
        guarded(L) :- numlist(1, 210, M), long(L), L @> M, L \\== M.
        fixed(N) :- numlist(1, 220, M), shared(M, S), long(_), fact(S, N)."
    );
    everywhere(&program, |engine, _| {
        assert_eq!(solve(engine, "found(N)"), ["N = 210", "N = 220"]);
        assert_eq!(solve(engine, "kept(_)").len(), 40);
        assert_eq!(solve(engine, "guarded(_)").len(), 29);
        assert_eq!(solve(engine, "fixed(N)"), ["N = 220"]);
    });
}

#[test]
fn an_exponential_term_can_be_tabled_and_compared_but_not_copied() {
    let program = "
        :- table double/2.
        double(0, a).
        double(N, f(T, T)) :- N > 0, M is N - 1, double(M, T).
        plain(0, a) :- !.
        plain(N, f(T, T)) :- M is N - 1, plain(M, T).
    ";
    let engine = engine(program, None, 1);
    let compared = "double(80, _S), plain(80, _P), _S = _P, _S == _P, _S = f(_H, _), _H @< _S";
    assert_eq!(solve(&engine, compared), ["true"]);
    for goal in ["assertz(p(_T))", "write(_T)", "throw(_T)", "T = _T"] {
        let message = error_or_solution(&engine, &format!("double(80, _T), {goal}"));
        assert!(message.contains("stack"), "{goal}: {message}");
    }
}

fn error_or_solution(engine: &Engine, goal: &str) -> String {
    let first = engine.query(goal).unwrap().next().unwrap();
    first.map_or_else(|error| error.to_string(), |solution| solution.to_string())
}

#[test]
fn the_engines_tables_read_as_expanded_terms() {
    let engine = engine(SHARED, None, 1);
    assert_eq!(solve(&engine, "numlist(1, 200, _L), same(_L, _)"), ["true"]);
    let (space, list) = (engine.space(), Vec::from_iter(1..=200));
    let term = |text: String| syntax::parse(space.symbols(), &text).unwrap();
    let (table, goal) = (
        space.table("same", 2, Mode::Variant).unwrap(),
        term(format!("same({list:?}, X)")),
    );
    let subgoal = table.find(&goal).unwrap().unwrap();
    assert_eq!(subgoal.goal(), goal);
    let answer = term(format!("same({list:?}, {list:?})"));
    assert_eq!(subgoal.consumer().poll(), Ok(Next::Ready(answer)));
}

#[test]
fn a_loop_that_abolishes_its_tables_never_runs_out_of_room_for_new_long_terms() {
    let engine = Engine::builder()
        .threads(1)
        .max_memory(8 << 20)
        .build()
        .unwrap();
    let program = ":- table size/2.  size([], 0).  size([_|T], N) :- size(T, M), N is M+1.
        round(I) :- J is I+299, numlist(I, J, L), size(L, 300), abolish_all_tables.";
    engine.load(program).unwrap();
    // Each round has 300 new list cells, and all rounds have several times what may be shared.
    assert_eq!(
        solve(&engine, "forall(between(1, 500, _I), round(_I))"),
        ["true"]
    );
    assert!(((1 << 20)..=(2 << 20)).contains(&engine.space().symbols().shared_bytes()));
}
