% The genome query: which genes descend from both of the first two?
%
%   retrotab run examples/genome.pl -g "common(X)" --count --stats
%
% Each answer X of descends(1, X) calls descends(2, X). The first of those calls makes the general
% call descends(2, _), which prunes it, and all the later ones only look their answer up.

:- table descends/2 as retroactive.
:- table common/1.

common(X) :- descends(1, X), descends(2, X).

descends(X, Y) :- parent(X, Y).
descends(X, Y) :- descends(X, Z), parent(Z, Y).

% A lineage of 16,384 genes.
parent(X, Y) :- between(1, 16383, X), Y is X + 1.
