% All solutions of a goal. The goal runs under \+, so a table that it calls is read to its end.

% The compiler writes findall/3 out in the same way, where it can.
findall(Template, Goal, List) :-
    ( var(List) -> true ; '$check_bag'(List) ),
    findall(Template, Goal, List, []).

'$check_bag'(List) :- must_be(list_or_partial_list, List).

findall(Template, Goal, List, Tail) :-
    '$open_bag',
    \+ ( Goal, '$add_to_bag'(Template) ),
    '$close_bag'(List, Tail).

setof(Template, Goal, Set) :-
    must_be(list_or_partial_list, Set),
    bagof(Template, Goal, Bag),
    sort(Bag, Set).

bagof(Template, Goal, Bag) :-
    must_be(list_or_partial_list, Bag),
    must_be(acyclic, Goal),
    '$existential'(Goal, Inner, Hidden),
    term_variables(Template-Hidden, Bound),
    term_variables(Bound-Inner, All),
    append(Bound, Free, All),
    (   Free == []
    ->  findall(Template, Inner, Bag), Bag \== []
    ;   findall(Free-Template, Inner, Pairs),
        '$align_witnesses'(Pairs, _),
        keysort(Pairs, Sorted),
        group_pairs_by_key(Sorted, Groups),
        member(Free-Bag, Groups)
    ).

'$existential'(Goal, Inner, Hidden) :-
    (   var(Goal) -> instantiation_error(Goal)
    ;   Goal = Variables^Rest -> Hidden = [Variables|More], '$existential'(Rest, Inner, More)
    ;   Goal = Module:Rest -> Inner = Module:Plain, '$existential'(Rest, Plain, Hidden)
    ;   Inner = Goal, Hidden = []
    ).

% All witnesses take their variables from one list, which makes variants identical.
'$align_witnesses'([], _).
'$align_witnesses'([Witness-_|Pairs], Shared) :-
    term_variables(Witness, Variables),
    append(Variables, _, Shared),
    '$align_witnesses'(Pairs, Shared).

aggregate_all(Kind, Goal, Result) :-
    must_be(callable, Kind),
    '$aggregate_all'(Kind, Goal, Result).

'$aggregate_all'(count, Goal, Count) :- !, '$open_bag', \+ ( Goal, '$tally' ), '$close_tally'(Count).
'$aggregate_all'(Kind, Goal, Result) :-
    '$aggregated'(Kind, Template),
    findall(Template, Goal, Items),
    '$aggregate'(Kind, Items, Result).

aggregate(Kind, Goal, Result) :-
    must_be(callable, Kind),
    '$aggregated'(Kind, Template),
    bagof(Template, Goal, Items),
    '$aggregate'(Kind, Items, Result).

'$aggregated'(Kind, Template) :-
    (   Kind == count -> Template = 1
    ;   ( Kind = count(X) ; Kind = sum(X) ; Kind = max(X) ; Kind = min(X) ; Kind = bag(X) ; Kind = set(X) )
    ->  Template = X
    ;   ( Kind = max(X, Witness) ; Kind = min(X, Witness) ) -> Template = X-Witness
    ;   compound(Kind) -> Kind =.. [_|Kinds], '$aggregated_each'(Kinds, Template)
    ;   must_be(nonvar, Kind), domain_error(aggregate_template, Kind)
    ).

'$aggregated_each'([], []).
'$aggregated_each'([Kind|Kinds], [Template|Templates]) :- '$aggregated'(Kind, Template), '$aggregated_each'(Kinds, Templates).

'$aggregate'(count, Items, Count) :- !, length(Items, Count).
'$aggregate'(count(_), Items, Count) :- !, length(Items, Count).
'$aggregate'(sum(_), Items, Sum) :- !, sum_list(Items, Sum).
'$aggregate'(bag(_), Items, Bag) :- !, Bag = Items.
'$aggregate'(set(_), Items, Set) :- !, sort(Items, Set).
'$aggregate'(max(_), Items, Max) :- !, '$measures'(Items, Values), max_member(Max, Values).
'$aggregate'(min(_), Items, Min) :- !, '$measures'(Items, Values), min_member(Min, Values).
'$aggregate'(max(_, _), Pairs, Result) :- !, '$best_pair'(@>=, Pairs, Max-Witness), Result = max(Max, Witness).
'$aggregate'(min(_, _), Pairs, Result) :- !, '$best_pair'(@=<, Pairs, Min-Witness), Result = min(Min, Witness).
'$aggregate'(Kind, Rows, Result) :-
    Kind =.. [Name|Kinds], '$aggregate_columns'(Kinds, Rows, Results), Result =.. [Name|Results].

'$aggregate_columns'([], _, []).
'$aggregate_columns'([Kind|Kinds], Rows, [Result|Results]) :-
    '$first_column'(Rows, Items, Rests), '$aggregate'(Kind, Items, Result), '$aggregate_columns'(Kinds, Rests, Results).

'$first_column'([], [], []).
'$first_column'([[X|Xs]|Rows], [X|Items], [Xs|Rests]) :- '$first_column'(Rows, Items, Rests).

% The values of the items if all are expressions, and else the items, for the standard order.
'$measures'(Items, Values) :- '$numbers'(Items), !, Values = Items.
'$measures'(Items, Values) :-
    catch(findall(V, ( '$member'(Item, Items), V is Item ), Values), error(type_error(_, _), _), Values = Items).

'$numbers'([]).
'$numbers'([X|Xs]) :- number(X), '$numbers'(Xs).

'$member'(Item, Items) :- member(Item, Items).

'$best_pair'(Order, Pairs, Best) :-
    pairs_keys_values(Pairs, Keys, Witnesses),
    '$measures'(Keys, Values),
    pairs_keys_values(Measured, Values, Witnesses),
    sort(1, Order, Measured, [Best|_]).
