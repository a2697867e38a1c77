:- export(['$import_from'/3, tfindall/3, ensure_dync_loaded/1, ensure_dyn_loaded/1, load_dync/1, xwam_state/2,
           ord_setproduct/3, excess_vars/4, is_most_general_term/1, garbage_collect_atoms/0]).

% What programs for XSB use.

:- meta_predicate tfindall(?, 0, -), ensure_dync_loaded(:), ensure_dyn_loaded(:), load_dync(:).

% `:- import Items from Name` loads the file of that name as a module, after its header. A name with no file is one of
% XSB's libraries, whose predicates are built in here, or unknown.
'$import_from'(Items, Name, Into) :-
    (   Name == usermod -> '$import_items'(Items, user, Into)
    ;   atom(Name), '$is_source'(Name)
    ->  '$open_load'(Name, once, Name, File, IsOpen),
        (   IsOpen == true, atom_concat(Stem, '.P', File), atom_concat(Stem, '.H', Header), exists_file(Header)
        ->  catch('$load_each'(Header, Name, include, all), Ball, '$abort_load'(Ball))
        ;   true
        ),
        '$finish_load'(IsOpen, Goals),
        ( '$value'(module_of, File, From) -> true ; From = Name ),
        '$import_items'(Items, From, Into),
        '$initialize'(Goals)
    ;   true
    ).

'$import_items'(Items, From, Into) :-
    forall(( '$item'(Items, Item), '$aliased_import'(Item, Name/Arity, Alias) ),
           '$import'(From:Name, Arity, Into, Alias, implicit)).

'$aliased_import'(Item, Name/Arity, Alias) :-
    ( Item = (Name/Arity as Alias/Arity) -> true ; Item = Name/Arity, Alias = Name ).

tfindall(Template, Goal, List) :- findall(Template, Goal, List).

ensure_dyn_loaded(File) :- ensure_loaded(File).
ensure_dync_loaded(File) :- ensure_loaded(File).
load_dync(File) :- consult(File).

% Of XSB's registers only the second is here, which is 0 while the derivation has no delay.
xwam_state(Register, Value) :- must_be(oneof([2]), Register), '$delay_mark'(Value).

ord_setproduct(As, Bs, Pairs) :- foldl('$pairs_with'(Bs), As, Pairs, []).

'$pairs_with'([], _, Pairs, Pairs).
'$pairs_with'([B|Bs], A, [A-B|Pairs], Rest) :- '$pairs_with'(Bs, A, Pairs, Rest).

% The variables of a goal that no ^ at its front hides and that Bound lacks, after those of Start.
excess_vars(Goal, Bound, Start, Variables) :-
    '$existential'(Bound^Goal, Inner, Hidden), term_variables(Hidden, Known),
    term_variables(Known-Inner, All), append(Known, Free, All), append(Start, Free, Variables).

is_most_general_term(Term) :-
    ( is_list(Term) -> Parts = Term ; callable(Term), Term =.. [_|Parts] ),
    term_variables(Parts, Variables), Variables == Parts.

% Atoms stay until the engine is dropped.
garbage_collect_atoms.
