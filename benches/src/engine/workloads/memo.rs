//! Dynamic programming and memo tables: many subgoals, with one answer each.

use fastrand::Rng;

use super::source::{Source, UPTO, facts, random, shuffled_facts};

fn word(random: &mut Rng, alphabet: &[u8], length: usize) -> Vec<char> {
    let letter = |_| char::from(alphabet[random.usize(..alphabet.len())]);
    (0..length).map(letter).collect()
}

/// The table `d` of edit distances between two random words `a` and `b`, and their whole distance.
fn distances(random: &mut Rng, [d, a, b]: [&str; 3], length: usize) -> (String, usize) {
    let mut text = format!(
        "\
:- table {d}/3.
{d}(0,J,J).
{d}(I,0,I) :- I > 0.
{d}(I,J,D) :- I > 0, J > 0, P is I-1, Q is J-1, {d}(P,J,A), {d}(I,Q,B), {d}(P,Q,C), {a}(I,X), {b}(J,Y),
    ( X == Y -> K = 0 ; K = 1 ), D is min(min(A+1,B+1),C+K).
"
    );
    let [first, second] = [a, b].map(|name| {
        let word = word(random, b"acgt", length);
        text += &facts((1..).zip(&word).map(|(i, x)| format!("{name}({i},{x})")));
        word
    });
    let mut row: Vec<_> = (0..=length).collect();
    for x in first {
        let mut next = vec![row[0] + 1];
        for (j, &y) in second.iter().enumerate() {
            next.push((row[j + 1].min(next[j]) + 1).min(row[j] + usize::from(x != y)));
        }
        row = next;
    }
    (text, row[length])
}

pub fn edit(length: usize) -> Source {
    let (text, distance) = distances(&mut random(), ["d", "a", "b"], length);
    Source::value(&format!("d({length},{length},V)"), distance, text)
}

/// Two edit distances that share no subgoal, under one tabled call.
pub fn pair(length: usize) -> Source {
    let mut random = random();
    let [(first, d), (second, e)] =
        [["d", "a", "b"], ["e", "x", "y"]].map(|names| distances(&mut random, names, length));
    Source {
        query: format!("both(W,V), ( W == first -> check(V,{d}) ; check(V,{e}) )"),
        answers: 2,
        undefined: 0,
        text: format!(
            "\
:- table both/2.
both(first,D) :- d({length},{length},D).
both(second,D) :- e({length},{length},D).
{first}{second}"
        ),
    }
}

/// The longest common subsequence. Positions are atoms, and cuts choose the clause.
pub fn lcs(length: usize) -> Source {
    const RULES: &str = "\
:- table lcs/3.
lcs(P,Q,N) :- letter(P,X,P1), letter(Q,X,Q1), !, lcs(P1,Q1,M), N is M+1.
lcs(P,Q,N) :- letter(P,_,P1), letter(Q,_,Q1), !, lcs(P,Q1,A), lcs(P1,Q,B), larger(A,B,N).
lcs(_,_,0).
larger(A,B,A) :- A >= B, !.
larger(_,B,B).
";
    let mut random = random();
    let [first, second] = [(); 2].map(|()| word(&mut random, b"abcdefgh", length));
    let letters = [("p", &first), ("q", &second)]
        .into_iter()
        .flat_map(|(at, word)| {
            let fact = move |(i, x)| format!("letter({at}{i},{x},{at}{})", i + 1);
            word.iter().enumerate().map(fact)
        });
    let text = RULES.to_owned() + &shuffled_facts(letters);
    let mut row = vec![0; length + 1];
    for x in &first {
        let mut next = vec![0];
        for (j, y) in second.iter().enumerate() {
            next.push(row[j + 1].max(next[j]).max(row[j] + usize::from(x == y)));
        }
        row = next;
    }
    Source::value("lcs(p0,q0,V)", row[length], text)
}

pub fn knapsack(count: usize) -> Source {
    const RULES: &str = "\
:- table k/3.
k(0,_,0).
k(I,C,V) :- I > 0, item(I,W,P), J is I-1, k(J,C,A), ( W =< C -> D is C-W, k(J,D,B), V is max(A,B+P) ; V = A ).
";
    let (items, capacity, best) = items(count);
    Source::value(
        &format!("k({count},{capacity},V)"),
        best,
        RULES.to_owned() + &items,
    )
}

/// The facts of so many items, a capacity, and the most that a load of it is worth.
pub fn items(count: usize) -> (String, usize, usize) {
    let (mut random, capacity) = (random(), count * 25 / 2);
    let (mut text, mut best) = (String::new(), vec![0; capacity + 1]);
    for item in 1..=count {
        let (weight, price) = (random.usize(1..60), random.usize(1..99));
        text += &format!("item({item},{weight},{price}).\n");
        for room in (weight..=capacity).rev() {
            best[room] = best[room].max(best[room - weight] + price);
        }
    }
    (text, capacity, best[capacity])
}

/// The fewest coins that make an amount. Coins are atoms, and one clause holds every case.
pub fn coins(amount: usize) -> Source {
    const COINS: usize = 60;
    const RULES: &str = "\
:- table fewest/3.
fewest(Amount,Coin,N) :-
    (   Amount =:= 0 -> N = 0
    ;   coin(Coin,Worth,Next)
    ->  (   Worth > Amount -> fewest(Amount,Next,N)
        ;   Rest is Amount-Worth, fewest(Rest,Coin,With), fewest(Amount,Next,Without),
            ( With < Without -> N is With+1 ; N = Without )
        )
    ;   N = Amount
    ).
";
    let mut random = random();
    let worths: Vec<_> = (0..COINS).map(|_| random.usize(2..amount / 10)).collect();
    // What no coin covers is paid in units.
    let mut fewest: Vec<_> = (0..=amount).collect();
    for &worth in &worths {
        for sum in worth..=amount {
            fewest[sum] = fewest[sum].min(fewest[sum - worth] + 1);
        }
    }
    let coin = |(i, worth)| format!("coin(c{i},{worth},c{})", i + 1);
    let text = RULES.to_owned() + &shuffled_facts(worths.iter().enumerate().map(coin));
    Source::value(&format!("fewest({amount},c0,V)"), fewest[amount], text)
}

/// A query for each `N` up to `count`. The largest of their values is checked.
fn queries(goal: &str, count: usize, value: impl Fn(usize) -> usize, text: String) -> Source {
    let (largest, at) = (1..=count).map(|n| (value(n), n)).max().unwrap_or_default();
    Source {
        query: format!("{goal}, ( N == {at} -> check(V,{largest}) ; true )"),
        answers: count,
        undefined: 0,
        text,
    }
}

pub fn collatz(count: usize) -> Source {
    const RULES: &str = "\
:- table c/2.
c(1,1).
c(N,L) :- N > 1, ( N mod 2 =:= 0 -> M is N//2 ; M is 3*N+1 ), c(M,K), L is K+1.
";
    let next = |&n: &usize| (n > 1).then(|| if n % 2 == 0 { n / 2 } else { 3 * n + 1 });
    let length = |n| std::iter::successors(Some(n), next).count();
    let goal = format!("upto(1,{count},N), c(N,V)");
    queries(&goal, count, length, [RULES, UPTO].concat())
}

/// Stern's diatomic sequence at scattered places, with two calls a clause and the base case last.
pub fn stern(count: usize) -> Source {
    const RULES: &str = "\
:- table stern/2.
stern(N,V) :- N > 1, N /\\ 1 =:= 1, !, H is N >> 1, G is H+1, stern(H,A), stern(G,B), V is A+B.
stern(N,V) :- N > 1, !, H is N >> 1, stern(H,V).
stern(N,N).
";
    // Dijkstra's loop over the bits.
    let value = |n: usize| {
        let (mut bits, mut a, mut b) = (n * 7919 % 1_000_003, 1, 0);
        while bits > 0 {
            (a, b) = if bits % 2 == 1 {
                (a, a + b)
            } else {
                (a + b, b)
            };
            bits /= 2;
        }
        b
    };
    let goal = format!("between(1,{count},N), K is N*7919 mod 1000003, stern(K,V)");
    queries(&goal, count, value, RULES.to_owned())
}
