% Well-founded negation, and looking into tables.

% These three are tabled. Delay lists show the first without the $, and the others as tabled_call/1.
'$undefined' :- tnot('$undefined').
'$tabled_call'(Goal) :- Goal.
'$incremental_call'(Goal) :- Goal.

undefined :- '$undefined'.
radial_restraint :- '$undefined'.
answer_count_restraint :- '$undefined'.
tabled_call(Goal) :- '$tabled_call'(Goal).
sk_not(Goal) :- tnot(Goal).

% The machine calls these three for a goal that has no table, the first in an incremental one.
'$not_exists_now'(Goal) :- tnot('$incremental_call'(Goal)).
'$not_exists'(Goal) :- tnot('$tabled_call'(Goal)).
'$not_untabled'(Goal) :-
    '$open_bag',
    (   \+ ( '$delay_mark'(Mark), Goal, ( '$delay_mark'(Mark) -> true ; '$tally' ) )
    ->  ( '$close_tally'(0) -> true ; '$undefined' )
    ;   '$close_tally'(_), fail
    ).

call_delays(Goal, Delays) :-
    '$delay_mark'(Mark), Goal, '$delays'(Mark, Literals),
    '$shown'(Goal, Literals, Shown), '$conjunction'(Shown, Delays).

call_tv(Goal, Truth) :-
    call_delays(Goal, Delays), ( Delays == true -> Truth = true ; Truth = undefined ).

call_residual_program(Goal, Program) :-
    '$delay_mark'(Mark), Goal, '$residual_program'(Mark, Clauses),
    '$join_clauses'(Clauses, Joined), '$shown'(Goal, Joined, Program).

delays_residual_program(Delays, Program) :-
    findall(Clauses, call_residual_program(Delays, Clauses), Programs),
    append(Programs, All), list_to_set(All, Program).

'$conjunction'([], true).
'$conjunction'([Goal|Goals], All) :-
    ( Goals == [] -> All = Goal ; All = (Goal, Rest), '$conjunction'(Goals, Rest) ).

'$conjuncts'(Body, Goals) :-
    (   Body == true -> Goals = []
    ;   Body = (Goal, Rest) -> Goals = [Goal|Others], '$conjuncts'(Rest, Others)
    ;   Goals = [Body]
    ).

% The clauses of one answer, which are neighbours, become one with a disjunction.
'$join_clauses'([], []).
'$join_clauses'([(Head :- Body)|Clauses], [(Head :- Bodies)|Program]) :-
    '$join_bodies'(Clauses, Head, Body, Bodies, Rest), '$join_clauses'(Rest, Program).

'$join_bodies'(Clauses, Head, Body, Bodies, Rest) :-
    (   Clauses = [(Other :- Next)|Later], Other =@= Head
    ->  Other = Head, Bodies = (Body ; More), '$join_bodies'(Later, Head, Next, More, Rest)
    ;   Bodies = Body, Rest = Clauses
    ).

% A clause for each answer of a call, which is completed first if a cut has left it unfinished.
'$answer_clauses'(Call, Clauses) :-
    (   '$stored_answers'(Call, Answers) -> findall((Answer :- true), member(Answer, Answers), Clauses, Undefined)
    ;   findall((Call :- true), call_delays(Call, true), Clauses, Undefined)
    ),
    '$residual'(Call, Undefined).

get_residual(Goal, Delays) :-
    '$table_clauses'(Goal, Head, Clauses), member((Head :- Body), Clauses),
    '$shown'(Goal, Body, Shown), '$conjuncts'(Shown, Delays).

answer_residual(Goal, Shown) :-
    '$table_clauses'(Goal, Head, Clauses), '$join_clauses'(Clauses, Joined), member((Head :- Body), Joined),
    '$shown'(Goal, Body, Shown).

'$table_clauses'(Goal, Head, Clauses) :-
    '$calls'(Goal, Calls), '$unqualified'(Goal, Head), member(Call-1, Calls), '$answer_clauses'(Call, Clauses).

% Literals and clauses as the module of a goal writes them.
'$shown'(Goal, Term, Shown) :-
    (   ( Term = [_|_] ; Term = (_, _) ; Term = (_ ; _) ; Term = (_ :- _) ; Term = tnot(_) )
    ->  Term =.. [Name|Parts], maplist('$shown'(Goal), Parts, Each), Shown =.. [Name|Each]
    ;   '$written'(Term, Module, Plain)
    ->  strip_module(Goal, Context, _), ( Context == Module -> Shown = Plain ; Shown = Module:Plain )
    ;   Shown = Term
    ).

get_calls(Goal, '$table'(Call), Return) :-
    '$calls'(Goal, Calls), '$unqualified'(Goal, Head), member(Call-_, Calls), '$return'(Call, Head, Return).

get_call(Goal, '$table'(Call), Return) :-
    '$calls'(Goal, Calls), '$unqualified'(Goal, Head), member(Call-_, Calls), Call =@= Head, !,
    '$return'(Call, Head, Return).

% A copy of a call, and its variables as the arguments of ret.
'$return'(Call, Copy, Return) :-
    copy_term(Call, Fresh), term_variables(Fresh, Variables), Return =.. [ret|Variables], Copy = Fresh.

get_returns(Table, Return) :- get_returns_and_dls(Table, Return, _).

get_returns_and_tvs(Table, Return, Truth) :-
    get_returns_and_dls(Table, Return, Lists), ( Lists == [] -> Truth = t ; Truth = u ).

get_returns_and_dls(Table, Return, Lists) :-
    ( nonvar(Table), Table = '$table'(Call) -> true ; must_be(nonvar, Table), type_error(table, Table) ),
    '$answer_clauses'(Call, Clauses), '$join_clauses'(Clauses, Joined),
    '$return'(Call, Answer, Found), member((Answer :- Body), Joined), Return = Found,
    '$shown'(true, Body, Shown), '$delay_lists'(Shown, Lists).

'$delay_lists'(Body, Lists) :-
    (   Body == true -> Lists = []
    ;   Body = (First ; Rest) -> Lists = [List|More], '$conjuncts'(First, List), '$delay_lists'(Rest, More)
    ;   Lists = [List], '$conjuncts'(Body, List)
    ).

get_returns_for_call(Goal, Answer) :-
    get_call(Goal, '$table'(Call), _), Call,
    ( '$written'(Call, _, Plain) -> Answer = Plain ; Answer = Call ).
