% A tree of sums with four children to a node. A new leaf changes the subgoals on its way to the root.
:- table sum/3 as incremental.
:- dynamic leaf/2 as incremental.

sum(Size, N, S) :-
    (   4 * N + 4 >= Size -> leaf(N, S)
    ;   A is 4 * N + 1, B is A + 1, C is A + 2, D is A + 3,
        sum(Size, A, W), sum(Size, B, X), sum(Size, C, Y), sum(Size, D, Z), S is W + X + Y + Z
    ).

prepare(Size) :- Last is Size - 1, First is Last // 4, forall(between(First, Last, N), assertz(leaf(N, 0))).
evaluate(Size) :- sum(Size, 0, S), S =:= 0.
update(Size, N) :-
    Leaf is Size // 2 + N * 7919 mod (Size // 4),
    retract(leaf(Leaf, V)), W is V + 1, assertz(leaf(Leaf, W)), sum(Size, 0, S), S =:= N.
