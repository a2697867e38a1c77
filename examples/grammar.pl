% A left-recursive grammar for arithmetic, which loops forever without tabling.
%
%   retrotab run examples/grammar.pl -g 'value("2+3*4-1", V)'

:- table sum//1, product//1, digits//1.

value(Text, Value) :- string_chars(Text, Chars), phrase(sum(Value), Chars).

sum(V) --> sum(A), [+], product(B), { V is A + B }.
sum(V) --> sum(A), [-], product(B), { V is A - B }.
sum(V) --> product(V).

product(V) --> product(A), [*], factor(B), { V is A * B }.
product(V) --> factor(V).

factor(V) --> ['('], sum(V), [')'].
factor(V) --> digits(V).

digits(V) --> digits(A), digit(B), { V is 10 * A + B }.
digits(V) --> digit(V).

digit(V) --> [Char], { char_code(Char, Code), between(0'0, 0'9, Code), V is Code - 0'0 }.
