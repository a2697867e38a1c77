:- export([module/2, module/3, export/1, import/1, reexport/1, reexport/2, autoload/1, autoload/2,
           meta_predicate/1, context_module/1, current_module/1, module_property/2,
           add_import_module/3, '$import_module'/3, '$import_library'/2, '$open_module'/1,
           '$global_operators'/4, '$aliased_path'/2, '$item'/2]).

% Exports and imports. A module's exports are a list of Name/Arity and op(Priority, Kind, Name).

:- meta_predicate export(:), import(:), reexport(:), reexport(:, +), autoload(:), autoload(:, +),
                  meta_predicate(:), context_module(:).

module(Module, Exports, _) :- module(Module, Exports).
module(Module, Exports) :-
    must_be(list, Exports),
    ( var(Module), '$loading'(Path, _, _) -> '$module_of_path'(Path, Module) ; must_be(atom, Module) ),
    (   '$begin_module'(Module)
    ->  ( '$loading'(_, File, _) -> '$set_value'(module_of, File, Module) ; true ),
        '$set_value'(exports, Module, []),
        export(Module:Exports)
    ;   permission_error(begin, module, Module)
    ).

'$module_of_path'(Path, Module) :-
    atomic_list_concat(Parts, /, Path), last(Parts, Base), atomic_list_concat([Module|_], '.', Base).

export(Spec) :-
    strip_module(Spec, Module, Items),
    findall(Export, ( '$item'(Items, Item), '$export'(Item, Export) ), New),
    '$define_operators'(New),
    '$exports'(Module, Old), append(Old, New, All), '$set_value'(exports, Module, All).

'$exports'(Module, Exports) :- ( '$value'(exports, Module, Known) -> Exports = Known ; Exports = [] ).

% Each member of a list or a conjunction.
'$item'(Items, Item) :-
    (   var(Items) -> instantiation_error(Items)
    ;   ( Items = [A|B] ; Items = (A, B) ) -> ( '$item'(A, Item) ; '$item'(B, Item) )
    ;   Items \== [], Item = Items
    ).

'$export'(Item, Export) :-
    (   Item = op(_, _, _) -> Export = Item
    ;   Item = _:Inner -> '$export'(Inner, Export)
    ;   Item = Name/Arity -> must_be(atom, Name), must_be(nonneg, Arity), Export = Item
    ;   Item = Name//Count -> must_be(nonneg, Count), Arity is Count + 2, '$export'(Name/Arity, Export)
    ;   type_error(predicate_indicator, Item)
    ).

'$define_operators'(Exports) :- forall(member(op(P, Kind, Name), Exports), op(P, Kind, Name)).

% Operators that a module defines for `user` outlast its file.
'$global_operators'(Module, Priority, Kind, Names) :-
    ( Module == user -> true ; export(Module:op(Priority, Kind, Names)) ).

% Imports is `all`, a list, except(List), or reexport(Imports).
'$import_module'(From, Into, reexport(Imports)) :- !,
    '$import_module'(From, Into, Imports),
    findall(Export, ( '$exports'(From, Exports), '$imported'(Imports, Exports, _, Export) ), Names),
    export(Into:Names).
'$import_module'(From, Into, Imports) :-
    '$exports'(From, Exports),
    '$define_operators'(Exports),
    ( module_property(From, file(File)), sub_atom(File, 0, _, _, 'library(') -> Kind = implicit ; Kind = exported ),
    forall('$imported'(Imports, Exports, Name/Arity, Alias/_), '$import_one'(From:Name/Arity, Into, Alias, Kind)).

% The predicates of such a library are there already, and only an alias needs importing.
'$import_library'(Imports, Into) :-
    (   Imports = reexport(Inner) -> '$import_library'(Inner, Into)
    ;   forall(( '$imported'(Imports, [], Name/Arity, Alias/_), Alias \== Name ),
               '$import'(system:Name, Arity, Into, Alias, implicit))
    ).

% What is imported, and as what.
'$imported'(Imports, Exports, Export, Alias) :-
    (   Imports == all -> member(Export, Exports), Alias = Export
    ;   nonvar(Imports), Imports = except(Items)
    ->  member(Export, Exports),
        (   '$item'(Items, Item), '$aliased'(Item, Export, Other) -> Other \== Export, Alias = Other
        ;   Alias = Export
        )
    ;   must_be(list, Imports), member(Item, Imports), '$aliased'(Item, Export, Alias),
        ( Export = op(_, _, _) -> memberchk(Export, Exports) ; true )
    ).

'$aliased'(Item, Export, Alias) :-
    must_be(nonvar, Item),
    (   Item = (Spec as Name) -> '$export'(Spec, Export), Export = _/Arity, Alias = Name/Arity
    ;   '$export'(Item, Export), Alias = Export
    ).

'$import_one'(From:Name/Arity, Into, Alias, Kind) :-
    '$import'(From:Name, Arity, Into, Alias, Kind),
    functor(Meant, Name, Arity), Meant =.. [_|Arguments], Head =.. [Alias|Arguments],
    (   Kind == exported,
        predicate_property(Into:Head, imported_from(Other)),
        predicate_property(From:Meant, implementation_module(Own)),
        Own \== Other, predicate_property(From:Meant, defined)
    ->  '$format_text'("~q is not imported from ~q, since ~q has it from ~q", [Alias/Arity, From, Into, Other], string, Text),
        '$warn'(Text)
    ;   true
    ).

% Queries may call the private predicates of a module that the engine was given.
'$open_module'(Module) :-
    '$import_module'(Module, user, all),
    forall(( current_predicate(Module:Name/Arity), \+ current_predicate(user:Name/Arity) ),
           '$import'(Module:Name, Arity, user, Name, private)).

import(Spec) :-
    strip_module(Spec, Context, Plain),
    (   nonvar(Plain), Plain = (Items from File) -> '$import_from'(Items, File, Context)
    ;   '$set_source_module'(Into, Into),
        forall(( '$item'(Plain, Item), strip_module(Context:Item, From, Inner), '$export'(Inner, Name/Arity) ),
               '$import_one'(From:Name/Arity, Into, Name, exported))
    ).

reexport(Files) :- reexport(Files, all).
reexport(Files, Imports) :- '$load_each'(Files, user, once, reexport(Imports)).
autoload(Files) :- use_module(Files).
autoload(Files, Imports) :- use_module(Files, Imports).

meta_predicate(Spec) :-
    strip_module(Spec, Module, Heads), forall('$item'(Heads, Head), '$declare_meta'(Module:Head)).

context_module(Qualified) :- strip_module(Qualified, Module, Module).

add_import_module(Module, Parent, _) :- '$set_parent_module'(Module, Parent).

current_module(Module) :-
    '$keys'(exports, Declared), sort([system, user|Declared], Modules), member(Module, Modules).

module_property(Module, Property) :-
    current_module(Module),
    (   Property = exports(Indicators),
        '$exports'(Module, Exports), findall(Name/Arity, member(Name/Arity, Exports), Indicators)
    ;   Property = file(File), '$keys'(module_of, Files), member(File, Files), '$value'(module_of, File, Module)
    ).

% Each path that file_search_path/2 or library_directory/1 gives for Alias(Name).
'$aliased_path'(Spec, Path) :-
    Spec =.. [Alias, Name],
    (   current_predicate(user:file_search_path/2), call(file_search_path, Alias, Directory)
    ;   Alias == library, current_predicate(user:library_directory/1), call(library_directory, Directory)
    ),
    ( compound(Directory), functor(Directory, _, 1) -> '$aliased_path'(Directory, Start) ; '$path'(Directory, Start) ),
    '$path'(Start/Name, Path).
