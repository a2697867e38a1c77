//! What is printed reads back the same, for seeded random terms and texts.

use retrotab::{Symbol, SymbolTable, syntax};

use crate::{read, show};

#[rustfmt::skip]
const NAMES: &[&str] = &[
    "a", "e", "x1", "Inf", "", " ", "'", "é", "→", "\n", "[]", "{}", ".", ",", "|", ";", "!", "#",
    "/*", "%", "-", "-", "+", "*", "/", "^", "**", "=", ":", ":-", "?-", "->", "\\", "\\+", "=..",
    "is", "mod", "xor", "not", "table", "from", "$VAR", "$", "mode", "=>",
];

struct Random(fastrand::Rng);

impl Random {
    fn new(seed: u64) -> Self {
        Self(fastrand::Rng::with_seed(seed))
    }

    fn below(&mut self, bound: usize) -> usize {
        self.0.usize(..bound)
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    fn text(&mut self) -> String {
        let bound = self.pick(&[0x80, 0x3000, 0x11_0000]);
        (0..3)
            .filter_map(|_| char::from_u32(self.below(bound) as u32))
            .collect()
    }

    fn symbol(&mut self, symbols: &SymbolTable, arity: usize) -> Symbol {
        match (self.below(16), arity) {
            (0, _) => Symbol::host(self.below(9) as u32, arity),
            (1, _) => symbols.functor(&self.text(), arity),
            (2, 0) => Ok(Symbol::variable(self.below(3) as u32)),
            (3 | 4, 0) => symbols.integer(self.below(5) as i64 - 2),
            (5, 0) => symbols.float(f64::from_bits(self.0.u64(..))),
            (6, 0) => symbols.float(self.pick(&[-0.0, 1.0, 1.5, f64::NAN, f64::NEG_INFINITY])),
            (7, 0) => symbols.big_integer(&self.0.i128(..).to_le_bytes()),
            (8, 0) => symbols.string(&self.text()),
            _ => symbols.functor(self.pick(NAMES), arity),
        }
        .unwrap()
    }
}

#[test]
fn random_terms_read_back() {
    let symbols = SymbolTable::new();
    for seed in 0..100_000 {
        let mut random = Random::new(seed);
        let (mut preorder, mut missing) = (Vec::new(), 1);
        while missing > 0 {
            let arity = if preorder.len() < 10 {
                random.pick(&[0, 0, 0, 1, 1, 2, 2, 3])
            } else {
                0
            };
            preorder.push(random.symbol(&symbols, arity));
            missing = missing + arity - 1;
        }
        let term = symbols.term(&preorder).unwrap();
        let text = show(&symbols, &term);
        assert_eq!(
            syntax::parse(&symbols, &text),
            Ok(term),
            "seed {seed}: {text}"
        );
    }
}

#[test]
fn random_tokens_give_an_error_or_a_term_that_reads_back() {
    const OTHERS: &[&str] = &[
        "(", ")", "[", "]", "{", "}", " ", " ", "0", "1", " 000", "X", "\"", "\r",
    ];
    let symbols = SymbolTable::new();
    let mut terms = 0;
    for seed in 0..50_000 {
        let mut random = Random::new(seed);
        let text: String = (0..random.below(9))
            .map(|_| {
                let tokens = random.pick(&[NAMES, OTHERS]);
                random.pick(tokens)
            })
            .collect();
        for outcome in syntax::Reader::new(&symbols, &format!("{text} .")) {
            match outcome {
                Ok(sentence) => {
                    let term = sentence.into_term();
                    assert_eq!(read(&symbols, &show(&symbols, &term)), term, "{text}");
                    terms += 1;
                }
                Err(error) => assert_eq!(error.to_string().lines().count(), 3, "{text}"),
            }
        }
    }
    assert!(terms > 1_000);
}
