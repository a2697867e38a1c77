% Shows what a goal does, in one line that is the same here and in SWI-Prolog.

show(Text) :-
    atom_to_term(Text, Goal, Names),
    exclude(is_hidden, Names, Shown),
    catch(with_output_to(string(Output), findall(Shown, Goal, Solutions)), Ball, true),
    write('%= '),
    (   nonvar(Ball) -> write('raises '), ( Ball = error(Formal, _) -> show_term(Formal) ; show_term(Ball) )
    ;   ( Output == "" -> true ; format("writes ~q, ", [Output]) ),
        ( Solutions == [] -> write(false) ; show_each(Solutions, show_solution, ' ; ') )
    ),
    nl.

is_hidden(Name = _) :- sub_atom(Name, 0, 1, _, '_').

show_each([X|Xs], Show, Separator) :- call(Show, X), forall(member(Y, Xs), ( write(Separator), call(Show, Y) )).

show_solution([]) :- write(true).
show_solution([B|Bs]) :- numbervars([B|Bs], 0, _), show_each([B|Bs], show_binding, ', ').

show_binding(Name = Value) :- format("~w = ~q", [Name, Value]).

show_term(Term) :- numbervars(Term, 0, _), writeq(Term).
