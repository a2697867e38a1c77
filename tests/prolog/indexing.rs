//! Every way of selecting clauses gives what trying each in turn would.

use crate::{check_on, engine};

struct Random(u64);

impl Random {
    fn below(&mut self, bound: u64) -> u64 {
        self.0 = self
            .0
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) % bound
    }

    /// A term in which a place is a variable `open` times in ten.
    fn term(&mut self, depth: u32, open: u64) -> String {
        if self.below(10) < open {
            return ["_", "_", "_A", "_B"][self.below(4) as usize].into();
        }
        match self.below(if depth == 0 { 3 } else { 7 }) {
            0 => self.below(4).to_string(),
            1 => ["a", "b", "[]"][self.below(3) as usize].into(),
            2 => ["0.5", "\"s\"", "18446744073709551616"][self.below(3) as usize].into(),
            3 => format!("f({})", self.term(depth - 1, open)),
            4 => format!(
                "[{}|{}]",
                self.term(depth - 1, open),
                self.term(depth - 1, open)
            ),
            _ => format!(
                "g({},{})",
                self.term(depth - 1, open),
                self.term(depth - 1, open)
            ),
        }
    }

    fn arguments(&mut self, open: u64) -> String {
        format!("{},{}", self.term(3, open), self.term(1, open))
    }
}

#[test]
fn selection_agrees_with_a_scan_for_any_heads_and_goals() {
    let mut random = Random(1);
    for (clauses, open) in [(5, 3), (14, 1), (60, 3), (300, 0), (300, 3), (2500, 1)] {
        for declaration in ["", ":- dynamic p/3."] {
            let heads: Vec<_> = (0..clauses)
                .map(|n| format!("p({},{n})", random.arguments(open)))
                .collect();
            // The listed heads must share no variables.
            let listed: Vec<_> = (heads.iter().enumerate())
                .map(|(n, head)| {
                    head.replace("_A", &format!("_A{n}"))
                        .replace("_B", &format!("_B{n}"))
                })
                .collect();
            let engine = engine(&format!(
                "{declaration} {}. heads([{}]).",
                heads.join(". "),
                listed.join(",")
            ));
            for _ in 0..150 {
                let goal = format!(
                    "p({},_N)",
                    random.arguments(3).replace("_A", "_").replace("_B", "_")
                );
                let boxed = goal
                    .replace("0.5", "_Half")
                    .replace("18446744073709551616", "_Big");
                let query = format!(
                    "_Half is 1 / 2, _Big is 2 ** 64, findall(_N, {boxed}, _Found), \
                     heads(_Heads), findall(_N, member({goal}, _Heads), _Found)"
                );
                check_on(&engine, &[(&query, "true")]);
            }
        }
    }
}

#[test]
fn indexes_follow_any_sequence_of_asserts_and_retracts() {
    let engine = engine(
        ":- dynamic p/3.
         run(0, _, _) :- !.
         run(N, Seed, Model) :-
             Next is (Seed * 48271) mod 2147483647,
             Choice is Next mod 7, A is Next // 7 mod 12, B is Next // 84 mod 5,
             ( B =:= 0 -> Key = _ ; Key = k(A) ),
             Shrinking is N // 500 mod 2,
             change(Choice, Shrinking, p(Key, B, N), Model, Changed),
             forall(member(Goal, [p(k(A), _, _), p(_, B, _), p(k(A), B, _), p(_, _, _)]),
                    ( findall(Goal, Goal, Found), findall(Goal, member(Goal, Changed), Listed), Found =@= Listed )),
             M is N - 1, run(M, Next, Changed).
         change(C, S, p(K, _, _), Model, Rest) :- C < 2 + 4 * S, !,
             ( \\+ \\+ retract(p(K, _, _)) -> nth0(I, Model, Old), \\+ Old \\= p(K, _, _), !, nth0(I, Model, _, Rest) ; Rest = Model ).
         change(2, _, Fact, Model, [Fact|Model]) :- !, asserta(Fact).
         change(_, _, Fact, Model, Longer) :- assertz(Fact), append(Model, [Fact], Longer).",
    );
    check_on(&engine, &[("run(2999, 7, [])", "true")]);
}

#[test]
fn a_call_with_one_candidate_leaves_no_choice_point() {
    let facts: String = (0..500)
        .map(|n| format!("edge({n}, {}). ", n + 1))
        .collect();
    let rules: String = (0..300)
        .map(|n| format!("step(s(_, t(u([_, w({n})]))), X) :- X = {n}. "))
        .collect();
    let engine = engine(&format!(
        "{facts} {rules} shape(_, []). shape(_, [_]). shape(_, [_, _|_]).
         :- dynamic few/2. few(a, 1). few(b, 2). few(c, 3).
         det(Goal) :- call_cleanup(Goal, Done = yes), ( Done == yes -> true ; !, fail )."
    ));
    for goal in [
        "edge(7, _)",
        "edge(_, 7)",
        "step(s(a, t(u([b, w(7)]))), _)",
        "shape(a, [x])",
        "few(_, 1)",
        "append([a], [b], _)",
        "catch(true, _, true)",
    ] {
        check_on(&engine, &[(&format!("det({goal})"), "true")]);
    }
    check_on(&engine, &[("det(edge(_, _))", "false")]);
}

#[test]
fn a_last_goal_over_facts_gives_the_same_answers_as_any_other_goal() {
    let mut random = Random(2);
    let mut facts: Vec<_> = (0..200)
        .map(|_| {
            format!(
                "e({}, {}, {}).",
                random.below(30),
                random.below(30),
                random.below(3)
            )
        })
        .collect();
    let plain = facts.join(" ");
    facts.insert(
        100,
        "e(7, _, 1). e(_, 8, 2). e(9, f(1), 0). e(10, Y, 0) :- Y = 11.".into(),
    );
    let changed =
        format!(":- dynamic e/3. {plain} :- retractall(e(_, 5, _)), asserta(e(1, 29, 0)).");
    for facts in [plain, facts.join(" "), changed] {
        for body in [
            "e(Z, Y, _)",
            "e(Y, Z, 1)",
            "e(Z, Y, Y)",
            "e(X, Z, Y)",
            "e(Y, _, 2)",
            "e(Z, _, 0)",
            "e(Z, Z, Y)",
        ] {
            let rules = |name: &str, tail: &str| {
                format!(
                    ":- table {name}/2, {name}_wrapped/1.
                     {name}(X, Y) :- between(0, 29, X), Y is X * 7 mod 30.
                     {name}(X, Y) :- {name}(X, Z), {body}{tail}.
                     {name}_wrapped(w(Y, k, X)) :- {name}(X, Z), {body}{tail}.
                     {name}_all(Set) :- {name}(_, _), !,
                         findall(T, (( T = X-Y, {name}(X, Y) ; {name}_wrapped(T) ), numbervars(T, 0, _)), L), msort(L, Set)."
                )
            };
            let engine = engine(&format!(
                "{facts} {} {}",
                rules("last", ""),
                rules("inner", ", true")
            ));
            check_on(&engine, &[("inner_all(_Set), last_all(_Set)", "true")]);
        }
    }
}

#[test]
fn a_determinate_call_leaves_no_choice_point() {
    let engine = engine(
        "leaves(Goal, What) :- setup_call_cleanup(true, Goal, Done = true),
             ( Done == true -> What = nothing ; What = choice ), !.
         second(_, a, 1).  second(_, b, 2).
         deep(f(g(h(a))), 1).  deep(f(g(h(b))), 2).  deep(f(g(k)), 3).
         general(_, 1).  general(f(a), 2).
         sign(X, minus) :- X < 0.  sign(X, zero) :- X =:= 0.  sign(X, plus) :- 0 < X.
         down(0).  down(N) :- N > 0, M is N-1, down(M).
         split([], _, [], []).
         split([X|Xs], P, [X|L], R) :- X =< P, split(Xs, P, L, R).
         split([X|Xs], P, L, [X|R]) :- P < X, split(Xs, P, L, R).
         value(K, [K-V|_], V).  value(K, [J-_|T], V) :- K \\== J, value(K, T, V).",
    );
    let determinate = [
        "second(x, a, _)",
        "deep(f(g(h(a))), _)",
        "deep(_, 1)",
        "general(f(b), _)",
        "sign(-3, _)",
        "sign(0, _)",
        "down(5)",
        "split([3,1,4,1,5], 3, _, _)",
        "value(b, [a-1,b-2,c-3], _)",
    ];
    for (goals, what) in [
        (&determinate[..], "W = nothing"),
        (&["deep(f(g(h(_))), _)", "general(f(_), _)"], "W = choice"),
    ] {
        for goal in goals {
            check_on(&engine, &[(&format!("leaves({goal}, W)"), what)]);
        }
    }
}

#[test]
fn a_guard_that_an_index_reads_still_raises_its_errors() {
    let engine = engine(
        "p(X, Y, 1) :- X > 0, Y > 0.  p(_, Y, 2) :- Y =< 0.
         q(X, 1) :- X < 1.  q(X, 2) :- X >= 1.",
    );
    check_on(
        &engine,
        &[
            ("p(_, 0, N)", "raises instantiation_error"),
            ("p(1, 0, N)", "N = 2"),
            ("q(0.5, N)", "N = 1"),
            ("q(1+1, N)", "N = 2"),
            ("q(a, N)", "raises type_error(evaluable,a/0)"),
        ],
    );
}

#[test]
fn a_call_sees_a_rule_that_is_loaded_into_a_dynamic_predicate_later() {
    let engine = engine(":- dynamic p/1.  p(X) :- X = 1.");
    for count in 2..40 {
        let filler = "x,".repeat(400);
        (engine.load(&format!("p(X) :- _ = [{filler}x], X = {count}."))).unwrap();
        let expected = format!("N = {}", count * (count + 1) / 2);
        check_on(&engine, &[("aggregate_all(sum(_X), p(_X), N)", &expected)]);
    }
}

#[test]
fn a_look_up_by_a_unique_key_follows_each_change() {
    let facts: String = (0..200)
        .map(|n| format!("p({n},k{},{}). ", n % 7, n * n))
        .collect();
    let engine = engine(&format!(
        ":- dynamic p/3.  {facts}  all(K, L) :- findall(V, p(K, _, V), L).  key(V, K) :- p(K, _, V)."
    ));
    check_on(
        &engine,
        &[
            ("all(3, _), all(4, L)", "L = [16]"),
            ("key(9, _), key(25, K)", "K = 5"),
            ("all(200, L)", "L = []"),
            ("assertz(p(4, a, b)), all(4, L)", "L = [16,b]"),
            ("retract(p(4, _, 16)), all(4, L)", "L = [b]"),
            ("retract(p(4, _, b)), all(4, L)", "L = []"),
            ("assertz(p(4, a, f(_))), all(4, [f(1)])", "true"),
            (
                "assertz(p(0.5, a, half)), _K is 1 / 2, all(_K, L)",
                "L = [half]",
            ),
            ("asserta(p(_, a, any)), all(5, L)", "L = [any,25]"),
        ],
    );
}
