% library(ugraphs): a graph is an ordered list of Vertex-Neighbours, with ordered neighbours.
:- export([vertices_edges_to_ugraph/3, vertices/2, edges/2, neighbours/3, neighbors/3, add_vertices/3,
           del_vertices/3, add_edges/3, del_edges/3, transpose_ugraph/2, ugraph_union/3, complement/2,
           compose/3, reachable/3, transitive_closure/2, top_sort/2, top_sort/3, connect_ugraph/3]).

vertices_edges_to_ugraph(Vertices, Edges, Graph) :-
    sort(Edges, Sorted),
    pairs_keys_values(Sorted, Sources, Targets),
    ord_union([Vertices, Sources, Targets], All),
    '$with_edges'(All, Sorted, Graph).

'$with_edges'([], _, []).
'$with_edges'([V|Vs], Edges, [V-Ns|Graph]) :- '$same_key'(Edges, V, Ns, Rest), '$with_edges'(Vs, Rest, Graph).

vertices(Graph, Vertices) :- pairs_keys(Graph, Vertices).

edges([], []).
edges([V-Ns|Graph], Edges) :- '$edges_from'(Ns, V, Edges, Rest), edges(Graph, Rest).

'$edges_from'([], _, Rest, Rest).
'$edges_from'([N|Ns], V, [V-N|Edges], Rest) :- '$edges_from'(Ns, V, Edges, Rest).

neighbors(Vertex, Graph, Neighbours) :- neighbours(Vertex, Graph, Neighbours).
neighbours(Vertex, [V-Ns|Graph], Neighbours) :-
    ( Vertex == V -> Neighbours = Ns ; neighbours(Vertex, Graph, Neighbours) ).

add_vertices(Graph, Vertices, Larger) :- vertices_edges_to_ugraph(Vertices, [], New), ugraph_union(Graph, New, Larger).
add_edges(Graph, Edges, Larger) :- vertices_edges_to_ugraph([], Edges, New), ugraph_union(Graph, New, Larger).

ugraph_union(A, B, Union) :-
    vertices(A, Us), vertices(B, Vs), append(Us, Vs, Vertices),
    edges(A, Ds), edges(B, Es), append(Ds, Es, Edges),
    vertices_edges_to_ugraph(Vertices, Edges, Union).

del_edges(Graph, Edges, Smaller) :-
    vertices(Graph, Vertices), edges(Graph, All),
    sort(Edges, Gone), ord_subtract(All, Gone, Kept),
    '$with_edges'(Vertices, Kept, Smaller).

del_vertices(Graph, Vertices, Smaller) :- sort(Vertices, Gone), '$without_vertices'(Graph, Gone, Smaller).

'$without_vertices'([], _, []).
'$without_vertices'([V-Ns|Graph], Gone, Smaller) :-
    ( ord_memberchk(V, Gone) -> Smaller = Rest ; ord_subtract(Ns, Gone, Kept), Smaller = [V-Kept|Rest] ),
    '$without_vertices'(Graph, Gone, Rest).

transpose_ugraph(Graph, Transposed) :-
    vertices(Graph, Vertices), edges(Graph, Edges), transpose_pairs(Edges, Reversed),
    vertices_edges_to_ugraph(Vertices, Reversed, Transposed).

complement(Graph, Complement) :- vertices(Graph, All), '$complement'(Graph, All, Complement).

'$complement'([], _, []).
'$complement'([V-Ns|Graph], All, [V-Others|Rest]) :-
    ord_add_element(Ns, V, Near), ord_subtract(All, Near, Others), '$complement'(Graph, All, Rest).

compose(A, B, Composed) :-
    vertices(A, Us), vertices(B, Vs),
    add_vertices(A, Vs, First), add_vertices(B, Us, Second),
    ord_list_to_assoc(Second, Index),
    '$compose'(First, Index, Composed).

'$compose'([], _, []).
'$compose'([V-Ns|Graph], Index, [V-Far|Rest]) :-
    '$neighbour_sets'(Ns, Index, Sets), ord_union(Sets, Far), '$compose'(Graph, Index, Rest).

'$neighbour_sets'([], _, []).
'$neighbour_sets'([V|Vs], Index, [Ns|Sets]) :- get_assoc(V, Index, Ns), '$neighbour_sets'(Vs, Index, Sets).

reachable(Vertex, Graph, Reached) :- list_to_assoc(Graph, Index), '$reach'([Vertex], Index, t, Reached).

'$reach'([], _, Seen, Reached) :- assoc_to_keys(Seen, Reached).
'$reach'([V|Vs], Index, Seen, Reached) :-
    (   get_assoc(V, Seen, _) -> '$reach'(Vs, Index, Seen, Reached)
    ;   get_assoc(V, Index, Ns), put_assoc(V, Seen, [], More), append(Ns, Vs, Next),
        '$reach'(Next, Index, More, Reached)
    ).

transitive_closure(Graph, Closure) :-
    vertices(Graph, Vertices), edges(Graph, Edges), vertices_edges_to_ugraph(Vertices, Edges, Whole),
    ord_list_to_assoc(Whole, Index),
    '$close_graph'(Graph, Index, Closure).

'$close_graph'([], _, []).
'$close_graph'([V-Ns|Graph], Index, [V-Reached|Rest]) :-
    '$reach'(Ns, Index, t, Reached), '$close_graph'(Graph, Index, Rest).

top_sort(Graph, Sorted) :- top_sort(Graph, [], Sorted).

% Kahn's algorithm. The vertex that lost its last incoming edge most recently comes next.
top_sort(Graph, Tail, Sorted) :-
    pairs_keys_values(Graph, Vertices, Sets), append(Sets, Targets), msort(Targets, Ordered),
    clumped(Ordered, Degrees), pairs_keys(Degrees, Entered), ord_subtract(Vertices, Entered, Roots),
    ord_list_to_assoc(Graph, Index), ord_list_to_assoc(Degrees, Waiting),
    '$top_sort'(Roots, Index, Waiting, Sorted, Tail).

'$top_sort'([], _, t, Tail, Tail).
'$top_sort'([V|Vs], Index, Waiting, [V|Sorted], Tail) :-
    get_assoc(V, Index, Ns),
    '$release'(Ns, Waiting, Fewer, Vs, Ready),
    '$top_sort'(Ready, Index, Fewer, Sorted, Tail).

'$release'([], Waiting, Waiting, Ready, Ready).
'$release'([V|Vs], Waiting, Left, Before, Ready) :-
    (   del_assoc(V, Waiting, 1, Next) -> Now = [V|Before]
    ;   get_assoc(V, Waiting, Degree), Less is Degree - 1, put_assoc(V, Waiting, Less, Next), Now = Before
    ),
    '$release'(Vs, Next, Left, Now, Ready).

connect_ugraph([], 0, []).
connect_ugraph([First-Ns|Graph], Start, [Start-Vertices, First-Ns|Graph]) :-
    vertices([First-Ns|Graph], Vertices),
    ( number(First) -> Start is First - 1 ; Start = 0 ).
