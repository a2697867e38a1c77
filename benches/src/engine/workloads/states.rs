//! State spaces: one table, whose time goes into the rules that make a state's successors.

use super::source::{APPEND, Source, facts, list, random, reachable};

/// The orders of so many tiles that three moves lead to.
pub fn puzzle(tiles: usize) -> Source {
    const MOVES: &str = "\
seen(T) :- seen(S), move(S,T).
move([A,B|R],[B,A|R]).
move([A|R],T) :- app(R,[A],T).
move([A,B,C|R],[C,B,A|R]).
";
    let start: Vec<_> = (1..=tiles).collect();
    let text = format!(":- table seen/1.\nseen({}).\n{MOVES}{APPEND}", list(&start));
    let states = reachable([start], |state| {
        let mut next = vec![state.clone(); 3];
        next[0].swap(0, 1);
        next[1].rotate_left(1);
        next[2].swap(0, 2);
        next
    });
    Source {
        query: "seen(_)".to_owned(),
        answers: states.len(),
        undefined: 0,
        text,
    }
}

/// The towers of Hanoi on four pegs, as lists of lists. Each disc can come to lie on any peg.
pub fn hanoi(discs: usize) -> Source {
    const RULES: &str = "\
:- table position/1.
position(New) :- position(Old), lift(Old,Disc,Rest), drop(Rest,Disc,New).
position(Start) :- start(Start).
lift([Peg|Pegs],Disc,[Peg|Rest]) :- lift(Pegs,Disc,Rest).
lift([[Disc|Peg]|Pegs],Disc,[Peg|Pegs]).
drop([Peg|Pegs],Disc,[Peg|Rest]) :- drop(Pegs,Disc,Rest).
drop([Peg|Pegs],Disc,[[Disc|Peg]|Pegs]) :- fits(Peg,Disc).
fits([],_).
fits([Top|_],Disc) :- Disc < Top.
";
    Source {
        query: "position(_)".to_owned(),
        answers: std::iter::repeat_n(4, discs).product(),
        undefined: 0,
        text: format!("{RULES}start([{},[],[],[]]).\n", list(1..=discs)),
    }
}

/// A source of alternating bits, a pipeline of one-place cells and a sink, in the style of CCS.
pub fn pipeline(cells: usize) -> Source {
    const RULES: &str = "\
:- table reach/1.
reach(S) :- start(S).
reach(T) :- reach(S), trans(S,_,T).
trans(source(C,N), out(C,N), source(C,M)) :- M is 1-N.
trans(cell(I,O), in(I,X), full(I,O,X)).
trans(full(I,O,X), out(O,X), cell(I,O)).
trans(sink(C), in(C,_), sink(C)).
trans(par(P,Q), A, par(R,Q)) :- trans(P,A,R).
trans(par(P,Q), A, par(P,R)) :- trans(Q,A,R).
trans(par(P,Q), tau, par(R,S)) :- trans(P,A,R), partner(A,B), trans(Q,B,S).
trans(hide(C,P), A, hide(C,Q)) :- trans(P,A,Q), visible(A,C).
partner(in(C,X), out(C,X)).
partner(out(C,X), in(C,X)).
visible(tau,_).
visible(in(D,_),C) :- D \\== C.
visible(out(D,_),C) :- D \\== C.
";
    let tail = (1..=cells)
        .rev()
        .fold(format!("sink(c{cells})"), |tail, i| {
            format!("hide(c{i},par(cell(c{},c{i}),{tail}))", i - 1)
        });
    // A state is what the source offers, and then what each cell holds.
    let mut start = vec![None; cells + 1];
    start[0] = Some(false);
    let states = reachable([start], |state| {
        let pass_on = |from: usize| {
            let (bit, mut next) = (state[from]?, state.clone());
            next[from] = (from == 0).then_some(!bit);
            let is_blocked = next
                .get_mut(from + 1)
                .is_some_and(|to| to.replace(bit).is_some());
            (!is_blocked).then_some(next)
        };
        (0..=cells).filter_map(pass_on).collect()
    });
    Source {
        query: "reach(_)".to_owned(),
        answers: states.len(),
        undefined: 0,
        text: format!("{RULES}start(hide(c0,par(source(c0,0),{tail}))).\n"),
    }
}

/// Dining philosophers in the style of CSP, with named processes and lists of interleaved ones.
pub fn dining(seats: usize) -> Source {
    const RULES: &str = "\
:- table state/1.
state(New) :- state(Old), trans(Old,_,New).
state(Start) :- start(Start).
trans(sync(P,Q), A, sync(P1,Q1)) :- trans(P,A,P1), trans(Q,A,Q1).
trans([P|Ps], A, [P|Qs]) :- trans(Ps,A,Qs).
trans([P|Ps], A, [Q|Ps]) :- trans(P,A,Q).
trans(name(N), A, Q) :- definition(N,P), trans(P,A,Q).
trans(then(A,P), A, P).
";
    let definitions = facts((0..seats).flat_map(|seat| {
        let (left, right) = (format!("f{seat}"), format!("f{}", (seat + 1) % seats));
        let put_down = format!("then(put({left}),then(put({right}),name(p{seat})))");
        [
            format!("definition(p{seat}, then(get({left}),then(get({right}),{put_down})))"),
            format!("definition({left}, then(get({left}),then(put({left}),name({left}))))"),
        ]
    }));
    let [diners, forks] =
        ["p", "f"].map(|kind| list((0..seats).map(|n| format!("name({kind}{n})"))));
    // In its four phases a philosopher holds nothing, the left fork, both, and the right fork.
    let states = reachable([vec![0_u8; seats]], |phases| {
        let can_move = |&seat: &usize| match phases[seat] {
            0 => phases[(seat + seats - 1) % seats] < 2,
            1 => matches!(phases[(seat + 1) % seats], 0 | 3),
            _ => true,
        };
        let moved = |seat: usize| {
            let mut next = phases.clone();
            next[seat] = (next[seat] + 1) % 4;
            next
        };
        (0..seats).filter(can_move).map(moved).collect()
    });
    Source {
        query: "state(_)".to_owned(),
        answers: states.len(),
        undefined: 0,
        text: format!("{RULES}{definitions}start(sync({diners},{forks})).\n"),
    }
}

/// Four agents that shake hands over channels, each with `side` phases of `side` steps. An agent has
/// 48 clauses of `trans/3`, which differ three levels down in the first argument. Half of them hold
/// in any phase, or at any step, and have a variable there.
pub fn calculus(side: usize) -> Source {
    const RULES: &str = "\
:- table reach/1.
reach(S) :- start(S).
reach(T) :- reach(S), trans(S,tau,T).
dual(in(C),out(C)).
dual(out(C),in(C)).
trans(par(P,Q), A, par(R,Q)) :- trans(P,A,R).
trans(par(P,Q), A, par(P,R)) :- trans(Q,A,R).
trans(par(P,Q), tau, par(R,S)) :- trans(P,A,R), dual(A,B), trans(Q,B,S).
";
    const AGENTS: [&str; 4] = ["client", "proxy", "cache", "server"];
    const CHANNELS: isize = 12;
    /// A phase and a step. `None` matches any, and keeps it.
    type Control = [Option<usize>; 2];
    let mut random = random();
    // An action is 0 for `tau`, a channel for input, and its negative for output.
    let moves = AGENTS.map(|_| -> Vec<_> {
        let clause = |n: usize| {
            let action = random.isize(-CHANNELS..=CHANNELS) * isize::from(n >= 6);
            let mut control = || [0, 1].map(|part| (n % 4 != part).then(|| random.usize(..side)));
            (control(), action, control())
        };
        (0..48).map(clause).collect()
    });
    let term = |agent: usize, id: &str, control: Control| {
        let [phase, step] = control.map(|part| part.map_or("Any".to_owned(), |n| format!("n{n}")));
        format!("{}({id},at(phase({phase}),step({step})))", AGENTS[agent])
    };
    let clauses = (0..AGENTS.len()).flat_map(|agent| {
        moves[agent].iter().map(move |&(from, action, to)| {
            let action = match action {
                0 => "tau".to_owned(),
                1.. => format!("in(c{action})"),
                _ => format!("out(c{})", -action),
            };
            let [from, to] = [from, to].map(|control| term(agent, "Id", control));
            format!("trans({from}, {action}, {to})")
        })
    });
    let first: Control = [Some(0); 2];
    let states = reachable([[first; 4]], |state| {
        let enabled = (0..AGENTS.len()).flat_map(|agent| {
            let fill = move |control: Control| [0, 1].map(|n| control[n].or(state[agent][n]));
            let from_here = (moves[agent].iter()).filter(move |m| fill(m.0) == state[agent]);
            from_here.map(move |&(_, action, to)| (agent, action, fill(to)))
        });
        let (enabled, mut successors): (Vec<_>, _) = (enabled.collect(), Vec::new());
        for &(agent, action, to) in &enabled {
            let mut next = *state;
            next[agent] = to;
            if action == 0 {
                successors.push(next);
                continue;
            }
            for &(other, _, to) in enabled.iter().filter(|m| m.0 > agent && m.1 == -action) {
                let mut next = next;
                next[other] = to;
                successors.push(next);
            }
        }
        successors
    });
    let [a, b, c, d] = [0, 1, 2, 3].map(|agent| term(agent, &agent.to_string(), first));
    let start = format!("start(par(par({a},{b}),par({c},{d}))).\n");
    Source {
        query: "reach(_)".to_owned(),
        answers: states.len(),
        undefined: 0,
        text: [RULES, &facts(clauses), &start].concat(),
    }
}
