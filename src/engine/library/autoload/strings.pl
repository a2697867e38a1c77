% library(strings), library(charsio), and the less common predicates on text.
:- export([string_lines/2, dedent_lines/3, indent_lines/3, text_concat/3, normalize_space/2,
           sub_atom_icasechk/3, get_string_code/3, string_to_list/2, atom_prefix/2, atomic_concat/3,
           atomics_to_string/2, atomics_to_string/3, sformat/2, sformat/3,
           swritef/2, swritef/3, writef/1, writef/2, ansi_format/3, display/1, atom_to_chars/2,
           format_to_chars/3, read_from_chars/2, with_output_to_chars/2, '$format_calling'/3]).
:- meta_predicate with_output_to_chars(0, -).

string_lines(String, Lines) :-
    (   var(String)
    ->  must_be(list, Lines), append(Lines, [""], Ended), '$join'(Ended, "\n", string, String)
    ;   split_string(String, "\n", "", Parts), ( append(Whole, [""], Parts) -> Lines = Whole ; Lines = Parts )
    ).

indent_lines(Prefix, Text, Indented) :-
    split_string(Text, "\n", "", Lines),
    findall(New, ( member(Line, Lines), ( '$is_blank'(Line) -> New = Line ; string_concat(Prefix, Line, New) ) ), All),
    '$join'(All, "\n", string, Indented).

dedent_lines(Text, Dedented, _) :-
    split_string(Text, "\n", "", Lines),
    findall(Width, ( member(Line, Lines), '$indentation'(Line, Width) ), Widths),
    ( min_list(Widths, Least) -> true ; Least = 0 ),
    findall(New, ( member(Line, Lines), ( '$is_blank'(Line) -> New = "" ; sub_string(Line, Least, _, 0, New) ) ), All),
    '$join'(All, "\n", string, Dedented).

'$indentation'(Line, Width) :- sub_atom(Line, Width, 1, _, Char), \+ char_type(Char, white), !.
'$is_blank'(Line) :- \+ '$indentation'(Line, _).

text_concat(A, B, Whole) :-
    (   member(Text, [A, B, Whole]), string(Text) -> Kind = string
    ;   member(Text, [A, B, Whole]), nonvar(Text), Text = [First|_] -> ( integer(First) -> Kind = codes ; Kind = chars )
    ;   Kind = atom
    ),
    '$given_text'(A, X), '$given_text'(B, Y), '$given_text'(Whole, Z),
    string_concat(X, Y, Z),
    '$found_text'(X, Kind, A), '$found_text'(Y, Kind, B), '$found_text'(Z, Kind, Whole).

'$given_text'(Text, String) :- ( var(Text) -> true ; text_to_string(Text, String) ).
'$found_text'(String, Kind, Text) :- ( var(Text) -> '$text'(String, Kind, Text) ; true ).

normalize_space(Sink, Text) :-
    split_string(Text, " \t\n\r\v\f", "", Parts), delete(Parts, "", Words), '$join'(Words, " ", codes, Codes),
    format(Sink, "~s", [Codes]).

sub_atom_icasechk(Text, Start, Part) :-
    downcase_atom(Text, Whole), downcase_atom(Part, Lower), sub_atom(Whole, Start, _, _, Lower), !.

get_string_code(Index, String, Code) :-
    string_length(String, Length), must_be(integer, Index),
    ( between(1, Length, Index) -> string_code(Index, String, Code) ; domain_error(between(1, Length), Index) ).

string_to_list(String, Codes) :- string_codes(String, Codes).
atom_prefix(Atom, Prefix) :- sub_atom(Atom, 0, _, _, Prefix).
atomic_concat(A, B, Atom) :- '$join'([A, B], '', atom, Atom).
atomics_to_string(Parts, String) :- '$join'(Parts, '', string, String).
atomics_to_string(Parts, Separator, String) :- '$join'(Parts, Separator, string, String).
sformat(String, Format) :- sformat(String, Format, []).
sformat(String, Format, Arguments) :- format(string(String), Format, Arguments).
atom_to_chars(Term, Codes) :- format(codes(Codes), "~w", [Term]).
format_to_chars(Format, Arguments, Codes) :- format(codes(Codes), Format, Arguments).
read_from_chars(Codes, Term) :- atom_to_term(Codes, Term, _).
with_output_to_chars(Goal, Codes) :- with_output_to(codes(Codes), Goal).
display(Term) :- write_term(Term, [quoted(true), ignore_ops(true)]).

% The text is written with no colour.
ansi_format(_, Format, Arguments) :- format(Format, Arguments).

writef(Format) :- writef(Format, []).
writef(Format, Arguments) :- swritef(String, Format, Arguments), write(String).
swritef(String, Format) :- swritef(String, Format, []).
swritef(String, Format, Arguments) :-
    atom_chars(Format, Chars), '$writef'(Chars, Arguments, Parts), '$join'(Parts, '', string, String).

'$writef'([], _, []).
'$writef'([C|Cs], Arguments, [Part|Parts]) :-
    (   C == '%', Cs = [D|Rest], memberchk(D-Format, [w-"~w", d-"~w", p-"~p", s-"~s", t-"~p"]), Arguments = [A|Others]
    ->  '$format_text'(Format, [A], string, Part)
    ;   C == (\), Cs = [D|Rest], memberchk(D-Part, [n-'\n', l-'\n', r-'\r', t-'\t', (\)-(\), '%'-'%'])
    ->  Others = Arguments
    ;   Part = C, Rest = Cs, Others = Arguments
    ),
    '$writef'(Rest, Others, Parts).

% A format with ~@: each goal's output takes the goal's place, and '$format' writes that.
'$format_calling'(Stream, Format, Given) :-
    ( is_list(Given) -> Arguments = Given ; Arguments = [Given] ),
    '$list_text'(Format, chars, Chars),
    '$run_goals'(Chars, Arguments, Plain, Texts),
    '$format'(Stream, Plain, Texts).

'$run_goals'([], Arguments, [], Arguments).
'$run_goals'([C|Cs], Arguments, [C|Plain], Texts) :-
    ( C == (~) -> '$run_directive_goal'(Cs, Arguments, Plain, Texts) ; '$run_goals'(Cs, Arguments, Plain, Texts) ).

'$run_directive_goal'([], Arguments, [], Arguments).
'$run_directive_goal'([C|Cs], Arguments, [D|Plain], Texts) :-
    (   C == (@), Arguments = [Goal|Rest]
    ->  with_output_to(codes(Text), \+ \+ Goal), D = s, Texts = [Text|More], '$run_goals'(Cs, Rest, Plain, More)
    ;   C == '`', Cs = [Fill|Later] -> D = C, Plain = [Fill|After], '$run_directive_goal'(Later, Arguments, After, Texts)
    ;   ( C == (@) -> D = s ; D = C ),
        ( C == 'W' -> Taken = [_, _] ; sub_atom('*acdDefgiIkpqrRsw', _, _, _, C) -> Taken = [_] ; Taken = [] ),
        ( append(Taken, Rest, Arguments) -> append(Taken, More, Texts) ; Rest = [], More = Texts ),
        (   sub_atom('*:0123456789', _, _, _, C) -> '$run_directive_goal'(Cs, Rest, Plain, More)
        ;   '$run_goals'(Cs, Rest, Plain, More)
        )
    ).
