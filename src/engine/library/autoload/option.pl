% library(option): lists of Name(Value) or Name = Value.
:- export([option/2, option/3, select_option/3, select_option/4, merge_options/3]).

option(Option, Options) :- select_option(Option, Options, _).
option(Option, Options, Default) :- select_option(Option, Options, _, Default).

select_option(Option, Options, Rest) :- '$take_option'(Option, Options, Found, Rest), Option = Found.

select_option(Option, Options, Rest, Default) :-
    (   '$take_option'(Option, Options, Found, Others) -> Option = Found, Rest = Others
    ;   arg(1, Option, Default), Rest = Options
    ).

% The first option of the same name, whatever its value.
'$take_option'(Option, Options, Found, Rest) :-
    functor(Option, Name, Arity), functor(Found, Name, Arity),
    (   selectchk(Found, Options, Others) -> true
    ;   Arity =:= 1, arg(1, Found, Value), selectchk(Name = Value, Options, Others)
    ),
    Rest = Others.

merge_options(New, Old, Merged) :-
    append(New, Old, All), '$named_options'(All, Pairs),
    ( ( New == [] ; Old == [] ) -> Firsts = Pairs ; sort(1, @<, Pairs, Firsts) ),
    pairs_values(Firsts, Merged).

'$named_options'([], []).
'$named_options'([Given|Options], [Name-Option|Pairs]) :-
    ( Given = (Name = Value) -> Option =.. [Name, Value] ; Option = Given, functor(Option, Name, _) ),
    '$named_options'(Options, Pairs).
