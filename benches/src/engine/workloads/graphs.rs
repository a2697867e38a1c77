//! Programs on graphs: ground calls in one huge component, and joins with a test in them.

use std::collections::BTreeSet;

use super::source::{Source, facts, random, reachable, shuffled_facts};

/// Each node's successors.
struct Graph(Vec<Vec<usize>>);

impl Graph {
    /// Drops repeated edges, and sorts the rest.
    fn new(nodes: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let mut successors = vec![Vec::new(); nodes];
        for (from, to) in BTreeSet::from_iter(edges) {
            successors[from].push(to);
        }
        Self(successors)
    }

    fn edges(&self) -> impl Iterator<Item = (usize, usize)> {
        (self.0.iter().enumerate()).flat_map(|(from, ends)| ends.iter().map(move |&to| (from, to)))
    }

    /// The pairs of nodes that a path joins, all of whose inner nodes are open.
    fn paths(&self, is_open: impl Fn(usize) -> bool) -> Vec<(usize, usize)> {
        let onward = |&node: &usize| match is_open(node) {
            true => self.0[node].clone(),
            false => Vec::new(),
        };
        let from = |from: usize| {
            let ends = reachable(self.0[from].clone(), onward);
            ends.into_iter().map(move |to| (from, to))
        };
        (0..self.0.len()).flat_map(from).collect()
    }
}

/// A search of a random graph for a node that is not in it, so the only answer is that of `true`.
pub fn search(nodes: usize) -> Source {
    const RULES: &str = "\
:- table found/1.
:- dynamic edge/2.
found(X) :- wanted(X).
found(X) :- edge(X,Y), found(Y).
wanted(none).
edge(v0,v1). edge(v0,v2).
";
    let mut random = random();
    let edge = |_| (random.usize(..nodes), random.usize(..nodes));
    let graph = Graph::new(nodes, (0..3 * nodes).map(edge));
    let edges = graph.edges().map(|(x, y)| format!("edge(v{x},v{y})"));
    Source {
        query: "( found(v0) ; true )".to_owned(),
        answers: 1,
        undefined: 0,
        text: RULES.to_owned() + &facts(edges),
    }
}

/// Walks of even length to an exit, by mutual recursion over shuffled integer facts. The graph is
/// bipartite, so one component of subgoals is all false and another all true.
pub fn parity(nodes: usize) -> Source {
    const RULES: &str = "\
:- table even/1, odd/1.
even(X) :- link(X,Y), odd(Y).
even(X) :- exit(X).
odd(X) :- link(X,Y), even(Y).
";
    let (mut random, exit) = (random(), nodes - 1);
    let links = (0..nodes).flat_map(|from| {
        let halves = [0, random.usize(..nodes / 2), random.usize(..nodes / 2)];
        halves.map(|half| (from, (from + 2 * half + 1) % nodes))
    });
    let graph = Graph::new(nodes, links);
    let steps =
        |&(node, is_even): &(usize, bool)| graph.0[node].iter().map(|&to| (to, !is_even)).collect();
    let succeeds = |&start: &usize| reachable([(start, true)], steps).contains(&(exit, true));
    let starts: Vec<_> = (0..2).filter(succeeds).collect();
    let links = shuffled_facts(graph.edges().map(|(x, y)| format!("link({x},{y})")));
    Source {
        query: format!("( V = 0 ; V = 1 ), even(V), check(V,{})", starts[0]),
        answers: starts.len(),
        undefined: 0,
        text: format!("{RULES}exit({exit}).\n{links}"),
    }
}

/// Double recursion on a square grid, with a test that always succeeds.
pub fn guarded(side: usize) -> Source {
    const RULES: &str = "\
:- table path/2.
:- dynamic edge/2.
path(X,Y) :- path(X,Z), Z \\== none, path(Z,Y).
path(X,Y) :- edge(X,Y).
";
    let nodes = side * side;
    let across = (1..nodes).filter(|n| n % side != 0).map(|n| (n - 1, n));
    let down = (side..nodes).map(|n| (n - side, n));
    let edges = across.chain(down).flat_map(|(a, b)| [(a, b), (b, a)]);
    let text = facts(edges.clone().map(|(a, b)| format!("edge({a},{b})")));
    Source {
        query: "path(_,_)".to_owned(),
        answers: Graph::new(nodes, edges).paths(|_| true).len(),
        undefined: 0,
        text: RULES.to_owned() + &text,
    }
}

/// Double recursion on a random graph of atoms, with a look-up and two tests that do reject.
pub fn passes(nodes: usize) -> Source {
    const SNOW_LINE: usize = 2700;
    let rules = format!(
        "\
:- table trip/2.
trip(A,B) :- road(A,B).
trip(A,C) :- trip(A,B), height(B,H), H < {SNOW_LINE}, trip(B,C), A \\== C.
"
    );
    let mut random = random();
    let heights: Vec<_> = (0..nodes).map(|_| random.usize(..3000)).collect();
    let road = |n| (n / 4, (n / 4 + random.usize(1..nodes)) % nodes);
    let graph = Graph::new(nodes, (0..4 * nodes).map(road));
    let trips = graph.paths(|node| heights[node] < SNOW_LINE);
    let roads = graph.edges().map(|(a, b)| format!("road(t{a},t{b})"));
    let heights = (heights.iter().enumerate()).map(|(a, height)| format!("height(t{a},{height})"));
    Source {
        query: "trip(_,_)".to_owned(),
        answers: trips.into_iter().filter(|(a, b)| a != b).count(),
        undefined: 0,
        text: rules + &shuffled_facts(roads) + &shuffled_facts(heights),
    }
}
