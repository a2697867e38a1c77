:- export(['$declare_modes'/3, '$check_join'/2, '$moded_call'/2, '$join_answers'/3]).

% Mode-directed tables: their declarations, and the joins that the store does not do by itself.

% Declares the modes in a head, if it has any. Grammar rules take two more arguments.
'$declare_modes'(Head, Name, Arity) :-
    Head =.. [_|Specs], length(Modes, Arity), '$argument_modes'(Specs, Name, Modes, Values),
    (   Values == [] -> true
    ;   '$declare_moded'(Name, Arity, Modes, Values),
        \+ ( member(Mode, Values), '$join_predicate'(Mode, Join), '$require_join'(Join), fail )
    ).

'$argument_modes'([], _, Modes, []) :- ( Modes = [] -> true ; Modes = [index, index] ).
'$argument_modes'([Spec|Specs], Owner, [Mode|Modes], Values) :-
    strip_module(Owner, Module, _), '$argument_mode'(Spec, Module, Mode),
    ( Mode == index -> Values = Others ; Values = [Mode|Others] ),
    '$argument_modes'(Specs, Owner, Modes, Others).

'$argument_mode'(Spec, Module, Mode) :-
    (   ( var(Spec) ; Spec == index ; Spec == (+) ) -> Mode = index
    ;   ( Spec == (-) ; Spec == (^) ) -> Mode = first
    ;   memberchk(Spec, [first, last, min, max, sum]) -> Mode = Spec
    ;   Spec = lattice(Join) -> '$join_name'(Join, Module, 3, Name), Mode = lattice(Name)
    ;   Spec = po(Order) -> '$join_name'(Order, Module, 2, Name), Mode = po(Name)
    ;   Spec = fold(Join, Start) -> '$join_name'(Join, Module, 3, Name), Mode = fold(Name, Start)
    ;   domain_error(tabled_mode, Spec)
    ).

% The name by which any module reaches the join.
'$join_name'(Spec, Module, Arity, Name) :-
    (   var(Spec) -> instantiation_error(Spec)
    ;   Spec = Other:Inner -> '$join_name'(Inner, Other, Arity, Name)
    ;   Spec = Qualified/Given, Given == Arity, ( atom(Qualified) ; nonvar(Qualified), Qualified = _:_ )
    ->  '$join_name'(Qualified, Module, Arity, Name)
    ;   atom(Spec) -> '$key'(Module:Spec, Arity, Name)
    ;   Spec \= _/_, compound(Spec), functor(Spec, Plain, Arity) -> '$key'(Module:Plain, Arity, Name)
    ;   Arity =:= 3 -> domain_error(predicate_of_arity_3, Spec)
    ;   domain_error(predicate_of_arity_2, Spec)
    ).

'$join_predicate'(lattice(Name), Name/3).
'$join_predicate'(fold(Name, _), Name/3).
'$join_predicate'(po(Name), Name/2).

% The join may stand later in the file.
'$require_join'(Join) :- ( '$load_place'(Place) -> '$defer'('$check_join'(Join, Place)) ; true ).

'$check_join'(Name/Arity, Place) :-
    functor(Head, Name, Arity),
    (   predicate_property(Head, defined) -> true
    ;   ( '$written'(Head, Module, Goal) -> functor(Goal, Own, _), Join = Module:Own/Arity ; Join = Name/Arity ),
        '$throw_at'(error(existence_error(procedure, Join), context((table)/1, _)), Place)
    ).

'$moded_call'(Free, Meant) :- Free, Free = Meant.

% The machine calls this in place of a goal's clauses. It gives no answer by itself.
'$join_answers'(Goal, Modes, New) :- '$past_table'(Goal), '$join_answer'(Modes, New), fail.

% If another thread changes the key meanwhile, the step is made again.
'$join_answer'(Modes, New) :-
    '$value_of_key'(Version, Members),
    (   '$joined'(Modes, Members, New, Next), Next \=@= Members
    ->  ( '$replace_value'(Version, Next) -> true ; '$join_answer'(Modes, New) )
    ;   true
    ).

'$joined'([po(Beats)], Members, [New], Next) :- !,
    \+ ( member([Old], Members), ( Old =@= New ; call(Beats, Old, New) ) ),
    '$unbeaten'(Members, Beats, New, Next).
'$joined'(Modes, [], New, [Next]) :- '$first_values'(Modes, New, Next).
'$joined'(Modes, [Old], New, [Next]) :- '$join_values'(Modes, Old, New, Next), !.

'$unbeaten'([], _, New, [[New]]).
'$unbeaten'([[Old]|Members], Beats, New, Kept) :-
    ( \+ call(Beats, New, Old) -> Kept = [[Old]|Others] ; Kept = Others ),
    '$unbeaten'(Members, Beats, New, Others).

'$first_values'([], [], []).
'$first_values'([Mode|Modes], [New|News], [Next|Nexts]) :-
    ( Mode = fold(Join, Start) -> once(call(Join, Start, New, Next)) ; Next = New ),
    '$first_values'(Modes, News, Nexts).

'$join_values'([], [], [], []).
'$join_values'([Mode|Modes], [Old|Olds], [New|News], [Next|Nexts]) :-
    '$join_value'(Mode, Old, New, Next), '$join_values'(Modes, Olds, News, Nexts).

'$join_value'(first, Old, _, Old).
'$join_value'(last, _, New, New).
'$join_value'(min, Old, New, Next) :- ( New @< Old -> Next = New ; Next = Old ).
'$join_value'(max, Old, New, Next) :- ( New @> Old -> Next = New ; Next = Old ).
'$join_value'(sum, Old, New, Next) :- Next is Old + New.
'$join_value'(lattice(Join), Old, New, Next) :- call(Join, Old, New, Next).
'$join_value'(fold(Join, _), Old, New, Next) :- call(Join, Old, New, Next).
'$join_value'(po(Beats), Old, New, Next) :- ( call(Beats, Old, New) -> Next = Old ; Next = New ).
