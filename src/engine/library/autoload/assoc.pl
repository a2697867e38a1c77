% library(assoc): AVL trees. A node is t(Key, Value, Taller, Left, Right), where Taller is < for the
% left subtree, > for the right one and - for neither. The empty tree is t.
:- export([empty_assoc/1, is_assoc/1, get_assoc/3, get_assoc/5, put_assoc/4, list_to_assoc/2,
           ord_list_to_assoc/2, assoc_to_list/2, assoc_to_keys/2, assoc_to_values/2, gen_assoc/3,
           max_assoc/3, min_assoc/3, map_assoc/2, map_assoc/3, del_assoc/4, del_min_assoc/4,
           del_max_assoc/4]).
:- meta_predicate map_assoc(1, ?), map_assoc(2, ?, ?).

empty_assoc(t).

'$must_be_assoc'(Tree) :-
    (   var(Tree) -> instantiation_error(Tree)
    ;   Tree = t(_, _, _, _, _) -> true
    ;   Tree == t -> true
    ;   type_error(btree, Tree)
    ).

is_assoc(Tree) :- '$avl_height'(Tree, _), assoc_to_keys(Tree, Keys), sort(Keys, Sorted), Keys == Sorted.

'$avl_height'(Tree, Height) :-
    nonvar(Tree),
    (   Tree == t -> Height = 0
    ;   Tree = t(_, _, Taller, L, R), nonvar(Taller),
        '$avl_height'(L, HL), '$avl_height'(R, HR),
        Lean is HR - HL, '$avl_lean'(Lean, Taller),
        Height is max(HL, HR) + 1
    ).

'$avl_lean'(-1, <).
'$avl_lean'(0, -).
'$avl_lean'(1, >).

get_assoc(Key, Tree, Value) :- '$must_be_assoc'(Tree), '$avl_get'(Tree, Key, Value).

'$avl_get'(t(K, V, _, L, R), Key, Value) :-
    (   Key == K -> Value = V
    ;   Key @< K -> '$avl_get'(L, Key, Value)
    ;   '$avl_get'(R, Key, Value)
    ).

get_assoc(Key, Tree, Old, Changed, New) :- get_assoc(Key, Tree, Old), put_assoc(Key, Tree, New, Changed).

put_assoc(Key, Tree, Value, Larger) :- '$must_be_assoc'(Tree), '$avl_put'(Tree, Key, Value, New, _), Larger = New.

% The last argument tells whether the height has changed.
'$avl_put'(t, Key, Value, t(Key, Value, -, t, t), yes).
'$avl_put'(t(K, V, B, L, R), Key, Value, Tree, Grew) :-
    (   Key == K -> Tree = t(K, Value, B, L, R), Grew = no
    ;   Key @< K -> '$avl_put'(L, Key, Value, L1, G), '$avl_grown'(G, <, t(K, V, B, L1, R), Tree, Grew)
    ;   '$avl_put'(R, Key, Value, R1, G), '$avl_grown'(G, >, t(K, V, B, L, R1), Tree, Grew)
    ).

'$avl_grown'(no, _, Tree, Tree, no).
'$avl_grown'(yes, Side, Node, Tree, Grew) :-
    '$avl_tilt'(Side, Node, Tree),
    ( Tree = t(_, _, -, _, _) -> Grew = no ; Grew = yes ).

% Side is the one that has not shrunk.
'$avl_shrunk'(no, _, Tree, Tree, no).
'$avl_shrunk'(yes, Side, Node, Tree, Shrank) :-
    '$avl_tilt'(Side, Node, Tree),
    ( Tree = t(_, _, -, _, _) -> Shrank = yes ; Shrank = no ).

% Side has gained one level on the other since the node's balance was set.
'$avl_tilt'(Side, t(K, V, B, L, R), Tree) :-
    (   B == (-) -> Tree = t(K, V, Side, L, R)
    ;   B \== Side -> Tree = t(K, V, -, L, R)
    ;   Side == (<) -> '$avl_lift_left'(L, K, V, R, Tree)
    ;   '$avl_lift_right'(R, K, V, L, Tree)
    ).

'$avl_lift_left'(t(J, U, B, A, M), K, V, R, Tree) :-
    (   B == (<) -> Tree = t(J, U, -, A, t(K, V, -, M, R))
    ;   B == (-) -> Tree = t(J, U, >, A, t(K, V, <, M, R))
    ;   '$avl_lift_middle'(M, J, U, A, K, V, R, Tree)
    ).

'$avl_lift_right'(t(K, V, B, M, Z), J, U, L, Tree) :-
    (   B == (>) -> Tree = t(K, V, -, t(J, U, -, L, M), Z)
    ;   B == (-) -> Tree = t(K, V, <, t(J, U, >, L, M), Z)
    ;   '$avl_lift_middle'(M, J, U, L, K, V, Z, Tree)
    ).

'$avl_lift_middle'(t(I, W, B, X, Y), J, U, L, K, V, R, t(I, W, -, t(J, U, BL, L, X), t(K, V, BR, Y, R))) :-
    ( B == (>) -> BL = (<) ; BL = (-) ),
    ( B == (<) -> BR = (>) ; BR = (-) ).

del_min_assoc(Tree, Key, Value, Smaller) :-
    '$must_be_assoc'(Tree), '$avl_take_min'(Tree, Key, Value, New, _), Smaller = New.
del_max_assoc(Tree, Key, Value, Smaller) :-
    '$must_be_assoc'(Tree), '$avl_take_max'(Tree, Key, Value, New, _), Smaller = New.
del_assoc(Key, Tree, Value, Smaller) :-
    '$must_be_assoc'(Tree), '$avl_take'(Tree, Key, Value, New, _), Smaller = New.

'$avl_take_min'(t(K, V, B, L, R), Key, Value, Tree, Shrank) :-
    (   L == t -> Key = K, Value = V, Tree = R, Shrank = yes
    ;   '$avl_take_min'(L, Key, Value, L1, S), '$avl_shrunk'(S, >, t(K, V, B, L1, R), Tree, Shrank)
    ).

'$avl_take_max'(t(K, V, B, L, R), Key, Value, Tree, Shrank) :-
    (   R == t -> Key = K, Value = V, Tree = L, Shrank = yes
    ;   '$avl_take_max'(R, Key, Value, R1, S), '$avl_shrunk'(S, <, t(K, V, B, L, R1), Tree, Shrank)
    ).

'$avl_take'(t(K, V, B, L, R), Key, Value, Tree, Shrank) :-
    (   Key @< K -> '$avl_take'(L, Key, Value, L1, S), '$avl_shrunk'(S, >, t(K, V, B, L1, R), Tree, Shrank)
    ;   Key @> K -> '$avl_take'(R, Key, Value, R1, S), '$avl_shrunk'(S, <, t(K, V, B, L, R1), Tree, Shrank)
    ;   Value = V,
        (   L == t -> Tree = R, Shrank = yes
        ;   R == t -> Tree = L, Shrank = yes
        ;   B == (>) -> '$avl_take_min'(R, J, U, R1, S), '$avl_shrunk'(S, <, t(J, U, B, L, R1), Tree, Shrank)
        ;   '$avl_take_max'(L, J, U, L1, S), '$avl_shrunk'(S, >, t(J, U, B, L1, R), Tree, Shrank)
        )
    ).

list_to_assoc(Pairs, Tree) :-
    must_be(list, Pairs),
    keysort(Pairs, Sorted),
    ( '$avl_of_pairs'(Sorted, New) -> Tree = New ; domain_error(unique_key_pairs, Pairs) ).

ord_list_to_assoc(Pairs, Tree) :-
    must_be(list, Pairs),
    ( '$avl_of_pairs'(Pairs, New) -> Tree = New ; domain_error(key_ordered_pairs, Pairs) ).

'$avl_of_pairs'(Pairs, Tree) :-
    sort(1, @<, Pairs, Unique), Unique == Pairs,
    length(Pairs, Size),
    '$avl_build'(Size, Pairs, [], Tree, _).

'$avl_build'(0, Rest, Rest, t, 0) :- !.
'$avl_build'(Size, Pairs, Rest, t(K, V, Taller, L, R), Height) :-
    Before is Size // 2, After is Size - 1 - Before,
    '$avl_build'(Before, Pairs, [K-V|Later], L, HL),
    '$avl_build'(After, Later, Rest, R, HR),
    Lean is HR - HL, '$avl_lean'(Lean, Taller),
    Height is HL + 1.

assoc_to_list(Tree, Pairs) :- '$must_be_assoc'(Tree), '$avl_pairs'(Tree, Pairs, []).
assoc_to_keys(Tree, Keys) :- assoc_to_list(Tree, Pairs), pairs_keys(Pairs, Keys).
assoc_to_values(Tree, Values) :- assoc_to_list(Tree, Pairs), pairs_values(Pairs, Values).

'$avl_pairs'(t, Rest, Rest).
'$avl_pairs'(t(K, V, _, L, R), Pairs, Rest) :- '$avl_pairs'(L, Pairs, [K-V|Later]), '$avl_pairs'(R, Later, Rest).

gen_assoc(Key, Tree, Value) :-
    '$must_be_assoc'(Tree),
    ( ground(Key) -> '$avl_get'(Tree, Key, Value) ; '$avl_member'(Tree, Key, Value) ).

'$avl_member'(t(K, V, _, L, R), Key, Value) :-
    ( '$avl_member'(L, Key, Value) ; Key = K, Value = V ; '$avl_member'(R, Key, Value) ).

min_assoc(Tree, Key, Value) :-
    '$must_be_assoc'(Tree), Tree = t(K, V, _, L, _), ( L == t -> Key = K, Value = V ; min_assoc(L, Key, Value) ).
max_assoc(Tree, Key, Value) :-
    '$must_be_assoc'(Tree), Tree = t(K, V, _, _, R), ( R == t -> Key = K, Value = V ; max_assoc(R, Key, Value) ).

map_assoc(Goal, Tree) :- assoc_to_values(Tree, Values), maplist(Goal, Values).
map_assoc(Goal, Tree, Mapped) :- '$must_be_assoc'(Tree), '$avl_map'(Tree, Goal, Mapped).

'$avl_map'(t, _, t).
'$avl_map'(t(K, V, B, L, R), Goal, t(K, W, B, L1, R1)) :-
    '$avl_map'(L, Goal, L1), call(Goal, V, W), '$avl_map'(R, Goal, R1).
