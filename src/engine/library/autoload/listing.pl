% library(listing): clauses, laid out as SWI-Prolog does.
:- export([listing/1, portray_clause/1, portray_clause/2, portray_clause/3]).

listing(Qualified) :-
    strip_module(Qualified, Module, Spec),
    (   var(Spec) -> instantiation_error(Spec)
    ;   is_list(Spec) -> \+ ( member(One, Spec), listing(Module:One), fail )
    ;   ( Spec = Name//Count -> Arity is Count + 2 ; Spec = Name/Arity -> true ; Name = Spec ),
        findall(Arity, current_predicate(Module:Name/Arity), Found), sort(Found, Arities),
        \+ ( member(Arity, Arities), '$list_predicate'(Module, Name, Arity), fail )
    ).

'$list_predicate'(Module, Name, Arity) :-
    functor(Head, Name, Arity),
    ( predicate_property(Module:Head, dynamic) -> format(":- dynamic ~q.~n~n", [Name/Arity]) ; true ),
    \+ ( clause(Module:Head, Body), portray_clause((Head :- Body)), fail ),
    nl.

portray_clause(Clause) :- portray_clause([], Clause).
portray_clause(Stream, Clause, _) :- portray_clause(Stream, Clause).
portray_clause(Stream, Clause) :-
    term_variables(Clause, Variables), term_singletons(Clause, Singletons),
    '$name_variables'(Variables, Singletons, 0, Names),
    '$clause_layout'(Clause, Items, []),
    '$layout_codes'(Items, [quoted(true), numbervars(true), spacing(next_argument), variable_names(Names)], Codes),
    last(Codes, Last),
    % A space keeps the final dot from joining a symbol before it.
    ( code_type(Last, prolog_symbol) -> Format = "~s .~n" ; Format = "~s.~n" ),
    '$format'(Stream, Format, [Codes]).

'$name_variables'([], _, _, []).
'$name_variables'([V|Vs], Singletons, N, [Name = V|Names]) :-
    (   Singletons = [S|Rest], S == V -> Name = '_', M = N
    ;   format(atom(Name), "~w", ['$VAR'(N)]), Rest = Singletons, M is N + 1
    ),
    '$name_variables'(Vs, Rest, M, Names).

% An item is a string, term(Term, Priority), or line(Indent) for a line break.
'$layout_codes'([], _, []).
'$layout_codes'([Item|Items], Options, Codes) :-
    (   Item = term(Term, Priority) -> format(codes(Own), "~W", [Term, [priority(Priority)|Options]])
    ;   Item = line(Indent) -> format(codes(Own), "~n~*c", [Indent, 32])
    ;   string_codes(Item, Own)
    ),
    append(Own, Rest, Codes), '$layout_codes'(Items, Options, Rest).

'$clause_layout'(Clause, Items, Tail) :-
    (   var(Clause) -> Items = [term(Clause, 1200)|Tail]
    ;   Clause = (Head :- Body), Body == true -> Items = [term(Head, 1199)|Tail]
    ;   member(Clause-Neck, [(Head :- Body)-" :-", (Head --> Body)-" -->", (Head => Body)-" =>"])
    ->  Items = [term(Head, 1199), Neck, line(4)|Rest], '$body_layout'(Body, 4, Rest, Tail)
    ;   Clause = (:- Body) -> Items = [":- "|Rest], '$body_layout'(Body, 3, Rest, Tail)
    ;   Items = [term(Clause, 1200)|Tail]
    ).

'$body_layout'(Goal, Indent, Items, Tail) :-
    (   var(Goal) -> Items = [term(Goal, 999)|Tail]
    ;   Goal = (A, B) -> '$body_layout'(A, Indent, Items, [",", line(Indent)|Rest]), '$body_layout'(B, Indent, Rest, Tail)
    ;   '$branches'(Goal, _, _, _) -> Items = ["(   "|Rest], '$branch_layout'(Goal, Indent, Rest, [line(Indent), ")"|Tail])
    ;   Goal = (\+ A), nonvar(A), A = (_, _)
    ->  Inner is Indent + 5, Outer is Indent + 3,
        Items = ["\\+ ( "|Rest], '$body_layout'(A, Inner, Rest, [line(Outer), ")"|Tail])
    ;   Goal = (\+ A) -> Inner is Indent + 3, Items = ["\\+ "|Rest], '$body_layout'(A, Inner, Rest, Tail)
    ;   Items = [term(Goal, 999)|Tail]
    ).

'$branches'((A ; B), A, ";   ", B).
'$branches'((A -> B), A, "->  ", B).
'$branches'((A *-> B), A, "*-> ", B).

% A part stays in the same parentheses wherever it would be read back so.
'$branch_layout'(Goal, Indent, Items, Tail) :-
    '$branches'(Goal, A, Mark, B),
    (   Goal = (_ ; _), \+ subsumes_term((_ ; _), A) -> '$part_layout'(A, Indent, Items, Middle)
    ;   Inner is Indent + 4, '$body_layout'(A, Inner, Items, Middle)
    ),
    Middle = [line(Indent), Mark|Rest],
    (   Goal \= (_ ; _), subsumes_term((_ ; _), B) -> Deeper is Indent + 4, '$body_layout'(B, Deeper, Rest, Tail)
    ;   '$part_layout'(B, Indent, Rest, Tail)
    ).

'$part_layout'(Goal, Indent, Items, Tail) :-
    (   nonvar(Goal), '$branches'(Goal, _, _, _) -> '$branch_layout'(Goal, Indent, Items, Tail)
    ;   Inner is Indent + 4, '$body_layout'(Goal, Inner, Items, Tail)
    ).
