% library(gensym).
:- export([gensym/2, reset_gensym/0, reset_gensym/1]).

gensym(Base, Atom) :-
    atom_concat('$gensym_', Base, Key),
    flag(Key, N, N + 1),
    M is N + 1,
    atom_concat(Base, M, Atom).

reset_gensym(Base) :- atom_concat('$gensym_', Base, Key), '$drop_value'(flag, Key).
reset_gensym :-
    '$keys'(flag, Keys),
    \+ ( member(Key, Keys), atom_concat('$gensym_', _, Key), '$drop_value'(flag, Key), fail ).
