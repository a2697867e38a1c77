% Loading files. '$load_step' adds plain clauses by itself, and hands back the rest.

consult(Files) :- '$load_each'(Files, user, consult, all).
reconsult(Files) :- consult(Files).
load_dyn(Files) :- consult(Files).
[Qualified|Files] :- strip_module(Qualified, Module, File), consult(Module:[File|Files]).
ensure_loaded(Files) :- use_module(Files, all).
use_module(Files) :- use_module(Files, all).
use_module(Files, Imports) :- '$load_each'(Files, user, once, Imports).
load_files(Files) :- consult(Files).
load_files(Files, Options) :-
    must_be(list, Options),
    ( memberchk(if(When), Options), When \== true -> Manner = once ; Manner = consult ),
    ( memberchk(imports(Imports), Options) -> true ; Imports = all ),
    '$load_each'(Files, user, Manner, Imports).

% What is meta-called here is in a file that is loaded on demand.
'$load_each'(Spec, Module, Manner, Imports) :-
    (   var(Spec) -> instantiation_error(Spec)
    ;   Spec == [] -> true
    ;   Spec = [File|Files]
    ->  '$load_each'(File, Module, Manner, Imports), '$load_each'(Files, Module, Manner, Imports)
    ;   Spec = Inner:File -> '$load_each'(File, Inner, Manner, Imports)
    ;   '$open_source'(Spec, Manner, Module, File, IsOpen)
    ->  '$finish_load'(IsOpen, Goals),
        (   '$value'(module_of, File, From) -> call('$import_module'(From, Module, Imports))
        ;   true
        ),
        '$initialize'(Goals)
    ;   Spec = library(Name), '$path'(Name, Path), '$is_library'(Path)
    ->  ( Imports == all -> true ; call('$import_library'(Imports, Module)) )
    ;   Spec = library(Name), memberchk(Name, [clpb, clpq, clpr, clpz, chr, bounds])
    ->  '$unsupported'(constraints, Spec)
    ;   Spec = library(_)
    ->  '$format_text'("~q does not exist, so its predicates stay unknown", [Spec], string, Text), '$warn'(Text)
    ;   existence_error(source_sink, Spec)
    ).

'$open_source'(Spec, Manner, Module, File, IsOpen) :-
    (   Spec = library(Name), '$path'(Name, Path), '$is_library'(Path) -> '$open_library'(Path, File, IsOpen)
    ;   (   functor(Spec, _, 1) -> call('$aliased_path'(Spec, Path)), '$is_source'(Path)
        ;   '$path'(Spec, Path)
        )
    ->  '$open_load'(Path, Manner, Module, File, IsOpen)
    ).

'$path'(Spec, Path) :-
    (   atomic(Spec) -> Path = Spec
    ;   nonvar(Spec), Spec = Directory/Name
    ->  '$path'(Directory, Start), '$join'([Start, Name], /, atom, Path)
    ;   must_be(atom, Spec)
    ).

'$load_given' :-
    '$open_given', '$run_load'(Goals, Module),
    ( Module == user -> true ; call('$open_module'(Module)) ),
    '$initialize'(Goals).

'$run_load'(Goals, Module) :- catch('$load_loop', Ball, '$abort_load'(Ball)), '$close_load'(Goals, Module).

'$finish_load'(true, Goals) :- '$run_load'(Goals, _).
'$finish_load'(false, []).

'$initialize'(Goals) :- \+ ( member(Goal, Goals), '$directive'(user, Goal), fail ).

'$load_loop' :- repeat, '$load_step'(Step), '$take_step'(Step), Step == done, !.

'$take_step'(busy).
'$take_step'(done).
'$take_step'(condition(Goal)) :-
    '$set_source_module'(Module, Module), ( Module:Goal -> '$decide'(true) ; '$decide'(false) ).
'$take_step'(term(Term)) :-
    expand_term(Term, Expanded),
    (   is_list(Expanded) -> \+ ( member(One, Expanded), '$load_term'(One), fail )
    ;   '$load_term'(Expanded)
    ).

'$load_term'(Qualified) :-
    '$set_source_module'(Source, Source), '$strip'(Qualified, Source, Module, Term),
    (   var(Term) -> instantiation_error(Term)
    ;   ( Term = (:- Goal) ; Term = (?- Goal) ) -> '$directive'(Module, Goal)
    ;   Term == end_of_file -> true
    ;   Term = (_ => _) -> call('$add_single_sided'(Module, Term))
    ;   Term = (Head :- Body), '$has_dollar'(Body)
    ->  call('$expand_dollars'(Module:Head, Body, Goal)), '$add_clause'(Module:(Head :- Goal))
    ;   '$add_clause'(Module:Term)
    ).

'$has_dollar'(Body) :-
    nonvar(Body),
    (   ( Body = (A, B) ; Body = (A ; B) ; Body = (A -> B) ; Body = (A *-> B) )
    ->  ( '$has_dollar'(A) -> true ; '$has_dollar'(B) )
    ;   Body == ($)
    ).

expand_term(Term, Expanded) :-
    '$expanders'(term_expansion, Modules), '$expand_in'(Modules, Term, Own),
    ( is_list(Own) -> maplist('$expand_grammar', Own, Clauses) ; '$expand_grammar'(Own, Clauses) ),
    '$expanders'(goal_expansion, Macros),
    ( Macros == [] -> Expanded = Clauses ; call('$expand_goals'(Macros, Clauses, Expanded)) ).

'$expand_in'([], Term, Term).
'$expand_in'([Module|Modules], Term, Expanded) :-
    ( nonvar(Term), Module:term_expansion(Term, Own) -> true ; Own = Term ),
    (   is_list(Own), Modules \== []
    ->  maplist('$expand_in'(Modules), Own, Nested), flatten(Nested, Expanded)
    ;   '$expand_in'(Modules, Own, Expanded)
    ).

'$expand_grammar'(Term, Clause) :-
    (   nonvar(Term), Term = (_ --> _) -> dcg_translate_rule(Term, Clause)
    ;   nonvar(Term), Term = Module:Inner -> Clause = Module:Plain, '$expand_grammar'(Inner, Plain)
    ;   Clause = Term
    ).

'$directive'(Context, Qualified) :-
    '$strip'(Qualified, Context, Module, Goal),
    ( '$run_directive'(Module, Goal) -> true ; '$failed'(Goal) ).

'$failed'(Goal) :- '$format_text'("the goal ~q failed", [Goal], string, Text), '$warn'(Text).

'$run_directive'(Module, Goal) :-
    (   var(Goal) -> instantiation_error(Goal)
    ;   Goal = include(File) -> '$load_each'(File, Module, include, all)
    ;   Goal = module(_, Exports), is_list(Exports) -> call(system:Goal)
    ;   Goal = op(Priority, Kind, Names), '$strip'(Names, Module, user, Plain),
        '$set_source_module'(Source, Source), Source \== user
    ->  call('$global_operators'(Source, Priority, Kind, Plain))
    ;   functor(Goal, Name, Arity), '$hint'(Name, Arity), \+ current_predicate(Module:Name/Arity) -> true
    ;   Module:Goal
    ).

% Directives that mean something to XSB, YAP or SWI-Prolog, and change no answer.
'$hint'(local, 1).
'$hint'(index, _).
'$hint'(ti, 1).
'$hint'(ti_off, 1).
'$hint'(mode, 1).
'$hint'(module, 1).
'$hint'(module, 2).
'$hint'(public, 1).
'$hint'(volatile, 1).
'$hint'(module_transparent, 1).
'$hint'(encoding, 1).
'$hint'(compiler_options, 1).
'$hint'(document_import, 1).
'$hint'(document_export, 1).
'$hint'(style_check, 1).
'$hint'(no_style_check, 1).
'$hint'(source, 0).
'$hint'(no_source, 0).
'$hint'(yap_flag, 2).
'$hint'(tabling_mode, 2).
'$hint'(set_prolog_stack, 2).
'$hint'(set_prolog_gc_thread, 1).
'$hint'(expects_dialect, 1).
'$hint'(require, 1).
'$hint'(license, _).

initialization(Goal) :- initialization(Goal, after_load).
initialization(Goal, When) :-
    '$set_value'(prolog_flag, initialization_ran, true),
    (   When == main
    ->  Main = ( Goal -> halt(0) ; '$failed'(Goal), halt(1) ),
        ( '$defer_main'(Main) -> true ; '$directive'(user, Main) )
    ;   When \== now, '$defer'(Goal) -> true
    ;   '$directive'(user, Goal)
    ).

source_location(File, Line) :- '$loading'(File, _, Line).

prolog_load_context(Key, Value) :-
    (   Key = module, '$load_place'(_), '$set_source_module'(Module, Module), Value = Module
    ;   Key \== module, '$loading'(File, _, _), file_directory_name(File, Directory),
        member(Key-Value, [source-File, file-File, directory-Directory])
    ).
