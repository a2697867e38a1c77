//! Conditional answers and residual programs, given and read as text.

use retrotab::{Added, Clause, Consumer, Generator, Literal, Mode, Next, Subgoal, Symbol, syntax};

use super::support::{Fixture, generator};

pub fn not(generator: &Generator) -> Literal {
    generator.subgoal().negation()
}

/// The literals of the conditional answers that a subgoal has now.
pub fn literals(subgoal: &Subgoal) -> Vec<Literal> {
    let mut consumer = subgoal.consumer();
    std::iter::from_fn(|| consumer.poll_conditional(&mut Vec::new()).unwrap()).collect()
}

impl Fixture {
    /// The generator of an atom, which has a table of its own.
    pub fn proposition(&self, name: &str) -> Generator {
        let table = self.space.table(name, 0, Mode::Variant).unwrap();
        generator(table.call(&self.term(name)))
    }

    /// Negations of complete subgoals: a true, a false and an undefined one, the last of `u`.
    pub fn negations(&self) -> [Literal; 3] {
        let generators = ["no", "yes", "u"].map(|name| self.proposition(name));
        let negations = generators.each_ref().map(not);
        self.add(&generators[1], "yes");
        self.add_if(&generators[2], "", &[&negations[2]]);
        Generator::complete_all(generators.into()).unwrap();
        negations
    }

    /// Terms with commas between them.
    pub fn row(&self, terms: &str) -> Vec<Symbol> {
        match terms {
            "" => Vec::new(),
            _ => self.term(&format!("row({terms})")).symbols()[1..].to_vec(),
        }
    }

    #[track_caller]
    pub fn add_if(&self, generator: &Generator, row: &str, delays: &[&Literal]) -> Added {
        let delays = Vec::from_iter(delays.iter().copied().cloned());
        generator.add_conditional(&self.row(row), &delays).unwrap()
    }

    /// Checks that the consumer gives exactly these conditional rows, in that order.
    #[track_caller]
    pub fn expect_conditional(&self, consumer: &mut Consumer, rows: &[&str]) {
        let found = std::iter::from_fn(|| {
            let mut row = Vec::new();
            consumer.poll_conditional(&mut row).unwrap().map(|_| row)
        });
        let expected = Vec::from_iter(rows.iter().map(|row| self.row(row)));
        assert_eq!(Vec::from_iter(found), expected, "{rows:?}");
    }

    /// Checks that a subgoal is complete, with these true answers and these undefined rows.
    #[track_caller]
    pub fn expect_model(&self, subgoal: &Subgoal, proved: &[&str], undefined: &[&str]) {
        let mut consumer = subgoal.consumer();
        self.expect(&mut consumer, proved, Next::Complete);
        self.expect_conditional(&mut consumer, undefined);
    }

    #[track_caller]
    pub fn expect_clauses(&self, clauses: &[Clause], expected: &[&str]) {
        let text = |term| {
            syntax::display(self.space.symbols(), term)
                .unwrap()
                .to_string()
        };
        let expected = self.terms(expected);
        assert_eq!(
            Vec::from_iter(clauses.iter().map(Clause::term).map(text)),
            Vec::from_iter(expected.iter().map(text))
        );
    }
}
