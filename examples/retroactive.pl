% The second clause is costly. Under the query p(1, A), p(B, C), retroactive mode prunes the first
% call before it gets there, so that only the general call runs it.
%
%   retrotab run examples/retroactive.pl -g "p(1, A), p(B, C)" --threads 1 --stats

:- table p/2 as retroactive.

p(1, 2).
p(1, X) :- slow(X).

slow(3) :- writeln('slow runs').
