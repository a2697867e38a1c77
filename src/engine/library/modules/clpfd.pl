% library(clpfd) as integer arithmetic. A goal that is decided by what is known succeeds or fails as it
% does with a solver. One that would leave a constraint behind raises an error.
:- module(clpfd,
          [op(760, yfx, #<==>), op(750, xfy, #==>), op(750, yfx, #<==), op(740, yfx, #\/), op(730, yfx, #\),
           op(720, yfx, #/\), op(710, fy, #\), op(700, xfx, #>), op(700, xfx, #<), op(700, xfx, #>=),
           op(700, xfx, #=<), op(700, xfx, #=), op(700, xfx, #\=), op(700, xfx, in), op(700, xfx, ins),
           op(450, xfx, ..),
           (#=)/2, (#\=)/2, (#<)/2, (#>)/2, (#=<)/2, (#>=)/2, (#<==>)/2, (#==>)/2, (#<==)/2, (#\/)/2,
           (#/\)/2, (#\)/2, (#\)/1, (in)/2, (ins)/2, indomain/1, label/1, labeling/2, all_different/1,
           all_distinct/1, sum/3, scalar_product/4, chain/2, element/3, tuples_in/2, zcompare/3, fd_var/1,
           fd_inf/2, fd_sup/2, fd_size/2, fd_dom/2, transpose/2, global_cardinality/2, global_cardinality/3,
           circuit/1, cumulative/1, cumulative/2, disjoint2/1, automaton/3, automaton/8, lex_chain/1,
           serialized/2]).

needs_solver(Goal) :-
    copy_term(Goal, Copy), numbervars(Copy),
    format(atom(Text), "constraints: ~W needs a solver, and library(clpfd) does only integer arithmetic",
           [Copy, [quoted(true), numbervars(true)]]),
    functor(Goal, Name, Arity),
    '$unsupported'(Text, Name/Arity).

% The value of an expression is an integer, `undefined` as after a division by zero, linear(A, X, B) for
% A*X + B with the one unknown X, or else `open`.
value(E, V) :-
    (   integer(E) -> V = E
    ;   var(E) -> V = linear(1, E, 0)
    ;   '$small_value'(E, Small) -> V = Small
    ;   binary(E, Name, L, R) -> value(L, A), value(R, B), combine(Name, A, B, V)
    ;   unary(E, Name, X) -> value(X, A), combine(Name, A, 0, V)
    ;   ( E = ?(X) ; E = #(X) ) -> ( var(X) -> true ; must_be(integer, X) ), value(X, V)
    ;   domain_error(clpfd_expression, E)
    ).

binary(A + B, +, A, B).
binary(A - B, -, A, B).
binary(A * B, *, A, B).
binary(A // B, //, A, B).
binary(A div B, div, A, B).
binary(A mod B, mod, A, B).
binary(A rem B, rem, A, B).
binary(rdiv(A, B), rdiv, A, B).
binary(A ^ B, ^, A, B).
binary(min(A, B), min, A, B).
binary(max(A, B), max, A, B).
binary(A << B, <<, A, B).
binary(A >> B, >>, A, B).
binary(A /\ B, /\, A, B).
binary(A \/ B, \/, A, B).
binary(xor(A, B), xor, A, B).
binary(-A, -, 0, A).

unary(abs(A), abs, A).
unary(\A, \, A).
unary(msb(A), msb, A).
unary(lsb(A), lsb, A).
unary(popcount(A), popcount, A).

combine(Name, A, B, V) :-
    (   integer(A), integer(B) -> ( apply_to(Name, A, B, Result) -> V = Result ; V = undefined )
    ;   ( A == undefined ; B == undefined ) -> V = undefined
    ;   linear(Name, A, B, Result) -> V = Result
    ;   V = open
    ).

apply_to(+, A, B, V) :- V is A + B.
apply_to(-, A, B, V) :- V is A - B.
apply_to(*, A, B, V) :- V is A * B.
apply_to(//, A, B, V) :- B =\= 0, V is A // B.
apply_to(div, A, B, V) :- B =\= 0, V is A div B.
apply_to(mod, A, B, V) :- B =\= 0, V is A mod B.
apply_to(rem, A, B, V) :- B =\= 0, V is A rem B.
apply_to(rdiv, A, B, V) :- B =\= 0, A mod B =:= 0, V is A // B.
apply_to(^, A, B, V) :- ( B >= 0 ; abs(A) =:= 1 ), V is A ^ B.
apply_to(min, A, B, V) :- V is min(A, B).
apply_to(max, A, B, V) :- V is max(A, B).
apply_to(<<, A, B, V) :- V is A << B.
apply_to(>>, A, B, V) :- V is A >> B.
apply_to(/\, A, B, V) :- V is A /\ B.
apply_to(\/, A, B, V) :- V is A \/ B.
apply_to(xor, A, B, V) :- V is xor(A, B).
apply_to(abs, A, _, V) :- V is abs(A).
apply_to(\, A, _, V) :- V is \A.
apply_to(msb, A, _, V) :- V is msb(A).
apply_to(lsb, A, _, V) :- V is lsb(A).
apply_to(popcount, A, _, V) :- V is popcount(A).

linear(+, P, Q, linear(A, X, B)) :- same_unknown(P, Q, X, A1, B1, A2, B2), A is A1 + A2, B is B1 + B2.
linear(-, P, Q, linear(A, X, B)) :- same_unknown(P, Q, X, A1, B1, A2, B2), A is A1 - A2, B is B1 - B2.
linear(*, P, Q, linear(A, X, B)) :-
    same_unknown(P, Q, X, A1, B1, A2, B2), A1 * A2 =:= 0, A is A1 * B2 + A2 * B1, B is B1 * B2.

same_unknown(P, Q, X, A1, B1, A2, B2) :-
    (   integer(P) -> A1 = 0, B1 = P, Q = linear(A2, X, B2)
    ;   P = linear(A1, X, B1), ( integer(Q) -> A2 = 0, B2 = Q ; Q = linear(A2, Y, B2), X == Y )
    ).

L #= R :- var(L), '$small_value'(R, B), !, L = B.
L #= R :-
    value(R, B),
    (   integer(B), var(L) -> L = B
    ;   value(L, A), combine(-, A, B, Difference),
        (   integer(Difference) -> Difference =:= 0
        ;   Difference \== undefined,
            (   solutions(L - R, 0, Found), \+ Found = [_, _|_] -> term_variables(L - R, Found)
            ;   needs_solver(L #= R)
            )
        )
    ).

% Found has the values of the one unknown for which the expression equals Target. It fails if they are
% not found by undoing one operation after another.
solutions(E, Target, Found) :-
    value(E, V),
    (   V = linear(A, _, B)
    ->  (   A =:= 0 -> B =\= Target, Found = []
        ;   (Target - B) mod A =:= 0 -> X is (Target - B) // A, Found = [X]
        ;   Found = []
        )
    ;   undo(E, Target, Inner, Targets) -> solutions_of_each(Targets, Inner, Found)
    ).

solutions_of_each([], _, []).
solutions_of_each([Target|Targets], E, Found) :-
    solutions(E, Target, Some), solutions_of_each(Targets, E, Others), append(Some, Others, Found).

undo(abs(E), T, E, Ts) :- roots(1, T, Roots), findall(S, ( member(R, Roots), R >= 0, ( S = R ; R > 0, S is -R ) ), Ts).
undo(E, T, Inner, Ts) :-
    binary(E, Name, L, R),
    (   value(R, K), integer(K) -> Inner = L, undo_left(Name, K, T, Ts)
    ;   value(L, K), integer(K) -> Inner = R, undo_right(Name, K, T, Ts)
    ;   Name == (*), L == R, Inner = L, roots(2, T, Ts)
    ).

undo_left(+, K, T, [S]) :- S is T - K.
undo_left(-, K, T, [S]) :- S is T + K.
undo_left(*, K, T, Ts) :- K =\= 0, ( T mod K =:= 0 -> S is T // K, Ts = [S] ; Ts = [] ).
undo_left(rdiv, K, T, [S]) :- K =\= 0, S is T * K.
undo_left(//, K, T, [S]) :- abs(K) =:= 1, S is T * K.
undo_left(div, K, T, [S]) :- abs(K) =:= 1, S is T * K.
undo_left(xor, K, T, [S]) :- S is xor(T, K).
undo_left(^, K, T, Ts) :- K > 0, roots(K, T, Ts).

undo_right(Name, K, T, Ts) :- memberchk(Name, [+, *, xor]), undo_left(Name, K, T, Ts).
undo_right(-, K, T, [S]) :- S is K - T.
undo_right(^, K, T, Ts) :- abs(K) > 1, logarithms(K, T, 0, Ts).

roots(N, T, Roots) :-
    (   ( T >= 0 ; N mod 2 =:= 1 ), nth_integer_root_and_remainder(N, T, Root, 0)
    ->  ( N mod 2 =:= 0, Root > 0 -> Other is -Root, Roots = [Root, Other] ; Roots = [Root] )
    ;   Roots = []
    ).

logarithms(Base, T, N, Found) :-
    (   T =:= 1 -> Found = [N]
    ;   T =\= 0, T mod Base =:= 0 -> S is T // Base, M is N + 1, logarithms(Base, S, M, Found)
    ;   Found = []
    ).

L #\= R :- known(L #\= R, L, R, A, B), A =\= B.
L #< R :- known(L #< R, L, R, A, B), A < B.
L #> R :- known(L #> R, L, R, A, B), A > B.
L #=< R :- known(L #=< R, L, R, A, B), A =< B.
L #>= R :- known(L #>= R, L, R, A, B), A >= B.

% Fails if either side is undefined.
known(_, L, R, A, B) :- integer(L), integer(R), !, A = L, B = R.
known(Goal, L, R, A, B) :-
    value(L, A), value(R, B),
    ( integer(A), integer(B) -> true ; A \== undefined, B \== undefined, needs_solver(Goal) ).

zcompare(Order, L, R) :-
    ( var(Order) -> true ; must_be(oneof([<, =, >]), Order) ),
    ( Order == (=) -> L #= R ; known(zcompare(Order, L, R), L, R, A, B), compare(Order, A, B) ).

P #<==> Q :- holds(P #<==> Q).
P #==> Q :- holds(P #==> Q).
P #<== Q :- holds(P #<== Q).
P #\/ Q :- holds(P #\/ Q).
P #/\ Q :- holds(P #/\ Q).
P #\ Q :- holds(P #\ Q).
#\ P :- holds(#\ P).

% A formula with one unknown truth value, and no other unknown, is tried with both values.
holds(Formula) :-
    term_variables(Formula, Unknowns),
    (   Unknowns == [] -> truth(Formula, 1)
    ;   Formula = (P #/\ Q) -> holds(P), holds(Q)
    ;   Formula = (_ #= _) -> call(Formula)
    ;   Unknowns = [B], is_truth_value(B, Formula),
        findall(B, ( between(0, 1, B), truth(Formula, 1) ), Found), Found \= [_, _]
    ->  Found = [B]
    ;   needs_solver(Formula)
    ).

is_truth_value(B, Formula) :-
    ( var(Formula) -> Formula == B ; connective(Formula, P, Q, _, _, _), ( is_truth_value(B, P) ; is_truth_value(B, Q) ) ).

truth(Formula, T) :-
    (   ( Formula == 0 ; Formula == 1 ) -> T = Formula
    ;   connective(Formula, P, Q, A, B, Table) -> truth(P, A), truth(Q, B), T is Table
    ;   ( Formula = (_ in _) ; Formula =.. [Name, _, _], is_relation(Name) ) -> ( call(Formula) -> T = 1 ; T = 0 )
    ;   domain_error(clpfd_reifiable_expression, Formula)
    ).

connective(P #<==> Q, P, Q, A, B, 1 - xor(A, B)).
connective(P #==> Q, P, Q, A, B, max(1 - A, B)).
connective(P #<== Q, P, Q, A, B, max(A, 1 - B)).
connective(P #\/ Q, P, Q, A, B, max(A, B)).
connective(P #/\ Q, P, Q, A, B, min(A, B)).
connective(P #\ Q, P, Q, A, B, xor(A, B)).
connective(#\ P, P, 0, A, _, 1 - A).

is_relation(Name) :- memberchk(Name, [#=, #\=, #<, #>, #=<, #>=]).

relate(Name, L, R) :-
    must_be(atom, Name), ( is_relation(Name) -> call(Name, L, R) ; domain_error(scalar_product_relation, Name) ).

X in Domain :-
    ranges(Domain, Ranges, []),
    (   nonvar(X) -> must_be(integer, X), once(( member(Low-High, Ranges), is_at_most(Low, X), is_at_most(X, High) ))
    ;   sort(Ranges, [Only-Only]) -> X = Only
    ;   Ranges \== [], needs_solver(X in Domain)
    ).

Xs ins Domain :- must_be(list, Xs), maplist(in_domain(Domain), Xs).

in_domain(Domain, X) :- X in Domain.

% The ranges that are not empty.
ranges(Domain, Ranges, Tail) :-
    (   var(Domain) -> instantiation_error(Domain)
    ;   integer(Domain) -> Ranges = [Domain-Domain|Tail]
    ;   Domain = A \/ B -> ranges(A, Ranges, Rest), ranges(B, Rest, Tail)
    ;   Domain = Low..High, must_be(ground, Domain), ( integer(Low) ; Low == inf ), ( integer(High) ; High == sup )
    ->  ( is_at_most(Low, High) -> Ranges = [Low-High|Tail] ; Ranges = Tail )
    ;   domain_error(clpfd_domain, Domain)
    ).

is_at_most(A, B) :- ( A == inf -> true ; B == sup -> true ; A =< B ).

% No variable ever has a domain, so there is nothing to search.
indomain(X) :- must_be(integer, X).
label(Xs) :- must_be(list, Xs), maplist(indomain, Xs).
labeling(Options, Xs) :- must_be(list, Options), label(Xs).
fd_var(_) :- fail.
fd_inf(X, Low) :- fd_dom(X, Low.._).
fd_sup(X, High) :- fd_dom(X, _..High).
fd_size(X, Size) :- ( var(X) -> Size = sup ; must_be(integer, X), Size = 1 ).
fd_dom(X, Domain) :- ( var(X) -> Domain = inf..sup ; must_be(integer, X), Domain = X..X ).

integers(Goal, Xs) :- must_be(list, Xs), ( ground(Xs) -> label(Xs) ; needs_solver(Goal) ).

all_different(Xs) :- integers(all_different(Xs), Xs), is_set(Xs).
all_distinct(Xs) :- integers(all_distinct(Xs), Xs), is_set(Xs).

sum(Xs, Relation, Value) :- must_be(list, Xs), foldl(add_product(1), Xs, 0, Sum), relate(Relation, Sum, Value).

scalar_product(Cs, Xs, Relation, Value) :-
    label(Cs), must_be(list, Xs), foldl(add_product, Cs, Xs, 0, Sum), relate(Relation, Sum, Value).

add_product(C, X, Sum, Sum + C * ?(X)).

chain(Xs, Relation) :- must_be(list, Xs), ( Xs = [X|Rest] -> foldl(link(Relation), Rest, X, _) ; true ).

link(Relation, Y, X, Y) :- relate(Relation, ?(X), ?(Y)).

element(N, Xs, X) :-
    (   nonvar(N) -> must_be(list, Xs), must_be(integer, N), N > 0, nth1(N, Xs, Y), ?(X) #= ?(Y)
    ;   integers(element(N, Xs, X), Xs), findall(N-X, nth1(N, Xs, X), Found), only(Found, N-X, element(N, Xs, X))
    ).

tuples_in(Tuples, Relation) :- must_be(list, Tuples), maplist(label, Relation), maplist(tuple_in(Relation), Tuples).

tuple_in(Relation, Tuple) :-
    findall(Tuple, member(Tuple, Relation), Rows), sort(Rows, Found), only(Found, Tuple, tuples_in([Tuple], Relation)).

only(Found, Solution, Goal) :- ( Found = [_, _|_] -> needs_solver(Goal) ; Found = [Solution] ).

global_cardinality(Xs, Pairs) :- needs_solver(global_cardinality(Xs, Pairs)).
global_cardinality(Xs, Pairs, Options) :- needs_solver(global_cardinality(Xs, Pairs, Options)).
circuit(Xs) :- needs_solver(circuit(Xs)).
cumulative(Tasks) :- needs_solver(cumulative(Tasks)).
cumulative(Tasks, Options) :- needs_solver(cumulative(Tasks, Options)).
disjoint2(Rectangles) :- needs_solver(disjoint2(Rectangles)).
automaton(Xs, Nodes, Arcs) :- needs_solver(automaton(Xs, Nodes, Arcs)).
automaton(A, B, C, D, E, F, G, H) :- needs_solver(automaton(A, B, C, D, E, F, G, H)).
lex_chain(Lists) :- needs_solver(lex_chain(Lists)).
serialized(Starts, Durations) :- needs_solver(serialized(Starts, Durations)).

transpose(Rows, Columns) :-
    must_be(list, Rows),
    ( Rows = [First|_] -> maplist(same_length(First), Rows), foldl(column, First, Columns, Rows, _) ; Columns = [] ).

column(_, Column, Rows, Rests) :- maplist(first_and_rest, Rows, Column, Rests).

first_and_rest([X|Xs], X, Xs).
