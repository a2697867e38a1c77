/** <module> Tables in retrotab, shared by all of SWI-Prolog's threads

    :- shared_table(path/2, retroactive).

The store says who evaluates a goal, and delivers the answers. This file is the scheduler that an engine
adds. Each thread has a completion stack of its generators. A call that depends on one of those suspends
as a delimited continuation. A call that depends on another thread's generator reads that one's answers as
they come, and blocks between them. If threads would wait in a circle, the last gives up its generators.

Recursion must not pass through a cut, \+ or findall/3.
*/
:- module(retrotab, [shared_table/2, abolish_shared_tables/0]).
:- use_module(library(prolog_wrap), [wrap_predicate/4]).
:- use_foreign_library(foreign(retrotab4pl)).
:- meta_predicate shared_table(:, +).

% generator(Level, Id, Generator), the newest first, and suspension(Level, Consumer, Row, Rest).
:- thread_local generator/3, suspension/4.
% owner(Id, Thread) and waits(Thread, Id): the graph of waits.
:- dynamic owner/2, waits/2.

%!  shared_table(:Name/Arity, +Mode) is det.
%   Mode is `variant`, `subsumptive` or `retroactive`.
shared_table(Module:Name/Arity, Mode) :-
    Modes = [variant, subsumptive, retroactive],
    must_be(oneof(Modes), Mode),
    once(nth0(Number, Modes, Mode)),
    functor(Head, Name, Arity),
    Head =.. [_|Arguments],
    format(atom(Qualified), '~q:~q', [Module, Name]),
    Goal =.. [Qualified|Arguments],
    store_table(Goal, Number, Table),
    wrap_predicate(Module:Head, retrotab, Clauses, retrotab:tabled(Table, Goal, Clauses)).

%!  abolish_shared_tables is det.
%   Calls that are under way go on with the old tables.
abolish_shared_tables :-
    store_abolish.

tabled(Table, Goal, Clauses) :-
    term_variables(Goal, Variables),
    Row =.. [row|Variables],
    store_call(Table, Goal, Consumer, Generator),
    evaluate(Generator, Row, Clauses),
    consume(Consumer, Row, Clauses).

consume(Consumer, Row, Clauses) :-
    repeat,
    store_poll(Consumer, Row, Next),
    (   Next = ready(Rows)
    ->  member(Row, Rows)
    ;   Next == complete
    ->  !, store_free(Consumer), fail
    ;   Next == abandoned
    ->  take_over(Consumer, Row, Clauses), fail
    ;   Next = pending(Id), generator(_, Id, _)
    ->  !, shift_for_copy(retrotab(Consumer, Row, Clauses))
    ;   Next = pending(Id),
        await(Consumer, Id), fail
    ).

take_over(Consumer, Row, Clauses) :-
    store_take_over(Consumer, Generator),
    evaluate(Generator, Row, Clauses).

% Runs the clauses of a new generator, and completes it unless it depends on an older one of this thread.
evaluate(none, _, _).
evaluate(generator(Generator, Id), Row, Clauses) :-
    (   generator(Below, _, _) -> Level is Below + 1 ; Level = 1   ),
    thread_self(Me),
    catch(( asserta(generator(Level, Id, Generator)),
            assertz(owner(Id, Me)),
            run(Level, Generator, Row, Clauses),
            complete(Level)
          ),
          Error,
          give_up(Level, Error)).

% Adds each solution of Goal as an answer, and keeps each suspension. It stops once it is pruned.
run(Level, Generator, Row, Goal) :-
    (   \+ ( reset(Goal, retrotab(Consumer, Its, Clauses), Continuation),
             (   Continuation == 0
             ->  store_add(Generator, Row, true)
             ;   assertz(suspension(Level, Consumer, Its, rest(Clauses, Row, Continuation))),
                 fail
             )
           )
    ->  true
    ;   true
    ).

% Resumes the suspensions from Level on, until none has an answer to take.
complete(Level) :-
    findall(Member-Generator, component(Level, Member, Generator), Members),
    findall(Found, ( member(Member-Generator, Members), advance(Member, Generator, Found) ), Findings),
    (   memberchk(progress, Findings)
    ->  complete(Level)
    ;   member(pending(_, Id), Findings), generator(Older, Id, _), Older < Level
    ->  true
    ;   member(pending(Consumer, Id), Findings), \+ generator(_, Id, _)
    ->  await(Consumer, Id),
        complete(Level)
    ;   pairs_values(Members, Generators),
        store_complete(Generators)
    ->  drop(Level)
    ;   complete(Level)
    ).

component(Level, Member, Generator) :-
    generator(Member, _, Generator),
    (   Member >= Level -> true ; !, fail   ).

advance(Level, Generator, progress) :-
    store_is_pruned(Generator),
    !,
    forget(Level).
advance(Level, Generator, Found) :-
    clause(suspension(Level, Consumer, Its, rest(Clauses, Row, Continuation)), true, Reference),
    store_poll(Consumer, Its, Next),
    (   Next = pending(Id)
    ->  Found = pending(Consumer, Id)
    ;   Next = ready(Rows)
    ->  run(Level, Generator, Row, ( member(Its, Rows), call(Continuation) )),
        Found = progress
    ;   Next == abandoned
    ->  take_over(Consumer, Its, Clauses),
        Found = progress
    ;   erase(Reference),
        fail
    ).

drop(Level) :-
    forall(component(Level, Member, _), forget(Member)).

% It abandons a generator that has not ended.
forget(Level) :-
    retract(generator(Level, Id, Generator)),
    !,
    store_free(Generator),
    retractall(owner(Id, _)),
    retractall(suspension(Level, _, _, _)).

% After a deadlock the thread lets the other go first. Its outermost call then finds its goal abandoned.
give_up(Level, Error) :-
    drop(Level),
    (   Error = retrotab_deadlock(Id), \+ generator(_, _, _)
    ->  once(( repeat, sleep(0.001), \+ owner(Id, _) ))
    ;   throw(Error)
    ).

% Waits a while for another thread's generator. A cycle is seen at the latest on the next round.
await(Consumer, Id) :-
    thread_self(Me),
    setup_call_cleanup(
        with_mutex(retrotab,
                   (   leads_to(Id, Me, []) -> throw(retrotab_deadlock(Id)) ; assertz(waits(Me, Id))   )),
        store_wait(Consumer),
        retractall(waits(Me, _))).

leads_to(Id, Thread, Seen) :-
    owner(Id, Owner),
    (   Owner == Thread
    ->  true
    ;   \+ memberchk(Owner, Seen),
        waits(Owner, Next),
        leads_to(Next, Thread, [Owner|Seen])
    ).

:- multifile prolog:error_message//1.
prolog:error_message(retrotab(_, Message)) -->
    ['retrotab: ~w'-[Message]].
