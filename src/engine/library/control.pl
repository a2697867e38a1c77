% Control, exceptions, and the goals that the compiler inlines, for when they are meta-called.

(A, B) :- A, B.
(A ; B) :- A ; B.
'|'(A, B) :- A ; B.
(A -> B) :- A -> B.
(A *-> B) :- A *-> B.
(\+ A) :- \+ A.
once(A) :- A, !.
(!).
true.
fail :- fail.
false :- fail.
X = X.
X \= Y :- X \= Y.
X == Y :- X == Y.
X \== Y :- X \== Y.
X @< Y :- X @< Y.
X @=< Y :- X @=< Y.
X @> Y :- X @> Y.
X @>= Y :- X @>= Y.
X is Y :- X is Y.
X =:= Y :- X =:= Y.
X =\= Y :- X =\= Y.
X < Y :- X < Y.
X =< Y :- X =< Y.
X > Y :- X > Y.
X >= Y :- X >= Y.
var(X) :- var(X).
nonvar(X) :- nonvar(X).
integer(X) :- integer(X).
float(X) :- float(X).
number(X) :- number(X).
atom(X) :- atom(X).
atomic(X) :- atomic(X).
compound(X) :- compound(X).
callable(X) :- callable(X).
string(X) :- '$string'(X).

otherwise.
not(Goal) :- \+ Goal.
fail_if(Goal) :- \+ Goal.
ignore(Goal) :- ( Goal -> true ; true ).
forall(Condition, Action) :- \+ ( Condition, \+ Action ).
_^Goal :- Goal.
apply(Goal, Extra) :- Call =.. [call, Goal|Extra], Call.
halt :- halt(0).

strip_module(Term, Module, Plain) :- '$strip'(Term, user, Module, Plain).

'$strip'(Term, Context, Module, Plain) :-
    (   nonvar(Term), Term = Inner:Rest, atom(Inner) -> '$strip'(Rest, Inner, Module, Plain)
    ;   Module = Context, Plain = Term
    ).

repeat.
repeat :- repeat.

% '$enter_catch' turns the disjunction's second branch into the handler. The `true` keeps the
% frame, by which the machine tells whether the catch is active. '$leave_catch' names what the
% handler needs, so that a suspension keeps it.
catch(Goal, Catcher, Recovery) :-
    (   '$enter_catch', Goal, '$leave_catch'(Catcher, Recovery), true
    ;   '$ball'(Ball),
        ( Ball = Catcher -> Recovery ; throw(Ball) )
    ).

call_cleanup(Goal, Cleanup) :- setup_call_cleanup(true, Goal, Cleanup).

setup_call_cleanup(Setup, Goal, Cleanup) :-
    once(Setup),
    must_be(callable, Cleanup),
    (   '$enter_cleanup'(Cleanup), Goal, '$leave_scope'(Finished),
        ( Finished == 1 -> ignore(Cleanup) ; true )
    ;   '$ball'(Ball)
    ->  ignore(catch(Cleanup, _, true)), throw(Ball)
    ;   ignore(Cleanup), fail
    ).

% The machine calls this after a cut has removed the scopes of these goals.
'$cleanups'([]).
'$cleanups'([Goal|Goals]) :- ignore(Goal), '$cleanups'(Goals).

assertion(Goal) :-
    ( \+ \+ Goal -> true ; throw(error(assertion_failed(Goal), _)) ).

time(Goal) :-
    '$uptime'(Start),
    ( Goal *-> '$report_time'(Start) ; '$report_time'(Start), fail ).

'$report_time'(Start) :- '$uptime'(End), '$format'(user_error, "% ~3f seconds~n", [End - Start]).

% Lambda expressions. The variables before a / are shared with the clause.
'>>'(Parameters, Body) :- '$lambda'(Parameters, Body, []).
'>>'(Parameters, Body, A) :- '$lambda'(Parameters, Body, [A]).
'>>'(Parameters, Body, A, B) :- '$lambda'(Parameters, Body, [A, B]).
'>>'(Parameters, Body, A, B, C) :- '$lambda'(Parameters, Body, [A, B, C]).
'>>'(Parameters, Body, A, B, C, D) :- '$lambda'(Parameters, Body, [A, B, C, D]).

'$lambda'(Parameters, Body, Arguments) :-
    copy_term(Parameters-Body, Copy-Goal),
    ( nonvar(Parameters), Parameters = Free/_ -> Copy = Free/List ; Copy = List ),
    must_be(list, List),
    '$bind_parameters'(List, Arguments, Extra),
    apply(Goal, Extra).

'$bind_parameters'([P|Ps], [A|As], Extra) :- !, P = A, '$bind_parameters'(Ps, As, Extra).
'$bind_parameters'(_, Extra, Extra).

instantiation_error(_) :- throw(error(instantiation_error, _)).
type_error(Type, Term) :- throw(error(type_error(Type, Term), _)).
domain_error(Domain, Term) :- throw(error(domain_error(Domain, Term), _)).
existence_error(Kind, Term) :- throw(error(existence_error(Kind, Term), _)).
permission_error(Action, Kind, Term) :- throw(error(permission_error(Action, Kind, Term), _)).

must_be(Type, X) :-
    (   nonvar(Type), '$has_type'(Type, X) -> true
    ;   Type == var -> throw(error(uninstantiation_error(X), _))
    ;   ( var(X) ; var(Type) ; Type == ground ; Type == list, '$has_type'(list_or_partial_list, X) )
    ->  instantiation_error(X)
    ;   ( Type == nonneg ; Type == positive_integer ), \+ integer(X) -> type_error(integer, X)
    ;   Type == list_or_partial_list -> type_error(list, X)
    ;   Type = oneof(_) -> domain_error(Type, X)
    ;   Type = list(Each), is_list(X) -> member(Item, X), must_be(Each, Item), fail
    ;   Type = list(_), '$has_type'(list_or_partial_list, X) -> instantiation_error(X)
    ;   type_error(Type, X)
    ).

'$has_type'(any, _).
'$has_type'(var, X) :- var(X).
'$has_type'(nonvar, X) :- nonvar(X).
'$has_type'(ground, X) :- ground(X).
'$has_type'(acyclic, X) :- acyclic_term(X).
'$has_type'(atom, X) :- atom(X).
'$has_type'(atomic, X) :- atomic(X).
'$has_type'(string, X) :- '$string'(X).
'$has_type'(callable, X) :- callable(X).
'$has_type'(compound, X) :- compound(X).
'$has_type'(number, X) :- number(X).
'$has_type'(rational, X) :- integer(X).
'$has_type'(float, X) :- float(X).
'$has_type'(integer, X) :- integer(X).
'$has_type'(nonneg, X) :- integer(X), X >= 0.
'$has_type'(positive_integer, X) :- integer(X), X > 0.
'$has_type'(between(Low, High), X) :- number(X), X >= Low, X =< High.
'$has_type'(boolean, X) :- ( X == true ; X == false ).
'$has_type'(oneof(Items), X) :- nonvar(X), memberchk(X, Items).
'$has_type'(list, X) :- is_list(X).
'$has_type'(list(Type), X) :- is_list(X), \+ ( member(Item, X), \+ '$has_type'(Type, Item) ).
'$has_type'(proper_list, X) :- is_list(X).
'$has_type'(negative_integer, X) :- integer(X), X < 0.
'$has_type'(pair, X) :- nonvar(X), X = _-_.
'$has_type'(char, X) :- atom(X), atom_length(X, 1).
'$has_type'(code, X) :- integer(X), X >= 0, X =< 0x10ffff.
'$has_type'(chars, X) :- '$has_type'(list(char), X).
'$has_type'(codes, X) :- '$has_type'(list(code), X).
'$has_type'(text, X) :- ( atom(X) ; '$string'(X) ; '$has_type'(chars, X) ; '$has_type'(codes, X) ).
'$has_type'(list_or_partial_list, X) :- '$skip_list'(X, _, Tail), ( var(Tail) ; Tail == [] ).

'$unsupported'(Feature, Where) :- throw(error(unsupported(Feature), context(Where, _))).

put_attr(_, _, _) :- '$unsupported'(constraints, put_attr/3).
get_attr(_, _, _) :- '$unsupported'(constraints, get_attr/3).
setarg(_, _, _) :- '$unsupported'('destructive assignment', setarg/3).
b_setval(_, _) :- '$unsupported'('destructive assignment', b_setval/2).
reset(_, _, _) :- '$unsupported'('delimited continuations', reset/3).
thread_create(_, _, _) :- '$unsupported'('explicit threads', thread_create/3).
