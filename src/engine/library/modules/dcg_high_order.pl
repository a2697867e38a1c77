% library(dcg/high_order): nonterminals that take nonterminals.
:- module(dcg_high_order, [sequence//2, sequence//3, sequence//5, optional//2, foreach//2, foreach//3]).
:- meta_predicate sequence(3, ?, ?, ?), sequence(3, //, ?, ?, ?), sequence(//, 3, //, //, ?, ?, ?),
                  optional(//, //, ?, ?), foreach(0, //, ?, ?), foreach(0, //, //, ?, ?).

sequence(Element, [X|Xs]) --> call(Element, X), sequence(Element, Xs).
sequence(_, []) --> [].

sequence(Element, Separator, List) -->
    ( { List = [X|Xs] }, call(Element, X) *-> more(Element, Separator, Xs) ; { List = [] } ).

sequence(Start, Element, Separator, End, List) --> Start, sequence(Element, Separator, List), End, !.

% After a separator there must be an element.
more(Element, Separator, List) -->
    ( Separator, { List = [X|Xs] } -> call(Element, X), more(Element, Separator, Xs) ; { List = [] } ).

optional(Match, Default) --> ( Match -> [] ; Default ).

foreach(Generator, Element) --> foreach(Generator, Element, []).
foreach(Generator, Element, Separator) -->
    {   term_variables(Generator, Bound), term_variables(Bound-Element, All), append(Bound, Shared, All),
        findall(Shared-Element, Generator, Instances)
    },
    instances(Instances, Shared, Separator).

instances([], _, _) --> [].
instances([Shared-Element|Rest], Shared, Separator) -->
    Element,
    ( { Rest == [] } -> [] ; Separator, instances(Rest, Shared, Separator) ).
