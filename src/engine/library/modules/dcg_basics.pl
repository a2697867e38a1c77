% library(dcg/basics): nonterminals over character codes.
:- module(dcg_basics,
          [white//0, whites//0, blank//0, blanks//0, nonblank//1, nonblanks//1, blanks_to_nl//0,
           string//1, string_without//2, eos//0, eol//0, remainder//1, alpha_to_lower//1,
           digit//1, digits//1, integer//1, float//1, number//1, xdigit//1, xdigits//1, xinteger//1,
           prolog_var_name//1, prolog_symbol//1, csym//1, csymf//1, atom//1]).

typed(Type, Code) --> [Code], { nonvar(Code), code_type(Code, Type) }.

% As many codes of the type as there are.
run(Type, [Code|Codes]) --> typed(Type, Code), !, run(Type, Codes).
run(_, []) --> [].

white --> typed(white, _).
whites --> run(white, _).
blank --> typed(space, _).
blanks --> run(space, _).
nonblank(Code) --> [Code], { code_type(Code, graph) }.
nonblanks([Code|Codes]) --> nonblank(Code), !, nonblanks(Codes).
nonblanks([]) --> [].
csym(Code) --> [Code], { code_type(Code, csym) }.
csymf(Code) --> [Code], { code_type(Code, csymf) }.

blanks_to_nl --> ( [0'\n] -> [] ; blank -> blanks_to_nl ; eos ).

string([]) --> [].
string([Code|Codes]) --> [Code], string(Codes).

string_without(Ends, Codes) -->
    { string(Ends) -> string_codes(Ends, List) ; List = Ends },
    up_to(List, Codes).

up_to(Ends, [Code|Codes]) --> [Code], { \+ memberchk(Code, Ends) }, !, up_to(Ends, Codes).
up_to(_, []) --> [].

eos([], []).
eol --> ( [0'\n] -> [] ; [0'\r, 0'\n] -> [] ; eos ).
remainder(Rest, Rest, []).

alpha_to_lower(Lower) -->
    [Code],
    {   nonvar(Code)
    ->  code_type(Code, alpha), char_code(Char, Code), downcase_atom(Char, Small), atom_codes(Small, [Lower|_])
    ;   Code = Lower
    }.

digit(Code) --> [Code], { code_type(Code, digit) }.
digits([Code|Codes]) --> digit(Code), !, digits(Codes).
digits([]) --> [].

xdigit(Weight) --> [Code], { code_type(Code, xdigit(Weight)) }.
xdigits([Weight|Weights]) --> xdigit(Weight), !, xdigits(Weights).
xdigits([]) --> [].

xinteger(Value) --> { integer(Value) }, !, written('~16r', Value).
xinteger(Value) --> xdigit(First), xdigits(Rest), { foldl(next_xdigit, Rest, First, Value) }.

next_xdigit(Weight, Before, Value) :- Value is Before * 16 + Weight.

% Given a value, these write it.
integer(Value) --> { nonvar(Value) }, !, written('~d', Value).
integer(Value) --> signed(Codes, []), { number_codes(Value, Codes) }.

float(Value) --> { float(Value) }, !, written('~w', Value).
float(Value) --> number(Number), { float(Number), Value = Number }.

number(Value) --> { nonvar(Value) }, !, written('~w', Value).
number(Value) -->
    signed(Codes, Fraction),
    ( [0'.], unsigned(Decimals, Exponent) -> { Fraction = [0'.|Decimals] } ; { Fraction = Exponent } ),
    ( ( [0'e] ; [0'E] ) -> signed(Power, []), { Exponent = [0'e|Power] } ; { Exponent = [] } ),
    { number_codes(Value, Codes) }.

atom(Value) --> { nonvar(Value) }, written('~w', Value).

written(Format, Value, List, Rest) :- format(codes(Codes), Format, [Value]), append(Codes, Rest, List).

signed(Codes, Tail) -->
    ( [0'-] -> { Codes = [0'-|Digits] } ; [0'+] -> { Codes = Digits } ; { Codes = Digits } ),
    unsigned(Digits, Tail).

unsigned([Digit|Codes], Tail) --> digit(Digit), digits(Digits), { append(Digits, Tail, Codes) }.

prolog_var_name(Name) -->
    typed(prolog_var_start, First), run(prolog_identifier_continue, Rest),
    { atom_codes(Name, [First|Rest]) }.

prolog_symbol(Symbol) -->
    typed(prolog_symbol, First), run(prolog_symbol, Rest),
    { atom_codes(Symbol, [First|Rest]) }.
