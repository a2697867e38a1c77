% Atoms, strings and numbers as text.

atom_codes(Atom, Codes) :- '$convert'(Atom, atom, Codes, codes).
atom_chars(Atom, Chars) :- '$convert'(Atom, atom, Chars, chars).
atom_string(Atom, String) :- '$convert'(Atom, atom, String, string).
string_codes(String, Codes) :- '$convert'(String, string, Codes, codes).
string_chars(String, Chars) :- '$convert'(String, string, Chars, chars).
string_to_atom(String, Atom) :- '$convert'(String, string, Atom, atom).
text_to_string(Text, String) :- '$list_text'(Text, string, String).

'$convert'(A, KindA, B, KindB) :-
    (   var(A) -> '$list_text'(B, KindA, A)
    ;   '$text'(A, KindB, B)
    ).

number_codes(Number, Codes) :- '$number_text'(Number, codes, Codes).
number_chars(Number, Chars) :- '$number_text'(Number, chars, Chars).

'$number_text'(Number, Kind, Text) :-
    ( var(Number) -> true ; must_be(number, Number) ),
    (   nonvar(Number), \+ ground(Text) -> '$text'(Number, Kind, Text)
    ;   '$text_number'(Text, Read) -> Number = Read
    ;   throw(error(syntax_error(illegal_number), _))
    ).

atom_number(Atom, Number) :-
    (   var(Atom) -> must_be(number, Number), '$text'(Number, atom, Atom)
    ;   ( atom(Atom) ; '$string'(Atom) ) -> '$text_number'(Atom, Number)
    ;   type_error(atom, Atom)
    ).

number_string(Number, String) :-
    (   var(String) -> must_be(number, Number), '$text'(Number, string, String)
    ;   split_string(String, "", " \t\n", [Trimmed]), '$text_number'(Trimmed, Number)
    ).

name(Atomic, Codes) :-
    (   nonvar(Atomic) -> '$text'(Atomic, codes, Codes)
    ;   '$text_number'(Codes, Number) -> Atomic = Number
    ;   '$list_text'(Codes, atom, Atomic)
    ).

atom_length(Atom, Length) :- '$text_length'(Atom, Length).
string_length(String, Length) :- '$text_length'(String, Length).

upcase_atom(Text, Upper) :- '$change_case'(Text, upper, atom, Upper).
downcase_atom(Text, Lower) :- '$change_case'(Text, lower, atom, Lower).
string_upper(Text, Upper) :- '$change_case'(Text, upper, string, Upper).
string_lower(Text, Lower) :- '$change_case'(Text, lower, string, Lower).

string_code(Index, String, Code) :-
    Before is Index - 1, Before >= 0,
    '$slice'(String, Before, 1, codes, [Code]).

atom_concat(A, B, Whole) :- '$concat'(atom, A, B, Whole).
string_concat(A, B, Whole) :- '$concat'(string, A, B, Whole).

'$concat'(Kind, A, B, Whole) :-
    (   nonvar(A), nonvar(B)
    ->  '$join'([A, B], '', Kind, Joined), '$same_text'(Kind, Joined, Whole)
    ;   nonvar(B)
    ->  '$sub_text'(Kind, Whole, Length, _, 0, B), '$slice'(Whole, 0, Length, Kind, A)
    ;   '$sub_text'(Kind, Whole, 0, Length, After, A), '$slice'(Whole, Length, After, Kind, B)
    ).

'$same_text'(Kind, Text, Other) :- ( var(Other) -> Other = Text ; '$text'(Other, Kind, Text) ).

atomic_list_concat(Parts, Whole) :- '$join'(Parts, '', atom, Joined), '$same_text'(atom, Joined, Whole).

atomic_list_concat(Parts, Separator, Whole) :-
    (   ground(Parts) -> '$join'(Parts, Separator, atom, Joined), '$same_text'(atom, Joined, Whole)
    ;   nonvar(Whole), '$text_length'(Separator, 0) -> domain_error(non_empty_atom, Separator)
    ;   '$split'(Whole, Separator, Parts)
    ).

concat_atom(Parts, Whole) :- atomic_list_concat(Parts, Whole).
concat_atom(Parts, Separator, Whole) :- atomic_list_concat(Parts, Separator, Whole).

sub_atom(Text, Before, Length, After, Part) :- '$sub_text'(atom, Text, Before, Length, After, Part).
sub_string(Text, Before, Length, After, Part) :- '$sub_text'(string, Text, Before, Length, After, Part).

'$sub_text'(Kind, Text, Before, Length, After, Part) :-
    '$text_length'(Text, Size),
    \+ ( member(N, [Before, Length, After]), nonvar(N), must_be(integer, N), N < 0 ),
    ( var(Part) -> true ; '$text_length'(Part, Length) ),
    (   nonvar(Part), var(Before), var(After)
    ->  '$occurrences'(Text, Part, Starts), member(Before, Starts), After is Size - Before - Length
    ;   '$extent'(Size, Before, Length, After),
        '$slice'(Text, Before, Length, Kind, Slice),
        '$same_text'(Kind, Slice, Part)
    ).

'$extent'(Size, Before, Length, After) :-
    (   nonvar(Before) -> true
    ;   nonvar(Length), nonvar(After) -> Before is Size - Length - After, Before >= 0
    ;   between(0, Size, Before)
    ),
    Rest is Size - Before,
    ( nonvar(After) -> Length is Rest - After ; true ),
    between(0, Rest, Length),
    After is Rest - Length.

term_to_atom(Term, Atom) :- '$term_text'(Term, atom, Atom).
term_string(Term, String) :- '$term_text'(Term, string, String).
atom_to_term(Atom, Term, Names) :- '$text'(Atom, string, Text), '$read_text'(Text, Term, Names).

'$term_text'(Term, Kind, Text) :-
    (   var(Text) -> '$format_text'("~q", [Term], Kind, Text)
    ;   atom_to_term(Text, Term, _)
    ).
