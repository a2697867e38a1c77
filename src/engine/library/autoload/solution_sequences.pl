% library(solution_sequences). What a sequence must remember across backtracking is kept in global
% values under its own number, so a table that uses one is serial. They are dropped by a cleanup
% handler, under which no call is suspended.
:- export([limit/2, offset/2, call_nth/2, distinct/1, distinct/2, reduced/1, reduced/3, order_by/2,
           group_by/4, findnsols/4, findnsols/5]).
:- meta_predicate limit(+, 0), offset(+, 0), call_nth(0, ?), distinct(0), distinct(?, 0), reduced(0),
                  reduced(?, 0, +), order_by(+, 0), group_by(?, ?, 0, -), findnsols(+, ?, 0, -),
                  findnsols(+, ?, 0, -, ?).

% Key 0 has a count N. For distinct/2, negative keys have the witnesses by hash, and keys 1 to N list those keys.
'$open_sequence'(Id) :- flag('$sequence', Id, Id + 1), '$set_value'(Id, 0, 0).

'$close_sequence'(Id) :-
    '$value'(Id, 0, Count),
    \+ ( between(1, Count, N), '$value'(Id, N, Key), '$drop_value'(Id, Key), '$drop_value'(Id, N), fail ),
    '$drop_value'(Id, 0).

'$close_counter'(Id) :- '$drop_value'(Id, 0).

'$count_solution'(Id, N) :- '$value'(Id, 0, M), N is M + 1, '$set_value'(Id, 0, N).

'$numbered'(Goal, N) :-
    setup_call_cleanup('$open_sequence'(Id), ( Goal, '$count_solution'(Id, N) ), '$close_counter'(Id)).

call_nth(Goal, Nth) :-
    (   var(Nth) -> '$numbered'(Goal, Nth)
    ;   must_be(integer, Nth), Nth < 1 -> domain_error(not_less_than_one, Nth)
    ;   '$numbered'(Goal, N), N =:= Nth -> true
    ).

limit(Count, Goal) :-
    (   Count == infinite -> Goal
    ;   Count > 0, '$numbered'(Goal, N), ( N >= Count -> ! ; true )
    ).

offset(Count, Goal) :-
    (   Count < 0 -> domain_error(not_less_than_zero, Count)
    ;   '$numbered'(Goal, N), N > Count
    ).

distinct(Goal) :- distinct(Goal, Goal).
reduced(Goal) :- distinct(Goal, Goal).
reduced(Witness, Goal, _) :- distinct(Witness, Goal).

distinct(Witness, Goal) :-
    term_variables(Witness, Variables),
    setup_call_cleanup('$open_sequence'(Id), ( Goal, '$is_new'(Id, Variables) ), '$close_sequence'(Id)).

'$is_new'(Id, Witness) :-
    variant_hash(Witness, Hash), Key is -1 - Hash,
    (   '$value'(Id, Key, Seen)
    ->  \+ ( member(Old, Seen), Old =@= Witness ), '$set_value'(Id, Key, [Witness|Seen])
    ;   '$count_solution'(Id, N), '$set_value'(Id, N, Key), '$set_value'(Id, Key, [Witness])
    ).

findnsols(Count, Template, Goal, List) :- findnsols(Count, Template, Goal, List, []).
findnsols(Size, Template, Goal, List, Tail) :-
    ( nonvar(Size), Size = count(Count) -> true ; Count = Size ),
    must_be(nonneg, Count),
    (   Count =:= 0 -> List = Tail
    ;   setup_call_cleanup('$open_sequence'(Id), '$chunk'(Id, Count, Template, Goal, Chunk), '$drop_chunk'(Id, _)),
        append(Chunk, Tail, List)
    ).

% Keys 1 to N have the solutions themselves.
'$chunk'(Id, Count, Template, Goal, Chunk) :-
    copy_term(Template-Goal, Item-Copy),
    (   call_cleanup(Copy, Last = true),
        '$count_solution'(Id, N), '$set_value'(Id, N, Item),
        ( Last == true -> ! ; N =:= Count )
    ;   true
    ),
    '$drop_chunk'(Id, Chunk), '$set_value'(Id, 0, 0).

'$drop_chunk'(Id, Chunk) :-
    '$value'(Id, 0, Count),
    findall(Item, ( between(1, Count, N), '$value'(Id, N, Item), '$drop_value'(Id, N) ), Chunk),
    '$drop_value'(Id, 0).

order_by(Orders, Goal) :-
    must_be(list, Orders),
    ( Orders == [] -> domain_error(non_empty_list, Orders) ; true ),
    '$sort_keys'(Orders, Directions, Keys),
    term_variables(Goal, Variables),
    Row =.. [row, Variables|Keys],
    findall(Row, Goal, Rows),
    '$sort_rows'(Directions, 2, Rows, Sorted),
    member(Row, Sorted).

'$sort_keys'([], [], []).
'$sort_keys'([Order|Orders], [Direction|Directions], [Key|Keys]) :-
    (   var(Order) -> instantiation_error(Order)
    ;   Order = asc(Key) -> Direction = (@=<)
    ;   Order = desc(Key) -> Direction = (@>=)
    ;   domain_error(order_specifier, Order)
    ),
    '$sort_keys'(Orders, Directions, Keys).

% Each sort is stable, so the first key is sorted on last.
'$sort_rows'([], _, Rows, Rows).
'$sort_rows'([Direction|Directions], Column, Rows, Sorted) :-
    Next is Column + 1, '$sort_rows'(Directions, Next, Rows, Partly), sort(Column, Direction, Partly, Sorted).

group_by(By, Template, Goal, Bag) :-
    term_variables(By, Keys),
    findall(Keys-Template, Goal, Pairs),
    '$align_witnesses'(Pairs, _), keysort(Pairs, Sorted), group_pairs_by_key(Sorted, Groups),
    member(Keys-Bag, Groups).
