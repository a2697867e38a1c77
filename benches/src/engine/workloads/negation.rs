//! Recursion through negation, where some answers are undefined.

use super::source::{Source, UPTO, facts, random, shuffled_facts};

/// How many positions are won and how many drawn, by retrograde analysis.
fn outcomes(positions: usize, moves: &[(usize, usize)]) -> (usize, usize) {
    let (mut left, mut before) = (vec![0; positions], vec![Vec::new(); positions]);
    for &(from, to) in moves {
        left[from] += 1;
        before[to].push(from);
    }
    let mut lost = Vec::from_iter((0..positions).filter(|&at| left[at] == 0));
    let (mut is_won, mut decided) = (vec![false; positions], 0);
    while let Some(position) = lost.pop() {
        decided += 1;
        for &winner in &before[position] {
            if !std::mem::replace(&mut is_won[winner], true) {
                for &earlier in &before[winner] {
                    left[earlier] -= 1;
                    lost.extend((left[earlier] == 0).then_some(earlier));
                }
            }
        }
    }
    let won = is_won.into_iter().filter(|&is_won| is_won).count();
    (won, positions - won - decided)
}

fn random_moves(positions: usize) -> Vec<(usize, usize)> {
    let mut random = random();
    let mut moves = Vec::from_iter(
        (0..3 * positions).map(|_| (random.usize(..positions), random.usize(..positions))),
    );
    moves.sort_unstable();
    moves.dedup();
    moves
}

fn played(query: String, (won, drawn): (usize, usize), text: String) -> Source {
    Source {
        query,
        answers: won + drawn,
        undefined: drawn,
        text,
    }
}

/// A game on a random graph, with three moves a position.
pub fn game(positions: usize) -> Source {
    const RULES: &str = "\
:- table win/1.
:- dynamic move/2.
win(X) :- move(X,Y), tnot(win(Y)).
";
    let moves = random_moves(positions);
    let text = facts(moves.iter().map(|(from, to)| format!("move({from},{to})")));
    let query = format!("upto(0,{},N), win(N)", positions - 1);
    played(
        query,
        outcomes(positions, &moves),
        [RULES, UPTO, &text].concat(),
    )
}

/// Which arguments can be defended. They are atoms, and the cycles have positive links and a test.
pub fn arguments(count: usize) -> Source {
    const RULES: &str = "\
:- table defeated/1, accepted/1.
defeated(A) :- attacks(B,A), accepted(B), B \\== nobody.
accepted(A) :- tnot(defeated(A)).
";
    let moves = random_moves(count);
    let attacks = moves
        .iter()
        .map(|(own, other)| format!("attacks(a{other},a{own})"));
    let all = facts((0..count).map(|at| format!("argument(a{at})")));
    let text = [RULES, &shuffled_facts(attacks), &all].concat();
    played(
        "argument(A), defeated(A)".into(),
        outcomes(count, &moves),
        text,
    )
}

/// One cycle through negation, all of whose positions are drawn.
pub fn ring(positions: usize) -> Source {
    let text = format!(":- table win/1.\nwin(X) :- Y is (X+1) mod {positions}, tnot(win(Y)).\n");
    played("win(0)".into(), (0, 1), text)
}
