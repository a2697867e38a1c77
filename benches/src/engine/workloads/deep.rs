//! Deep tabled recursion: plain, through negation and through `findall/3`.

use super::source::{Source, facts, random, shuffled_facts};

const MODULUS: usize = 1_000_003;

/// A subtraction game. The heap must be one that the first player wins.
pub fn game(heap: usize) -> Source {
    const RULES: &str = "\
:- table win/1.
win(N) :- take(K), M is N-K, M >= 0, tnot(win(M)).
take(1). take(3). take(4).
";
    let mut wins: Vec<bool> = Vec::new();
    for n in 0..=heap {
        wins.push([1, 3, 4].into_iter().any(|k| k <= n && !wins[n - k]));
    }
    Source {
        query: format!("win({heap})"),
        answers: wins[heap].into(),
        undefined: 0,
        text: RULES.to_owned(),
    }
}

/// For each place but the last, the next one and a random one a little further on.
fn hops(places: usize) -> Vec<Vec<usize>> {
    let mut random = random();
    let ahead = |from| [from + 1, from + random.usize(2..6)];
    let within = |ends: [usize; 2]| ends.into_iter().filter(|&to| to < places).collect();
    (0..places).map(ahead).map(within).collect()
}

/// The winning squares of a board. Moves are shuffled facts on atoms, and two tables alternate.
pub fn board(squares: usize) -> Source {
    const RULES: &str = "\
:- table won/1, lost/1.
lost(P) :- tnot(won(P)).
won(P) :- move(P,Q), lost(Q).
";
    let (hops, mut wins, mut moves) = (hops(squares), vec![false; squares], Vec::new());
    for from in (0..squares).rev() {
        wins[from] = hops[from].iter().any(|&to| !wins[to]);
        moves.extend(hops[from].iter().map(|to| format!("move(s{from},s{to})")));
    }
    let squares = facts((0..squares).map(|square| format!("square(s{square})")));
    Source {
        query: "square(P), won(P)".to_owned(),
        answers: wins.into_iter().filter(|&wins| wins).count(),
        undefined: 0,
        text: [RULES, &squares, &shuffled_facts(moves)].concat(),
    }
}

/// The ways to climb so many stairs.
pub fn ways(stairs: usize) -> Source {
    let text = format!(
        "\
:- table w/2.
w(0,1).
w(N,S) :- N > 0, findall(V, (step(K), M is N-K, M >= 0, w(M,V)), L), add(L,0,T), S is T mod {MODULUS}.
add([],S,S).
add([X|Xs],A,S) :- B is A+X, add(Xs,B,S).
step(1). step(2). step(5). step(7).
"
    );
    let mut ways = vec![1];
    for n in 1..=stairs {
        let steps = [1, 2, 5, 7].into_iter().filter(|&k| k <= n);
        ways.push(steps.map(|k| ways[n - k]).sum::<usize>() % MODULUS);
    }
    Source::value(&format!("w({stairs},V)"), ways[stairs], text)
}

/// The cheapest route to the last town. Roads are shuffled facts on atoms, and pairs are collected.
pub fn route(towns: usize) -> Source {
    const RULES: &str = "\
:- table cost/2.
cost(Town,Cost) :- findall(Toll-Rest, onward(Town,Toll,Rest), Routes), cheapest(Routes,Cost).
onward(Town,Toll,Rest) :- road(Town,Next,Toll), cost(Next,Rest).
cheapest([A-B],Cost) :- !, Cost is A+B.
cheapest([A-B|More],Cost) :- cheapest(More,Other), Cost is min(A+B,Other).
cheapest([],0).
";
    let (hops, mut random) = (hops(towns), random());
    let (mut costs, mut roads) = (vec![0; towns], Vec::new());
    for from in (0..towns).rev() {
        let routes = hops[from].iter().map(|&to| {
            let toll = random.usize(1..100);
            roads.push(format!("road(t{from},t{to},{toll})"));
            toll + costs[to]
        });
        costs[from] = routes.min().unwrap_or(0);
    }
    let text = RULES.to_owned() + &shuffled_facts(roads);
    Source::value("cost(t0,V)", costs[0], text)
}

/// The sum of the numbers up to `depth`. `call` binds `T` to the sum up to `M`.
fn sum(depth: usize, call: &str) -> Source {
    let text = format!(
        "\
:- table sum/2.
sum(0,0).
sum(N,S) :- N > 0, M is N-1, {call}, S is (T+N) mod {MODULUS}.
"
    );
    let value = depth * (depth + 1) / 2 % MODULUS;
    Source::value(&format!("sum({depth},V)"), value, text)
}

pub fn plain(depth: usize) -> Source {
    sum(depth, "sum(M,T)")
}

pub fn through_findall(depth: usize) -> Source {
    sum(depth, "findall(U, sum(M,U), [T])")
}

/// Of two numbers in a row, just one is even.
pub fn through_tnot(depth: usize) -> Source {
    const RULES: &str = "\
:- table even/1.
even(0).
even(N) :- N > 0, M is N-1, tnot(even(M)).
";
    let goal = format!("( V = {depth} ; V = {} ), even(V)", depth - 1);
    Source::value(&goal, depth - depth % 2, RULES.to_owned())
}
