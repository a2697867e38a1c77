:- export([abolish_table_subgoals/1, abolish_table_subgoals/2, abolish_table_subgoal/1, abolish_table_call/1,
           abolish_table_call/2, abolish_table_pred/1, abolish_table_pred/2, abolish_module_tables/1,
           abolish_nonincremental_tables/0, abolish_nonincremental_tables/1, abolish_private_tables/0,
           abolish_table_info/0, close_open_tables/0, close_open_tables/1, gc_tables/1,
           untable/1, current_table/2, (dynamic)/2, '$declare_updates'/4,
           incr_assert/1, incr_asserta/1, incr_assertz/1, incr_retract/1, incr_retractall/1,
           incr_invalidate_call/1, incr_invalidate_calls/1, incr_table_update/0, incr_invalid_subgoals/1,
           incr_is_invalid/1, is_incremental_subgoal/1, incr_directly_depends/2, incr_trans_depends/2,
           subgoal_property/2]).

% Evicting subgoals, and incremental tables.

:- meta_predicate abolish_table_subgoals(:), abolish_table_subgoals(:, +), abolish_table_subgoal(:),
                  abolish_table_call(:), abolish_table_call(:, +), abolish_table_pred(:), abolish_table_pred(:, +),
                  untable(:), current_table(:, -), dynamic(:, +),
                  incr_assert(:), incr_asserta(:), incr_assertz(:), incr_retract(:), incr_retractall(:),
                  incr_invalidate_call(:), incr_invalidate_calls(:), incr_is_invalid(:), is_incremental_subgoal(:),
                  incr_directly_depends(:, :), incr_trans_depends(:, :), subgoal_property(:, ?).

% As in SWI-Prolog, a goal with no table has nothing to abolish.
abolish_table_subgoals(Goal) :-
    strip_module(Goal, _, Plain), must_be(callable, Plain),
    ( predicate_property(Goal, tabled) -> '$evict'(Goal, 0) ; true ).

% XSB's options are about tables that rest on these, which here keep what they need.
abolish_table_subgoals(Goal, Options) :- must_be(list, Options), abolish_table_subgoals(Goal).
abolish_table_subgoal(Goal) :- abolish_table_subgoals(Goal).
abolish_table_call(Goal) :- abolish_table_subgoals(Goal).
abolish_table_call(Goal, Options) :- abolish_table_subgoals(Goal, Options).

abolish_table_pred(Spec) :- forall('$general_head'(Spec, Head), '$evict'(Head, 0)).
abolish_table_pred(Spec, Options) :- must_be(list, Options), abolish_table_pred(Spec).

% The most general head of each predicate that is named by an indicator or by a head.
'$general_head'(Qualified, Head) :-
    strip_module(Qualified, Module, Specs), '$item'(Specs, Item), strip_module(Module:Item, Inner, Spec),
    must_be(nonvar, Spec), '$indicator'(Spec, Named, Arity, _), strip_module(Inner:Named, Own, Name),
    must_be(atom, Name), functor(Plain, Name, Arity), Head = Own:Plain.

'$tabled_head'(Module:Head) :-
    current_predicate(Module:Name/Arity), functor(Head, Name, Arity),
    predicate_property(Module:Head, tabled), \+ predicate_property(Module:Head, imported_from(_)).

abolish_module_tables(Module) :- must_be(atom, Module), forall('$tabled_head'(Module:Head), '$evict'(Module:Head, 0)).

abolish_nonincremental_tables :- abolish_nonincremental_tables([]).
abolish_nonincremental_tables(Options) :-
    ( '$item'(Options, on_incomplete(Action)) -> must_be(oneof([skip, error]), Action) ; Action = error ),
    ( Action == skip -> Skip = 1 ; Skip = 0 ),
    forall(( '$tabled_head'(Head), \+ predicate_property(Head, tabled(incremental)) ), '$evict'(Head, Skip)).

abolish_private_tables :- abolish_all_tables.
abolish_table_info :- abolish_all_tables.

% A cut leaves no table open, and an abolished one is freed with its last reader.
close_open_tables.
close_open_tables(_).
gc_tables(0).

untable(Spec) :-
    forall(( '$general_head'(Spec, Module:Head), predicate_property(Module:Head, tabled) ),
           ( '$evict'(Module:Head, 0), functor(Head, Name, Arity), '$declare'(Module:Name, Arity, untabled) )).

current_table(Qualified, '$table'(Call)) :-
    strip_module(Qualified, Module, Goal),
    (   var(Goal)
    ->  '$tabled_head'(Module:Head), '$calls'(Module:Head, Calls), member(Call-_, Calls), '$goal_in'(Module, Call, Goal)
    ;   predicate_property(Module:Goal, tabled), copy_term(Goal, Copy), get_call(Module:Copy, '$table'(Call), _)
    ).

% A table's goal as a module writes it.
'$goal_in'(Context, Call, Goal) :-
    ( '$written'(Call, Module, Plain) -> true ; Module = user, Plain = Call ),
    ( Context == Module -> Goal = Plain ; Goal = Module:Plain ).

dynamic(Specs, Options) :-
    must_be(list, Options), foldl('$dynamic_option', Options, [], Known),
    strip_module(Specs, Module, Plain), dynamic(Module:(Plain as Known)).

'$dynamic_option'(Option, Known, [Word|Known]) :-
    must_be(nonvar, Option),
    (   Option = incremental(Flag) -> must_be(boolean, Flag), ( Flag == true -> Word = incremental ; Word = opaque )
    ;   Option = abstract(_) -> Word = Option
    ;   Option = thread(local) -> thread_local(_)
    ;   Option = thread(shared) -> Word = []
    ;   Option =.. [Name, Flag], memberchk(Name, [multifile, discontiguous, volatile])
    ->  must_be(boolean, Flag), ( Flag == true -> Word = Name ; Word = [] )
    ;   domain_error(dynamic_option, Option)
    ).

% Makes the table, the clauses or both incremental or opaque, as the other properties say.
'$declare_updates'(Module:Name, Arity, Kind, Properties) :-
    functor(Head, Name, Arity),
    (   member(Mode, [tabled, variant, subsumptive, retroactive]), memberchk(Mode, Properties)
    ->  ( predicate_property(Module:Head, tabled(incremental)) -> Was = incremental ; Was = opaque ),
        (   Was == Kind -> true
        ;   '$table_is_called'(Module:Name, Arity) -> '$evict'(Module:Head, 0)
        ;   true
        ),
        '$declare'(Module:Name, Arity, Kind)
    ;   true
    ),
    (   memberchk(dynamic, Properties)
    ->  ( Kind == incremental -> '$declare'(Module:Name, Arity, watched) ; '$declare'(Module:Name, Arity, unwatched) )
    ;   true
    ).

incr_assert(Clause) :- assertz(Clause).
incr_asserta(Clause) :- asserta(Clause).
incr_assertz(Clause) :- assertz(Clause).
incr_retract(Clause) :- retract(Clause).
incr_retractall(Head) :- retractall(Head).
incr_invalidate_call(Goal) :- '$invalidate'(Goal).
incr_invalidate_calls(Goal) :- '$invalidate'(Goal).

incr_table_update :-
    '$dependents'(All), forall(member(Call-(0-_), All), \+ ( call_delays(Call, _), fail )).

% Each incremental subgoal that unifies with a goal, as Valid-Reads.
'$dependent'(All, Qualified, State) :-
    strip_module(Qualified, Module, Goal), member(Call-State, All), '$goal_in'(Module, Call, Goal).

is_incremental_subgoal(Goal) :- '$dependents'(All), '$dependent'(All, Goal, _).
incr_is_invalid(Goal) :- '$dependents'(All), \+ \+ '$dependent'(All, Goal, 0-_).

incr_invalid_subgoals(Goals) :-
    '$dependents'(All),
    findall(Module:Goal, ( member(Call-(0-_), All), '$goal_in'([], Call, Module:Goal) ), Found),
    sort(Found, Goals).

subgoal_property(Goal, Properties) :-
    '$dependents'(All), '$dependent'(All, Goal, Valid-_),
    ( Valid =:= 1 -> Own = [incremental] ; Own = [incremental, invalid] ),
    (   is_list(Properties) -> subtract(Properties, Own, [])
    ;   member(Properties, Own)
    ).

incr_directly_depends(Reader, Read) :-
    '$dependents'(All), '$dependent'(All, Reader, _-Reads), '$one_of'(Reads, Read).

incr_trans_depends(Reader, Read) :-
    '$dependents'(All), '$dependent'(All, Reader, _-Direct), '$reached'(Direct, All, [], Reads), '$one_of'(Reads, Read).

'$one_of'(Calls, Qualified) :- strip_module(Qualified, Module, Goal), member(Call, Calls), '$goal_in'(Module, Call, Goal).

'$reached'([], _, Seen, Seen).
'$reached'([Call|Calls], All, Seen, Reached) :-
    (   member(Old, Seen), Old =@= Call -> '$reached'(Calls, All, Seen, Reached)
    ;   ( member(Other-(_-Reads), All), Other =@= Call -> append(Reads, Calls, Next) ; Next = Calls ),
        '$reached'(Next, All, [Call|Seen], Reached)
    ).
