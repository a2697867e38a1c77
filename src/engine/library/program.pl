% Declarations, the clause database, flags and global values.

dynamic(Spec) :- '$declare_each'(Spec, [dynamic]).
thread_local(_) :- '$unsupported'('thread-local predicates', (thread_local)/1).
discontiguous(Spec) :- '$declare_each'(Spec, [discontiguous]).
multifile(Spec) :- '$declare_each'(Spec, [multifile]).
table(Spec) :- '$declare_each'(Spec, [tabled]).
use_variant_tabling(Spec) :- '$declare_each'(Spec, [variant]).
use_subsumptive_tabling(Spec) :- '$declare_each'(Spec, [subsumptive]).
use_retroactive_tabling(Spec) :- '$declare_each'(Spec, [retroactive]).
use_incremental_tabling(Spec) :- '$declare_each'(Spec, [tabled, incremental]).
use_opaque_tabling(Spec) :- '$declare_each'(Spec, [tabled, opaque]).
use_incremental_dynamic(Spec) :- '$declare_each'(Spec, [dynamic, incremental]).
auto_table :- '$unsupported'('automatic tabling', auto_table/0).

'$declare_each'(Spec, Properties) :- '$declare_each'(Spec, user, Properties).

'$declare_each'(Spec, Module, Properties) :-
    (   var(Spec) -> instantiation_error(Spec)
    ;   Spec == [] -> true
    ;   Spec = (_, _), '$loading'(_, File, _), sub_atom(File, _, _, 0, '.P'), '$trailing_options'(Spec, Specs, Options)
    ->  '$declare_each'(Specs as Options, Module, Properties)
    ;   ( Spec = [A|B] ; Spec = (A, B) )
    ->  '$declare_each'(A, Module, Properties), '$declare_each'(B, Module, Properties)
    ;   Spec = Other:Inner -> '$declare_each'(Inner, Other, Properties)
    ;   Spec = (Inner as Options) -> '$options'(Options, Properties, All), '$declare_each'(Inner, Module, All)
    ;   '$indicator'(Spec, Plain, Arity, Head), Name = Module:Plain,
        (   member(Kind, [tabled, variant, subsumptive, retroactive]), memberchk(Kind, Properties)
        ->  ( atom(Head) -> true ; call('$declare_modes'(Head, Name, Arity)) )
        ;   Head =.. [_|Modes], member(Mode, Modes), \+ memberchk(Mode, [index, +])
        ->  type_error(predicate_indicator, Spec)
        ;   true
        ),
        (   member(Updates, Properties), memberchk(Updates, [incremental, opaque]) -> true
        ;   '$value'(prolog_flag, table_incremental, true) -> Updates = incremental
        ;   true
        ),
        % Through call/5, so that the library is loaded only then.
        ( var(Updates) -> true ; Declare = '$declare_updates', call(Declare, Name, Arity, Updates, Properties) ),
        \+ ( member(Property, Properties), Property \== incremental, Property \== opaque, \+ '$declare'(Name, Arity, Property) )
    ).

% In XSB's files the options of the last predicate are those of all.
'$trailing_options'(Spec, Specs, Options) :-
    nonvar(Spec),
    ( Spec = (First, Rest) -> Specs = (First, Others), '$trailing_options'(Rest, Others, Options) ; Spec = (Specs as Options) ).

% The head has the modes, if there are any.
'$indicator'(Spec, Name, Arity, Head) :-
    (   Spec = Name/Arity -> Head = []
    ;   ( Spec = //(Head) ; Spec = Head//_ ), compound(Head)
    ->  functor(Head, Name, Count), Arity is Count + 2
    ;   Spec = Name//Count -> must_be(integer, Count), Arity is Count + 2, Head = []
    ;   \+ callable(Spec) -> type_error(predicate_indicator, Spec)
    ;   functor(Spec, Name, Arity), Head = Spec
    ).

'$options'(Option, Known, All) :-
    (   var(Option) -> instantiation_error(Option)
    ;   ( Option = (A, B) ; Option = [A|B] ) -> '$options'(A, Known, Some), '$options'(B, Some, All)
    ;   memberchk(Option, [variant, subsumptive, retroactive, parallel, dynamic, tabled, multifile, discontiguous])
    ->  append(Known, [Option], All)
    ;   Option == dyn -> All = [dynamic|Known]
    ;   memberchk(Option, [[], shared, private, intern, volatile, lazy, abstract(_)]) -> All = Known
    ;   memberchk(Option, [incremental, monotonic]) -> All = [incremental|Known]
    ;   memberchk(Option, [opaque, nonincremental]) -> All = [opaque|Known]
    ;   memberchk(Option, [max_answers(_), subgoal_abstract(_), answer_abstract(_)]) -> append(Known, [Option], All)
    ;   domain_error(table_option, Option)
    ).

retract(Clause) :-
    (   nonvar(Clause), Clause = _:_
    ->  strip_module(Clause, Module, Plain),
        ( nonvar(Plain), Plain = (Head :- Body) -> '$retract'(Module:Head, Body) ; '$retract'(Clause, true) )
    ;   nonvar(Clause), Clause = (Head :- Body) -> '$retract'(Head, Body)
    ;   '$retract'(Clause, true)
    ).

retractall(Head) :- '$require_dynamic'(Head), \+ ( '$retract'(Head, _), fail ).

abolish(Name, Arity) :- '$declare'(Name, Arity, abolished).
abolish(Qualified) :-
    strip_module(Qualified, Module, Spec),
    ( Spec = Name/Arity -> abolish(Module:Name, Arity) ; type_error(predicate_indicator, Spec) ).

current_predicate(Qualified) :-
    '$any_module'(Qualified, user, Outer, Spec),
    (   Spec = Named/Arity -> true
    ;   Spec = Named//Count, integer(Count) -> Arity is Count + 2
    ;   type_error(predicate_indicator, Spec)
    ),
    '$any_module'(Named, Outer, Module, Name),
    '$predicates'(Name, Arity, Module, Found), member(Module-Name-Arity, Found).

% As '$strip', where the module may be sought.
'$any_module'(Term, Context, Module, Plain) :-
    ( nonvar(Term), Term = Inner:Rest -> '$any_module'(Rest, Inner, Module, Plain) ; Module = Context, Plain = Term ).

current_predicate(Name, Qualified) :-
    '$any_module'(Qualified, user, Module, Head),
    (   nonvar(Head) -> functor(Head, Name, Arity), current_predicate(Module:Name/Arity)
    ;   current_predicate(Module:Name/Arity), functor(Head, Name, Arity)
    ).

predicate_property(Head, Property) :-
    '$any_module'(Head, user, Module, Plain),
    (   var(Plain) -> current_predicate(_, Head)
    ;   var(Module) -> ( current_predicate(_, Head) *-> true ; Module = user )
    ;   true
    ),
    '$properties'(Head, Properties),
    ( var(Property) -> member(Property, Properties) ; memberchk(Property, Properties) ).

source_file(Head, File) :- predicate_property(Head, file(File)).

current_op(Priority, Kind, Name) :- '$operators'(All), member(op(Priority, Kind, Name), All).

current_prolog_flag(Flag, Value) :-
    (   var(Flag)
    ->  '$keys'(prolog_flag, Set), findall(F, '$flag_default'(F, _), Known, Set),
        sort(Known, Flags), member(Flag, Flags)
    ;   must_be(atom, Flag)
    ),
    ( '$value'(prolog_flag, Flag, Current) -> Value = Current ; '$flag_default'(Flag, Value) ).

'$flag_default'(bounded, false).
'$flag_default'(max_integer, 9223372036854775807).
'$flag_default'(min_integer, -9223372036854775808).
'$flag_default'(max_arity, 1048575).
'$flag_default'(integer_rounding_function, toward_zero).
'$flag_default'(dialect, retrotab).
'$flag_default'(double_quotes, string).
'$flag_default'(unknown, error).
'$flag_default'(occurs_check, false).
'$flag_default'(argv, []).
'$flag_default'(max_table_subgoal_size_action, error).
'$flag_default'(max_table_answer_size_action, error).
'$flag_default'(max_answers_for_subgoal_action, error).

set_prolog_flag(Flag, Value) :-
    must_be(atom, Flag), must_be(nonvar, Value),
    (   Flag == occurs_check, Value \== false -> '$unsupported'('the occurs check flag', set_prolog_flag/2)
    ;   '$restraint_flag'(Flag, Value) -> '$set_value'(prolog_flag, Flag, Value)
    ;   Flag \== double_quotes, Flag \== unknown, Flag \== argv, '$flag_default'(Flag, Fixed), Value \== Fixed
    ->  permission_error(modify, flag, Flag)
    ;   '$apply_flag'(Flag, Value) -> '$set_value'(prolog_flag, Flag, Value)
    ;   domain_error(flag_value, Flag+Value)
    ).

create_prolog_flag(Flag, Value, _) :- set_prolog_flag(Flag, Value).

nb_setval(Key, Value) :- '$set_value'(global, Key, Value).
nb_getval(Key, Value) :- ( '$value'(global, Key, Stored) -> Value = Stored ; existence_error(variable, Key) ).
b_getval(Key, Value) :- nb_getval(Key, Value).
nb_current(Key, Value) :- '$keys'(global, Keys), member(Key, Keys), '$value'(global, Key, Value).

% If another thread changes the flag meanwhile, the step is made again.
flag(Key, Old, New) :-
    repeat,
    ( '$value'(flag, Key, Current) -> true ; Current = 0 ),
    (   Old = Current
    ->  ( atom(New) -> Value = New ; Value is New ), '$swap_value'(flag, Key, Current, Value), !
    ;   !, fail
    ).

% Every clock is the wall clock since the engine started. Given a list, cputime is YAP's, in milliseconds.
cputime(Seconds) :- '$uptime'(Seconds).

statistics(Key, Value) :-
    must_be(atom, Key),
    '$uptime'(Seconds),
    (   memberchk(Key, [cputime, process_cputime]), \+ is_list(Value) -> Value = Seconds
    ;   memberchk(Key, [runtime, walltime, real_time, cputime])
    ->  ( Key == real_time -> Now is truncate(Seconds) ; Now is truncate(Seconds * 1000) ),
        atom_concat('$clock_', Key, Clock), flag(Clock, Before, Now),
        Since is Now - Before, Value = [Now, Since]
    ;   domain_error(statistics_key, Key)
    ).

garbage_collect.
