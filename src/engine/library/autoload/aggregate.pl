% The less common predicates of library(aggregate).
:- export([aggregate_all/4, aggregate/4, foreach/2, free_variables/4]).
:- meta_predicate aggregate_all(?, ?, 0, -), aggregate(?, ?, ^, -), foreach(0, 0).

aggregate_all(Kind, Discriminator, Goal, Result) :-
    '$aggregated'(Kind, Template),
    findall(Discriminator-Template, Goal, Pairs),
    sort(Pairs, Distinct), pairs_values(Distinct, Items),
    '$aggregate'(Kind, Items, Result).

aggregate(Kind, Discriminator, Goal, Result) :-
    '$aggregated'(Kind, Template),
    setof(Discriminator-Template, Goal, Distinct), pairs_values(Distinct, Items),
    '$aggregate'(Kind, Items, Result).

% The goal's own variables are shared between its instances.
foreach(Generator, Goal) :-
    term_variables(Generator, Bound), term_variables(Bound-Goal, All), append(Bound, Shared, All),
    findall(Shared-Goal, Generator, Instances),
    '$call_instances'(Instances, Shared).

'$call_instances'([], _).
'$call_instances'([Shared-Instance|Instances], Shared) :- call(Instance), '$call_instances'(Instances, Shared).

free_variables(Goal, Template, Known, Free) :-
    '$existential'(Goal, Inner, Hidden),
    term_variables(Template-Hidden-Known, Bound), term_variables(Bound-Inner, All), append(Bound, New, All),
    append(Known, New, Free).
