% What streams are open, bytes and file names.
:- export([stream_property/2, current_stream/3, set_stream/2, line_count/2, line_position/2,
           character_count/2, put_byte/1, put_byte/2, prompt/2, copy_stream_data/2,
           absolute_file_name/2,
           absolute_file_name/3, is_absolute_file_name/1, directory_file_path/3, access_file/2,
           tmp_file/2]).

stream_property(Stream, Property) :-
    ( var(Stream) -> '$streams'(Streams), member(Stream, Streams) ; true ),
    '$stream_properties'(Stream, Properties),
    (   nonvar(Property), Property = end_of_stream(State)
    ->  memberchk(input, Properties), ( at_end_of_stream(Stream) -> State = at ; State = not )
    ;   ground(Property) -> memberchk(Property, Properties)
    ;   member(Property, Properties)
    ).

current_stream(File, Mode, Stream) :- stream_property(Stream, file_name(File)), stream_property(Stream, mode(Mode)).

% Text is always UTF-8, and output is flushed whenever a query gives a solution or ends.
set_stream(Stream, Property) :-
    '$stream_properties'(Stream, _),
    (   var(Property) -> instantiation_error(Property)
    ;   Property = alias(Alias) -> '$alias_stream'(Stream, Alias)
    ;   memberchk(Property, [encoding(utf8), buffer(_), buffer_size(_), tty(_), newline(posix), type(text)]) -> true
    ;   '$unsupported'(stream_property(Property), set_stream/2)
    ).

line_count(Stream, Line) :- '$stream_position'(Stream, _, Line, _).
line_position(Stream, Column) :- '$stream_position'(Stream, _, _, Column).
character_count(Stream, Count) :- '$stream_position'(Stream, Count, _, _).

put_byte(Byte) :- put_byte(current_output, Byte).
put_byte(Stream, Byte) :-
    '$must_be_binary'(Stream, output),
    ( must_be(integer, Byte), between(0, 255, Byte) -> put_code(Stream, Byte) ; type_error(byte, Byte) ).

copy_stream_data(From, To) :- '$read_until'(From, "", _, codes, Codes), '$format'(To, "~s", [Codes]).

% Reading shows no prompt, so this only keeps it.
prompt(Old, New) :-
    ( '$value'(stream, prompt, Current) -> Old = Current ; Old = '' ), '$set_value'(stream, prompt, New).

tmp_file(Base, Path) :-
    ( getenv('TMPDIR', Directory) -> true ; Directory = '/tmp' ),
    Tag is random(1 << 60), format(atom(File), "retrotab_~w_~36r", [Base, Tag]),
    directory_file_path(Directory, File, Path).

is_absolute_file_name(Path) :- atomic(Path), sub_atom(Path, 0, 1, _, /).

directory_file_path(Directory, File, Path) :-
    (   ( var(Directory) ; var(File) ) -> file_directory_name(Path, Directory), file_base_name(Path, File)
    ;   ( is_absolute_file_name(File) ; Directory == '.' ) -> atom_string(Path, File)
    ;   sub_atom(Directory, _, 1, 0, /) -> atom_concat(Directory, File, Path)
    ;   atomic_list_concat([Directory, File], /, Path)
    ).

access_file(Path, Mode) :-
    must_be(oneof([none, exist, read, write, append]), Mode),
    (   Mode == none -> true
    ;   ( exists_file(Path) ; exists_directory(Path) ) -> true
    ;   memberchk(Mode, [write, append]), file_directory_name(Path, Directory), exists_directory(Directory)
    ).

absolute_file_name(Name, Path) :- absolute_file_name(Name, Path, []).
absolute_file_name(Name, Path, Options) :-
    (   memberchk(relative_to(Near), Options)
    ->  ( exists_directory(Near) -> Base = Near ; file_directory_name(Near, Base) )
    ;   prolog_load_context(directory, Base) -> true
    ;   Base = '.'
    ),
    (   memberchk(extensions(Extensions), Options) -> true
    ;   memberchk(file_type(prolog), Options) -> Extensions = [pl, '']
    ;   Extensions = ['']
    ),
    ( memberchk(access(Access), Options) -> true ; Access = none ),
    '$path'(Name, Relative), directory_file_path(Base, Relative, Joined), '$absolute_path'(Joined, Stem),
    (   member(Extension, Extensions), file_name_extension(Stem, Extension, Found), access_file(Found, Access)
    ->  Path = Found
    ;   \+ memberchk(file_errors(fail), Options), existence_error(source_sink, Name)
    ).
