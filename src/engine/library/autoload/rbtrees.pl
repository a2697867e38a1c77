% library(rbtrees): red-black trees. A tree is t(nil, Root), and a subtree is nil,
% red(Left, Key, Value, Right) or black(Left, Key, Value, Right).
:- export([rb_new/1, rb_empty/1, is_rbtree/1, rb_lookup/3, rb_insert/4, rb_insert_new/4, rb_update/4,
           rb_update/5, rb_apply/4, rb_delete/3, rb_delete/4, rb_del_min/4, rb_del_max/4, rb_min/3,
           rb_max/3, rb_next/4, rb_previous/4, rb_in/3, rb_visit/2, rb_keys/2, rb_size/2, rb_map/2,
           rb_map/3, rb_partial_map/4, rb_fold/4, rb_clone/3, list_to_rbtree/2, ord_list_to_rbtree/2]).
:- meta_predicate rb_apply(+, +, 2, -), rb_map(+, 1), rb_map(+, 2, -), rb_partial_map(+, +, 2, -),
                  rb_fold(3, +, +, -).

rb_new(t(nil, nil)).
rb_empty(t(nil, nil)).

'$rb_root'(Tree, Root) :- ( var(Tree) -> instantiation_error(Tree) ; Tree = t(_, Root) ).

'$rb_node'(red(L, K, V, R), red, L, K, V, R).
'$rb_node'(black(L, K, V, R), black, L, K, V, R).

'$rb_make'(red, L, K, V, R, red(L, K, V, R)).
'$rb_make'(black, L, K, V, R, black(L, K, V, R)).

'$rb_blacken'(Node, Black) :- ( Node = red(L, K, V, R) -> Black = black(L, K, V, R) ; Black = Node ).

is_rbtree(Tree) :-
    subsumes_term(t(nil, _), Tree), Tree = t(_, Root),
    '$rb_height'(Root, red, _),
    rb_keys(Tree, Keys), sort(Keys, Sorted), Keys == Sorted.

% The number of black nodes on each path down.
'$rb_height'(Node, Parent, Height) :-
    nonvar(Node),
    (   Node == nil -> Height = 0
    ;   '$rb_node'(Node, Colour, L, _, _, R),
        '$rb_height'(L, Colour, Below), '$rb_height'(R, Colour, Below),
        ( Colour == black -> Height is Below + 1 ; Parent == black, Height = Below )
    ).

rb_lookup(Key, Value, Tree) :-
    '$rb_root'(Tree, Root), '$rb_get'(Root, Key, Value).

'$rb_get'(Node, Key, Value) :-
    '$rb_node'(Node, _, L, K, V, R),
    ( Key == K -> Value = V ; Key @< K -> '$rb_get'(L, Key, Value) ; '$rb_get'(R, Key, Value) ).

rb_insert(Tree, Key, Value, t(nil, New)) :-
    '$rb_root'(Tree, Root), '$rb_put'(Root, Key, Value, Top), '$rb_blacken'(Top, New).
rb_insert_new(Tree, Key, Value, Larger) :- \+ rb_lookup(Key, _, Tree), rb_insert(Tree, Key, Value, Larger).
rb_update(Tree, Key, Value, Changed) :- rb_update(Tree, Key, _, Value, Changed).
rb_update(Tree, Key, Old, New, Changed) :- rb_lookup(Key, Old, Tree), rb_insert(Tree, Key, New, Changed).

rb_apply(Tree, Key, Goal, Changed) :-
    rb_lookup(Key, Old, Tree), call(Goal, Old, New), rb_insert(Tree, Key, New, Changed).

'$rb_put'(nil, Key, Value, red(nil, Key, Value, nil)).
'$rb_put'(red(L, K, V, R), Key, Value, Node) :-
    (   Key == K -> Node = red(L, K, Value, R)
    ;   Key @< K -> Node = red(L1, K, V, R), '$rb_put'(L, Key, Value, L1)
    ;   Node = red(L, K, V, R1), '$rb_put'(R, Key, Value, R1)
    ).
'$rb_put'(black(L, K, V, R), Key, Value, Node) :-
    (   Key == K -> Node = black(L, K, Value, R)
    ;   Key @< K -> '$rb_put'(L, Key, Value, L1), '$rb_mend_left'(L1, K, V, R, Node)
    ;   '$rb_put'(R, Key, Value, R1), '$rb_mend_right'(R1, K, V, L, Node)
    ).

% A black node over a subtree that may have a red root with a red child.
'$rb_mend_left'(L, K, V, R, Node) :-
    (   ( L = red(red(A, I, U, B), J, W, C) -> true ; L = red(A, I, U, red(B, J, W, C)) )
    ->  Node = red(black(A, I, U, B), J, W, black(C, K, V, R))
    ;   Node = black(L, K, V, R)
    ).

'$rb_mend_right'(R, K, V, L, Node) :-
    (   ( R = red(red(A, I, U, B), J, W, C) -> true ; R = red(A, I, U, red(B, J, W, C)) )
    ->  Node = red(black(L, K, V, A), I, U, black(B, J, W, C))
    ;   Node = black(L, K, V, R)
    ).

rb_delete(Tree, Key, Smaller) :- rb_delete(Tree, Key, _, Smaller).
rb_delete(Tree, Key, Value, t(nil, New)) :-
    '$rb_root'(Tree, Root), '$rb_take'(Root, Key, Value, Top, _), '$rb_blacken'(Top, New).
rb_del_min(Tree, Key, Value, Smaller) :- rb_min(Tree, Key, Value), rb_delete(Tree, Key, Smaller).
rb_del_max(Tree, Key, Value, Smaller) :- rb_max(Tree, Key, Value), rb_delete(Tree, Key, Smaller).

% The last argument tells whether each path down has lost a black node.
'$rb_take'(Node, Key, Value, New, Short) :-
    '$rb_node'(Node, Colour, L, K, V, R),
    (   Key @< K -> '$rb_take'(L, Key, Value, L1, S), '$rb_refill_left'(S, Colour, L1, K, V, R, New, Short)
    ;   Key @> K -> '$rb_take'(R, Key, Value, R1, S), '$rb_refill_right'(S, Colour, L, K, V, R1, New, Short)
    ;   Value = V,
        (   '$rb_first'(R, J, W)
        ->  '$rb_take'(R, J, _, R1, S), '$rb_refill_right'(S, Colour, L, J, W, R1, New, Short)
        ;   '$rb_blacken'(L, New), ( L == nil, Colour == black -> Short = yes ; Short = no )
        )
    ).

'$rb_refill_left'(no, Colour, L, K, V, R, Node, no) :- '$rb_make'(Colour, L, K, V, R, Node).
'$rb_refill_left'(yes, Colour, L, K, V, R, Node, Short) :-
    (   R = red(A, J, W, B)
    ->  '$rb_refill_left'(yes, red, L, K, V, A, Lower, _), Node = black(Lower, J, W, B), Short = no
    ;   ( R = black(A, J, W, red(B, I, U, C)) -> true ; R = black(red(A, J, W, B), I, U, C) )
    ->  '$rb_make'(Colour, black(L, K, V, A), J, W, black(B, I, U, C), Node), Short = no
    ;   R = black(A, J, W, B), Node = black(L, K, V, red(A, J, W, B)),
        ( Colour == black -> Short = yes ; Short = no )
    ).

'$rb_refill_right'(no, Colour, L, K, V, R, Node, no) :- '$rb_make'(Colour, L, K, V, R, Node).
'$rb_refill_right'(yes, Colour, L, K, V, R, Node, Short) :-
    (   L = red(A, J, W, B)
    ->  '$rb_refill_right'(yes, red, B, K, V, R, Lower, _), Node = black(A, J, W, Lower), Short = no
    ;   ( L = black(red(A, I, U, B), J, W, C) -> true ; L = black(A, I, U, red(B, J, W, C)) )
    ->  '$rb_make'(Colour, black(A, I, U, B), J, W, black(C, K, V, R), Node), Short = no
    ;   L = black(A, J, W, B), Node = black(red(A, J, W, B), K, V, R),
        ( Colour == black -> Short = yes ; Short = no )
    ).

rb_min(Tree, Key, Value) :-
    '$rb_root'(Tree, Root), '$rb_first'(Root, Key, Value).
rb_max(Tree, Key, Value) :-
    '$rb_root'(Tree, Root), '$rb_last'(Root, Key, Value).

'$rb_first'(Node, Key, Value) :-
    '$rb_node'(Node, _, L, K, V, _), ( L == nil -> Key = K, Value = V ; '$rb_first'(L, Key, Value) ).
'$rb_last'(Node, Key, Value) :-
    '$rb_node'(Node, _, _, K, V, R), ( R == nil -> Key = K, Value = V ; '$rb_last'(R, Key, Value) ).

rb_next(Tree, Key, Next, Value) :-
    '$rb_root'(Tree, Root), '$rb_get'(Root, Key, _), '$rb_beside'(Root, <, Key, none, Next-Value).
rb_previous(Tree, Key, Previous, Value) :-
    '$rb_root'(Tree, Root), '$rb_get'(Root, Key, _), '$rb_beside'(Root, >, Key, none, Previous-Value).

% The nearest pair to whose key Key stands in this order.
'$rb_beside'(Node, Order, Key, Best, Pair) :-
    (   '$rb_node'(Node, _, L, K, V, R)
    ->  ( Order == (<) -> Nearer = L, Further = R ; Nearer = R, Further = L ),
        (   compare(Order, Key, K) -> '$rb_beside'(Nearer, Order, Key, K-V, Pair)
        ;   '$rb_beside'(Further, Order, Key, Best, Pair)
        )
    ;   Pair = Best
    ).

rb_in(Key, Value, Tree) :-
    '$rb_root'(Tree, Root), '$rb_member'(Root, Key, Value).

'$rb_member'(Node, Key, Value) :-
    '$rb_node'(Node, _, L, K, V, R),
    ( '$rb_member'(L, Key, Value) ; Key = K, Value = V ; '$rb_member'(R, Key, Value) ).

rb_visit(Tree, Pairs) :-
    '$rb_root'(Tree, Root), '$rb_pairs'(Root, Pairs, []).
rb_keys(Tree, Keys) :- rb_visit(Tree, Pairs), pairs_keys(Pairs, Keys).
rb_size(Tree, Size) :- rb_visit(Tree, Pairs), length(Pairs, Size).

'$rb_pairs'(Node, Pairs, Rest) :-
    (   '$rb_node'(Node, _, L, K, V, R) -> '$rb_pairs'(L, Pairs, [K-V|Later]), '$rb_pairs'(R, Later, Rest)
    ;   Pairs = Rest
    ).

rb_fold(Goal, Tree, Start, End) :- rb_visit(Tree, Pairs), foldl(Goal, Pairs, Start, End).
rb_map(Tree, Goal) :- rb_visit(Tree, Pairs), pairs_values(Pairs, Values), maplist(Goal, Values).

rb_map(Tree, Goal, Mapped) :-
    rb_visit(Tree, Pairs), pairs_values(Pairs, Values),
    rb_clone(Tree, Mapped, Fresh), pairs_values(Fresh, Results),
    maplist(Goal, Values, Results).

rb_partial_map(Tree, [], _, Tree).
rb_partial_map(Tree, [Key|Keys], Goal, Mapped) :-
    ( rb_lookup(Key, _, Tree) -> rb_apply(Tree, Key, Goal, Next) ; Next = Tree ),
    rb_partial_map(Next, Keys, Goal, Mapped).

rb_clone(Tree, Clone, Pairs) :-
    '$rb_root'(Tree, Root), '$rb_keys_only'(Root, Copy), Clone = t(nil, Copy), rb_visit(Clone, Pairs).

'$rb_keys_only'(Node, Copy) :-
    (   '$rb_node'(Node, Colour, L, K, _, R)
    ->  '$rb_make'(Colour, L1, K, _, R1, Copy), '$rb_keys_only'(L, L1), '$rb_keys_only'(R, R1)
    ;   Copy = nil
    ).

list_to_rbtree(Pairs, Tree) :- must_be(list, Pairs), '$rb_put_all'(Pairs, t(nil, nil), Tree).
ord_list_to_rbtree(Pairs, Tree) :- list_to_rbtree(Pairs, Tree).

'$rb_put_all'([], Tree, Tree).
'$rb_put_all'([K-V|Pairs], Tree, Full) :- rb_insert(Tree, K, V, Next), '$rb_put_all'(Pairs, Next, Full).
