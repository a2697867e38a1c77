% The less common forms of library(yall).
:- export(['>>'/7, '>>'/8, '>>'/9, '/'/2, '/'/3, '/'/4, '/'/5, '/'/6, '/'/7, '/'/8, '/'/9, is_lambda/1]).
:- meta_predicate '>>'(?, :, ?, ?, ?, ?, ?), '>>'(?, :, ?, ?, ?, ?, ?, ?), '>>'(?, :, ?, ?, ?, ?, ?, ?, ?),
                  '/'(?, 0), '/'(?, 1, ?), '/'(?, 2, ?, ?), '/'(?, 3, ?, ?, ?), '/'(?, 4, ?, ?, ?, ?),
                  '/'(?, 5, ?, ?, ?, ?, ?), '/'(?, 6, ?, ?, ?, ?, ?, ?), '/'(?, 7, ?, ?, ?, ?, ?, ?, ?).

'>>'(Parameters, Body, A, B, C, D, E) :- '$lambda'(Parameters, Body, [A, B, C, D, E]).
'>>'(Parameters, Body, A, B, C, D, E, F) :- '$lambda'(Parameters, Body, [A, B, C, D, E, F]).
'>>'(Parameters, Body, A, B, C, D, E, F, G) :- '$lambda'(Parameters, Body, [A, B, C, D, E, F, G]).

'/'(Free, Body) :- '>>'(Free/[], Body).
'/'(Free, Body, A) :- '>>'(Free/[], Body, A).
'/'(Free, Body, A, B) :- '>>'(Free/[], Body, A, B).
'/'(Free, Body, A, B, C) :- '>>'(Free/[], Body, A, B, C).
'/'(Free, Body, A, B, C, D) :- '>>'(Free/[], Body, A, B, C, D).
'/'(Free, Body, A, B, C, D, E) :- '>>'(Free/[], Body, A, B, C, D, E).
'/'(Free, Body, A, B, C, D, E, F) :- '>>'(Free/[], Body, A, B, C, D, E, F).
'/'(Free, Body, A, B, C, D, E, F, G) :- '>>'(Free/[], Body, A, B, C, D, E, F, G).

is_lambda(Term) :-
    nonvar(Term), Term = '>>'(Parameters, Body), callable(Body), nonvar(Parameters),
    ( Parameters = _/List -> is_list(List) ; is_list(Parameters) ).
