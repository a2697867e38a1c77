% The less common predicates of library(lists), library(apply) and library(ordsets).
:- export([proper_length/2, selectchk/4, max_member/3, min_member/3,
           foldl/7, partition/5, scanl/4, scanl/5, scanl/6, scanl/7, maplist/6, maplist/7,
           is_ordset/1, ord_empty/1, ord_seteq/2, ord_selectchk/3, ord_disjoint/2, ord_intersect/2,
           ord_intersect/3, ord_intersection/2, ord_intersection/4, ord_symdiff/3, ord_union/4]).
:- meta_predicate max_member(2, -, +), min_member(2, -, +), foldl(6, ?, ?, ?, ?, +, -),
                  partition(2, +, -, -, -), scanl(3, ?, +, -), scanl(4, ?, ?, +, -),
                  scanl(5, ?, ?, ?, +, -), scanl(6, ?, ?, ?, ?, +, -), maplist(5, ?, ?, ?, ?, ?),
                  maplist(6, ?, ?, ?, ?, ?, ?).

proper_length(List, Length) :- is_list(List), length(List, Length).
selectchk(X, Xs, Y, Ys) :- select(X, Xs, Y, Ys), !.

max_member(AtMost, Max, [X|Xs]) :- '$max_by'(Xs, AtMost, X, Max).
min_member(AtMost, Min, [X|Xs]) :- '$min_by'(Xs, AtMost, X, Min).

'$max_by'([], _, Max, Max).
'$max_by'([X|Xs], AtMost, Y, Max) :- ( call(AtMost, X, Y) -> Z = Y ; Z = X ), '$max_by'(Xs, AtMost, Z, Max).
'$min_by'([], _, Min, Min).
'$min_by'([X|Xs], AtMost, Y, Min) :- ( call(AtMost, Y, X) -> Z = Y ; Z = X ), '$min_by'(Xs, AtMost, Z, Min).

maplist(_, [], [], [], [], []).
maplist(G, [A|As], [B|Bs], [C|Cs], [D|Ds], [E|Es]) :- call(G, A, B, C, D, E), maplist(G, As, Bs, Cs, Ds, Es).
maplist(_, [], [], [], [], [], []).
maplist(G, [A|As], [B|Bs], [C|Cs], [D|Ds], [E|Es], [F|Fs]) :-
    call(G, A, B, C, D, E, F), maplist(G, As, Bs, Cs, Ds, Es, Fs).

foldl(_, [], [], [], [], V, V).
foldl(G, [A|As], [B|Bs], [C|Cs], [D|Ds], U, W) :- call(G, A, B, C, D, U, V), foldl(G, As, Bs, Cs, Ds, V, W).

scanl(_, [], V, [V]).
scanl(G, [A|As], U, [U|Vs]) :- call(G, A, U, V), scanl(G, As, V, Vs).
scanl(_, [], [], V, [V]).
scanl(G, [A|As], [B|Bs], U, [U|Vs]) :- call(G, A, B, U, V), scanl(G, As, Bs, V, Vs).
scanl(_, [], [], [], V, [V]).
scanl(G, [A|As], [B|Bs], [C|Cs], U, [U|Vs]) :- call(G, A, B, C, U, V), scanl(G, As, Bs, Cs, V, Vs).
scanl(_, [], [], [], [], V, [V]).
scanl(G, [A|As], [B|Bs], [C|Cs], [D|Ds], U, [U|Vs]) :- call(G, A, B, C, D, U, V), scanl(G, As, Bs, Cs, Ds, V, Vs).

partition(_, [], [], [], []).
partition(Goal, [X|Xs], Less, Equal, Greater) :-
    call(Goal, X, Order),
    (   Order == (<) -> Less = [X|Ls], partition(Goal, Xs, Ls, Equal, Greater)
    ;   Order == (=) -> Equal = [X|Es], partition(Goal, Xs, Less, Es, Greater)
    ;   Order == (>) -> Greater = [X|Gs], partition(Goal, Xs, Less, Equal, Gs)
    ;   must_be(oneof([<, =, >]), Order)
    ).

is_ordset(Set) :- is_list(Set), sort(Set, Sorted), Set == Sorted.
ord_empty([]).
ord_seteq(Xs, Ys) :- Xs == Ys.
ord_disjoint(Xs, Ys) :- \+ ord_intersect(Xs, Ys).
ord_intersect(Xs, Ys, Both) :- ord_intersection(Xs, Ys, Both).
ord_intersection(Xs, Ys, Both, New) :- ord_intersection(Xs, Ys, Both), ord_subtract(Ys, Xs, New).
ord_union(Xs, Ys, Union, New) :- ord_union(Xs, Ys, Union), ord_subtract(Ys, Xs, New).
ord_symdiff(Xs, Ys, Either) :- '$ord_merge'(Xs, Ys, keep(yes, no, yes), Either).

ord_selectchk(X, Set, Rest) :-
    (   var(Set) -> \+ ord_memberchk(X, Rest), ord_add_element(Rest, X, Set)
    ;   ord_memberchk(X, Set), ord_del_element(Set, X, Rest)
    ).

ord_intersect([X|Xs], [Y|Ys]) :-
    ( X == Y -> true ; X @< Y -> ord_intersect(Xs, [Y|Ys]) ; ord_intersect([X|Xs], Ys) ).

ord_intersection([], []).
ord_intersection([Set|Sets], Common) :- '$ord_common'(Sets, Set, Common).

'$ord_common'([], Common, Common).
'$ord_common'([Xs|Sets], Ys, Common) :- ord_intersection(Xs, Ys, Zs), '$ord_common'(Sets, Zs, Common).
