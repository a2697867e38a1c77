% swipl -p foreign=FOLDER -g run_tests -t halt test.pl
:- use_module(retrotab).

% A thread stops at a gate, tells the test so, and goes on when it is told to.
:- message_queue_create(_, [alias(test)]).
gate(Name) :- thread_send_message(test, at(Name)), thread_get_message(test, open(Name), [timeout(60)]).
reached(Name) :- thread_get_message(test, at(Name), [timeout(60)]).
open(Name) :- thread_send_message(test, open(Name)).
sorted(Template, Goal, Sorted) :- findall(Template, Goal, All), msort(All, Sorted).
spawn(Goal, Thread) :- thread_create(Goal, Thread).

% Only the general call has answers. A specific one that was evaluated itself would raise an error.
:- shared_table(general/2, subsumptive).
general(X, _) :- nonvar(X), throw(evaluated(X)).
general(X, Y) :- member(X-Y, [a-1, b-2]).
general(a, 3) :- gate(general).

:- table own/2 as (shared, subsumptive).
own(a, 1).
own(a, 3) :- gate(own).

:- shared_table(late/2, retroactive).
late(a, 1).
late(X, Y) :- ( var(X) -> member(X-Y, [a-2, b-3]) ; gate(late), between(100, inf, Y) ).

edge(X, Y) :- between(0, 19, X), ( Y is (X + 1) mod 20 ; Y is X * 7 mod 20 ).

:- shared_table(left/2, retroactive), shared_table(right/2, variant), shared_table(double/2, subsumptive).
:- shared_table(mixed/2, retroactive).
left(X, Y) :- left(X, Z), edge(Z, Y) ; edge(X, Y).
right(X, Y) :- edge(X, Z), ( Y = Z ; right(Z, Y) ).
double(X, Y) :- double(X, Z), double(Z, Y) ; edge(X, Y).
mixed(X, Y) :- edge(X, Z), ( Y = Z ; mixed(Z, Y) ; left(Z, Y) ).

:- shared_table(ping/1, variant), shared_table(pong/1, variant).
:- dynamic is_first/1.
ping(X) :- once_at(ping), ( X = 1 ; pong(X) ).
pong(X) :- once_at(pong), ( X = 2 ; ping(X) ).
once_at(Name) :- ( retract(is_first(Name)) -> gate(Name) ; true ).

:- shared_table(fragile/1, variant).
fragile(1).
fragile(2) :- ( retract(is_first(fragile)) -> gate(fragile), throw(broken) ; true ).

:- shared_table(same/2, variant), shared_table(wins/1, variant).
same(X, X).
wins(N) :- N > 0, M is N - 1, \+ wins(M).

:- begin_tests(retrotab).

test(a_specific_call_reads_from_a_general_one_that_another_thread_is_evaluating, Ys == [1, 3]) :-
    spawn(sorted(X-Y, general(X, Y), [a-1, a-3, b-2]), Thread),
    reached(general),
    % The first answer must come while the other thread is still at the gate.
    findall(Y, ( general(a, Y), ( Y == 1 -> open(general) ; true ) ), Ys),
    thread_join(Thread).

test(the_systems_own_tables_raise_an_error_there, true(subsumes_term(existence_error(reset, _), Error))) :-
    spawn(forall(own(_, _), true), Thread),
    reached(own),
    catch(own(a, _), error(Error, _), true),
    open(own),
    thread_join(Thread).

test(a_general_call_prunes_an_endless_specific_one_of_another_thread) :-
    spawn(sorted(Y, late(a, Y), [1, 2]), Thread),
    reached(late),
    sorted(X-Y, late(X, Y), [a-1, a-2, b-3]),
    open(late),
    thread_join(Thread).

test(threads_get_each_answer_once, forall(( member(Name, [left, right, double, mixed]), between(1, 3, _) ))) :-
    abolish_shared_tables,
    numlist(0, 19, Nodes),
    findall(sorted(Y, call(Name, X, Y), Nodes), member(X, [0, 5, 11]), Specific),
    concurrent(4, [aggregate_all(count, call(Name, _, _), 400)|Specific], []).

test(threads_that_wait_for_each_other_both_end) :-
    assertz(user:is_first(ping)), assertz(user:is_first(pong)),
    spawn(sorted(X, ping(X), [1, 2]), Ping), spawn(sorted(X, pong(X), [1, 2]), Pong),
    reached(ping), reached(pong), open(ping), open(pong),
    thread_join(Ping), thread_join(Pong).

test(a_consumer_takes_over_from_a_thread_that_raises_an_error, Xs-Status == [1, 2]-exception(broken)) :-
    assertz(user:is_first(fragile)),
    spawn(fragile(_), Thread),
    reached(fragile),
    findall(X, ( fragile(X), ( X == 1 -> open(fragile) ; true ) ), Xs),
    thread_join(Thread, Status).

test(terms_come_back_as_they_went, Back =@= Term) :-
    numlist(1, 50000, Long),
    Term = f(X, [], '[]', "s\x0\", '\x3bb\'(_, X), -0.0, 9223372036854775807, '.', Long),
    once(same(Term, Back)).

test(other_terms_are_refused, [forall(refused(Term, Make)), error(_)]) :-
    Make,
    same(Term, _).

refused(Term, Make) :-
    member(Make, [Term = f(Term), freeze(Term, true), Term is 1 << 80, Term is 1 rdiv 3,
                  current_output(Term), Term = f()]).

test(negation_sees_complete_tables, Winners == [1, 3, 5]) :-
    findall(N, ( member(N, [5, 4, 3, 2, 1, 0]), wins(N) ), Found),
    msort(Found, Winners).

test(another_mode_is_an_error, error(retrotab(6, _))) :-
    shared_table(user:same/2, subsumptive).

:- end_tests(retrotab).
