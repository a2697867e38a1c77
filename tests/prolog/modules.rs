//! Modules.

use retrotab::engine::{Engine, Error};

use crate::loading::{directory, refusal};
use crate::warnings::watched;
use crate::{check_on, engine};

/// An engine that has loaded the first of these files.
fn loaded(name: &str, files: &[(&str, &str)]) -> Engine {
    let engine = engine("");
    let path = directory(name, files).join(files[0].0);
    engine.load_file(path).unwrap();
    engine
}

#[test]
fn private_predicates_and_their_tables_are_apart() {
    let module = |name: &str, edges: &str| {
        format!(
            ":- module({name}, [{name}/1]). :- table path/2. {name}(Y) :- path(1, Y).
             path(X, Y) :- edge(X, Y). path(X, Z) :- path(X, Y), edge(Y, Z). {edges}"
        )
    };
    let engine = loaded(
        "private",
        &[
            ("main.pl", ":- use_module(a), use_module(b). edge(1, own)."),
            ("a.pl", &module("a", "edge(1, 2). edge(2, 1).")),
            ("b.pl", &module("b", "edge(1, x).")),
        ],
    );
    check_on(
        &engine,
        &[
            ("setof(_Y, a(_Y), L)", "L = [1,2]"),
            ("b(Y)", "Y = x"),
            ("edge(1, Y)", "Y = own"),
            ("b:path(1, Y)", "Y = x"),
            ("member(_M, [a, b]), _M:edge(1, Y)", "Y = 2 ; Y = x"),
            ("_G = (edge(1, Y), a:edge(1, Z)), b:_G", "Y = x, Z = 2"),
            ("path(1, _)", "raises existence_error(procedure,path/2)"),
            ("a:none", "raises existence_error(procedure,a:none/0)"),
            ("tnot(b:path(1, 2)), \\+ tnot(a:path(1, 2))", "true"),
            ("setof(_M, current_predicate(_M:path/2), L)", "L = [a,b]"),
            ("current_predicate(path/_)", "false"),
            ("predicate_property(a(_), imported_from(M))", "M = a"),
            ("module_property(a, exports(L))", "L = [a/1]"),
            ("clause(b:edge(X, Y), true)", "X = 1, Y = x"),
        ],
    );
}

#[test]
fn import_lists_choose_rename_and_pass_on() {
    let engine = loaded(
        "lists",
        &[
            (
                "main.pl",
                ":- use_module(m, [p/1, q/1 as other, g//0]). :- n:use_module(m, except([p/1, q/1 as z])).
                 :- use_module(again). :- use_module(library(lists), [append/3 as join]).",
            ),
            (
                "m.pl",
                ":- module(m, [p/1, q/1, r/1, s/1, g//0]). p(1). q(2). r(3). s(4). g --> [g].",
            ),
            ("again.pl", ":- module(again, []). :- reexport(m, [s/1])."),
        ],
    );
    check_on(
        &engine,
        &[
            ("p(A), other(B), s(C)", "A = 1, B = 2, C = 4"),
            ("phrase(g, L)", "L = [g]"),
            ("q(_)", "raises existence_error(procedure,q/1)"),
            ("r(_)", "raises existence_error(procedure,r/1)"),
            ("n:z(A), n:r(B)", "A = 2, B = 3"),
            ("join([a], [b], L)", "L = [a,b]"),
        ],
    );
}

#[test]
fn modules_may_import_each_other_and_export_what_they_lack() {
    let engine = loaded(
        "cycle",
        &[
            ("main.pl", ":- use_module(even)."),
            (
                "even.pl",
                ":- module(even, [even/1, missing/0, last/2]). :- use_module(odd). even(0). even(s(N)) :- odd(N).",
            ),
            (
                "odd.pl",
                ":- module(odd, [odd/1]). :- use_module(even). odd(s(N)) :- even(N).",
            ),
        ],
    );
    check_on(
        &engine,
        &[
            ("even(s(s(0))), \\+ even(s(0))", "true"),
            ("missing", "raises existence_error(procedure,missing/0)"),
            ("last([a, b], X)", "X = b"),
        ],
    );
}

#[test]
fn goals_that_are_passed_on_keep_their_module() {
    let engine = loaded(
        "meta",
        &[
            ("main.pl", ":- use_module(m). v(user). twice(X, X)."),
            (
                "m.pl",
                ":- module(m, [run/1, plain/1, which/2, all/1]).
                 :- meta_predicate run(0), which(:, -).
                 run(G) :- G.  plain(G) :- G.  which(G, G).
                 v(m).  twice(X, Y) :- Y is 2 * X.  w(1, a). w(2, b).  digits --> [d].
                 all([A, B, C, D, E, F, G, H]) :-
                     maplist(twice, [1], A), findall(X, v(X), B, []), bagof(X, Y^w(X, Y), C),
                     catch(throw(x), x, v(D)), phrase((digits, digits), E), call([X]>>v(X), F),
                     aggregate_all(count, w(_, _), G), which(a, H).",
            ),
        ],
    );
    check_on(
        &engine,
        &[
            ("run(v(X))", "X = user"),
            ("plain(v(X))", "X = m"),
            ("m:run(v(X))", "X = m"),
            ("which(a, G)", "G = user:a"),
            ("which(x:y:a, G)", "G = y:a"),
            ("all(L)", "L = [[2],[m],[1,2],m,[d,d],m,2,m:a]"),
            ("setof(_X, m:(_Y^w(_X, _Y)), L)", "L = [1,2]"),
            ("m:context_module(M)", "M = m"),
            ("strip_module(a:b:c, M, G)", "M = b, G = c"),
        ],
    );
    let own = crate::engine(":- meta_predicate run(0). run(M:G) :- call(M:G).");
    check_on(&own, &[("run(true)", "true")]);
}

#[test]
fn each_module_has_its_own_database() {
    let engine = loaded(
        "database",
        &[
            (
                "main.pl",
                ":- use_module(m). :- dynamic n/1. n(user). m:k(1). m:(g --> [a]).",
            ),
            (
                "m.pl",
                ":- module(m, [shared/1, add/1]). :- dynamic shared/1.
                 add(X) :- assertz(n(X)).  v(m).  user:hook(X) :- v(X).",
            ),
        ],
    );
    check_on(
        &engine,
        &[
            ("assertz(o:n(0)), o:n(X), n(Y)", "X = 0, Y = user"),
            ("p:n(_), assertz(p:n(1)), retract(n(1))", "true"),
            ("m:retract(n(_))", "false"),
            ("add(1), m:n(X), n(Y)", "X = 1, Y = user"),
            ("assertz(shared(1)), m:shared(X)", "X = 1"),
            ("retractall(shared(_)), m:shared(_)", "false"),
            ("hook(X), m:k(Y), phrase(m:g, [a])", "X = m, Y = 1"),
            ("assertz(m:(r(_X) :- v(_X))), m:r(Y)", "Y = m"),
            ("forall(between(1, 2000, _), m:r(m))", "true"),
            ("assertz((m:s(_X) :- n(_X))), m:s(Y)", "Y = user"),
            ("retract(m:(r(_) :- _)), \\+ m:r(_)", "true"),
            (
                "m:assertz(atom_length(_, _))",
                "raises permission_error(modify,static_procedure,atom_length/2)",
            ),
        ],
    );
}

/// SWI-Prolog keeps the library's predicate once it has been called.
#[test]
fn a_call_follows_each_change_of_what_its_name_means() {
    let engine = engine("m:(t(X) :- last([a], X)).");
    check_on(
        &engine,
        &[
            ("m:t(X)", "X = a"),
            ("assertz(last(_, user)), m:t(X)", "X = user"),
            ("assertz(n:last(_, n)), m:t(X)", "X = user"),
        ],
    );
    engine
        .load(":- module(m, []). :- import(n:last/2).")
        .unwrap();
    check_on(
        &engine,
        &[
            ("m:t(X)", "X = n"),
            ("abolish(n:last/2), m:t(X)", "X = user"),
            ("abolish(last/2), m:t(X)", "X = a"),
        ],
    );
}

#[test]
fn only_exported_operators_leave_a_module() {
    let files = [
        (
            "main.pl",
            ":- use_module(a). :- use_module(ops). t(1 ===> 2, x <=== y, \"s\").",
        ),
        (
            "a.pl",
            ":- module(a, [u/1]). :- use_module(ops). :- op(700, xfx, ~~), op(200, xfy, <~).
             :- op(700, xfx, user:(<===)). :- set_prolog_flag(double_quotes, codes). u(1 ~~ \"a\" ===> 2).",
        ),
        ("ops.pl", ":- module(ops, [op(800, xfx, ===>)])."),
    ];
    check_on(
        &loaded("operators", &files),
        &[
            ("t(A, B, C)", "A = (1===>2), B = (x<===y), C = \"s\""),
            ("u(A)", "A = (~~(1,[97])===>2)"),
            ("current_op(_, _, ~~)", "false"),
        ],
    );
}

#[test]
fn tables_of_a_module_have_its_joins_negations_and_effects() {
    let engine = engine(
        "loud(_). :- use_module(library(lists)).
         :- m:table((best(_, lattice(longer/3)), p/0, q/0, noisy/1, quiet/1)).
         m:best(k, [a]). m:best(k, [a, b]).
         m:(longer(A, B, C) :- length(A, N), length(B, M), ( N >= M -> C = A ; C = B )).
         m:(p :- tnot(q)). m:(q :- tnot(p)).
         m:(loud(X) :- nb_setval(k, X)).
         m:(noisy(X) :- X = 1, maplist(loud, [X])).  m:(quiet(X) :- X = 1, maplist(user:loud, [X])).",
    );
    check_on(
        &engine,
        &[
            ("m:best(k, L)", "L = [a,b]"),
            ("m:call_delays(p, D)", "D = p"),
            ("m:get_residual(p, L)", "L = [tnot q]"),
            ("m:noisy(X), m:quiet(Y)", "X = 1, Y = 1"),
        ],
    );
    let serial = engine.statistics().serial;
    let names = Vec::from_iter(serial.iter().map(|serial| &*serial.predicate));
    assert_eq!(names, ["m:noisy/1"]);
    let mut undefined = engine.query("m:p").unwrap().with_undefined();
    let program = engine.residual_program(undefined.next().unwrap().unwrap().delays());
    assert_eq!(program.unwrap(), ["m:p :- tnot(m:q).", "m:q :- tnot(m:p)."]);
}

/// SWI-Prolog would refuse the first four.
#[test]
fn programs_that_were_written_for_one_namespace_still_run() {
    let root = directory(
        "one namespace",
        &[
            (
                "given.pl",
                ":- module(given, []). :- op(700, xfx, ~~). :- dynamic n/1. go(X) :- n(X). last(_, own).
                 :- ensure_loaded(plain). :- import x/1 from xsb. :- import append/3 from basics.",
            ),
            ("plain.pl", "plain(1)."),
            ("xsb.P", ":- import w/1 from usermod. x(X) :- y(X), assertz(w(X)). y(1)."),
            ("xsb.H", ":- export x/1."),
        ],
    );
    let engine = engine("append(_, _, own).");
    engine.load_file(root.join("given")).unwrap();
    check_on(
        &engine,
        &[
            ("assertz(n(a ~~ b)), go(X)", "X = (a~~b)"),
            ("plain(X), given:x(Y), w(Y)", "X = 1, Y = 1"),
            ("last([a], X), other:last([a], Y)", "X = own, Y = a"),
            ("_:plain(X)", "X = 1"),
            ("nowhere:append(a, b, X)", "X = own"),
            ("lists:append([], [], X)", "X = []"),
            ("y(_)", "raises existence_error(procedure,y/1)"),
        ],
    );
}

#[test]
fn a_module_expands_terms_before_user_does() {
    let files = [
        ("main.pl", "term_expansion(b, c). :- use_module(m). a."),
        ("m.pl", ":- module(m, []). term_expansion(a, [b, d]). a."),
    ];
    check_on(
        &loaded("expansion", &files),
        &[("a, m:c, m:d, \\+ current_predicate(m:b/0)", "true")],
    );
}

#[test]
fn clashes_of_imports_are_reported() {
    let root = directory(
        "clashes",
        &[
            ("main.pl", ":- use_module(a).\n:- use_module(b).\nq(own)."),
            ("a.pl", ":- module(a, [p/1, q/1]). p(a). q(a)."),
            ("b.pl", ":- module(b, [p/1]). p(b)."),
        ],
    );
    let (engine, warnings) = watched(Engine::builder());
    engine.load_file(root.join("main")).unwrap();
    check_on(&engine, &[("p(X), q(Y), a:q(Z)", "X = a, Y = own, Z = a")]);
    let ends = |warning: &String| warning.split_once("main.pl:").unwrap().1.to_owned();
    assert_eq!(
        Vec::from_iter(warnings().iter().map(ends)),
        [
            "2: p/1 is not imported from b, since user has it from a",
            "3: this hides the q/1 that is imported from a"
        ]
    );
}

#[test]
fn faulty_declarations_are_refused() {
    for (program, words) in [
        (":- module(1, []).", "expected atom, found 1"),
        (":- module(m, [p]).", "expected predicate indicator"),
        (":- meta_predicate 3.", "expected callable"),
        (":- meta_predicate call(0).", "no permission to modify"),
        ("m:call(_).", "no permission to modify"),
        (":- use_module(nowhere(x)).", "does not exist"),
    ] {
        let message = refusal(program);
        assert!(message.contains(words), "{program}: {message}");
    }
}

/// The second call of each goal takes the emulator's short way.
#[test]
fn a_repeated_meta_call_tells_modules_apart() {
    let engine = engine(
        "v(user). a:v(a). b:v(b). run(G, X) :- call(G, X). a:(run(G, X) :- call(G, X)).
         all([A, B, C, D, E, F]) :-
             run(v, A), run(a:v, B), run(a:b:v, C), a:run(v, D), a:run(b:v, E), a:run(user:v, F).",
    );
    let expected = "L = [user,a,b,a,b,user]";
    check_on(&engine, &[("all(L), all(L), all(L)", expected)]);
}

/// Clauses and declarations of every shape are added or refused, and nothing panics or hangs.
#[test]
fn no_arrangement_of_qualifiers_and_necks_breaks_the_loader() {
    fn term(random: &mut fastrand::Rng, depth: usize) -> String {
        let leaves = [
            "m", "user", "p", "p(X)", "X", "1", "($)", "p/1", "[]", "\"s\"",
        ];
        let necks = [":", ":", "=>", ":-", "-->", ",", ";", "as", "/"];
        match depth == 0 || random.u8(..4) == 0 {
            true => random.choice(leaves).unwrap().into(),
            false => {
                let (left, neck) = (term(random, depth - 1), random.choice(necks).unwrap());
                format!("({left} {neck} {})", term(random, depth - 1))
            }
        }
    }
    let (mut random, mut loaded) = (fastrand::Rng::with_seed(18), 0);
    let (engine, _warnings) = watched(Engine::builder());
    for _ in 0..1000 {
        let starts = [
            "",
            "",
            "",
            ":- meta_predicate ",
            ":- dynamic ",
            ":- import ",
            ":- export ",
        ];
        let text = format!(
            "{}{}.",
            random.choice(starts).unwrap(),
            term(&mut random, 3)
        );
        match engine.load(&text) {
            Ok(()) => loaded += 1,
            Err(Error::Exception(error)) => {
                assert!(!error.to_string().contains("'$"), "{text}: {error}")
            }
            Err(error) => panic!("{text}: {error}"),
        }
    }
    assert!((100..900).contains(&loaded), "{loaded}");
}
