% library(occurs), library(terms), library(varnumbers), library(prolog_code) and library(error).
:- export([sub_term/2, sub_var/2, contains_term/2, contains_var/2, free_of_term/2, free_of_var/2,
           occurrences_of_term/3, occurrences_of_var/3, subsumes/2, term_variables/3, term_singletons/2,
           nonground/2, copy_term/3, copy_term_nat/2, attvar/1, term_attvars/2, same_functor/2,
           same_functor/3, same_functor/4, mapargs/3, mapsubterms/3, foldsubterms/4, term_subsumer/3,
           term_hash/2, varnumbers/2, varnumbers/3,
           comma_list/2, semicolon_list/2, mkconj/3, mkdisj/3, pi_head/2,
           head_name_arity/3, most_general_goal/2, extend_goal/3, is_of_type/2, existence_error/3,
           resource_error/1, representation_error/1, syntax_error/1, uninstantiation_error/1,
           divmod/4, nth_integer_root_and_remainder/4, rational/1, rational/3, unifiable/3,
           var_number/2]).
:- meta_predicate mapargs(2, ?, ?), mapsubterms(2, ?, ?), foldsubterms(3, +, +, -).

sub_term(Term, Term).
sub_term(Part, Term) :- compound(Term), arg(_, Term, Argument), sub_term(Part, Argument).

sub_var(Part, Term) :- sub_term(Found, Term), Found == Part, !.
contains_term(Part, Term) :- sub_term(Part, Term), !.
contains_var(Part, Term) :- sub_var(Part, Term).
free_of_term(Part, Term) :- \+ sub_term(Part, Term).
free_of_var(Part, Term) :- \+ sub_var(Part, Term).
occurrences_of_term(Part, Term, Count) :- findall(x, sub_term(Part, Term), Xs), length(Xs, Count).
occurrences_of_var(Part, Term, Count) :- findall(x, ( sub_term(Found, Term), Found == Part ), Xs), length(Xs, Count).

subsumes(General, Specific) :- subsumes_term(General, Specific), General = Specific.
term_variables(Term, Variables, Tail) :- term_variables(Term, All), append(All, Tail, Variables).
nonground(Term, Variable) :- term_variables(Term, [Variable|_]).
term_hash(Term, Hash) :- ( ground(Term) -> variant_hash(Term, Long), Hash is Long /\ 0xffffff ; true ).

term_singletons(Term, Singletons) :- term_variables(Term, Variables), '$singletons'(Variables, Term, Singletons).

'$singletons'([], _, []).
'$singletons'([V|Vs], Term, Singletons) :-
    ( occurrences_of_var(V, Term, 1) -> Singletons = [V|Rest] ; Singletons = Rest ), '$singletons'(Vs, Term, Rest).

var_number(Term, N) :- nonvar(Term), Term = '$VAR'(N).

% Copies of the variables are unified, and those that stay free stand for the last variable that has them.
unifiable(A, B, Unifier) :-
    term_variables(A-B, Variables), copy_term(Variables-A-B, Copies-Same-Same),
    pairs_keys_values(Pairs, Variables, Copies), reverse(Pairs, Latest),
    '$bindings'(Latest, [], Unifier).

'$bindings'([], _, []).
'$bindings'([Variable-Copy|Pairs], Kept, Unifier) :-
    (   var(Copy), \+ ( member(Other, Kept), Other == Copy ) -> Copy = Variable, Unifier = Rest
    ;   Unifier = [Variable = Copy|Rest]
    ),
    '$bindings'(Pairs, [Variable|Kept], Rest).

% No variable has attributes.
attvar(_) :- fail.
term_attvars(_, []).
copy_term(Term, Copy, []) :- copy_term(Term, Copy).
copy_term_nat(Term, Copy) :- copy_term(Term, Copy).

same_functor(A, B) :- same_functor(A, B, _, _).
same_functor(A, B, Arity) :- same_functor(A, B, _, Arity).
same_functor(A, B, Name, Arity) :-
    ( var(A) -> functor(B, Name, Arity), functor(A, Name, Arity) ; functor(A, Name, Arity), functor(B, Name, Arity) ).

mapargs(Goal, A, B) :- same_functor(A, B), A =.. [_|As], B =.. [_|Bs], maplist(Goal, As, Bs).

mapsubterms(Goal, Term, Mapped) :-
    (   var(Term) -> Mapped = Term
    ;   call(Goal, Term, New) -> Mapped = New
    ;   Term =.. [Name|As], '$map_subterms'(As, Goal, Bs), Mapped =.. [Name|Bs]
    ).

'$map_subterms'([], _, []).
'$map_subterms'([A|As], Goal, [B|Bs]) :- mapsubterms(Goal, A, B), '$map_subterms'(As, Goal, Bs).

foldsubterms(Goal, Term, Start, End) :- '$fold_subterms'([Term], Goal, Start, End).

'$fold_subterms'([], _, End, End).
'$fold_subterms'([Term|Terms], Goal, Start, End) :-
    (   var(Term) -> Next = Start
    ;   call(Goal, Term, Start, Next) -> true
    ;   Term =.. [_|Arguments], '$fold_subterms'(Arguments, Goal, Start, Next)
    ),
    '$fold_subterms'(Terms, Goal, Next, End).

term_subsumer(A, B, General) :- '$generalise'([A], [B], [General], [], _).

% Each pair of differing subterms has one variable, wherever it stands.
'$generalise'([], [], [], Known, Known).
'$generalise'([A|As], [B|Bs], [G|Gs], Known, All) :-
    (   A == B -> G = A, Next = Known
    ;   compound(A), compound(B), same_functor(A, B)
    ->  A =.. [Name|Xs], B =.. [_|Ys], '$generalise'(Xs, Ys, Zs, Known, Next), G =.. [Name|Zs]
    ;   member(Pair-Variable, Known), Pair == A-B -> G = Variable, Next = Known
    ;   Next = [(A-B)-G|Known]
    ),
    '$generalise'(As, Bs, Gs, Next, All).

varnumbers(Term, Copy) :- varnumbers(Term, 0, Copy).
varnumbers(Term, Least, Copy) :- '$unnumber'([Term], Least, _, [Copy]).

'$unnumber'([], _, _, []).
'$unnumber'([Term|Terms], Least, Variables, [Copy|Copies]) :-
    (   \+ compound(Term) -> Copy = Term
    ;   Term = '$VAR'(N), integer(N), N >= Least -> memberchk(N-Copy, Variables)
    ;   Term =.. [Name|As], '$unnumber'(As, Least, Variables, Bs), Copy =.. [Name|Bs]
    ),
    '$unnumber'(Terms, Least, Variables, Copies).

comma_list(Term, List) :- '$operand_list'(',', Term, List).
semicolon_list(Term, List) :- '$operand_list'(;, Term, List).

'$operand_list'(Name, Term, List) :-
    ( var(Term), is_list(List) -> '$nest'(List, Name, Term) ; '$operands'(Term, Name, List, []) ).

'$nest'([X|Xs], Name, Term) :- ( Xs == [] -> Term = X ; Term =.. [Name, X, Rest], '$nest'(Xs, Name, Rest) ).

'$operands'(Term, Name, List, Tail) :-
    (   compound(Term), Term =.. [Name, A, B] -> '$operands'(A, Name, List, Rest), '$operands'(B, Name, Rest, Tail)
    ;   List = [Term|Tail]
    ).

mkconj(A, B, Both) :- ( A == true -> Both = B ; B == true -> Both = A ; '$chain'(',', A, B, Both) ).
mkdisj(A, B, Either) :-
    (   ( A == false ; A == fail ) -> Either = B
    ;   ( B == false ; B == fail ) -> Either = A
    ;   '$chain'(;, A, B, Either)
    ).

'$chain'(Name, A, B, Term) :- '$operands'(A, Name, Operands, [B]), '$nest'(Operands, Name, Term).

pi_head(Indicator, Head) :-
    (   ( nonvar(Indicator), Indicator = _:_ ; nonvar(Head), Head = _:_ )
    ->  Indicator = Module:Inner, Head = Module:Plain, pi_head(Inner, Plain)
    ;   nonvar(Indicator), Indicator = Name//Count -> Arity is Count + 2, functor(Head, Name, Arity)
    ;   Indicator = Name/Arity, functor(Head, Name, Arity)
    ).

head_name_arity(Head, Name, Arity) :- functor(Head, Name, Arity).

most_general_goal(Goal, General) :-
    ( Goal = Module:Inner -> General = Module:Plain, most_general_goal(Inner, Plain) ; same_functor(Goal, General) ).

extend_goal(Goal, Extra, Extended) :-
    (   var(Goal) -> Extended =.. [call, Goal|Extra]
    ;   Goal = Module:Inner -> Extended = Module:Plain, extend_goal(Inner, Extra, Plain)
    ;   Goal =.. Parts, append(Parts, Extra, All), Extended =.. All
    ).

is_of_type(Type, Term) :- '$has_type'(Type, Term), !.
existence_error(Kind, Term, Where) :- throw(error(existence_error(Kind, Term, Where), _)).
resource_error(Resource) :- throw(error(resource_error(Resource), _)).
representation_error(Limit) :- throw(error(representation_error(Limit), _)).
syntax_error(Error) :- throw(error(syntax_error(Error), _)).
uninstantiation_error(Term) :- throw(error(uninstantiation_error(Term), _)).

% The only rational numbers are the integers.
rational(X) :- integer(X).
rational(X, X, 1) :- integer(X).

divmod(X, Y, Quotient, Remainder) :- Quotient is X div Y, Remainder is X mod Y.

nth_integer_root_and_remainder(N, X, Root, Remainder) :-
    must_be(positive_integer, N), must_be(integer, X),
    (   X =:= 0 -> Found = 0
    ;   X < 0, N mod 2 =:= 0 -> throw(error(evaluation_error(undefined), _))
    ;   Size is abs(X), Above is 1 << (msb(Size) // N + 1), '$newton_root'(N, Size, Above, Whole), Found is sign(X) * Whole
    ),
    Root = Found, Remainder is X - Found ^ N.

'$newton_root'(N, X, Guess, Root) :-
    Next is ((N - 1) * Guess + X // Guess ^ (N - 1)) // N,
    ( Next >= Guess -> Root = Guess ; '$newton_root'(N, X, Next, Root) ).
