% Loading files. '$load_step' adds plain clauses by itself, and hands back the rest.

consult(Files) :- '$load_each'(Files, consult).
reconsult(Files) :- '$load_each'(Files, consult).
load_dyn(Files) :- '$load_each'(Files, consult).
[File|Files] :- '$load_each'([File|Files], consult).
ensure_loaded(Files) :- '$load_each'(Files, once).
use_module(Files) :- '$load_each'(Files, once).
use_module(Files, _) :- '$load_each'(Files, once).
load_files(Files) :- '$load_each'(Files, consult).
load_files(Files, Options) :-
    must_be(list, Options),
    ( memberchk(if(When), Options), When \== true -> '$load_each'(Files, once) ; '$load_each'(Files, consult) ).

'$load_each'(Spec, Manner) :-
    (   var(Spec) -> instantiation_error(Spec)
    ;   Spec == [] -> true
    ;   Spec = [File|Files] -> '$load_each'(File, Manner), '$load_each'(Files, Manner)
    ;   Spec = _:File -> '$load_each'(File, Manner)
    ;   Spec = library(Name)
    ->  (   memberchk(Name, [clpfd, clpb, clpq, clpr, clpz, chr, bounds])
        ->  '$unsupported'(constraints, library(Name))
        ;   true
        )
    ;   '$path'(Spec, Path),
        ( '$open_load'(Path, Manner) -> '$run_load' ; true )
    ).

'$path'(Spec, Path) :-
    (   atomic(Spec) -> Path = Spec
    ;   nonvar(Spec), Spec = Directory/Name
    ->  '$path'(Directory, Start), '$join'([Start, Name], /, atom, Path)
    ;   must_be(atom, Spec)
    ).

'$load_given' :- '$open_given', '$run_load'.

'$run_load' :-
    catch('$load_loop', Ball, '$abort_load'(Ball)),
    '$close_load'(Goals),
    \+ ( member(Goal, Goals), '$directive'(Goal), fail ).

'$load_loop' :- repeat, '$load_step'(Step), '$take_step'(Step), Step == done, !.

'$take_step'(busy).
'$take_step'(done).
'$take_step'(condition(Goal)) :- ( Goal -> '$decide'(true) ; '$decide'(false) ).
'$take_step'(term(Term)) :-
    expand_term(Term, Expanded),
    (   is_list(Expanded) -> \+ ( member(One, Expanded), '$load_term'(One), fail )
    ;   '$load_term'(Expanded)
    ).

'$load_term'(Term) :-
    (   var(Term) -> instantiation_error(Term)
    ;   ( Term = (:- Goal) ; Term = (?- Goal) ) -> '$directive'(Goal)
    ;   Term = (_ => _) -> '$unsupported'('single-sided unification rules', _)
    ;   '$add_clause'(Term)
    ).

expand_term(Term, Expanded) :-
    (   nonvar(Term), current_predicate(term_expansion/2), call(term_expansion, Term, Own) -> true
    ;   Own = Term
    ),
    ( is_list(Own) -> maplist('$expand_grammar', Own, Expanded) ; '$expand_grammar'(Own, Expanded) ).

'$expand_grammar'(Term, Clause) :-
    ( nonvar(Term), Term = (_ --> _) -> dcg_translate_rule(Term, Clause) ; Clause = Term ).

'$directive'(Goal) :-
    (   '$run_directive'(Goal) -> true
    ;   '$format_text'("the goal ~q failed", [Goal], string, Text), '$warn'(Text)
    ).

'$run_directive'(Goal) :-
    (   var(Goal) -> instantiation_error(Goal)
    ;   Goal = include(File) -> '$load_each'(File, include)
    ;   Goal = module(_, Exports), is_list(Exports)
    ->  \+ ( member(op(Priority, Kind, Name), Exports), op(Priority, Kind, Name), fail )
    ;   functor(Goal, Name, Arity), '$hint'(Name, Arity), \+ current_predicate(Name/Arity) -> true
    ;   Goal
    ).

% Directives that mean something to XSB, YAP or SWI-Prolog, and change no answer.
'$hint'(import, 1).
'$hint'(export, 1).
'$hint'(local, 1).
'$hint'(index, _).
'$hint'(ti, 1).
'$hint'(ti_off, 1).
'$hint'(mode, 1).
'$hint'(module, _).
'$hint'(public, 1).
'$hint'(volatile, 1).
'$hint'(meta_predicate, 1).
'$hint'(module_transparent, 1).
'$hint'(det, 1).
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
'$hint'(autoload, _).
'$hint'(require, 1).
'$hint'(license, _).

initialization(Goal) :- ( '$defer'(Goal) -> true ; '$directive'(Goal) ).
initialization(Goal, When) :-
    (   When == now -> '$directive'(Goal)
    ;   When == main -> initialization(( Goal -> halt(0) ; halt(1) ))
    ;   initialization(Goal)
    ).

prolog_load_context(Key, Value) :-
    '$loading_file'(File),
    file_directory_name(File, Directory),
    member(Key-Value, [source-File, file-File, directory-Directory, module-user]).
