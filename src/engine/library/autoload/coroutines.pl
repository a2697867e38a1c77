% Coroutines, where there is nothing to wait for. A goal that would have to wait raises an error.
:- export([dif/2, freeze/2, when/2]).
:- meta_predicate freeze(?, 0), when(+, 0).

dif(X, Y) :- ( ?=(X, Y) -> X \== Y ; '$unsupported'(constraints, dif/2) ).
freeze(X, Goal) :- ( nonvar(X) -> Goal ; '$unsupported'(constraints, freeze/2) ).
when(Condition, Goal) :- ( '$is_met'(Condition) -> Goal ; '$unsupported'(constraints, when/2) ).

'$is_met'(Condition) :-
    (   var(Condition) -> instantiation_error(Condition)
    ;   Condition = nonvar(X) -> nonvar(X)
    ;   Condition = ground(X) -> ground(X)
    ;   Condition = ?=(X, Y) -> ?=(X, Y)
    ;   Condition = (A, B) -> '$is_met'(A), '$is_met'(B)
    ;   Condition = (A ; B) -> ( '$is_met'(A) ; '$is_met'(B) )
    ;   domain_error(when_condition, Condition)
    ).
