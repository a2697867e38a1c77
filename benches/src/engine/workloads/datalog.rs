//! Datalog programs: joins of tables with facts, over constants.

use std::collections::BTreeSet;

use super::source::{Source, facts, random, reachable, shuffled_facts};

/// The left-recursive closure of a random graph with three edges a node.
pub fn closure(nodes: usize) -> Source {
    const RULES: &str = "\
:- table path/2.
path(X,Z) :- path(X,Y), edge(Y,Z).
path(X,Y) :- edge(X,Y).
";
    let (mut random, mut successors) = (random(), vec![BTreeSet::new(); nodes]);
    for _ in 0..3 * nodes {
        successors[random.usize(..nodes)].insert(random.usize(..nodes));
    }
    let onward = |&node: &usize| Vec::from_iter(successors[node].iter().copied());
    let edges =
        (0..nodes).flat_map(|x| successors[x].iter().map(move |y| format!("edge({x},{y})")));
    Source {
        query: "path(_,_)".to_owned(),
        undefined: 0,
        answers: (0..nodes)
            .map(|x| reachable(onward(&x), onward).len())
            .sum(),
        text: RULES.to_owned() + &shuffled_facts(edges),
    }
}

/// The nodes of a chain that both of its first two lead to. With variant tables each node is a
/// subgoal that reads a whole table.
pub fn common(nodes: usize) -> Source {
    const RULES: &str = "\
:- table path/2, common/1.
common(X) :- path(1,X), path(2,X).
path(X,Z) :- path(X,Y), edge(Y,Z).
path(X,Z) :- edge(X,Z).
";
    Source {
        query: "common(_)".to_owned(),
        answers: nodes - 2,
        undefined: 0,
        text: RULES.to_owned() + &facts((1..nodes).map(|n| format!("edge({n},{})", n + 1))),
    }
}

/// Cousins of any degree, in ten generations of `width` people with two parents each.
pub fn same_generation(width: usize) -> Source {
    const RULES: &str = "\
:- table sg/2.
sg(X,Y) :- parent(X,P), parent(Y,P), X \\== Y.
sg(X,Y) :- parent(X,P), sg(P,Q), parent(Y,Q).
";
    let (mut random, people) = (random(), 10 * width);
    let (mut children, mut links) = (vec![Vec::new(); people], Vec::new());
    for child in width..people {
        let elders = (child / width - 1) * width;
        for parent in BTreeSet::from([(); 2].map(|()| elders + random.usize(..width))) {
            children[parent].push(child);
            links.push(format!("parent(p{child},p{parent})"));
        }
    }
    let below = |&(p, q): &(usize, usize)| -> Vec<_> {
        let pairs = |&x| children[q].iter().map(move |&y| (x, y));
        children[p].iter().flat_map(pairs).collect()
    };
    let siblings = (0..people).flat_map(|parent| below(&(parent, parent)));
    Source {
        query: "sg(_,_)".to_owned(),
        answers: reachable(siblings.filter(|(x, y)| x != y), below).len(),
        undefined: 0,
        text: RULES.to_owned() + &shuffled_facts(links),
    }
}

/// Andersen's analysis, with fields, of a random program with so many variables.
/// The last rule compares `T` afterwards, which spares variant tables a subgoal for each pair.
pub fn points_to(variables: usize) -> Source {
    const RULES: &str = "\
:- table points_to/2, field_points_to/3.
points_to(V,O) :- new(V,O).
points_to(V,O) :- assign(V,W), points_to(W,O).
points_to(V,O) :- load(V,Base,F), points_to(Base,B), field_points_to(B,F,O).
field_points_to(B,F,O) :- store(Base,F,W), points_to(Base,T), T == B, points_to(W,O).
";
    const FIELDS: usize = 20;
    let mut random = random();
    let mut statements = |count: usize, fields: usize| -> BTreeSet<_> {
        let statement = |_| [variables, variables, fields].map(|limit| random.usize(..limit));
        (0..count).map(statement).collect()
    };
    let news = statements(variables / 4, 1);
    let assigns = statements(variables, 1);
    let [loads, stores] = [(); 2].map(|()| statements(variables / 5, FIELDS));

    // A set of objects for each variable, and then for each field of each object.
    let mut sets = vec![BTreeSet::new(); variables * (1 + FIELDS)];
    let field = |object: usize, field: usize| variables + object * FIELDS + field;
    for (object, &[variable, ..]) in news.iter().enumerate() {
        sets[variable].insert(object);
    }
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        let mut flows: Vec<_> = assigns.iter().map(|&[to, from, _]| (to, from)).collect();
        for &[to, base, f] in &loads {
            flows.extend(sets[base].iter().map(|&object| (to, field(object, f))));
        }
        for &[base, from, f] in &stores {
            flows.extend(sets[base].iter().map(|&object| (field(object, f), from)));
        }
        for (to, from) in flows {
            let new = &sets[from] - &sets[to];
            has_grown |= !new.is_empty();
            sets[to].extend(new);
        }
    }
    let text = [
        shuffled_facts((news.iter().enumerate()).map(|(o, [v, ..])| format!("new(v{v},o{o})"))),
        shuffled_facts(assigns.iter().map(|[v, w, _]| format!("assign(v{v},v{w})"))),
        shuffled_facts(
            loads
                .iter()
                .map(|[v, b, f]| format!("load(v{v},v{b},f{f})")),
        ),
        shuffled_facts(
            stores
                .iter()
                .map(|[b, w, f]| format!("store(v{b},f{f},v{w})")),
        ),
    ];
    Source {
        query: "points_to(_,_)".to_owned(),
        answers: sets[..variables].iter().map(BTreeSet::len).sum(),
        undefined: 0,
        text: RULES.to_owned() + &text.concat(),
    }
}
