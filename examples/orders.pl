% Prices that change, and totals that follow them.
%
%   retrotab run examples/orders.pl -g "total(ann, Before), set_price(tea, 4), total(ann, After)"

:- table (cost/3, total/2) as incremental.
:- dynamic (price/2, ordered/3) as incremental.

price(tea, 3).
price(cake, 5).

ordered(ann, tea, 2).
ordered(ann, cake, 1).
ordered(bob, cake, 3).

cost(Who, Item, Cost) :- ordered(Who, Item, Count), price(Item, Each), Cost is Count * Each.
total(Who, Total) :- aggregate_all(sum(Cost), cost(Who, _, Cost), Total).

set_price(Item, Price) :- retract(price(Item, _)), !, assertz(price(Item, Price)).
