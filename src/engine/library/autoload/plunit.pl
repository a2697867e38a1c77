% library(plunit). A unit is a module that sees the one around it, and each of its tests is a fact
% 'unit test'(Name, Place, Options, Body) there. A failure is a warning, and the summary goes to standard error.
:- export([begin_tests/1, begin_tests/2, end_tests/1, run_tests/0, run_tests/1, current_test/5,
           current_test_unit/2, set_test_options/1]).

'$units'(Units) :- ( '$value'(plunit, units, Known) -> Units = Known ; Units = [] ).

begin_tests(Unit) :- begin_tests(Unit, []).
begin_tests(Unit, Options) :-
    must_be(atom, Unit), must_be(list, Options),
    atom_concat(plunit_, Unit, Module),
    '$units'(Known),
    prolog_load_context(module, Parent),
    (   selectchk(unit(Unit, _, _, _), Known, Others) -> true
    ;   Others = Known, '$set_parent_module'(Module, Parent),
        assertz(Module:(term_expansion(_, _) :- '$collect_tests'(Module), fail))
    ),
    dynamic([Module:test/1, Module:test/2]),
    retractall(Module:'unit test'(_, _, _, _)),
    append(Others, [unit(Unit, Module, Parent, Options)], Units), '$set_value'(plunit, units, Units),
    '$set_source_module'(_, Module), '$collect_tests'(Module).

end_tests(Unit) :-
    prolog_load_context(module, Module), '$units'(Units),
    (   memberchk(unit(Unit, Module, Parent, _), Units)
    ->  abolish(Module:test/1), abolish(Module:test/2), '$set_source_module'(_, Parent)
    ;   throw(error(context_error(plunit_close(Unit, Module)), _))
    ).

% This runs before each term of a unit, and takes the tests that the last term has given. So they have
% been through every expansion, as any clause has.
'$collect_tests'(Module) :-
    \+ ( ( retract(Module:(test(Name) :- Body)), Given = [] ; retract(Module:(test(Name, Given) :- Body)) ),
         ( is_list(Given) -> List = Given ; List = [Given] ),
         '$test_options'(List, Options), '$value'(plunit, place, Place),
         assertz(Module:'unit test'(Name, Place, Options, Body)),
         fail ),
    ( source_location(File, Line) -> true ; File = user, Line = 0 ),
    '$set_value'(plunit, place, File:Line).

'$test_options'([], []).
'$test_options'([Given|List], [Option|Options]) :-
    (   var(Given) -> instantiation_error(Given)
    ;   memberchk(Given-Option,
                  [true-true(true), false-(fail), error(E)-throws(error(E, _)), error(E, C)-throws(error(E, C)),
                   (A == B)-true(A == B), (A = B)-true(A = B), (A =:= B)-true(A =:= B), (A =@= B)-true(A =@= B)])
    ->  true
    ;   memberchk(Given, [true(_), fail, throws(_), all(_), set(_), nondet, forall(_), condition(_), setup(_),
                          cleanup(_), blocked(_), fixme(_), sto(_), timeout(_), occurs_check(_)])
    ->  Option = Given
    ;   domain_error(test_option, Given)
    ),
    '$test_options'(List, Options).

current_test_unit(Unit, Options) :- '$units'(Units), member(unit(Unit, _, _, Options), Units).

current_test(Unit, Name, Line, Module:Body, Options) :-
    '$units'(Units), member(unit(Unit, Module, _, _), Units),
    call(Module:'unit test'(Name, _:Line, Options, Body)).

% The options choose how tests are reported and when they are loaded. There is one way here.
set_test_options(Options) :- must_be(list, Options).

run_tests :- findall(Unit, current_test_unit(Unit, _), Units), run_tests(Units).
run_tests(Spec) :-
    ( is_list(Spec) -> Specs = Spec ; Specs = [Spec] ),
    findall(Outcome, ( member(One, Specs), '$unit_outcome'(One, Outcome) ), Outcomes),
    msort(Outcomes, Sorted), clumped(Sorted, Counts),
    \+ ( member(Kind-Count, Counts), '$format'(user_error, "% ~d ~w~n", [Count, Kind]), fail ),
    \+ memberchk(failed, Outcomes).

% One solution for each run of a test: passed, failed, blocked or 'to be fixed'.
'$unit_outcome'(Spec, Outcome) :-
    must_be(nonvar, Spec),
    ( Spec = Unit:Chosen -> ( is_list(Chosen) -> Names = Chosen ; Names = [Chosen] ) ; Unit = Spec, Names = [_] ),
    '$units'(Units),
    ( memberchk(unit(Unit, Module, _, Options), Units) -> true ; existence_error(unit_test, Unit) ),
    Tests = ( call(Module:'unit test'(Name, Place, Own, Body)), \+ \+ memberchk(Name, Names),
              '$test_outcome'(test(Module, Unit:Name, Place), Own, Body, Each) ),
    '$prepared'(test(Module, Unit, unit), Options, findall(Each, Tests, Outcomes), Outcomes),
    member(Outcome, Outcomes).

'$test_outcome'(Test, Options, Body, Outcome) :-
    Test = test(Module, _, _),
    (   memberchk(forall(Generator), Options), \+ memberchk(blocked(_), Options)
    ->  catch(Module:Generator, Ball, true)
    ;   true
    ),
    (   nonvar(Ball) -> '$test_failed'(Test, "its generator raised ~q", [Ball]), Outcome = failed
    ;   '$prepared'(Test, Options, '$judge'(Test, Options, Body, Outcomes), Outcomes), member(Outcome, Outcomes)
    ).

% Runs a goal that gives the outcomes between the setup and the cleanup, if it is to run at all.
'$prepared'(Test, Options, Goal, Outcomes) :-
    (   memberchk(blocked(_), Options) -> Outcomes = [blocked]
    ;   '$step'(Test, Options, condition, Holds), Holds \== true
    ->  ( Holds == false -> Outcomes = [] ; Outcomes = [failed] )
    ;   '$step'(Test, Options, setup, Ready),
        ( Ready == true -> call(Goal), '$step'(Test, Options, cleanup, _) ; Outcomes = [failed] )
    ).

'$step'(Test, Options, Name, Result) :-
    Test = test(Module, _, _), Option =.. [Name, Goal],
    ( memberchk(Option, Options) -> '$attempt'(Module:Goal, Result) ; Result = true ),
    (   Result = raised(Ball) -> '$test_failed'(Test, "its ~w raised ~q", [Name, Ball])
    ;   Result == false, Name \== condition -> '$test_failed'(Test, "its ~w failed", [Name])
    ;   true
    ).

'$attempt'(Goal, Result) :- ( catch(Goal, Ball, Result = raised(Ball)) -> ignore(Result = true) ; Result = false ).

'$judge'(Test, Options, Body, [Outcome]) :-
    Test = test(Module, _, _),
    '$test_goal'(Options, Module:Body, Goal, Checks),
    '$attempt'(Goal, Result),
    (   memberchk(fixme(_), Options) -> Outcome = 'to be fixed'
    ;   '$test_fault'(Result, Options, Module, Checks, Format, Arguments)
    ->  '$test_failed'(Test, Format, Arguments), Outcome = failed
    ;   Outcome = passed
    ).

'$test_goal'(Options, Body, Goal, Checks) :-
    (   memberchk(all(Check), Options)
    ->  Check =.. [Compare, Template, Expected], Goal = findall(Template, Body, Found),
        Checks = [All], All =.. [Compare, Found, Expected]
    ;   memberchk(set(Check), Options)
    ->  Check =.. [Compare, Template, Items], sort(Items, Expected),
        Goal = ( findall(Template, Body, List), sort(List, Found) ),
        Checks = [Set], Set =.. [Compare, Found, Expected]
    ;   Goal = Body, '$test_checks'(Options, Checks)
    ).

'$test_checks'([], []).
'$test_checks'([Option|Options], Checks) :-
    ( Option = true(Check) -> Checks = [Check|More] ; Checks = More ), '$test_checks'(Options, More).

'$test_fault'(raised(Ball), Options, _, _, "raised ~q", [Ball]) :-
    \+ ( memberchk(throws(Expected), Options), subsumes_term(Expected, Ball) ).
'$test_fault'(false, Options, _, _, "failed", []) :- \+ memberchk(fail, Options).
'$test_fault'(true, Options, _, _, "must fail, but succeeded", []) :- memberchk(fail, Options).
'$test_fault'(true, Options, _, _, "must raise ~q, but succeeded", [Ball]) :- memberchk(throws(Ball), Options).
'$test_fault'(true, _, Module, Checks, "gave the wrong answer: ~q does not hold", [Check]) :-
    member(Check, Checks), \+ '$attempt'(Module:Check, true).

'$test_failed'(test(_, Name, Place), Format, Arguments) :-
    '$format_text'(Format, Arguments, codes, Fault),
    (   Place == unit -> '$format_text'("the unit ~q: ~s", [Name, Fault], string, Text)
    ;   Place = _:0 -> '$format_text'("the test ~q: ~s", [Name, Fault], string, Text)
    ;   Place = File:Line, '$format_text'("~w:~d: the test ~q: ~s", [File, Line, Name, Fault], string, Text)
    ),
    '$warn'(Text).
