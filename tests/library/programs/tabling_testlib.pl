% What the examples of SWI-Prolog's test_tabling.pl ask of their tables. The global variable `unit` names the one that runs.
:- module(tabling_testlib,
          [compare_real_expected_answers/3, test_expected_variants_present/0, test_answers_expected_tables/0]).
:- meta_predicate compare_real_expected_answers(:, +, 1).

compare_real_expected_answers(Module:Name, Arity, Expectation) :-
    length([First|Others], Arity), Goal =.. [Name, First|Others],
    foldl([X, Left, Left-X]>>true, Others, First, Row),
    findall(Row, Module:Goal, Found),
    call(Expectation, Expected), same_terms(Found, Expected).

test_expected_variants_present :-
    unit(Module), Module:expected_variants(Expected),
    findall(Goal, current_table(Module:Goal, _), Found), same_terms(Found, Expected).

test_answers_expected_tables :-
    unit(Module),
    forall(Module:expected_answers_for_variant(Goal, Expected),
           ( current_table(Module:Goal, _), findall(Goal, Module:Goal, Found), same_terms(Found, Expected) )).

unit(Module) :- nb_getval(unit, Unit), atom_concat(plunit_, Unit, Module).

same_terms(Found, Expected) :- maplist(in_order, [Found, Expected], [Xs, Ys]), assertion(Xs == Ys).

in_order(Terms, Sorted) :- findall(Term, ( member(Term, Terms), numbervars(Term) ), Ground), msort(Ground, Sorted).
