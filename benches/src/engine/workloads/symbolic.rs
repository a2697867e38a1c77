//! Larger programs with no tables: a search, a data structure and an interpreter.

use std::collections::BTreeSet;

use super::source::{Source, list};

/// All the ways to place so many queens, a row at a time.
pub fn queens(size: usize) -> Source {
    const RULES: &str = "\
queens([],Placed,Placed).
queens([C|Cs],Placed,All) :- pick(Q,[C|Cs],Free), safe(Placed,Q,1), queens(Free,[Q|Placed],All).
pick(X,[X|Xs],Xs).
pick(X,[Y|Ys],[Y|Zs]) :- pick(X,Ys,Zs).
safe([],_,_).
safe([P|Ps],Q,D) :- Q =\\= P+D, Q =\\= P-D, E is D+1, safe(Ps,Q,E).
";
    fn placements(size: usize, placed: &mut Vec<usize>) -> usize {
        if placed.len() == size {
            return 1;
        }
        let mut count = 0;
        for column in 0..size {
            let mut earlier = placed.iter().rev().zip(1..);
            if earlier.all(|(&other, rows)| other != column && other.abs_diff(column) != rows) {
                placed.push(column);
                count += placements(size, placed);
                placed.pop();
            }
        }
        count
    }
    Source {
        query: format!("queens({},[],_)", list(1..=size)),
        answers: placements(size, &mut Vec::new()),
        undefined: 0,
        text: RULES.to_owned(),
    }
}

/// Inserts so many pseudo-random keys into a red-black tree, and looks up as many others.
pub fn trees(keys: usize) -> Source {
    const RULES: &str = "\
insert(Tree,K,t(black,L,X,R)) :- ins(Tree,K,t(_,L,X,R)).
ins(nil,K,t(red,nil,K,nil)).
ins(t(C,L,X,R),K,Tree) :- compare(Order,K,X), ins(Order,C,L,X,R,K,Tree).
ins(=,C,L,X,R,_,t(C,L,X,R)).
ins(<,C,L,X,R,K,Tree) :- ins(L,K,New), balance(C,New,X,R,Tree).
ins(>,C,L,X,R,K,Tree) :- ins(R,K,New), balance(C,L,X,New,Tree).
balance(black,t(red,t(red,A,X,B),Y,C),Z,D,t(red,t(black,A,X,B),Y,t(black,C,Z,D))) :- !.
balance(black,t(red,A,X,t(red,B,Y,C)),Z,D,t(red,t(black,A,X,B),Y,t(black,C,Z,D))) :- !.
balance(black,A,X,t(red,t(red,B,Y,C),Z,D),t(red,t(black,A,X,B),Y,t(black,C,Z,D))) :- !.
balance(black,A,X,t(red,B,Y,t(red,C,Z,D)),t(red,t(black,A,X,B),Y,t(black,C,Z,D))) :- !.
balance(C,L,X,R,t(C,L,X,R)).
has(t(_,L,X,R),K) :- ( K < X -> has(L,K) ; K > X -> has(R,K) ; true ).
next(Seed,Next,Key) :- Next is Seed*48271 mod 2147483647, Key is Next mod 500000.
fill(0,Seed,Seed,Tree,Tree) :- !.
fill(N,S0,S,T0,T) :- next(S0,S1,K), insert(T0,K,T1), M is N-1, fill(M,S1,S,T1,T).
hits(0,_,_,Sum,Sum) :- !.
hits(N,S0,Tree,Sum0,Sum) :-
    next(S0,S1,K), ( has(Tree,K) -> Sum1 is Sum0+K ; Sum1 = Sum0 ), M is N-1, hits(M,S1,Tree,Sum1,Sum).
trees(N,Sum) :- fill(N,1,Seed,nil,Tree), hits(N,Seed,Tree,0,Sum).
";
    let seeds = std::iter::successors(Some(1), |seed| Some(seed * 48_271 % 2_147_483_647));
    let mut stream = seeds.skip(1).map(|seed: usize| seed % 500_000);
    let tree: BTreeSet<_> = stream.by_ref().take(keys).collect();
    let sum = stream.take(keys).filter(|key| tree.contains(key)).sum();
    Source::value(&format!("trees({keys},V)"), sum, RULES.to_owned())
}

/// An interpreter of a small imperative language, on a program that sums the greatest common
/// divisors of all pairs up to `limit`.
pub fn interpreter(limit: usize) -> Source {
    const RULES: &str = "\
exec(skip,Env,Env).
exec(set(Name,E),Env0,Env) :- eval(E,Env0,V), update(Env0,Name,V,Env).
exec(seq(A,B),Env0,Env) :- exec(A,Env0,Env1), exec(B,Env1,Env).
exec(if(C,A,B),Env0,Env) :- ( holds(C,Env0) -> exec(A,Env0,Env) ; exec(B,Env0,Env) ).
exec(while(C,Body),Env0,Env) :-
    ( holds(C,Env0) -> exec(Body,Env0,Env1), exec(while(C,Body),Env1,Env) ; Env = Env0 ).
exec(for(Name,From,To,Body),Env0,Env) :-
    Step = set(Name,add(var(Name),num(1))),
    exec(seq(set(Name,From),while(not(less(To,var(Name))),seq(Body,Step))),Env0,Env).
eval(num(N),_,N).
eval(var(Name),Env,V) :- lookup(Name,Env,V).
eval(add(A,B),Env,V) :- eval(A,Env,X), eval(B,Env,Y), V is X+Y.
eval(sub(A,B),Env,V) :- eval(A,Env,X), eval(B,Env,Y), V is X-Y.
eval(mul(A,B),Env,V) :- eval(A,Env,X), eval(B,Env,Y), V is X*Y.
holds(less(A,B),Env) :- eval(A,Env,X), eval(B,Env,Y), X < Y.
holds(equal(A,B),Env) :- eval(A,Env,X), eval(B,Env,Y), X =:= Y.
holds(not(C),Env) :- \\+ holds(C,Env).
lookup(Name,[Name=V|_],V) :- !.
lookup(Name,[_|Env],V) :- lookup(Name,Env,V).
update([],Name,V,[Name=V]).
update([Name=_|Env],Name,V,[Name=V|Env]) :- !.
update([Other|Env0],Name,V,[Other|Env]) :- update(Env0,Name,V,Env).
program(for(i,num(1),var(n),for(j,num(1),var(n),
    seq(set(a,var(i)),seq(set(b,var(j)),
    seq(while(not(equal(var(a),var(b))),
        if(less(var(a),var(b)),set(b,sub(var(b),var(a))),set(a,sub(var(a),var(b))))),
    set(sum,add(var(sum),var(a))))))))).
run(N,Sum) :- program(P), exec(P,[n=N,sum=0],Env), lookup(sum,Env,Sum).
";
    fn gcd(a: usize, b: usize) -> usize {
        if b == 0 { a } else { gcd(b, a % b) }
    }
    let divisors = (1..=limit).flat_map(|a| (1..=limit).map(move |b| gcd(a, b)));
    Source::value(&format!("run({limit},V)"), divisors.sum(), RULES.to_owned())
}
