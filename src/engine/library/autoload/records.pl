:- export([recorda/2, recorda/3, recordz/2, recordz/3, recorded/2, recorded/3, erase/1, instance/2,
           get_flag/2, set_flag/2]).

% The recorded database, which is a dynamic predicate of a module of its own.

recorda(Key, Term) :- recorda(Key, Term, _).
recordz(Key, Term) :- recordz(Key, Term, _).
recorda(Key, Term, Reference) :- '$new_record'(Key, Term, Reference, Record), asserta(Record).
recordz(Key, Term, Reference) :- '$new_record'(Key, Term, Reference, Record), assertz(Record).

'$new_record'(Key, Term, Reference, '$records':'$record'(Shape, Number, Term)) :-
    must_be(nonvar, Key), must_be(var, Reference), '$record_key'(Key, Shape),
    flag('$records', Number, Number + 1), Reference = '$record'(Number).

% Of a compound key, only the name and the arity count.
'$record_key'(Key, Shape) :-
    ( compound(Key) -> functor(Key, Name, Arity), functor(Shape, Name, Arity) ; Shape = Key ).

recorded(Key, Term) :- recorded(Key, Term, _).
recorded(Key, Term, '$record'(Number)) :- clause('$records':'$record'(Key, Number, Term), true).

erase(Reference) :-
    '$record_number'(Reference, Number),
    ( retract('$records':'$record'(_, Number, _)) -> true ; existence_error(db_reference, Reference) ).

instance(Reference, Term) :- '$record_number'(Reference, _), recorded(_, Term, Reference).

'$record_number'(Reference, Number) :-
    must_be(ground, Reference),
    ( Reference = '$record'(Number) -> true ; type_error(db_reference, Reference) ).

get_flag(Key, Value) :- flag(Key, Value, Value).
set_flag(Key, Value) :- flag(Key, _, Value).
