//! Programs with no tables: lists, arithmetic and cuts.

use super::source::{APPEND, Source, UPTO, list, random};

/// Repeats a goal that binds `V`, and checks `V` the last time.
fn repeated(times: usize, goal: &str, value: &str, rules: &str) -> Source {
    Source {
        query: format!("upto(1,{times},N), {goal}, ( N == {times} -> check(V,{value}) ; true )"),
        answers: times,
        undefined: 0,
        text: [rules, UPTO].concat(),
    }
}

/// Naive reverse of 30 elements.
pub fn nrev(times: usize) -> Source {
    const RULES: &str = "\
rev([],[]).
rev([X|A],R) :- rev(A,B), app(B,[X],R).
";
    let goal = format!("rev({},V)", list(0..30));
    repeated(
        times,
        &goal,
        &list((0..30).rev()),
        &[RULES, APPEND].concat(),
    )
}

/// Quicksort of 200 atoms, with an accumulator, a cut, and the clauses for `[]` last.
pub fn qsort(times: usize) -> Source {
    const RULES: &str = "\
qsort([X|Xs],Tail,Sorted) :- split(Xs,X,Low,High), qsort(High,Tail,Rest), qsort(Low,[X|Rest],Sorted).
qsort([],Sorted,Sorted).
split([X|Xs],Pivot,[X|Low],High) :- X @< Pivot, !, split(Xs,Pivot,Low,High).
split([X|Xs],Pivot,Low,[X|High]) :- split(Xs,Pivot,Low,High).
split([],_,[],[]).
";
    let mut random = random();
    let mut words: Vec<_> = (0..200)
        .map(|_| format!("w{}", random.u32(..1000)))
        .collect();
    let unsorted = list(&words);
    words.sort();
    let rules = format!("{RULES}words({unsorted}).\nsorted({}).\n", list(words));
    repeated(times, "words(L), qsort(L,[],V), sorted(S)", "S", &rules)
}

/// Takeuchi's function of three, two and one times `unit`.
pub fn tak(unit: usize) -> Source {
    const RULES: &str = "\
tak(X,Y,Z,A) :- X =< Y, !, Z = A.
tak(X,Y,Z,A) :- U is X-1, V is Y-1, W is Z-1, tak(U,Y,Z,B), tak(V,Z,X,C), tak(W,X,Y,D), tak(B,C,D,A).
";
    fn value(x: isize, y: isize, z: isize) -> isize {
        match x <= y {
            true => z,
            false => value(value(x - 1, y, z), value(y - 1, z, x), value(z - 1, x, y)),
        }
    }
    let [x, y, z] = [3, 2, 1].map(|times| times * unit.cast_signed());
    Source {
        query: format!("tak({x},{y},{z},V), check(V,{})", value(x, y, z)),
        answers: 1,
        undefined: 0,
        text: RULES.to_owned(),
    }
}

/// Counts primes by trial division, in loops of last calls with negation and if-then-else.
pub fn primes(limit: usize) -> Source {
    const RULES: &str = "\
primes(N,Sum,Total) :- N > 1, !, ( \\+ has_factor(N,2) -> Next is Sum+1 ; Next = Sum ), M is N-1, primes(M,Next,Total).
primes(_,Total,Total).
has_factor(N,D) :- D*D =< N, ( N mod D =:= 0 -> true ; E is D+1, has_factor(N,E) ).
";
    let (mut is_composite, mut count) = (vec![false; limit + 1], 0);
    for n in 2..=limit {
        if !is_composite[n] {
            count += 1;
            for multiple in (2 * n..=limit).step_by(n) {
                is_composite[multiple] = true;
            }
        }
    }
    Source::value(&format!("primes({limit},0,V)"), count, RULES.to_owned())
}
