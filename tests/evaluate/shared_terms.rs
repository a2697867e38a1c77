//! An engine on a space with shared terms.

use retrotab::evaluate::{Builder, Error, Rows, Rules, Work};
use retrotab::{Symbol, SymbolTable, Table, TableSpace, TermRef, syntax};

use super::{distant_deadline, settings};

/// `suffix(L, L).  suffix([_|T], S) :- suffix(T, S).`, for a ground list.
struct Suffixes(SymbolTable, Table);

impl Rules for Suffixes {
    type Continuation = ();
    type Error = ();

    fn start(&self, goal: TermRef, work: &mut Work<Self>) -> Result<(), Error<()>> {
        let [functor, list @ .., result] = goal.symbols() else {
            return Err(Error::Engine(()));
        };
        assert_eq!(self.0.share(&mut list.to_vec(), 0), Ok(false));
        work.answer(list);
        let tail = match list {
            &[shared] => Vec::from_iter(self.0.open(shared).and_then(|cell| cell.argument(1))),
            flat => flat[2..].to_vec(),
        };
        if !tail.is_empty() {
            let goal = [&[*functor], &tail[..], &[*result]].concat();
            work.call(&self.1, self.0.view(&goal)?, ());
        }
        Ok(())
    }

    fn resume(&self, _: &(), answers: Rows, work: &mut Work<Self>) -> Result<(), Error<()>> {
        assert!(!answers.are_constants() || answers.symbols() == [Symbol::NIL]);
        assert_eq!(self.0.share(&mut answers.symbols().to_vec(), 0), Ok(false));
        answers.iter().for_each(|row| work.answer(row));
        Ok(())
    }
}

#[test]
fn rules_get_shared_terms_and_their_callers_expanded_ones() {
    for (mode, threads) in settings() {
        let space = TableSpace::with_shared_terms(usize::MAX, 1 << 30);
        let (symbols, table) = (space.symbols(), space.table("suffix", 2, mode).unwrap());
        let rules = Suffixes(symbols.clone(), table.clone());
        let evaluator = Builder::new(&space).threads(threads).build(rules).unwrap();
        let list = Vec::from_iter(0..200);
        let term = |suffix: &str| syntax::parse(symbols, &format!("suffix({list:?}, {suffix})"));
        let answers = evaluator.solve(&table, &term("S").unwrap());
        let answers = Vec::from_iter(answers.deadline(distant_deadline()).map(Result::unwrap));
        assert_eq!(answers.len(), 201);
        for start in 0..=200 {
            assert!(answers.contains(&term(&format!("{:?}", &list[start..])).unwrap()));
        }
    }
}
