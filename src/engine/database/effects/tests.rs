//! Verdicts on the library and on small programs.

use std::fmt::Write;

use super::{Effects, Reason, Role};
use crate::engine::database::{Body, End, Namespace, Origin, Predicate, Program};
use crate::engine::library;
use crate::engine::load::Clause;
use crate::sync::Arc;
use crate::syntax::{Cursor, ReadOptions};
use crate::{Symbol, TableSpace};

fn read(program: &Program, text: &str) -> Vec<Vec<Symbol>> {
    let (mut cursor, options) = (Cursor::default(), ReadOptions::default());
    std::iter::from_fn(|| cursor.read(text, &program.symbols, &options))
        .map(|sentence| sentence.unwrap().term().symbols().to_vec())
        .collect()
}

fn load(program: &Program, text: &str) {
    for term in read(program, text) {
        let clause = Clause::new(program, Namespace::User, &term).unwrap();
        let predicate = program.predicate(Namespace::User, clause.functor);
        clause.add_to(program, &predicate).unwrap();
    }
}

fn program(text: &str) -> Program {
    let program = Program::new(TableSpace::new(), None).unwrap();
    library::install(&program).unwrap();
    load(&program, text);
    program
}

fn predicate(program: &Program, indicator: &str) -> Arc<Predicate> {
    let (name, arity) = indicator.rsplit_once('/').unwrap();
    let functor = program.symbols.functor(name, arity.parse().unwrap());
    program.predicate(Namespace::User, functor.unwrap())
}

fn show(program: &Program, reason: Option<Reason>) -> String {
    match reason {
        None => "pure".into(),
        Some(Reason::UnknownGoal) => "unknown".into(),
        Some(Reason::Reaches(functor) | Reason::Ordered(functor)) => {
            format!("{}/{}", program.name(functor), functor.arity())
        }
    }
}

/// Goal arguments show as their index and their role: `0+2` is the first, with two more arguments.
fn effects(program: &Program, indicator: &str) -> String {
    match program.effects(predicate(program, indicator).id) {
        Effects::Pure => show(program, None),
        Effects::Serial(reason) => show(program, Some(reason)),
        Effects::OfArguments(arguments) => {
            let shown = arguments.iter().map(|argument| match argument.role {
                Role::Closure(added) => format!("{}+{added}", argument.index),
                Role::Quantified => format!("{}^", argument.index),
                Role::Grammar => format!("{}//", argument.index),
            });
            shown.collect::<Vec<_>>().join(" ")
        }
    }
}

fn at_run_time(program: &Program, goal: &str) -> String {
    let goal = read(program, &format!("{goal} .")).remove(0);
    let effects = program.effects(program.predicate(Namespace::User, goal[0]).id);
    show(program, program.reason_to_serialise(&effects, &goal))
}

#[track_caller]
fn check(text: &str, table: &[(&str, &str)]) {
    let shared = program(text);
    for &(indicator, expected) in table {
        assert_eq!(effects(&program(text), indicator), expected, "{indicator}");
        assert_eq!(
            effects(&shared, indicator),
            expected,
            "{indicator}, after others"
        );
    }
}

#[test]
fn ordinary_library_predicates_are_pure() {
    let program = program("");
    let pure = "append/3 append/2 member/2 memberchk/2 length/2 nth0/3 nth1/4 reverse/2 select/3 \
        permutation/2 flatten/2 numlist/3 sum_list/2 max_member/2 list_to_set/2 subtract/3 last/2 \
        ord_union/3 pairs_keys_values/3 sort/2 sort/4 msort/2 keysort/2 between/3 succ/2 plus/3 \
        atom_codes/2 atom_length/2 atom_concat/3 sub_atom/5 atomic_list_concat/3 number_codes/2 \
        atom_number/2 split_string/4 char_type/2 term_to_atom/2 term_string/2 atom_to_term/3 \
        functor/3 arg/3 =../2 copy_term/2 numbervars/3 subsumes_term/2 must_be/2 throw/1 \
        type_error/2 clause/2 current_predicate/1 predicate_property/2 repeat/0 is/2 =/2";
    for indicator in pure.split_whitespace() {
        let functor = predicate(&program, indicator).functor;
        assert!(
            program.find(Namespace::Library, functor).is_some(),
            "{indicator}"
        );
        assert_eq!(effects(&program, indicator), "pure", "{indicator}");
    }
}

#[test]
fn the_librarys_meta_predicates_have_the_effects_of_their_arguments() {
    let program = program("");
    for (indicators, expected) in [
        (
            "call/1 not/1 tnot/1 sk_not/1 fail_if/1 \\+/1 once/1 ignore/1 assertion/1",
            "0+0",
        ),
        (
            "not_exists/1 tabled_call/1 call_delays/2 call_tv/2 call_residual_program/2",
            "0+0",
        ),
        ("call/2 maplist/2 include/3 exclude/3 partition/4", "0+1"),
        ("call/3 maplist/3 convlist/3 map_list_to_pairs/3", "0+2"),
        ("maplist/4 foldl/4 predsort/3", "0+3"),
        ("maplist/5 foldl/5", "0+4"),
        ("findall/3 findall/4 aggregate_all/3 ^/2", "1+0"),
        ("bagof/3 setof/3 aggregate/3", "1^"),
        ("forall/2 ,/2 ;/2 ->/2", "0+0 1+0"),
        ("catch/3", "0+0 2+0"),
        ("phrase/2 phrase/3", "0//"),
    ] {
        for indicator in indicators.split_whitespace() {
            assert_eq!(effects(&program, indicator), expected, "{indicator}");
        }
    }
}

#[test]
fn exactly_these_library_predicates_are_serial_and_each_gives_its_own_name() {
    let program = program("");
    let all: Vec<_> = program.predicates().map(|p| (p.id, p.functor)).collect();
    let mut names = std::collections::BTreeSet::new();
    for (id, functor) in all {
        let name = program.name(functor);
        if let (Effects::Serial(reason), false) = (program.effects(id), name.starts_with('$')) {
            let own = if matches!(name, ">>" | "apply") {
                Reason::UnknownGoal
            } else {
                Reason::Reaches(functor)
            };
            assert_eq!(reason, own, "{name}");
            names.insert(name);
        }
    }
    let expected = ". >> abolish abolish_all_tables answer_residual append apply assert asserta \
        assertz at_end_of_stream b_getval call_cleanup close consult cputime \
        create_prolog_flag current_input current_output current_prolog_flag \
        delete_file discontiguous dynamic ensure_loaded exists_directory exists_file expand_term flag \
        flush_output format get0 get_char get_code get_residual get_returns \
        get_returns_and_dls get_returns_and_tvs get_returns_for_call get_time getenv halt initialization \
        is_stream load_dyn load_files multifile nb_current nb_getval nb_setarg nb_setval \
        nl op open open_string peek_char peek_code print print_message \
        prolog_load_context put put_char put_code read read_line_to_codes \
        read_line_to_string read_term reconsult retract retractall see seeing seen \
        set_input set_output set_prolog_flag setup_call_cleanup source_location statistics tab table \
        tell telling time told ttyflush use_incremental_dynamic use_incremental_tabling use_module \
        use_opaque_tabling use_retroactive_tabling use_subsumptive_tabling use_variant_tabling with_output_to write \
        write_canonical write_term writeln writeq";
    assert_eq!(Vec::from_iter(names).join(" "), expected);
}

#[test]
fn a_goal_has_the_same_verdict_in_a_rule_and_at_run_time() {
    let program = program("p(_). p(_, _). loud(X) :- write(X). word([w|S], S). run(G) :- G.");
    for (number, (goal, expected)) in [
        ("p(write(x))", "pure"),
        ("no_such_predicate", "pure"),
        ("p(X), \\+ (p(Y) -> true ; loud(X-Y))", "write/1"),
        ("m:n:loud(1)", "write/1"),
        ("call(m:loud, 1)", "write/1"),
        ("call(call(call, loud), 1)", "unknown"),
        ("call(call(loud), 1)", "write/1"),
        ("call(',', true, nl)", "unknown"),
        ("call(:, m, nl)", "unknown"),
        ("call(1)", "pure"),
        ("p(G), G", "unknown"),
        ("maplist(p, [1])", "pure"),
        ("maplist(maplist(p), [[1]], [[2]])", "pure"),
        ("maplist(nb_setval(k), [1])", "nb_setval/2"),
        ("maplist(call, [nl])", "unknown"),
        ("findall(X, forall(p(X), assertz(q)), _)", "assertz/1"),
        ("catch(p(1), _, halt)", "halt/0"),
        ("setof(X, Y^(m:Z^p(X, Y-Z)), _)", "pure"),
        ("p(M), M:p(1)", "unknown"),
        ("setof(X, Y^retract(p(X, Y)), _)", "retract/1"),
        (
            "aggregate_all(count, abolish_all_tables, _)",
            "abolish_all_tables/0",
        ),
        ("maplist([X, Y]>>(Y is X + 1), [1], _)", "pure"),
        ("maplist(F/[X]>>loud(X-F), [1])", "write/1"),
        ("maplist([_]>>loud, [1], [2])", "write/1"),
        ("maplist([G]>>G, [nl])", "unknown"),
        ("maplist([_|_]>>loud, [1])", "unknown"),
        ("apply(p, [1, 2])", "pure"),
        ("apply(loud, [1])", "write/1"),
        ("apply(loud, _)", "unknown"),
        (
            "phrase(([a], \"b\", !, {p(1)}, \\+ word ; call(p)), _)",
            "pure",
        ),
        ("phrase((word, {loud(1)}), _)", "write/1"),
        ("phrase((word ; format(\"~w\")), _)", "format/3"),
        ("phrase((word, _), _)", "unknown"),
        ("format(atom(_), \"~w\", [1])", "pure"),
        ("format(user_error, \"~w\", [1])", "format/3"),
        ("format(_, \"~w\", [1])", "format/3"),
    ]
    .into_iter()
    .enumerate()
    {
        load(&program, &format!("rule{number} :- {goal}."));
        assert_eq!(
            effects(&program, &format!("rule{number}/0")),
            expected,
            "{goal} in a rule"
        );
        assert_eq!(
            at_run_time(&program, &format!("run(({goal}))")),
            expected,
            "{goal}"
        );
    }
}

#[test]
fn effects_spread_to_callers_round_a_cycle_and_not_to_callees() {
    check(
        "a :- b. b :- c, quiet. c :- a. c :- flag(k, _, 1). quiet :- quiet, leaf. leaf.",
        &[
            ("a/0", "flag/3"),
            ("b/0", "flag/3"),
            ("c/0", "flag/3"),
            ("quiet/0", "pure"),
        ],
    );
}

#[test]
fn goal_arguments_are_followed_through_other_predicates() {
    check(
        "closure(G, X, Y) :- call(G, X, Y).
         closure(G, X, Y) :- closure(G, X, Z), closure(G, Z, Y).
         all(L, G) :- \\+ \\+ maplist(closure(G), L, _).
         swap(F, G) :- swap(G, F). swap(F, _) :- call(F, 1).
         quiet :- all([], succ). loud :- all([], write).
         inside(not(G)) :- \\+ G.",
        &[
            ("quiet/0", "pure"),
            ("loud/0", "write/2"),
            ("closure/3", "0+2"),
            ("all/2", "1+2"),
            ("swap/2", "0+1 1+1"),
            ("inside/1", "unknown"),
        ],
    );
}

#[test]
fn a_unification_tells_a_goal_only_where_it_must_have_run() {
    let program = program("p(_).");
    for (number, (body, expected)) in [
        ("G = p(X), call(G), p(X)", "pure"),
        ("write(_) = G, findall(1, G, _)", "write/1"),
        ("H = p, G = call(H, 1), G", "pure"),
        ("( G = p(1) -> G ; true )", "pure"),
        ("G =.. [write, 1], G", "write/1"),
        ("G =.. [A, 1, 2], call(G, 3)", "0+3"),
        ("G =.. [p|_], G", "unknown"),
        ("G =.. [:, m, write], call(G, 1)", "unknown"),
        ("G, G = p(1)", "unknown"),
        ("( G = p(1) ; p(G) ), G", "unknown"),
        ("( G = p(1) -> true ; G )", "unknown"),
        ("\\+ G = p(1), G", "unknown"),
        ("G = (true, G), G", "unknown"),
    ]
    .into_iter()
    .enumerate()
    {
        load(&program, &format!("rule{number}(A) :- p(A), {body}."));
        assert_eq!(
            effects(&program, &format!("rule{number}/1")),
            expected,
            "{body}"
        );
    }
}

#[test]
fn a_closure_that_grows_without_end_is_unknown() {
    check(
        "grow(G) :- call(G, 1). grow(G) :- grow(call(G, 1)). grow(G) :- H =.. [G, 1], grow(H).",
        &[("grow/1", "unknown")],
    );
}

#[test]
fn a_closure_is_judged_by_its_present_definition() {
    let program = program("closure(G, X, Y) :- call(G, X, Y). edge(1, 2).");
    assert_eq!(at_run_time(&program, "closure(_, 1, _)"), "unknown");
    for _ in 0..2 {
        assert_eq!(at_run_time(&program, "closure(edge, 1, _)"), "pure");
    }
    load(&program, "edge(X, Y) :- read(X-Y).");
    assert_eq!(at_run_time(&program, "closure(edge, 1, _)"), "read/1");
}

#[test]
fn a_programs_own_definition_replaces_the_librarys_only_for_the_program() {
    let program = program(
        "a :- writeln(x). b :- member(_, []). c :- bagof(X, Y^succ(X, Y), _). d :- format(atom(_), a, []).",
    );
    let all = || ["a/0", "b/0", "c/0", "d/0"].map(|indicator| effects(&program, indicator));
    assert_eq!(all(), ["writeln/1", "pure", "pure", "pure"]);
    load(&program, "writeln(_).");
    assert_eq!(all(), ["pure"; 4]);
    load(
        &program,
        "member(_, _) :- nl. _^_ :- nl. format(_, _, _) :- halt.",
    );
    assert_eq!(all(), ["pure", "nl/0", "pure", "halt/0"]);
    assert_eq!(effects(&program, "sub_atom/5"), "pure");
}

#[test]
fn a_dynamic_predicate_is_judged_by_the_rules_that_it_has_now() {
    let program = program("caller :- d(_).");
    let dynamic = predicate(&program, "d/1");
    let add = |text, body| {
        let term = read(&program, text).remove(0);
        let clause = Clause::new(&program, Namespace::User, &term).unwrap();
        dynamic
            .assert(&program, &clause.text, body, End::Front)
            .unwrap();
    };
    let retract_first = || {
        let block = dynamic.view(&program).unwrap().block;
        assert!(
            dynamic
                .retract(&block, block.living().next().unwrap())
                .unwrap()
        );
    };
    add("d(X) :- print(X).", Body::Term);
    let version = program.rules_version();
    (0..500).for_each(|_| add("d(1).", Body::Constants));
    assert_eq!(effects(&program, "caller/0"), "print/1");
    (0..500).for_each(|_| retract_first());
    assert_eq!(program.rules_version(), version, "facts change no verdict");
    retract_first();
    assert_eq!(effects(&program, "caller/0"), "pure");
    add("d(_) :- nl.", Body::Term);
    assert_eq!(effects(&program, "caller/0"), "nl/0");
    dynamic.abolish().unwrap();
    assert_eq!(effects(&program, "caller/0"), "pure");
}

#[test]
fn a_reload_drops_the_old_rules_effects() {
    let program = program("p :- nl.");
    let claim = |load| predicate(&program, "p/0").claim(Origin { file: None, load });
    claim(0).unwrap();
    assert_eq!(effects(&program, "p/0"), "nl/0");
    claim(1).unwrap();
    assert_eq!(effects(&program, "p/0"), "pure");
}

#[test]
fn parallel_opts_out_one_predicate_and_not_its_callers() {
    let program = program("p(X) :- write(X). caller :- p(1). run(G) :- G.");
    assert_eq!(effects(&program, "p/1"), "write/1");
    let version = program.rules_version();
    predicate(&program, "p/1").declare_parallel().unwrap();
    assert_ne!(program.rules_version(), version);
    assert_eq!(effects(&program, "p/1"), "pure");
    assert_eq!(effects(&program, "caller/0"), "write/1");
    assert_eq!(at_run_time(&program, "run(p(1))"), "write/1");
}

#[test]
fn long_chains_and_wide_callers_need_no_native_stack_and_no_second_reading() {
    const SIZE: usize = 20_000;
    let mut text = format!("p{SIZE}(G) :- G. top :- wide(nl).");
    for n in 0..SIZE {
        write!(text, " p{n}(G) :- p{}(G). wide(G) :- p{n}(G).", n + 1).unwrap();
    }
    let program = program(&text);
    assert_eq!(effects(&program, "top/0"), "nl/0");
    assert_eq!(effects(&program, "p0/1"), "0+0");
}

#[test]
fn a_deep_goal_needs_no_native_stack() {
    let program = program("");
    let functor = |name, arity| program.symbols.functor(name, arity).unwrap();
    let mut goal = [functor(",", 2), functor("not", 1)].repeat(100_000);
    goal.push(functor("nl", 0));
    goal.extend([functor("true", 0)].repeat(100_000));
    let deep = predicate(&program, "deep/0");
    deep.assert(&program, &goal, Body::Term, End::Back).unwrap();
    assert_eq!(effects(&program, "deep/0"), "nl/0");
    let conjunction = program.effects(predicate(&program, ",/2").id);
    assert_eq!(
        show(&program, program.reason_to_serialise(&conjunction, &goal)),
        "nl/0"
    );
}
