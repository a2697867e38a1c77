% The command line options of library(main).
:- export([argv_options/3, argv_options/4]).
:- meta_predicate argv_options(:, -, -), argv_options(:, -, -, +).

argv_options(Arguments, Positional, Options) :- argv_options(Arguments, Positional, Options, []).
argv_options(Qualified, Positional, Options, Settings) :-
    strip_module(Qualified, Module, Arguments),
    (   current_predicate(Module:opt_type/3)
    ->  findall(type(Flag, Name, Type), call(Module:opt_type, Flag, Name, Type), Types)
    ;   Types = untyped
    ),
    option(options_after_arguments(Mixed), Settings, true),
    '$argv'(Arguments, Types, Mixed, Positional, Options).

'$argv'([], _, _, [], []).
'$argv'([Word|Words], Types, Mixed, Positional, Options) :-
    (   Word == (--) -> Positional = Words, Options = []
    ;   atom_concat(--, Long, Word)
    ->  Options = [Option|More], '$long_option'(Long, Types, Words, Rest, Option),
        '$argv'(Rest, Types, Mixed, Positional, More)
    ;   Types \== untyped, atom_chars(Word, [-, Flag|Flags])
    ->  '$short_options'([Flag|Flags], Types, Words, Rest, Options, More), '$argv'(Rest, Types, Mixed, Positional, More)
    ;   Mixed == false -> Positional = [Word|Words], Options = []
    ;   Positional = [Word|More], '$argv'(Words, Types, Mixed, More, Options)
    ).

'$long_option'(Long, Types, Words, Rest, Option) :-
    (   sub_atom(Long, Before, _, After, =)
    ->  sub_atom(Long, 0, Before, _, Flag), sub_atom(Long, _, After, 0, Text),
        '$option_type'(Types, Flag, any, Name, Type), '$option_value'(Type, Flag, Text, Value), Rest = Words
    ;   (   atom_concat('no-', Flag, Long)
        ;   Types \== untyped, atom_concat(no, Flag, Long), memberchk(type(Flag, _, _), Types)
        )
    ->  '$option_type'(Types, Flag, boolean, Name, Type), Rest = Words,
        ( '$switch'(Type, false) -> Value = true ; Value = false )
    ;   '$option_type'(Types, Long, boolean, Name, Type), '$next_value'(Type, Long, Words, Rest, Value)
    ),
    Option =.. [Name, Value].

'$short_options'([], _, Words, Words, Options, Options).
'$short_options'([Flag|Flags], Types, Words, Rest, [Option|Options], Tail) :-
    '$option_type'(Types, Flag, boolean, Name, Type),
    (   ( Flags == [] ; '$switch'(Type, _) ) -> '$next_value'(Type, Flag, Words, Later, Value), Others = Flags
    ;   atom_chars(Text, Flags), '$option_value'(Type, Flag, Text, Value), Later = Words, Others = []
    ),
    Option =.. [Name, Value],
    '$short_options'(Others, Types, Later, Rest, Options, Tail).

'$option_type'(Types, Flag, Default, Name, Type) :-
    atomic_list_concat(Parts, -, Flag), atomic_list_concat(Parts, '_', Plain),
    (   Types == untyped -> Name = Plain, Type = Default
    ;   memberchk(type(Plain, Name, Type), Types) -> true
    ;   throw(error(opt_error(unknown_option(Flag)), _))
    ).

'$switch'(boolean, true).
'$switch'(boolean(Value), Value).

'$next_value'(Type, Flag, Words, Rest, Value) :-
    (   '$switch'(Type, Value) -> Rest = Words
    ;   Words = [Text|Rest] -> '$option_value'(Type, Flag, Text, Value)
    ;   throw(error(opt_error(missing_value(Flag, Type)), _))
    ).

'$option_value'(Type, Flag, Text, Value) :-
    ( '$typed_value'(Type, Text, Read) -> Value = Read ; throw(error(opt_error(value_type(Flag, Type, Text)), _)) ).

'$typed_value'(any, Text, Value) :- ( atom_number(Text, Value) ; Value = Text ).
'$typed_value'('|'(A, B), Text, Value) :- ( '$typed_value'(A, Text, Value) ; '$typed_value'(B, Text, Value) ).
'$typed_value'(Type, Text, Value) :-
    '$switch'(Type, _), downcase_atom(Text, Lower),
    memberchk(Lower-Value, [true-true, yes-true, on-true, '1'-true, false-false, no-false, off-false, '0'-false]).
'$typed_value'(Type, Text, Value) :-
    memberchk(Type, [integer, number, nonneg, between(_, _)]), atom_number(Text, Number), '$has_type'(Type, Number),
    ( Type = between(Low, High), \+ ( integer(Low), integer(High) ) -> Value is float(Number) ; Value = Number ).
'$typed_value'(natural, Text, Value) :- atom_number(Text, Value), '$has_type'(positive_integer, Value).
'$typed_value'(float, Text, Value) :- atom_number(Text, Number), Value is float(Number).
'$typed_value'(oneof(Atoms), Text, Text) :- memberchk(Text, Atoms).
'$typed_value'(string, Text, Value) :- atom_string(Text, Value).
'$typed_value'(term, Text, Value) :- term_to_atom(Value, Text).
'$typed_value'(file(Access), Text, Text) :- ( Text == (-) ; access_file(Text, Access) ).
'$typed_value'(Type, Text, Text) :- memberchk(Type, [atom, file, directory]).
