:- export([expand_goal/2, '$expand_goals'/3, call_dcg/3, catch_with_backtrace/3,
           concurrent_maplist/2, concurrent_maplist/3, concurrent_maplist/4, concurrent_forall/2]).

% Goal expansion, and rarer ways to call a goal.

:- meta_predicate call_dcg(//, ?, ?), catch_with_backtrace(0, ?, 0), concurrent_forall(0, 0),
                  concurrent_maplist(1, ?), concurrent_maplist(2, ?, ?), concurrent_maplist(3, ?, ?, ?).

expand_goal(Goal, Expanded) :- '$expanders'(goal_expansion, Modules), '$expand_goal'(Modules, [], Goal, Expanded).

% Applies the goal_expansion/2 of these modules to the goals of a clause or a directive.
'$expand_goals'(Modules, Term, Expanded) :-
    (   var(Term) -> Expanded = Term
    ;   is_list(Term) -> maplist('$expand_goals'(Modules), Term, Expanded)
    ;   (   Term = (Head :- Body), Expanded = (Head :- Goal)
        ;   Term = (Head => Body), Expanded = (Head => Goal)
        ;   Term = (:- Body), Expanded = (:- Goal)
        )
    ->  '$expand_goal'(Modules, [], Body, Goal)
    ;   Expanded = Term
    ).

% A goal is not expanded inside its own expansion.
'$expand_goal'(Modules, Open, Goal, Expanded) :-
    (   var(Goal) -> Expanded = Goal
    ;   \+ ( member(Outer, Open), Outer =@= Goal ),
        member(Module, Modules), Module:goal_expansion(Goal, Next)
    ->  '$expand_goal'(Modules, [Goal|Open], Next, Expanded)
    ;   compound(Goal), functor(Goal, Name, Arity), functor(Spec, Name, Arity), '$goal_arguments'(Spec)
    ->  Goal =.. [_|Arguments], Spec =.. [_|Kinds],
        maplist('$expand_argument'(Modules, Open), Kinds, Arguments, Each), Expanded =.. [Name|Each]
    ;   Expanded = Goal
    ).

'$expand_argument'(Modules, Open, Kind, Term, Expanded) :-
    ( Kind == 0 -> '$expand_goal'(Modules, Open, Term, Expanded) ; Expanded = Term ).

'$goal_arguments'(Spec) :-
    memberchk(Spec, [(0, 0), (0 ; 0), (0 -> 0), (0 *-> 0), \+ 0, _:0, _^0, not(0), tnot(0), call(0), once(0),
                     ignore(0), forall(0, 0), catch(0, _, 0), findall(_, 0, _), findall(_, 0, _, _),
                     bagof(_, 0, _), setof(_, 0, _), aggregate_all(_, 0, _), initialization(0)]).

call_dcg(Body, Before, After) :- '$phrase'(Body, Before, After).
catch_with_backtrace(Goal, Catcher, Recovery) :- catch(Goal, Catcher, Recovery).

% These run in turn. It is the tables that they call which run in parallel.
concurrent_forall(Condition, Action) :- forall(Condition, Action).
concurrent_maplist(Goal, As) :- once(maplist(Goal, As)).
concurrent_maplist(Goal, As, Bs) :- once(maplist(Goal, As, Bs)).
concurrent_maplist(Goal, As, Bs, Cs) :- once(maplist(Goal, As, Bs, Cs)).
