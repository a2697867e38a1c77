//! Negation, aggregation and cuts over tabled goals.

use crate::support::{error, everywhere, solve};

#[test]
fn stratified_negation_waits_for_the_whole_table() {
    let program = ":- table reach/2, apart/2, lonely/1.
        edge(a,b). edge(b,c). edge(c,a). edge(d,a). node(a). node(b). node(c). node(d). node(e).
        reach(X,Y) :- reach(X,Z), edge(Z,Y).  reach(X,Y) :- edge(X,Y).
        apart(X,Y) :- node(X), node(Y), tnot(reach(X,Y)).
        lonely(X) :- node(X), forall(node(Y), apart(Y,X)).";
    everywhere(program, |engine, _| {
        assert_eq!(solve(engine, "lonely(X)"), ["X = d", "X = e"]);
        assert_eq!(
            solve(engine, "aggregate_all(count, apart(_,_), N)"),
            ["N = 13"]
        );
    });
}

#[test]
fn subsumption_breaks_no_program_that_variant_tabling_runs() {
    // Each negated call is an instance of the query, which waits for it.
    let game = ":- table win/1. move(X,Y) :- between(1,60,X), Y is X+1.
        win(X) :- move(X,Y), \\+ win(Y).";
    everywhere(game, |engine, _| {
        assert_eq!(solve(engine, "aggregate_all(count, win(_), N)"), ["N = 30"]);
        assert_eq!(solve(engine, "win(60), \\+ win(59)"), ["true"]);
    });
    // Here it is a positive call below the negation that the query subsumes.
    let indirect = ":- table p/1, q/1. p(1). p(2) :- \\+ q(1). p(3) :- \\+ q(4). q(X) :- p(X).";
    everywhere(indirect, |engine, _| {
        assert_eq!(solve(engine, "p(X)"), ["X = 1", "X = 3"])
    });
    let counted = ":- table size/2. size(leaf,1). child(mid,leaf). child(top,mid). child(top,leaf).
        size(N,S) :- member(N,[mid,top]), aggregate_all(sum(T), (child(N,C), size(C,T)), S).";
    everywhere(counted, |engine, _| {
        assert_eq!(
            solve(engine, "size(N,S)"),
            ["N = leaf, S = 1", "N = mid, S = 1", "N = top, S = 2"]
        );
    });
}

#[test]
fn recursion_through_negation_or_aggregation_names_every_predicate_and_the_way_out() {
    let program = ":- table a/0, b/0, c/0, n/1, m/1, size/1, win/1, late/0, loop/0, bare/0.
        a :- \\+ b.  b :- c.  c :- tnot(a).
        n(N) :- findall(X, m(X), L), length(L, N).  m(X) :- n(X).
        size(N) :- aggregate_all(count, size(_), N).
        move(1,2). move(2,1).  win(X) :- move(X,Y), \\+ win(Y).
        late :- tnot(late), \\+ loop.  loop :- late.
        bare :- tnot(untabled).  untabled :- bare.";
    let expected = [
        ("a", &["a/0", "b/0", "c/0"][..]),
        ("n(_)", &["n/1", "m/1"]),
        ("size(_)", &["size/1"]),
        ("win(_)", &["win/1"]),
        ("late", &["late/0", "loop/0"]),
        ("bare", &["bare/0"]),
    ];
    everywhere(program, |engine, _| {
        for (goal, names) in expected {
            let message = error(engine, goal);
            assert!(names.iter().all(|name| message.contains(name)), "{message}");
            let ways_out = ["tnot/1", "mode-directed"];
            assert!(
                ways_out.iter().all(|way| message.contains(way)),
                "{message}"
            );
        }
    });
}

#[test]
fn a_cut_in_a_tabled_clause_can_leave_an_infinite_table() {
    let program = ":- table n/1, big/1. n(0). n(Y) :- n(X), Y is X+1.  big(X) :- n(X), X > 40, !.";
    everywhere(program, |engine, _| {
        assert_eq!(solve(engine, "big(X)"), ["X = 41"])
    });
}

#[test]
fn aggregation_counts_an_instance_once_however_many_answers_give_it() {
    let program = ":- table s/2. s(X,X). s(1,1). s(1,_). s(_,2).";
    everywhere(program, |engine, _| {
        assert_eq!(solve(engine, "s(_,_)").len(), 4);
        assert_eq!(solve(engine, "s(1,Y)"), ["Y = 1", "Y = 2", "Y = _A"]);
    });
}
