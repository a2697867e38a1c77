% The list predicates of library(dialect/hprolog).
:- module(hprolog, [memberchk_eq/2, list_difference_eq/3, intersect_eq/3, substitute_eq/4, take/3, drop/3,
                    split_at/4]).

memberchk_eq(X, List) :- member(Y, List), X == Y, !.

list_difference_eq(Xs, Ys, Rest) :- exclude(is_in(Ys), Xs, Rest).
intersect_eq(Xs, Ys, Both) :- include(is_in(Ys), Xs, Both).
substitute_eq(Old, Xs, New, Ys) :- maplist(substitute(Old, New), Xs, Ys).

is_in(List, X) :- memberchk_eq(X, List).
substitute(Old, New, X, Y) :- ( X == Old -> Y = New ; Y = X ).

take(Count, List, Front) :- split_at(Count, List, Front, _).
drop(Count, List, Back) :- split_at(Count, List, _, Back).
split_at(Count, List, Front, Back) :- length(Front, Count), append(Front, Back, List).
