% The cheapest route between two towns, although the roads go round.
%
%   retrotab run examples/routes.pl -g "route(braga, To, Best)"

:- table route(_, _, min).
route(From, To, Cost-[From, To]) :- road(From, To, Cost).
route(From, To, Cost-[From|Rest]) :- road(From, Via, First), route(Via, To, Then-Rest), Cost is First + Then.

road(porto, braga, 55).
road(porto, aveiro, 75).
road(braga, porto, 55).
road(aveiro, porto, 75).
road(aveiro, coimbra, 60).
road(braga, coimbra, 200).
