% library(ordsets).
:- export([list_to_ord_set/2, is_ordset/1, ord_empty/1, ord_memberchk/2, ord_add_element/3, ord_del_element/3,
           ord_selectchk/3, ord_subset/2, ord_seteq/2, ord_disjoint/2, ord_intersect/2, ord_intersect/3,
           ord_intersection/2, ord_intersection/3, ord_intersection/4, ord_subtract/3, ord_symdiff/3,
           ord_union/2, ord_union/3, ord_union/4]).

list_to_ord_set(List, Set) :- sort(List, Set).
ord_union(Sets, Union) :- append(Sets, All), sort(All, Union).
ord_union(Xs, Ys, Union) :- '$ord_merge'(Xs, Ys, keep(yes, yes, yes), Union).
ord_intersection(Xs, Ys, Both) :- '$ord_merge'(Xs, Ys, keep(no, yes, no), Both).
ord_subtract(Xs, Ys, Rest) :- '$ord_merge'(Xs, Ys, keep(yes, no, no), Rest).
ord_add_element(Set, X, Larger) :- ord_union(Set, [X], Larger).
ord_del_element(Set, X, Smaller) :- ord_subtract(Set, [X], Smaller).
ord_subset(Xs, Ys) :- ord_subtract(Xs, Ys, []).
ord_memberchk(X, [Y|Ys]) :- ( X == Y -> true ; X @> Y, ord_memberchk(X, Ys) ).

% keep(Left, Both, Right) says which elements stay, by the sets that they are in.
'$ord_merge'([], Ys, keep(_, _, Right), Set) :- !, ( Right == yes -> Set = Ys ; Set = [] ).
'$ord_merge'(Xs, [], keep(Left, _, _), Set) :- !, ( Left == yes -> Set = Xs ; Set = [] ).
'$ord_merge'([X|Xs], [Y|Ys], Keep, Set) :-
    (   X @< Y -> Keep = keep(Stays, _, _), Z = X, As = Xs, Bs = [Y|Ys]
    ;   X == Y -> Keep = keep(_, Stays, _), Z = X, As = Xs, Bs = Ys
    ;   Keep = keep(_, _, Stays), Z = Y, As = [X|Xs], Bs = Ys
    ),
    ( Stays == yes -> Set = [Z|Rest] ; Set = Rest ),
    '$ord_merge'(As, Bs, Keep, Rest).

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
