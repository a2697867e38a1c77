//! Mode-directed tables on random graphs, against Dijkstra, Bellman and Ford, and a plain fixpoint.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use fastrand::Rng;

use super::seeds;
use crate::support::{MODES, THREADS, engine, solve};

type Edge = (usize, usize, i64);

/// The least cost of a path of one edge or more, to each node that has one.
fn dijkstra(edges: &[Edge], source: usize) -> BTreeMap<usize, i64> {
    let from = |node, cost| {
        let own = edges.iter().filter(move |edge| edge.0 == node);
        own.map(move |&(_, to, weight)| Reverse((cost + weight, to)))
    };
    let (mut costs, mut queue) = (BTreeMap::new(), BinaryHeap::from_iter(from(source, 0)));
    while let Some(Reverse((cost, node))) = queue.pop() {
        costs.entry(node).or_insert_with(|| {
            queue.extend(from(node, cost));
            cost
        });
    }
    costs
}

/// The same, for weights that may be negative.
fn bellman_ford(edges: &[Edge], source: usize) -> BTreeMap<usize, i64> {
    let mut costs = BTreeMap::new();
    loop {
        let before = costs.clone();
        for &(from, to, weight) in edges {
            for start in (from == source)
                .then_some(&0)
                .into_iter()
                .chain(before.get(&from))
            {
                let cost = costs.entry(to).or_insert(i64::MAX);
                *cost = (start + weight).min(*cost);
            }
        }
        if costs == before {
            return costs;
        }
    }
}

/// Asks each goal in each mode, half of them from a second thread if the seed is even.
fn check(seed: u64, rng: &mut Rng, text: &str, goals: &[(String, Vec<String>)]) {
    for mode in MODES {
        let threads = THREADS[rng.usize(..3)];
        let engine = engine(text, Some(mode), threads);
        let ask = |goals: &[(String, Vec<String>)]| {
            for (goal, expected) in goals {
                let context = format!("seed {seed}, {mode:?}, {threads} threads: {goal}\n{text}");
                assert_eq!(&solve(&engine, goal), expected, "{context}");
            }
        };
        let (own, others) = goals.split_at(goals.len() / (2 - seed as usize % 2));
        std::thread::scope(|scope| {
            scope.spawn(|| ask(others));
            ask(own);
        });
    }
}

/// A goal with some of its keys bound, and the instances of it among `rows`. `head` writes an atom.
fn goal(
    rng: &mut Rng,
    nodes: usize,
    rows: &[(Vec<usize>, String)],
    (keys, head): (usize, impl Fn(&str, &str) -> String),
) -> (String, Vec<String>) {
    let bound = Vec::from_iter((0..keys).map(|_| rng.bool().then(|| rng.usize(..nodes))));
    let argument =
        |(at, key): (_, &Option<usize>)| key.map_or(format!("_K{at}"), |k| k.to_string());
    let arguments = Vec::from_iter(bound.iter().enumerate().map(argument)).join(",");
    let value = (rng.u8(..5) == 0).then(|| rng.choice(rows)).flatten();
    let value = value.map(|row| row.1.as_str());
    let fits = |(key, own): &&(Vec<usize>, String)| {
        (bound.iter().zip(key)).all(|(bound, key)| bound.is_none_or(|bound| bound == *key))
            && value.is_none_or(|value| value == own)
    };
    let show = |(key, value): &(Vec<usize>, String)| {
        let key = Vec::from_iter(key.iter().map(usize::to_string)).join(",");
        format!("R = r({key},{value})")
    };
    let mut expected = Vec::from_iter(rows.iter().filter(fits).map(show));
    expected.sort();
    let value = value.unwrap_or("_V");
    let goal = format!("{}, R = r({arguments},{value})", head(&arguments, value));
    (goal, expected)
}

#[test]
fn shortest_paths_are_those_of_dijkstra_and_of_bellman_and_ford() {
    let mut found = 0;
    for seed in seeds() {
        let rng = &mut Rng::with_seed(seed);
        let nodes = rng.usize(2..if seed % 8 < 2 { 40 } else { 10 });
        // Differences of heights make weights negative, and leave each cycle its cost.
        let is_hilly = rng.bool();
        let heights = Vec::from_iter((0..nodes).map(|_| i64::from(is_hilly) * rng.i64(0..30)));
        let edges = Vec::from_iter((0..rng.usize(nodes..4 * nodes)).map(|_| {
            let (from, to) = (rng.usize(..nodes), rng.usize(..nodes));
            (from, to, rng.i64(0..20) + heights[to] - heights[from])
        }));
        let search = if is_hilly { bellman_ford } else { dijkstra };
        let (mode, sign) = [
            ("min", 1),
            ("max", -1),
            ("lattice(less/3)", 1),
            ("po('<'/2)", 1),
        ][rng.usize(..4)];
        let rows = Vec::from_iter((0..nodes).flat_map(|from| {
            let costs = search(&edges, from).into_iter();
            costs.map(move |(to, cost)| (vec![from, to], (sign * cost).to_string()))
        }));

        let is_value_first = rng.u8(..4) == 0;
        let d = |keys: &str, value: &str| match is_value_first {
            true => format!("d({value}, {keys})"),
            false => format!("d({keys}, {value})"),
        };
        let (left, right) = (d("X, Z", "A"), d("Z, Y", "B"));
        let body = match rng.u8(..3) {
            0 => format!("{left}, e(Z, Y, B)"),
            1 => format!("e(X, Z, A), {right}"),
            _ => format!("{left}, {right}"),
        };
        let mut rules = ["e(X, Y, D)".into(), format!("{body}, D is A + B")];
        rng.shuffle(&mut rules);
        let mut text = format!(
            ":- table {}.\nless(A, B, C) :- C is min(A, B).\n",
            d("_, _", mode)
        );
        text.extend(rules.map(|body| format!("{} :- {body}.\n", d("X, Y", "D"))));
        text.extend(
            (edges.iter()).map(|(from, to, cost)| format!("e({from}, {to}, {}).\n", sign * cost)),
        );

        let goals = [(); 6].map(|()| goal(rng, nodes, &rows, (2, d)));
        found += goals.iter().map(|goal| goal.1.len()).sum::<usize>();
        check(seed, rng, &text, &goals);
    }
    assert!(found > 2000, "the graphs are too dull: {found} answers");
}

const PREDICATES: usize = 3;

/// `head(X)` includes `(first(Y) | second(Z)) & keep | add`, wherever `e(X, Y)` and `e(X, Z)`.
struct Rule {
    head: usize,
    first: usize,
    second: Option<usize>,
    keep: u8,
    add: u8,
}

/// Sets of eight bits, by predicate and node.
type Sets = BTreeMap<(usize, usize), u8>;

fn fixpoint(mut sets: Sets, rules: &[Rule], edges: &[(usize, usize)]) -> Sets {
    loop {
        let before = sets.clone();
        let beside = |predicate, node| {
            let own = edges.iter().filter(|edge| edge.0 == node);
            let sets = own.filter_map(|edge| before.get(&(predicate, edge.1)).copied());
            sets.reduce(|a, b| a | b)
        };
        for (rule, &(node, _)) in rules
            .iter()
            .flat_map(|rule| edges.iter().map(move |edge| (rule, edge)))
        {
            let second = rule.second.map_or(Some(0), |second| beside(second, node));
            if let Some((first, second)) = beside(rule.first, node).zip(second) {
                *sets.entry((rule.head, node)).or_default() |=
                    (first | second) & rule.keep | rule.add;
            }
        }
        if sets == before {
            return sets;
        }
    }
}

#[test]
fn monotone_lattice_programs_have_their_least_fixpoints() {
    let mut found = 0;
    for seed in seeds() {
        let rng = &mut Rng::with_seed(seed);
        let (nodes, are_lists) = (rng.usize(2..12), rng.bool());
        let edges =
            Vec::from_iter((0..2 * nodes).map(|_| (rng.usize(..nodes), rng.usize(..nodes))));
        let fact = |rng: &mut Rng| {
            (
                (rng.usize(..PREDICATES), rng.usize(..nodes)),
                1 << rng.u8(..8),
            )
        };
        let facts = Sets::from_iter((0..nodes).map(|_| fact(rng)));
        let rules = Vec::from_iter((0..rng.usize(PREDICATES..7)).map(|number| Rule {
            head: number % PREDICATES,
            first: rng.usize(..PREDICATES),
            second: rng.bool().then(|| rng.usize(..PREDICATES)),
            keep: rng.u8(..) | rng.u8(..),
            add: rng.u8(..) & rng.u8(..) & rng.u8(..),
        }));

        let show = |set: u8| match are_lists {
            true => format!(
                "{:?}",
                Vec::from_iter((0..8).filter(|bit| set >> bit & 1 == 1))
            )
            .replace(' ', ""),
            false => set.to_string(),
        };
        let (or, and) = if are_lists {
            ("ord_union", "ord_intersection")
        } else {
            ("or", "and")
        };
        let mut text =
            String::from("or(A, B, C) :- C is A \\/ B.\nand(A, B, C) :- C is A /\\ B.\n");
        text.extend(edges.iter().map(|(from, to)| format!("e({from}, {to}).\n")));
        for own in 0..PREDICATES {
            text += &format!(":- table p{own}(_, lattice({or}/3)).\n");
            let mut clauses = Vec::new();
            for ((_, node), &set) in facts.iter().filter(|fact| fact.0.0 == own) {
                clauses.push(format!("p{own}({node}, {}).\n", show(set)));
            }
            for rule in rules.iter().filter(|rule| rule.head == own) {
                let mut first = ["e(X, Y)".into(), format!("p{}(Y, A)", rule.first)];
                rng.shuffle(&mut first);
                let second = match rule.second {
                    Some(second) => format!("e(X, Z), p{second}(Z, B)"),
                    None => "B = A".into(),
                };
                let (first, keep, add) = (first.join(", "), show(rule.keep), show(rule.add));
                let set = format!("{or}(A, B, C), {and}(C, {keep}, D), {or}(D, {add}, S)");
                clauses.push(format!("p{own}(X, S) :- {first}, {second}, {set}.\n"));
            }
            rng.shuffle(&mut clauses);
            text.extend(clauses);
        }

        let model = fixpoint(facts, &rules, &edges);
        let goals = [(); 6].map(|()| {
            let own = rng.usize(..PREDICATES);
            let sets = model.iter().filter(|set| set.0.0 == own);
            let rows = Vec::from_iter(sets.map(|(&(_, node), &set)| (vec![node], show(set))));
            let head = |key: &str, value: &str| format!("p{own}({key}, {value})");
            goal(rng, nodes, &rows, (1, head))
        });
        found += goals.iter().map(|goal| goal.1.len()).sum::<usize>();
        check(seed, rng, &text, &goals);
    }
    assert!(found > 500, "the programs are too dull: {found} answers");
}
