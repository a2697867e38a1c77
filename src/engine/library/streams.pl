% Input and output. To '$write' and '$format', the stream [] is the current output.

open(File, Mode, Stream) :- '$open'(File, Mode, _, text, Stream).
open(File, Mode, Stream, Options) :-
    must_be(list, Options),
    (   memberchk(type(binary), Options) -> Content = binary
    ;   memberchk(encoding(Encoding), Options), memberchk(Encoding, [octet, iso_latin_1]) -> Content = latin1
    ;   Content = text
    ),
    ( memberchk(alias(Alias), Options) -> must_be(atom, Alias) ; true ),
    '$open'(File, Mode, Alias, Content, Stream).

close(Stream, _) :- close(Stream).

see(Source) :- '$stream_for'(Source, read, user_input, Stream), set_input(Stream).
tell(Sink) :- '$stream_for'(Sink, write, user_output, Stream), set_output(Stream).
append(Sink) :- '$stream_for'(Sink, append, user_output, Stream), set_output(Stream).
seeing(Stream) :- current_input(Stream).
telling(Stream) :- current_output(Stream).
seen :- current_input(Stream), close(Stream).
told :- current_output(Stream), close(Stream).

'$stream_for'(Name, Mode, User, Stream) :-
    (   Name == user -> Stream = User
    ;   is_stream(Name) -> Stream = Name
    ;   '$open'(Name, Mode, Name, text, Stream)
    ).

read(Term) :- current_input(Stream), '$read'(Stream, Term, _).
read(Stream, Term) :- '$read'(Stream, Term, _).
read_term(Term, Options) :- current_input(Stream), read_term(Stream, Term, Options).
read_term(Stream, Term, Options) :-
    must_be(list, Options),
    (   memberchk(syntax_errors(Action), Options), Action \== error
    ->  '$read_leniently'(Action, Stream, Read, Names)
    ;   '$read'(Stream, Read, Names)
    ),
    '$read_options'(Options, Read, Names),
    Term = Read.

'$read_leniently'(Action, Stream, Term, Names) :-
    Error = error(syntax_error(_), _),
    catch('$read'(Stream, Term, Names), Error,
          ( Action \== quiet, print_message(error, Error), Action == dec10, '$read_leniently'(Action, Stream, Term, Names) )).

'$read_options'([], _, _).
'$read_options'([Option|Options], Term, Names) :-
    (   var(Option) -> instantiation_error(Option)
    ;   Option = variable_names(Given) -> Given = Names
    ;   Option = variables(Variables) -> term_variables(Term, Variables)
    ;   ( Option = module(_) ; Option = syntax_errors(_) ) -> true
    ;   domain_error(read_option, Option)
    ),
    '$read_options'(Options, Term, Names).

get_code(Code) :- current_input(Stream), get_code(Stream, Code).
get0(Code) :- get_code(Code).
peek_code(Code) :- current_input(Stream), peek_code(Stream, Code).
get_char(Char) :- get_code(Code), '$char_or_end'(Code, Char).
get_char(Stream, Char) :- get_code(Stream, Code), '$char_or_end'(Code, Char).
peek_char(Char) :- peek_code(Code), '$char_or_end'(Code, Char).
peek_char(Stream, Char) :- peek_code(Stream, Code), '$char_or_end'(Code, Char).
at_end_of_stream :- peek_code(-1).
at_end_of_stream(Stream) :- peek_code(Stream, -1).

'$char_or_end'(Code, Char) :- ( Code < 0 -> Char = end_of_file ; char_code(Read, Code), Char = Read ).

read_line_to_codes(Stream, Codes) :-
    read_line_to_string(Stream, Line),
    ( Line == end_of_file -> Codes = Line ; '$text'(Line, codes, Codes) ).

write(Term) :- write([], Term).
write(Stream, Term) :- '$format'(Stream, "~w", [Term]).
writeln(Term) :- writeln([], Term).
writeln(Stream, Term) :- '$format'(Stream, "~w~n", [Term]).
writeq(Term) :- writeq([], Term).
writeq(Stream, Term) :- '$format'(Stream, "~q", [Term]).
print(Term) :- writeq([], Term).
print(Stream, Term) :- writeq(Stream, Term).
write_canonical(Term) :- write_canonical([], Term).
write_canonical(Stream, Term) :- '$format'(Stream, "~k", [Term]).
write_term(Term, Options) :- '$write'([], Term, Options).
write_term(Stream, Term, Options) :- '$write'(Stream, Term, Options).
nl :- nl([]).
nl(Stream) :- '$format'(Stream, "~n", []).
put_char(Char) :- put_char([], Char).
put_char(Stream, Char) :- must_be(atom, Char), '$format'(Stream, "~c", [Char]).
put(Code) :- put_code([], Code).
put_code(Code) :- put_code([], Code).
put_code(Stream, Code) :- '$format'(Stream, "~c", [Code]).
tab(Count) :- tab([], Count).
tab(Stream, Count) :- N is max(Count, 0), must_be(integer, N), '$format'(Stream, "~*c", [N, 32]).
flush_output :- current_output(Stream), flush_output(Stream).
ttyflush :- flush_output(user_output).

format(Format) :- format(Format, []).
format(Format, Arguments) :- '$format_to'([], Format, Arguments).
format(Sink, Format, Arguments) :-
    (   compound(Sink), '$text_sink'(Sink, Kind, Text)
    ->  '$format_text'(Format, Arguments, Kind, Text), '$end_sink'(Sink, Text)
    ;   '$format_to'(Sink, Format, Arguments)
    ).

% '$format' fails if there is a goal to call.
'$format_to'(Stream, Format, Arguments) :-
    ( '$format'(Stream, Format, Arguments) -> true ; call('$format_calling', Stream, Format, Arguments) ).

'$text_sink'(atom(Text), atom, Text).
'$text_sink'(string(Text), string, Text).
'$text_sink'(codes(Text), codes, Text).
'$text_sink'(chars(Text), chars, Text).
'$text_sink'(codes(_, _), codes, _).
'$text_sink'(chars(_, _), chars, _).

'$end_sink'(Sink, Text) :- ( Sink =.. [_, List, Tail] -> append(Text, Tail, List) ; true ).

with_output_to(Sink, Goal) :-
    must_be(nonvar, Sink),
    ( '$text_sink'(Sink, Kind, Text) -> true ; domain_error(output_sink, Sink) ),
    '$open_capture',
    ( Goal -> '$close_capture'(Kind, Text), '$end_sink'(Sink, Text) ; '$close_capture'(codes, _), fail ).

print_message(Kind, Message) :-
    (   Kind \== error, Kind \== warning -> true
    ;   nonvar(Message), Message = format(Format, Arguments)
    ->  '$format_text'(Format, Arguments, string, Text), '$warn'(Text)
    ;   nonvar(Message), Message = error(_, _) -> '$describe'(Message, Text), '$warn'(Text)
    ;   '$format_text'("~q", [Message], string, Text), '$warn'(Text)
    ).

file_base_name(Path, Base) :- '$split'(Path, /, Parts), last(Parts, Base).

file_directory_name(Path, Directory) :-
    '$occurrences'(Path, /, Slashes),
    ( last(Slashes, At) -> Length is max(At, 1), '$slice'(Path, 0, Length, atom, Directory) ; Directory = '.' ).

file_name_extension(Base, Extension, Name) :-
    (   var(Name)
    ->  ( Extension == '' -> Suffix = '' ; sub_atom(Extension, 0, 1, _, '.') -> Suffix = Extension
        ; atom_concat('.', Extension, Suffix) ),
        ( sub_atom(Base, _, _, 0, Suffix) -> Name = Base ; atom_concat(Base, Suffix, Name) )
    ;   '$split'(Name, '.', Parts), append([First|Others], [Last], Parts), \+ sub_atom(Last, _, _, _, /)
    ->  '$join'([First|Others], '.', atom, Base), Extension = Last
    ;   Base = Name, Extension = ''
    ).
