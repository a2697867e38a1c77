% A position is won if some move leads to one that is not. Where play can go round for ever, it is drawn.
%
%   retrotab run examples/game.pl -g "wins(X)" --residual

:- table wins/1.
wins(Position) :- move(Position, Next), tnot(wins(Next)).

move(a, b).
move(b, a).
move(c, a).
move(c, d).
