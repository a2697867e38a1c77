% The program under the tables of goals.
t(1). t(2). t(3).
first(X) :- t(X), !.
sign(X, S) :- ( X > 0 -> S = plus ; X < 0 -> S = minus ; S = zero ).
inner(X, Y) :- t(X), ( t(Y), Y > 1, ! ; Y = none ).
local(X) :- ( t(X), !, X > 1 -> true ; X = else ).
opaque(X) :- t(X), call(!).
through(G, X) :- t(X), G.
age(ann, 7). age(bob, 5). age(cy, 7).
double(X, Y) :- Y is 2 * X.
greeting --> [hello], name.
name --> [world].
name --> "you".
digits([D|Ds]) --> [D], { code_type(D, digit) }, !, digits(Ds).
digits([]) --> [].
peek(X), [X] --> [X].
nothing --> \+ [_].
