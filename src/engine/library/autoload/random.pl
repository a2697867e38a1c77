% library(random).
:- export([random/1, random/3, random_between/3, random_member/2, random_select/3, random_permutation/2,
           random_subseq/3, randseq/3, randset/3, maybe/0, maybe/1, maybe/2, set_random/1]).

set_random(Option) :-
    (   var(Option) -> instantiation_error(Option)
    ;   Option == seed(random) -> '$seed'(0)
    ;   Option = seed(Seed) -> variant_hash(Seed, Hash), State is Hash + 1, '$seed'(State)
    ;   domain_error(random_option, Option)
    ).

random(X) :- X is random_float.
random_between(Low, High, X) :- High >= Low, X is Low + random(High - Low + 1).

random(Low, High, X) :-
    (   integer(Low), integer(High) -> X is Low + random(High - Low)
    ;   X is Low + (High - Low) * random_float
    ).

maybe :- maybe(1, 2).
maybe(Probability) :- random_float < Probability.
maybe(K, N) :- random(N) < K.

random_member(X, List) :- length(List, Length), Length > 0, N is random(Length), nth0(N, List, X).

random_select(X, List, Rest) :-
    ( is_list(List) -> length(List, Length) ; must_be(list, Rest), length([X|Rest], Length) ),
    Length > 0, N is random(Length), nth0(N, List, X, Rest).

random_permutation(Xs, Ys) :-
    ( is_list(Xs) -> '$shuffle'(Xs, Ys) ; must_be(list, Ys), '$shuffle'(Ys, Xs) ).

'$shuffle'(List, Shuffled) :-
    findall(Key, ( member(_, List), Key is random(1 << 56) ), Keys),
    pairs_keys_values(Pairs, Keys, List), keysort(Pairs, Sorted), pairs_values(Sorted, Shuffled).

random_subseq([], [], []).
random_subseq([X|Xs], In, Out) :-
    ( maybe -> In = [X|Is], Out = Os ; In = Is, Out = [X|Os] ), random_subseq(Xs, Is, Os).

randseq(Count, Max, List) :- randset(Count, Max, Set), '$shuffle'(Set, List).
randset(Count, Max, Set) :- must_be(nonneg, Count), Count =< Max, '$sample'(Count, Max, [], Set).

'$sample'(Count, Max, Taken, Set) :-
    (   Count =:= 0 -> Set = Taken
    ;   Lower is Max - 1,
        ( maybe(Count, Max) -> Fewer is Count - 1, '$sample'(Fewer, Lower, [Max|Taken], Set) ; '$sample'(Count, Lower, Taken, Set) )
    ).
