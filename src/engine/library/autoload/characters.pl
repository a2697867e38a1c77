% The classes of characters.
:- export([char_type/2, code_type/2]).

char_type(Char, Type) :- '$typed'(char, Char, Type).
code_type(Code, Type) :- '$typed'(code, Code, Type).

% An unbound character ranges over Latin-1. Given an argument, to_lower and to_upper convert that.
'$typed'(Kind, X, Type) :-
    must_be(callable, Type),
    (   compound(Type), Type =.. [Name, Given], nonvar(Given), memberchk(Name-Case, [to_lower-lower, to_upper-upper])
    ->  '$character'(Kind, Code, Given), ( '$recased'(Code, Case, Kind, X) -> true ; '$character'(Kind, Code, X) )
    ;   ( var(X) -> between(0, 255, Code) ; true ),
        '$character'(Kind, Code, X),
        ( atom(Type) -> '$char_class'(Code, Type) ; '$related'(Type, Kind, Code) )
    ).

'$character'(Kind, Code, X) :-
    (   integer(X) -> Code = X
    ;   nonvar(X) -> '$text'(X, codes, [Code])
    ;   Kind == code -> X = Code
    ;   char_code(X, Code)
    ).

'$related'(digit(Weight), _, Code) :- '$char_class'(Code, digit), Weight is Code - 0'0.
'$related'(upper(Lower), Kind, Code) :- '$char_class'(Code, upper), '$recased'(Code, lower, Kind, Lower).
'$related'(lower(Upper), Kind, Code) :- '$char_class'(Code, lower), '$recased'(Code, upper, Kind, Upper).
'$related'(to_lower(Upper), Kind, Code) :- '$recased'(Code, upper, Kind, Upper).
'$related'(to_upper(Lower), Kind, Code) :- '$recased'(Code, lower, Kind, Lower).
'$related'(xdigit(Weight), _, Code) :- '$char_class'(Code, xdigit), '$text_number'([0'0, 0'x, Code], Weight).

'$recased'(Code, Case, Kind, X) :- '$change_case'([Code], Case, codes, [Other|_]), '$character'(Kind, Other, X).
