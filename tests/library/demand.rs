//! Libraries that are loaded when a program first needs them.

use crate::Prolog;

/// The tabled predicates that have run serially.
fn serial(prolog: &Prolog) -> Vec<String> {
    let serial = prolog.engine.statistics().serial;
    serial.iter().map(|entry| format!("{entry}")).collect()
}

#[test]
fn workers_may_be_the_first_to_call_a_library() {
    // The goals are put together as they run, so nothing names a library before the workers do.
    let program = "
        :- table (all/1, one/2) as parallel.
        all(N) :- between(1, 24, I), one(I, N).
        one(I, N) :- \\+ ( between(1, 3000, _), fail ), J is I mod 4, work(J, I, Text), term_to_atom(Goal-N, Text), Goal.
        work(0, _, '(list_to_assoc([a-1], A), get_assoc(a, A, N))-N').
        work(1, _, '(top_sort([2-[3], 3-[]], [N|_]))-N').
        work(2, _, '(list_to_heap([3-a], H), min_of_heap(H, N, _))-N').
        work(3, _, '(list_to_rbtree([a-4], T), rb_lookup(a, N, T))-N').";
    for _ in 0..10 {
        let prolog = Prolog::with(4, program);
        assert_eq!(prolog.solve("setof(_N, all(_N), L)"), ["L = [1,2,3,4]"]);
    }
}

#[test]
fn threads_that_race_to_load_a_library_all_see_it_whole() {
    for _ in 0..10 {
        let (prolog, barrier) = (Prolog::new(1), std::sync::Barrier::new(4));
        std::thread::scope(|scope| {
            for goal in [
                "top_sort([a-[]], [X])",
                "reachable(a, [a-[]], [X])",
                "list_to_assoc([k-a], _A), del_max_assoc(_A, _, X, _)",
                "connect_ugraph([a-[]], _, [_-[X]|_])",
            ] {
                let (prolog, barrier) = (&prolog, &barrier);
                scope.spawn(move || {
                    barrier.wait();
                    assert_eq!(prolog.solve(goal), ["X = a"]);
                });
            }
        });
    }
}

#[test]
fn a_program_may_define_what_a_library_exports() {
    let prolog = Prolog::with(1, "get_assoc(_, _, own). :- dynamic edges/2.");
    assert_eq!(prolog.solve("get_assoc(a, t, X)"), ["X = own"]);
    assert_eq!(prolog.solve("edges([], _)"), [""; 0]);
    assert_eq!(
        prolog.solve("assertz(vertices(a, b)), vertices(X, _)"),
        ["X = a"]
    );
    assert_eq!(
        prolog.solve("transitive_closure([a-[b], b-[c], c-[]], [X|_])"),
        ["X = a-[b,c]"]
    );
}

#[test]
fn the_effects_of_a_library_are_those_of_what_it_calls() {
    for (body, reason) in [
        (
            "list_to_assoc([a-1], A), map_assoc(succ, A, _), top_sort([], _)",
            None,
        ),
        (
            "list_to_rbtree([a-1], T), rb_map(T, succ, _), rb_fold([_, S, S]>>true, T, 0, _)",
            None,
        ),
        (
            "order_by([asc(X)], member(X, [1])), aggregate_all(r(count, sum(X)), X, true, _)",
            None,
        ),
        ("scanl(plus, [1], 0, _), sformat(_, \"a\"), dif(a, b)", None),
        (
            "list_to_assoc([a-1], A), map_assoc(write, A)",
            Some("write/1"),
        ),
        (
            "list_to_rbtree([a-1], T), rb_apply(T, a, nb_setval, _)",
            Some("nb_setval/2"),
        ),
        ("order_by([asc(X)], (X = 1, nl))", Some("nl/0")),
        ("gensym(a, _)", Some("gensym/2")),
        ("debug(topic, \"\", [])", Some("debug/3")),
        ("limit(1, true)", Some("limit/2")),
        ("normalize_space(user_output, a)", Some("normalize_space/2")),
    ] {
        let prolog = Prolog::with(2, &format!(":- table t/0. t :- {body}."));
        assert_eq!(prolog.solve("t"), ["true"], "{body}");
        match (&serial(&prolog)[..], reason) {
            ([], None) => {}
            ([found], Some(reason)) if found.contains(reason) => {}
            (found, _) => panic!("{body}: {found:?}"),
        }
    }
}
