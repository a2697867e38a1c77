% The less common predicates of library(lists), library(apply) and library(sort).
:- export([proper_length/2, selectchk/4, max_member/3, min_member/3,
           foldl/7, partition/5, scanl/4, scanl/5, scanl/6, scanl/7, maplist/6, maplist/7, predsort/3]).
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

predsort(Compare, List, Sorted) :- length(List, Length), '$predsort'(Length, Compare, List, [], Sorted).

'$predsort'(0, _, Rest, Rest, []) :- !.
'$predsort'(1, _, [X|Rest], Rest, [X]) :- !.
'$predsort'(Length, Compare, List, Rest, Sorted) :-
    Half is Length // 2, Others is Length - Half,
    '$predsort'(Half, Compare, List, Middle, Xs),
    '$predsort'(Others, Compare, Middle, Rest, Ys),
    '$predmerge'(Xs, Ys, Compare, Sorted).

'$predmerge'([], Ys, _, Merged) :- !, Merged = Ys.
'$predmerge'(Xs, [], _, Merged) :- !, Merged = Xs.
'$predmerge'([X|Xs], [Y|Ys], Compare, Merged) :-
    call(Compare, Order, X, Y), !,
    (   Order == (<) -> Merged = [X|Zs], '$predmerge'(Xs, [Y|Ys], Compare, Zs)
    ;   Order == (>) -> Merged = [Y|Zs], '$predmerge'([X|Xs], Ys, Compare, Zs)
    ;   Order == (=) -> '$predmerge'([X|Xs], Ys, Compare, Merged)
    ).
