% Lists, pairs, and applying a goal to a list.

is_list(List) :- '$skip_list'(List, _, Tail), Tail == [].

length(List, Length) :-
    '$skip_list'(List, Known, Tail),
    (   nonvar(Length), \+ integer(Length) -> type_error(integer, Length)
    ;   Tail == [] -> Length = Known
    ;   nonvar(Tail) -> type_error(list, List)
    ;   Tail == Length -> throw(error(resource_error(finite_memory), _))
    ;   var(Length) -> '$longer'(Tail, Known, Length)
    ;   Length < 0 -> domain_error(not_less_than_zero, Length)
    ;   Missing is Length - Known, Missing >= 0, '$fresh_list'(Missing, Tail)
    ).

'$longer'([], N, N).
'$longer'([_|Tail], M, N) :- K is M + 1, '$longer'(Tail, K, N).

append([], List, List).
append([X|Xs], List, [X|Ys]) :- append(Xs, List, Ys).

append(Lists, List) :- must_be(list, Lists), '$append_all'(Lists, List).

'$append_all'([], []).
'$append_all'([Xs|Lists], List) :- append(Xs, Rest, List), '$append_all'(Lists, Rest).

% Looking one cell ahead leaves no choice point at the last element.
member(X, [Y|Ys]) :- '$member'(Ys, Y, X).

'$member'(_, X, X).
'$member'([Y|Ys], _, X) :- '$member'(Ys, Y, X).

memberchk(X, [Y|Ys]) :- ( X = Y -> true ; memberchk(X, Ys) ).

prefix(Prefix, List) :- append(Prefix, _, List).

select(X, [X|Xs], Xs).
select(X, [Y|Xs], [Y|Ys]) :- select(X, Xs, Ys).

select(X, [X|Xs], Y, [Y|Xs]).
select(X, [Z|Xs], Y, [Z|Ys]) :- select(X, Xs, Y, Ys).

selectchk(X, List, Rest) :- select(X, List, Left), !, Rest = Left.

nextto(X, Y, [X, Y|_]).
nextto(X, Y, [_|Zs]) :- nextto(X, Y, Zs).

delete([], _, []).
delete([X|Xs], Pattern, Rest) :-
    ( X \= Pattern -> Rest = [X|Ys] ; Rest = Ys ),
    delete(Xs, Pattern, Ys).

reverse(List, Reversed) :- '$reverse'(List, Reversed, [], Reversed).

% The second argument only bounds the length, so that either list may be the known one.
'$reverse'([], [], Reversed, Reversed).
'$reverse'([X|Xs], [_|Bound], Done, Reversed) :- '$reverse'(Xs, Bound, [X|Done], Reversed).

nth0(N, List, X) :- '$nth'(0, N, List, X).
nth1(N, List, X) :- '$nth'(1, N, List, X).
nth0(N, List, X, Rest) :- '$nth'(0, N, List, X, Rest).
nth1(N, List, X, Rest) :- '$nth'(1, N, List, X, Rest).

'$nth'(First, N, List, X) :-
    (   var(N) -> List = [Y|Ys], '$positions'(Ys, Y, First, N, X)
    ;   must_be(nonneg, N), Skip is N - First, Skip >= 0, '$drop'(Skip, List, X)
    ).

'$positions'(_, X, N, N, X).
'$positions'([Y|Ys], _, M, N, X) :- K is M + 1, '$positions'(Ys, Y, K, N, X).

'$drop'(Skip, [Y|Ys], X) :- ( Skip =:= 0 -> X = Y ; Fewer is Skip - 1, '$drop'(Fewer, Ys, X) ).

'$nth'(First, N, List, X, Rest) :-
    ( var(N) -> true ; must_be(nonneg, N), N >= First ),
    '$take_out'(First, N, List, X, Rest).

'$take_out'(M, N, List, X, Rest) :- M == N, !, List = [X|Rest].
'$take_out'(N, N, [X|Rest], X, Rest).
'$take_out'(M, N, [Y|List], X, [Y|Rest]) :- K is M + 1, '$take_out'(K, N, List, X, Rest).

last([X|Xs], Last) :- '$last'(Xs, X, Last).

'$last'([], Last, Last).
'$last'([X|Xs], _, Last) :- '$last'(Xs, X, Last).

same_length([], []).
same_length([_|Xs], [_|Ys]) :- same_length(Xs, Ys).

permutation(Xs, Ys) :- same_length(Xs, Ys), '$permutation'(Xs, Ys).

'$permutation'([], []).
'$permutation'([X|Xs], [Y|Ys]) :- select(Y, [X|Xs], Rest), '$permutation'(Rest, Ys).

flatten(Nested, Flat) :- must_be(acyclic, Nested), '$flatten'(Nested, List, []), Flat = List.

'$flatten'(X, List, Tail) :-
    (   X == [] -> List = Tail
    ;   nonvar(X), X = [Y|Ys] -> '$flatten'(Y, List, Middle), '$flatten'(Ys, Middle, Tail)
    ;   List = [X|Tail]
    ).

numlist(Low, High, List) :-
    must_be(integer, Low), must_be(integer, High), Low =< High,
    '$numlist'(Low, High, List).

'$numlist'(N, High, [N|Ns]) :- ( N =:= High -> Ns = [] ; M is N + 1, '$numlist'(M, High, Ns) ).

sum_list(List, Sum) :- '$sum'(List, 0, Sum).
sumlist(List, Sum) :- '$sum'(List, 0, Sum).
max_list([X|Xs], Max) :- '$max'(Xs, X, Max).
min_list([X|Xs], Min) :- '$min'(Xs, X, Min).

'$sum'([], Sum, Sum).
'$sum'([X|Xs], S, Sum) :- T is S + X, '$sum'(Xs, T, Sum).
'$max'([], Max, Max).
'$max'([X|Xs], M, Max) :- N is max(M, X), '$max'(Xs, N, Max).
'$min'([], Min, Min).
'$min'([X|Xs], M, Min) :- N is min(M, X), '$min'(Xs, N, Min).

max_member(Max, [X|Xs]) :- '$extreme'(Xs, >, X, Max).
min_member(Min, [X|Xs]) :- '$extreme'(Xs, <, X, Min).

'$extreme'([], _, Best, Best).
'$extreme'([X|Xs], Order, Y, Best) :-
    compare(Found, X, Y),
    ( Found == Order -> Z = X ; Z = Y ),
    '$extreme'(Xs, Order, Z, Best).

list_to_set(List, Set) :-
    length(List, Length),
    ( Length =:= 0 -> Numbers = [] ; numlist(1, Length, Numbers) ),
    pairs_keys_values(Pairs, List, Numbers),
    sort(1, @<, Pairs, Firsts),
    sort(2, @<, Firsts, Ordered),
    pairs_keys(Ordered, Set).

is_set(List) :- is_list(List), sort(List, Set), same_length(List, Set).

subset([], _).
subset([X|Xs], Set) :- memberchk(X, Set), subset(Xs, Set).

subtract([], _, []).
subtract([X|Xs], Set, Rest) :- ( memberchk(X, Set) -> Rest = Ys ; Rest = [X|Ys] ), subtract(Xs, Set, Ys).

intersection([], _, []).
intersection([X|Xs], Set, Both) :- ( memberchk(X, Set) -> Both = [X|Ys] ; Both = Ys ), intersection(Xs, Set, Ys).

union(Xs, Ys, Union) :- subtract(Xs, Ys, Only), append(Only, Ys, Union).

clumped([], []).
clumped([X|Xs], [X-Count|Counts]) :- '$clump'(Xs, X, 1, Count, Rest), clumped(Rest, Counts).

'$clump'([Y|Ys], X, N, Count, Rest) :- X == Y, !, M is N + 1, '$clump'(Ys, X, M, Count, Rest).
'$clump'(Rest, _, Count, Count, Rest).

pairs_keys_values([], [], []).
pairs_keys_values([K-V|Pairs], [K|Ks], [V|Vs]) :- pairs_keys_values(Pairs, Ks, Vs).

pairs_keys(Pairs, Keys) :- pairs_keys_values(Pairs, Keys, _).
pairs_values(Pairs, Values) :- pairs_keys_values(Pairs, _, Values).

transpose_pairs(Pairs, Transposed) :-
    pairs_keys_values(Pairs, Keys, Values),
    pairs_keys_values(Flipped, Values, Keys),
    keysort(Flipped, Transposed).

map_list_to_pairs(Goal, Values, Pairs) :- maplist(Goal, Values, Keys), pairs_keys_values(Pairs, Keys, Values).

group_pairs_by_key([], []).
group_pairs_by_key([K-V|Pairs], [K-[V|Vs]|Groups]) :-
    '$same_key'(Pairs, K, Vs, Rest),
    group_pairs_by_key(Rest, Groups).

'$same_key'([J-V|Pairs], K, Values, Rest) :- J == K, !, Values = [V|Vs], '$same_key'(Pairs, K, Vs, Rest).
'$same_key'(Rest, _, [], Rest).

maplist(_, []).
maplist(G, [A|As]) :- call(G, A), maplist(G, As).
maplist(_, [], []).
maplist(G, [A|As], [B|Bs]) :- call(G, A, B), maplist(G, As, Bs).
maplist(_, [], [], []).
maplist(G, [A|As], [B|Bs], [C|Cs]) :- call(G, A, B, C), maplist(G, As, Bs, Cs).
maplist(_, [], [], [], []).
maplist(G, [A|As], [B|Bs], [C|Cs], [D|Ds]) :- call(G, A, B, C, D), maplist(G, As, Bs, Cs, Ds).

foldl(_, [], V, V).
foldl(G, [A|As], U, W) :- call(G, A, U, V), foldl(G, As, V, W).
foldl(_, [], [], V, V).
foldl(G, [A|As], [B|Bs], U, W) :- call(G, A, B, U, V), foldl(G, As, Bs, V, W).
foldl(_, [], [], [], V, V).
foldl(G, [A|As], [B|Bs], [C|Cs], U, W) :- call(G, A, B, C, U, V), foldl(G, As, Bs, Cs, V, W).

include(Goal, List, Kept) :- partition(Goal, List, Kept, _).
exclude(Goal, List, Kept) :- partition(Goal, List, _, Kept).

partition(_, [], [], []).
partition(Goal, [X|Xs], In, Out) :-
    ( call(Goal, X) -> In = [X|Is], Out = Os ; In = Is, Out = [X|Os] ),
    partition(Goal, Xs, Is, Os).

convlist(_, [], []).
convlist(Goal, [X|Xs], List) :- ( call(Goal, X, Y) -> List = [Y|Ys] ; List = Ys ), convlist(Goal, Xs, Ys).
