% Terms and numbers.

arg(N, Term, Argument) :-
    (   var(N), compound(Term)
    ->  functor(Term, _, Arity), between(1, Arity, N)
    ;   true
    ),
    '$arg'(N, Term, Argument).

compound_name_arity(Term, Name, Arity) :-
    ( var(Term) -> true ; must_be(compound, Term) ),
    functor(Term, Name, Arity).

compound_name_arguments(Term, Name, Arguments) :-
    ( var(Term) -> true ; must_be(compound, Term) ),
    Term =.. [Name|Arguments].

cyclic_term(Term) :- \+ acyclic_term(Term).
unify_with_occurs_check(X, X) :- acyclic_term(X).
X \=@= Y :- \+ X =@= Y.
variant(X, Y) :- X =@= Y.
?=(X, Y) :- ( X == Y -> true ; X \= Y ).

subsumes_term(General, Specific) :-
    \+ \+ ( term_variables(Specific, Before),
            unify_with_occurs_check(General, Specific),
            term_variables(Before, After),
            Before == After ).

subsumes_chk(General, Specific) :- subsumes_term(General, Specific).

numbervars(Term) :- numbervars(Term, 0, _).
numbervars(Term, Start, End) :-
    must_be(integer, Start),
    term_variables(Term, Variables),
    '$number_variables'(Variables, Start, End).

'$number_variables'([], End, End).
'$number_variables'(['$VAR'(N)|Variables], N, End) :- M is N + 1, '$number_variables'(Variables, M, End).

succ(X, Y) :-
    (   nonvar(X) -> '$natural'(X), ( var(Y) -> true ; '$natural'(Y) ), Y is X + 1
    ;   '$natural'(Y), Y > 0, X is Y - 1
    ).

'$natural'(X) :-
    (   integer(X), X >= 0 -> true
    ;   must_be(integer, X), type_error(not_less_than_zero, X)
    ).

plus(X, Y, Z) :- ( var(X) -> X is Z - Y ; var(Y) -> Y is Z - X ; Z is X + Y ).
