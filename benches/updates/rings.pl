% Reachability in rings of ten nodes. A link out of a ring comes and goes, and changes its ten subgoals.
:- table reach/2 as incremental.
:- dynamic edge/2 as incremental.

reach(X, Y) :- edge(X, Z), ( Y = Z ; reach(Z, Y) ).

prepare(Size) :- forall(between(1, Size, N), ( X is N - 1, Y is X - X mod 10 + N mod 10, assertz(edge(X, Y)) )).
evaluate(Size) :- forall(between(1, Size, N), ( X is N - 1, aggregate_all(count, reach(X, _), 10) )).
update(Size, N) :-
    X is N * 7919 mod Size, First is X - X mod 10,
    ( retract(edge(First, out)) -> Count = 10 ; assertz(edge(First, out)), Count = 11 ),
    aggregate_all(count, reach(X, _), Count).
