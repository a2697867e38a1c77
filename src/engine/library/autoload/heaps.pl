% library(heaps): pairing heaps. A heap is heap(Root, Size), where Root is nil or
% t(Key, Priority, Children). Equal priorities come out in the same order as in SWI-Prolog.
:- export([empty_heap/1, singleton_heap/3, is_heap/1, heap_size/2, add_to_heap/4, get_from_heap/4,
           delete_from_heap/4, min_of_heap/3, min_of_heap/5, merge_heaps/3, list_to_heap/2,
           heap_to_list/2]).

empty_heap(heap(nil, 0)).
singleton_heap(heap(t(Key, Priority, []), 1), Priority, Key).
heap_size(heap(_, Size), Size).
min_of_heap(heap(t(Key, Priority, _), _), Priority, Key).

min_of_heap(Heap, Priority1, Key1, Priority2, Key2) :-
    get_from_heap(Heap, Priority1, Key1, Rest), min_of_heap(Rest, Priority2, Key2).

is_heap(Heap) :-
    nonvar(Heap), Heap = heap(Root, Size), nonvar(Root),
    ( Root == nil -> Size == 0 ; Root = t(_, Least, _), '$heap_count'([Root], Least, 0, Count), Size == Count ).

'$heap_count'(Nodes, Least, Before, After) :-
    (   Nodes == [] -> After = Before
    ;   subsumes_term([t(_, _, _)|_], Nodes), Nodes = [t(_, Priority, Children)|Others],
        Least @=< Priority, Own is Before + 1,
        '$heap_count'(Children, Priority, Own, Below), '$heap_count'(Others, Least, Below, After)
    ).

add_to_heap(Heap, Priority, Key, Larger) :- merge_heaps(Heap, heap(t(Key, Priority, []), 1), Larger).
merge_heaps(heap(A, M), heap(B, N), heap(Root, Size)) :- '$meld'(A, B, Root), Size is M + N.

get_from_heap(heap(t(Key, Priority, Children), Size), Priority, Key, heap(Root, Fewer)) :-
    '$meld_pairs'(Children, Root), Fewer is Size - 1.

delete_from_heap(Heap, Priority, Key, Smaller) :-
    get_from_heap(Heap, P, K, Rest),
    (   P-K = Priority-Key -> Smaller = Rest
    ;   delete_from_heap(Rest, Priority, Key, Others), add_to_heap(Others, P, K, Smaller)
    ).

'$meld'(nil, Root, Root).
'$meld'(t(J, P, As), B, Root) :-
    (   B = t(K, Q, Bs)
    ->  ( P @< Q -> Root = t(J, P, [B|As]) ; Root = t(K, Q, [t(J, P, As)|Bs]) )
    ;   Root = t(J, P, As)
    ).

'$meld_pairs'([], nil).
'$meld_pairs'([A|Nodes], Root) :-
    (   Nodes = [B|Rest] -> '$meld'(A, B, Pair), '$meld_pairs'(Rest, Others), '$meld'(Pair, Others, Root)
    ;   Root = A
    ).

list_to_heap(Pairs, Heap) :- must_be(list, Pairs), '$heap_add_all'(Pairs, heap(nil, 0), Heap).

'$heap_add_all'([], Heap, Heap).
'$heap_add_all'([P-K|Pairs], Heap, Full) :- add_to_heap(Heap, P, K, Next), '$heap_add_all'(Pairs, Next, Full).

heap_to_list(Heap, Pairs) :-
    (   get_from_heap(Heap, P, K, Rest) -> Pairs = [P-K|Later], heap_to_list(Rest, Later)
    ;   empty_heap(Heap), Pairs = []
    ).
