% SWI-Prolog's tries and library(nb_set), as hash tables of variants. A table is the global values of
% its own number: the key of each is a hash, and the value a list of Term-Value.
:- export([trie_new/1, trie_destroy/1, is_trie/1, trie_insert/2, trie_insert/3, trie_update/3, trie_lookup/3,
           trie_delete/3, trie_gen/2, trie_gen/3, empty_nb_set/1, add_nb_set/2, add_nb_set/3, gen_nb_set/2,
           size_nb_set/2, nb_set_to_list/2, nb_delete/1]).

trie_new('$trie'(Id)) :- flag('$sequence', Id, Id + 1), '$set_value'(trie, Id, open).
is_trie(Trie) :- nonvar(Trie), Trie = '$trie'(Id), integer(Id), '$value'(trie, Id, open).

'$trie_number'(Trie, Id) :-
    (   is_trie(Trie) -> Trie = '$trie'(Id)
    ;   must_be(nonvar, Trie), Trie = '$trie'(_) -> existence_error(trie, Trie)
    ;   type_error(trie, Trie)
    ).

trie_destroy(Trie) :-
    '$trie_number'(Trie, Id), '$drop_value'(trie, Id),
    '$keys'(Id, Hashes), \+ ( member(Hash, Hashes), '$drop_value'(Id, Hash), fail ).

% Found is [Value] or [], and Others is the rest of the term's bucket.
'$trie_find'(Trie, Term, Id-Hash, Found, Others) :-
    '$trie_number'(Trie, Id), variant_hash(Term, Hash),
    ( '$value'(Id, Hash, Bucket) -> true ; Bucket = [] ),
    ( select(Known-Value, Bucket, Rest), Known =@= Term -> Found = [Value], Others = Rest ; Found = [], Others = Bucket ).

trie_lookup(Trie, Term, Value) :- '$trie_find'(Trie, Term, _, [Value], _).
trie_update(Trie, Term, Value) :- '$trie_find'(Trie, Term, Id-Hash, _, Others), '$set_value'(Id, Hash, [Term-Value|Others]).
trie_insert(Trie, Term) :- trie_insert(Trie, Term, []).

trie_insert(Trie, Term, Value) :-
    '$trie_find'(Trie, Term, Id-Hash, Found, Others),
    (   Found = [Old] -> Old \=@= Value, permission_error(modify, trie_key, Term)
    ;   '$set_value'(Id, Hash, [Term-Value|Others])
    ).

trie_delete(Trie, Term, Value) :-
    '$trie_find'(Trie, Term, Id-Hash, [Value], Others),
    ( Others == [] -> '$drop_value'(Id, Hash) ; '$set_value'(Id, Hash, Others) ).

trie_gen(Trie, Term) :- trie_gen(Trie, Term, _).
trie_gen(Trie, Term, Value) :-
    '$trie_number'(Trie, Id), '$keys'(Id, Hashes), sort(Hashes, Sorted),
    member(Hash, Sorted), '$value'(Id, Hash, Bucket), member(Term-Value, Bucket).

nb_delete(Key) :- '$drop_value'(global, Key).

empty_nb_set(Set) :- ( var(Set) -> trie_new(Set) ; \+ trie_gen(Set, _) ).
add_nb_set(Term, Set) :- add_nb_set(Term, Set, _).
gen_nb_set(Set, Term) :- nb_set_to_list(Set, Terms), member(Term, Terms).
size_nb_set(Set, Size) :- nb_set_to_list(Set, Terms), length(Terms, Size).
nb_set_to_list(Set, Terms) :- findall(Term, trie_gen(Set, Term), All), sort(All, Terms).

add_nb_set(Term, Set, New) :-
    ( trie_lookup(Set, Term, _) -> New = false ; New = true, trie_insert(Set, Term) ).
