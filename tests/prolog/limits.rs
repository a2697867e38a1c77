//! Deep, cyclic and endless things end in an answer or an error, on a small native stack.

use retrotab::engine::Engine;

use crate::{check, check_on, engine};

const NEST: &str = "nest(0, _, Leaf, Leaf) :- !.
    nest(N, Name, Leaf, Term) :- Next =.. [Name, Leaf, Other], filler(Name, Other), M is N - 1, nest(M, Name, Next, Term).
    filler(+, 1). filler(',', true). filler(;, fail). filler(f, _).";

fn small_engine(program: &str) -> Engine {
    let engine = Engine::builder().max_memory(8 << 20).build().unwrap();
    engine.load(program).unwrap();
    engine
}

#[test]
fn terms_a_million_deep_are_handled_like_any_others() {
    check_on(
        &engine(NEST),
        &[
            (
                "nest(1000000, f, a, _T), copy_term(_T, _U), _T =@= _U, _T = _U, _T == _U, assertz(d(_T)), d(_U)",
                "true",
            ),
            (
                "nest(1000000, +, 0, _E), X is _E, term_to_atom(_E, _A), atom_length(_A, N)",
                "X = 1000000, N = 2000001",
            ),
            ("nest(1000000, ',', X = 1, _G), call(_G)", "X = 1"),
            (
                "nest(100000, ;, X = 1, _G), assertz((deep(X) :- _G)), deep(Y)",
                "X = _A, Y = 1",
            ),
        ],
    );
}

#[test]
fn clause_bodies_compile_at_any_depth_and_with_any_number_of_variables() {
    let size = 100_000;
    let sum = "+1".repeat(size);
    let chain: String = (0..size)
        .map(|n| format!("succ(V{n}, V{}), ", n + 1))
        .collect();
    let negations = "\\+ ".repeat(2 * size);
    let engine = engine(&format!(
        "sum(X) :- X is 0{sum}. chain(V0, X) :- {chain} X = V{size}. even :- {negations} true."
    ));
    check_on(
        &engine,
        &[("sum(X), chain(0, Y), even", "X = 100000, Y = 100000")],
    );
}

#[test]
fn cyclic_terms_get_an_error() {
    let uses = [
        "_X == _Y",
        "copy_term(_X, _)",
        "assertz(p(_X))",
        "findall(_X, true, _)",
        "ground(_X)",
        "term_variables(_X, _)",
        "term_to_atom(_X, _)",
        "throw(_X)",
        "msort([_X, _Y], _)",
        "atom_length(_X, _)",
        "Shown = _X",
    ];
    let engine = engine("");
    let error = "raises representation_error(acyclic_term)";
    for goal in uses {
        check_on(
            &engine,
            &[(&format!("_X = f(_X, a), _Y = f(_Y, a), {goal}"), error)],
        );
    }
    for goal in [
        "_L = [a|_L], length(_L, _)",
        "_E = _E + 1, _ is _E",
        "_G = (true, _G), _G",
        "_G = m:_G, _G",
    ] {
        check_on(&engine, &[(goal, error)]);
    }
}

#[test]
fn a_unification_that_meets_cycles_ends_with_a_yes_or_a_no() {
    let finite = "p(_V, g(_V,_V), _V), p(g(_A,_B), _A, _A)";
    let twins = "_X = f(_X, a), _Y = f(_Y, a)";
    let rings = "ring(20011, _X), ring(20021, _Y)";
    check_on(
        &engine("ring(N, R) :- findall(a, between(1, N, _), L), append(L, R, R)."),
        &[
            (&format!("unify_with_occurs_check({finite})"), "false"),
            (&format!("subsumes_term({finite})"), "false"),
            (&format!("=({finite})"), "true"),
            (&format!("{twins}, _X = _Y"), "true"),
            (&format!("{twins}, _X \\= _Y"), "false"),
            (&format!("{twins}, t(_X, Z) = t(_Y, 1)"), "Z = 1"),
            (&format!("{twins}, t(_X, 1) = t(_Y, 2)"), "false"),
            (&format!("{twins}, t(_X, g(1)) = t(_Y, h(1))"), "false"),
            (
                &format!("{twins}, t(_X,_Z,_Z) \\= t(_Y,1,2), var(_Z)"),
                "true",
            ),
            ("_X = f(_X, a), _Y = f(_Y, b), _X = _Y", "false"),
            (
                "_X = f(_X, A), _Y = f(f(_Y, 1), B), _X = _Y",
                "A = 1, B = 1",
            ),
            // A walk that remembered pairs would meet 400 million of them.
            (&format!("{rings}, _X = _Y"), "true"),
        ],
    );
}

#[test]
fn runaway_growth_is_a_resource_error_that_can_be_caught() {
    let engine = small_engine(
        "deep :- deep, true. wide(L) :- wide([a|L]). choosy :- (true ; true), choosy.",
    );
    for goal in [
        "deep",
        "wide([])",
        "choosy",
        "findall(x, repeat, _)",
        "length(_, 1000000000)",
    ] {
        let caught = format!("catch({goal}, error(resource_error(What), _), true)");
        check_on(&engine, &[(&caught, "What = stack")]);
    }
}

#[test]
fn oversized_requests_are_refused_at_once() {
    check(&[
        (
            "_ is 7 ** 1000000000000",
            "raises resource_error(integer_size)",
        ),
        ("_ is 1 << (1 << 40)", "raises resource_error(integer_size)"),
        (
            "functor(_, f, 2000000)",
            "raises representation_error(max_arity)",
        ),
        (
            "format(atom(_), '~*c', [1000000000000, 0'a])",
            "raises resource_error(text_size)",
        ),
    ]);
}

#[test]
fn loops_that_make_garbage_run_in_constant_space() {
    let engine = small_engine(
        "count(N, N) :- !.
         count(I, N) :- J is I + 1, count(J, N).
         churn(0, Sum, Kept, Sum, Kept) :- !.
         churn(N, S, Kept, Sum, All) :-
             append([a, N, _], [b], List), length(List, L), T is S + L / 8.0, M is N - 1,
             ( N mod 100000 =:= 0 -> Big is N << 64, More = [k(Big, V, V)|Kept] ; More = Kept ),
             catch(true, _, true), churn(M, T, More, Sum, All).",
    );
    let kept = "[k(1844674407370955161600000,_A,_A),k(3689348814741910323200000,_B,_B)]";
    check_on(
        &engine,
        &[
            ("count(0, 3000000)", "true"),
            (
                "member(S, [0, 1]), churn(250000, S, [], Sum, All)",
                &format!(
                    "S = 0, Sum = 125000.0, All = {kept} ; S = 1, Sum = 125001.0, All = {kept}"
                ),
            ),
        ],
    );
}

#[test]
fn collection_keeps_what_frames_and_older_terms_refer_to() {
    let engine = engine(
        "tree(0, leaf(_)) :- !.
         tree(N, node(L, Mid, R)) :- M is N - 1, numlist(1, 9, Junk), tree(M, L), sum_list(Junk, S), Mid is S * 1.0, tree(M, R).
         weigh(leaf(1), 0).
         weigh(node(L, Mid, R), W) :- weigh(L, A), weigh(R, B), W is A + B + Mid.",
    );
    check_on(
        &engine,
        &[(
            "_Old = box(_T), member(N, [15, 16]), tree(N, _T), _Old = box(_U), weigh(_U, W)",
            "N = 15, W = 1474515.0 ; N = 16, W = 2949075.0",
        )],
    );
}

#[test]
fn a_term_that_doubles_at_each_level_is_walked_once_or_refused() {
    let engine =
        small_engine("double(0, T, T) :- !. double(N, S, T) :- M is N - 1, double(M, f(S, S), T).");
    check_on(
        &engine,
        &[
            (
                "double(99, X, _A), double(99, 1, _B), _A = _B, _A == _B, ground(_A)",
                "X = 1",
            ),
            (
                "double(99, _, _A), copy_term(_A, _)",
                "raises resource_error(stack)",
            ),
        ],
    );
}

#[test]
fn atoms_that_run_away_are_refused_and_the_old_ones_go_on_working() {
    let goal = "catch((between(1, inf, _N), atom_concat(a, _N, _), fail), error(resource_error(R), _), true)";
    check_on(
        &small_engine("known(symbol_space)."),
        &[
            (goal, "R = symbol_space"),
            ("atom_concat(a, 1, A)", "A = a1"),
        ],
    );
}

#[test]
fn garbage_is_collected_wherever_a_loop_spends_its_calls() {
    let engine = retrotab::engine::Engine::builder()
        .threads(1)
        .max_memory(8 << 20)
        .build()
        .unwrap();
    let facts: String = (0..1100).map(|n| format!("d({n}, _). ")).collect();
    let program = format!(
        "even(N) :- 0 =:= N mod 2.  {facts}
         tests(0, _) :- !.
         tests(N, _) :- ( even(N) -> S = e(N, N, N) ; S = o(N, N, N) ), M is N-1, tests(M, S).
         searches(0, _, _) :- !.
         searches(N, K, _) :- d(X, _), X >= K, !, M is N-1, searches(M, K, f({}N)).",
        "N,".repeat(4000)
    );
    engine.load(&program).unwrap();
    // Each offset shifts the calls against the slices.
    for offset in 0..3 {
        let goal = format!(
            "forall(between(1, {offset}, _), even(0)), tests(500000, _), _K is 1081 + {offset}, searches(400, _K, _)"
        );
        crate::check_on(&engine, &[(&goal, "true")]);
    }
}
