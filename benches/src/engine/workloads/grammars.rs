//! Left-recursive grammars over a long list of tokens.
//!
//! Each sentence is derived from its grammar, which is unambiguous, so it has one parse.

use fastrand::Rng;

use super::source::{Source, list, random};

const NESTING: usize = 4;

/// Recognises an arithmetic expression of at least so many tokens.
pub fn expressions(length: usize) -> Source {
    const RULES: &str = "\
:- table e/2, t/2.
e --> e, [plus], t.
e --> t.
t --> t, [times], f.
t --> f.
f --> [n].
f --> [l], e, [r].
";
    let (mut random, mut tokens) = (random(), Vec::new());
    expression(&mut random, NESTING, &mut tokens);
    while tokens.len() < length {
        tokens.push("plus");
        expression(&mut random, NESTING, &mut tokens);
    }
    Source {
        query: "input(L), e(L,[])".to_owned(),
        answers: 1,
        undefined: 0,
        text: format!("{RULES}input({}).\n", list(tokens)),
    }
}

fn expression(random: &mut Rng, depth: usize, tokens: &mut Vec<&str>) {
    for operand in 0..if depth > 0 { random.usize(2..5) } else { 1 } {
        if operand > 0 {
            tokens.push(if random.bool() { "plus" } else { "times" });
        }
        if depth > 0 && random.f64() < 0.8 {
            tokens.push("l");
            expression(random, depth - 1, tokens);
            tokens.push("r");
        } else {
            tokens.push("n");
        }
    }
}

/// Sums nested lists of numbers. Tokens are compound, and the difference lists are written out.
pub fn nested(length: usize) -> Source {
    const RULES: &str = "\
:- table items/3, item/3.
items(S0,S,N) :- item(S0,S,N).
items(S0,S,N) :- items(S0,S1,A), S1 = [comma|S2], item(S2,S,B), N is A+B.
item([open|S0],S,N) :- items(S0,S1,N), S1 = [close|S].
item([number(N)|S],S,N).
";
    let (mut random, mut tokens) = (random(), Vec::new());
    let mut sum = item(&mut random, NESTING, &mut tokens);
    while tokens.len() < length {
        tokens.push("comma".to_owned());
        sum += item(&mut random, NESTING, &mut tokens);
    }
    let text = format!("{RULES}tokens({}).\n", list(tokens));
    Source::value("tokens(L), items(L,R,V), R == []", sum, text)
}

/// Appends an item's tokens, and returns its sum.
fn item(random: &mut Rng, depth: usize, tokens: &mut Vec<String>) -> usize {
    if depth == 0 || random.usize(..3) == 0 {
        let number = random.usize(..1000);
        tokens.push(format!("number({number})"));
        return number;
    }
    let mut sum = 0;
    for place in 0..random.usize(1..6) {
        tokens.push(if place == 0 { "open" } else { "comma" }.to_owned());
        sum += item(random, depth - 1, tokens);
    }
    tokens.push("close".to_owned());
    sum
}
