//! Deep recursion takes no native stack.

use retrotab::evaluate::{Builder, Error, Rows, Rules, Work};
use retrotab::{Mode, Symbol, Table, TableSpace, Term, TermRef};

/// `depth(0, 0).  depth(N, D + 1) :- depth(N - 1, D).` Every other call waits for completion.
struct Depth(TableSpace, Table);

impl Depth {
    fn goal(&self, n: i64) -> Term {
        let goal = self.0.symbols().build().symbol(self.1.functor());
        goal.integer(n).variable(0).finish().unwrap()
    }
}

impl Rules for Depth {
    type Continuation = ();
    type Error = ();

    fn start(&self, goal: TermRef, work: &mut Work<Self>) -> Result<(), Error<()>> {
        match goal.symbols()[1].as_integer().unwrap() {
            0 => work.answer(&[0.into()]),
            n if n % 2 == 0 => work.call(&self.1, &self.goal(n - 1), ()),
            n => work.call_complete(&self.1, &self.goal(n - 1), ()),
        }
        Ok(())
    }

    fn resume(&self, (): &(), answers: Rows, work: &mut Work<Self>) -> Result<(), Error<()>> {
        for row in answers.iter() {
            work.answer(&[Symbol::integer(row[0].as_integer().unwrap() + 1).unwrap()]);
        }
        Ok(())
    }
}

#[test]
fn recursion_a_million_deep_fits_a_small_native_stack() {
    let run = || {
        let space = TableSpace::new();
        let table = space.table("depth", 2, Mode::Variant).unwrap();
        let rules = Depth(space.clone(), table.clone());
        let evaluator = Builder::new(&space).threads(2).build(rules).unwrap();
        let answers = evaluator.solve(&table, &evaluator.rules().goal(1_000_000));
        Vec::from_iter(answers.map(|answer| answer.unwrap().symbols()[2].as_integer()))
    };
    let thread = std::thread::Builder::new().stack_size(128 << 10).spawn(run);
    assert_eq!(thread.unwrap().join().unwrap(), [Some(1_000_000)]);
}
