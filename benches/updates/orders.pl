% Orders of nine lines each. A new price changes ten subgoals.
:- table (line/3, order/2) as incremental.
:- dynamic (price/2, quantity/3) as incremental.

line(O, K, V) :- price(O, P), quantity(O, K, Q), V is P * Q.
order(O, T) :- aggregate_all(sum(V), (between(1, 9, K), line(O, K, V)), T).

prepare(Size) :-
    Orders is Size // 10,
    forall(between(1, Orders, O),
           ( assertz(price(O, 1)), forall(between(1, 9, K), assertz(quantity(O, K, K))) )).
evaluate(Size) :- Orders is Size // 10, forall(between(1, Orders, O), ( order(O, T), T =:= 45 )).
update(Size, N) :-
    O is N * 7919 mod (Size // 10) + 1,
    retract(price(O, P)), Q is P + 1, assertz(price(O, Q)), order(O, T), T =:= 45 * Q.
