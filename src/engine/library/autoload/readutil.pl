% library(readutil) and library(pio), and the less common ways to read.
:- export([read_line_to_codes/3, read_stream_to_codes/2, read_stream_to_codes/3, read_file_to_codes/3,
           read_file_to_string/3, read_file_to_terms/3, read_string/3, read_string/5, read_clause/3,
           read_term_from_atom/3, term_string/3, get/1, get/2, get0/2, skip/1, skip/2, get_byte/1,
           get_byte/2, peek_byte/1, peek_byte/2, phrase_from_file/2, phrase_from_file/3,
           phrase_from_stream/2, stream_to_lazy_list/2, syntax_error/3]).
:- meta_predicate phrase_from_file(//, +), phrase_from_file(//, +, +), phrase_from_stream(//, +).

read_line_to_codes(Stream, Codes, Tail) :-
    '$read_until'(Stream, "\n", End, codes, Line),
    ( End < 0 -> Tail = [], Codes = Line ; append(Line, [End|Tail], Codes) ).

read_stream_to_codes(Stream, Codes) :- '$read_until'(Stream, "", _, codes, Codes).
read_stream_to_codes(Stream, Codes, Tail) :- read_stream_to_codes(Stream, All), append(All, Tail, Codes).

read_file_to_codes(File, Codes, Options) :-
    '$read_file'(File, Options, codes, All), '$with_tail'(Options, All, Codes).
read_file_to_string(File, String, Options) :- '$read_file'(File, Options, string, String).

'$read_file'(File, Options, Kind, Text) :-
    open(File, read, Stream, Options), '$read_until'(Stream, "", _, Kind, Read), close(Stream), Text = Read.

read_file_to_terms(File, Terms, Options) :-
    setup_call_cleanup(open(File, read, Stream, Options), '$read_terms'(Stream, All), close(Stream)),
    '$with_tail'(Options, All, Terms).

'$read_terms'(Stream, Terms) :-
    read(Stream, Term), ( Term == end_of_file -> Terms = [] ; Terms = [Term|Later], '$read_terms'(Stream, Later) ).

'$with_tail'(Options, Items, List) :- ( memberchk(tail(Tail), Options) -> append(Items, Tail, List) ; List = Items ).

read_string(Stream, Length, String) :-
    (   var(Length) -> '$read_until'(Stream, "", _, string, String), string_length(String, Length)
    ;   must_be(nonneg, Length), '$read_codes'(Length, Stream, Codes), '$list_text'(Codes, string, String)
    ).

'$read_codes'(Count, Stream, Codes) :-
    (   Count > 0, get_code(Stream, Code), Code >= 0
    ->  Codes = [Code|Later], Fewer is Count - 1, '$read_codes'(Fewer, Stream, Later)
    ;   Codes = []
    ).

read_string(Stream, Ends, Padding, End, String) :-
    string_codes(Padding, Skipped), '$skip_codes'(Stream, Skipped),
    '$read_until'(Stream, Ends, End, codes, Codes),
    split_string(Codes, "", Padding, [String]).

'$skip_codes'(Stream, Codes) :-
    ( peek_code(Stream, Code), memberchk(Code, Codes) -> get_code(Stream, _), '$skip_codes'(Stream, Codes) ; true ).

read_clause(Stream, Term, Options) :- read_term(Stream, Term, Options).

read_term_from_atom(Text, Term, Options) :-
    must_be(list, Options), atom_to_term(Text, Read, Names), '$read_options'(Options, Read, Names), Term = Read.

term_string(Term, String, Options) :-
    (   var(String) -> '$format_text'("~W", [Term, [quoted(true)|Options]], string, String)
    ;   read_term_from_atom(String, Term, Options)
    ).

get0(Stream, Code) :- get_code(Stream, Code).
get(Code) :- get(current_input, Code).
get(Stream, Code) :- get_code(Stream, Next), ( between(0, 32, Next) -> get(Stream, Code) ; Code = Next ).
skip(Char) :- skip(current_input, Char).
skip(Stream, Char) :- must_be(atomic, Char), '$read_until'(Stream, [Char], _, codes, _).

get_byte(Byte) :- get_byte(current_input, Byte).
get_byte(Stream, Byte) :- '$must_be_binary'(Stream, input), get_code(Stream, Byte).
peek_byte(Byte) :- peek_byte(current_input, Byte).
peek_byte(Stream, Byte) :- '$must_be_binary'(Stream, input), peek_code(Stream, Byte).

% An input file is in memory whole, so its list need not be lazy.
stream_to_lazy_list(Stream, Codes) :- read_stream_to_codes(Stream, Codes).
phrase_from_stream(Grammar, Stream) :- read_stream_to_codes(Stream, Codes), phrase(Grammar, Codes).
phrase_from_file(Grammar, File) :- phrase_from_file(Grammar, File, []).
phrase_from_file(Grammar, File, Options) :- '$read_file'(File, Options, codes, Codes), phrase(Grammar, Codes).

syntax_error(Error, _, _) :- throw(error(syntax_error(Error), _)).
