% Definite clause grammars.

dcg_translate_rule((Left --> Right), (Head :- Body)) :-
    (   nonvar(Left), Left = (Name, Pushback)
    ->  '$nonterminal'(Name, S0, S, Head),
        '$grammar_body'(Right, S0, S1, Parse),
        '$grammar_body'(Pushback, S, S1, Push),
        Body = (Parse, Push)
    ;   '$nonterminal'(Left, S0, S, Head),
        '$grammar_body'(Right, S0, S, Body)
    ).

'$nonterminal'(Name, S0, S, Goal) :-
    must_be(callable, Name),
    (   Name = Module:Inner -> Goal = Module:Plain, '$nonterminal'(Inner, S0, S, Plain)
    ;   Name =.. Parts, append(Parts, [S0, S], All), Goal =.. All
    ).

'$grammar_body'(Body, S0, S, Goal) :- var(Body), !, Goal = '$phrase'(Body, S0, S).
'$grammar_body'(Module:A, S0, S, Module:P) :- !, '$grammar_body'(A, S0, S, P).
'$grammar_body'((A, B), S0, S, (P, Q)) :- !, '$grammar_body'(A, S0, S1, P), '$grammar_body'(B, S1, S, Q).
'$grammar_body'((A ; B), S0, S, (P ; Q)) :- !, '$grammar_body'(A, S0, S, P), '$grammar_body'(B, S0, S, Q).
'$grammar_body'('|'(A, B), S0, S, Goal) :- !, '$grammar_body'((A ; B), S0, S, Goal).
'$grammar_body'((A -> B), S0, S, (P -> Q)) :- !, '$grammar_body'(A, S0, S1, P), '$grammar_body'(B, S1, S, Q).
'$grammar_body'((A *-> B), S0, S, (P *-> Q)) :- !, '$grammar_body'(A, S0, S1, P), '$grammar_body'(B, S1, S, Q).
'$grammar_body'(\+ A, S0, S, (\+ P, S0 = S)) :- !, '$grammar_body'(A, S0, _, P).
'$grammar_body'({Goal}, S0, S, (Goal, S0 = S)) :- !.
'$grammar_body'({}, S0, S, S0 = S) :- !.
'$grammar_body'(!, S0, S, (!, S0 = S)) :- !.
'$grammar_body'([], S0, S, S0 = S) :- !.
'$grammar_body'([X|Xs], S0, S, S0 = List) :- !, must_be(list, [X|Xs]), append([X|Xs], S, List).
'$grammar_body'(Text, S0, S, S0 = List) :- '$string'(Text), !, '$text'(Text, codes, Codes), append(Codes, S, List).
'$grammar_body'(Name, S0, S, Goal) :- '$nonterminal'(Name, S0, S, Goal).

phrase(Body, List) :- phrase(Body, List, []).
phrase(Body, List, Rest) :- '$list_start'(List), '$list_start'(Rest), '$phrase'(Body, List, Rest).

'$list_start'(List) :- ( ( var(List) ; List == [] ; List = [_|_] ) -> true ; type_error(list, List) ).

'$phrase'(Body, S0, S) :-
    (   var(Body) -> instantiation_error(Body)
    ;   Body = _:_ -> '$any_module'(Body, _, _, Plain), ( var(Plain) -> instantiation_error(Plain) ; true )
    ;   true
    ),
    '$grammar_body'(Body, S0, S, Goal), Goal.
