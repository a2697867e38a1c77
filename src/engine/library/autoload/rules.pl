:- export([det/1, ($)/0, ($)/1, '$deterministic_call'/1, '$add_single_sided'/2, '$expand_dollars'/3,
           '$deterministic'/3]).

% Single-sided unification rules, and checks of determinism.

:- meta_predicate det(:), $(0), '$deterministic'(0, +, +).

% A predicate of such rules is one clause, which commits to the first rule that matches and runs its body:
%
%     p(X) :- ( '$=> guard of p/1'(X, Body) -> '$=> body of p/1'(Body) ; no rule matches ).
'$add_single_sided'(Context, (Left => Body)) :-
    ( nonvar(Left), Left = (Qualified, Guard) -> true ; Qualified = Left, Guard = true ),
    '$strip'(Qualified, Context, Module, Pattern), must_be(callable, Pattern),
    Pattern =.. [Name|Patterns], length(Patterns, Arity), length(Arguments, Arity),
    '$format_text'("$=> guard of ~w/~d", [Name, Arity], atom, Guards),
    '$format_text'("$=> body of ~w/~d", [Name, Arity], atom, Bodies),
    append(Arguments, [Chosen], All), Select =.. [Guards|All], Run =.. [Bodies, Chosen],
    '$claim'(Module:Select, Number), '$claim'(Module:Pattern, Count),
    (   Number > 0 -> true
    ;   Count > 0 -> permission_error(mix, single_sided_rules, Name/Arity)
    ;   Head =.. [Name|Arguments], ( Module == user -> Shown = Head ; Shown = Module:Head ),
        Error = error(existence_error(matching_rule, Shown), context(Name/Arity, _)),
        '$add_clause'(Module:(Head :- ( Select -> Run ; throw(Error) ))),
        '$declare'(Module:Name, Arity, single_sided)
    ),
    '$guard_unifications'(Guard, Patterns, Tests, Pairs),
    pairs_keys_values(Given, Arguments, Patterns), append(Given, Pairs, Matches),
    '$matching'(Matches, [], Match, Tests),
    '$expand_dollars'(Module:Pattern, Body, Goal),
    term_variables(Arguments-Match, Bound), term_variables(Goal, Used), '$common'(Used, Bound, Passed),
    atom_concat(rule, Number, Rule), Chosen =.. [Rule|Passed],
    '$add_clause'(Context:(Module:Select :- Match)),
    '$add_clause'(Context:(Module:Run :- Goal)).

% A guard's leading `Argument = Term` matches as the head does.
'$guard_unifications'(Guard, Patterns, Tests, Pairs) :-
    ( nonvar(Guard), Guard = (First, Rest) -> true ; First = Guard, Rest = true ),
    (   nonvar(First), First = (A = B),
        ( Variable-Term = A-B ; Variable-Term = B-A ),
        var(Variable), nonvar(Term), '$common'([Variable], Patterns, [_])
    ->  Pairs = [Variable-Term|Others], '$guard_unifications'(Rest, Patterns, Tests, Others)
    ;   Tests = Guard, Pairs = []
    ).

% Goals that match each term with its pattern and bind nothing in it, and then the rest.
'$matching'([], _, Rest, Rest).
'$matching'([Term-Pattern|Pairs], Seen, Goals, Rest) :-
    (   var(Pattern), '$common'([Pattern], Seen, [])
    ->  Pattern = Term, '$matching'(Pairs, [Pattern|Seen], Goals, Rest)
    ;   compound(Pattern), \+ ground(Pattern)
    ->  Pattern =.. [Name|Patterns], pairs_keys_values(Inner, Parts, Patterns), Shape =.. [Name|Parts],
        Goals = (nonvar(Term), Term = Shape, Others),
        append(Inner, Pairs, All), '$matching'(All, Seen, Others, Rest)
    ;   Goals = (Term == Pattern, Others), '$matching'(Pairs, Seen, Others, Rest)
    ).

'$common'([], _, []).
'$common'([X|Xs], Ys, Common) :-
    ( member(Y, Ys), X == Y -> Common = [X|Others] ; Common = Others ),
    '$common'(Xs, Ys, Others).

% `$` is a cut, after which the rest of its conjunction must be deterministic.
'$expand_dollars'(Head, Body, Goal) :-
    (   var(Body) -> Goal = Body
    ;   Body == ($) -> Goal = !
    ;   Body = (First, Rest), First == ($)
    ->  '$unqualified'(Head, Key), functor(Key, Name, Arity),
        '$expand_dollars'(Head, Rest, Inner), Goal = (!, '$deterministic'(Inner, Name/Arity, guard))
    ;   Body = (Pair, Rest), nonvar(Pair), Pair = (A, B) -> '$expand_dollars'(Head, (A, B, Rest), Goal)
    ;   Body =.. [Control, A, B], memberchk(Control, [',', ;, ->, *->])
    ->  '$expand_dollars'(Head, A, P), '$expand_dollars'(Head, B, Q), Goal =.. [Control, P, Q]
    ;   Goal = Body
    ).

($).
$(Goal) :- '$deterministic'(Goal, Goal, goal).

'$deterministic'(Goal, Culprit, Why) :-
    (   '$choice_mark'(Mark), Goal, '$determinism'(Mark, Found)
    *-> ( Found == det -> true ; '$not_deterministic'(Culprit, Found, Why) )
    ;   '$not_deterministic'(Culprit, fail, Why)
    ).

det(Spec) :- '$declare_each'(Spec, [det]).

% The machine calls this in place of the clauses of a predicate that det/1 has declared.
'$deterministic_call'(Head) :-
    (   '$choice_mark'(Mark), '$past_check'(Head), '$determinism'(Mark, Found)
    *-> ( Found == det -> true ; '$not_deterministic'(Head, Found, property) )
    ;   '$not_deterministic'(Head, fail, property)
    ).

'$not_deterministic'(Culprit, Found, Why) :-
    (   Why == goal -> strip_module(Culprit, _, Shown)
    ;   ( Why == guard -> Culprit = Key/Arity ; functor(Culprit, Key, Arity) ),
        ( '$written'(Key, Module, Name) -> Shown = Module:Name/Arity ; Shown = Key/Arity )
    ),
    throw(error(determinism_error(Shown, det, Found, Why), _)).
