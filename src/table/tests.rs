//! The calls that only this crate can make, and what finding a goal costs.

use super::{Mode, TableSpace};
use crate::sync::counted::work_of;
use crate::{Symbol, syntax};

#[cfg(feature = "evaluate")]
#[test]
fn a_caller_makes_a_consumer_unless_the_subgoal_is_complete_with_no_list() {
    use super::{Call, Caller, Found, Next};
    for mode in [Mode::Variant, Mode::Subsumptive, Mode::Retroactive] {
        let space = TableSpace::new();
        let table = space.table("p", 2, mode).unwrap();
        let call = |text| {
            let (goal, mut row) = (syntax::parse(space.symbols(), text), vec![Symbol::NIL]);
            let found = Caller::default().call(&table, goal.unwrap().symbols(), &mut row);
            (found.unwrap(), row.split_off(1))
        };
        let generator = |text| match call(text) {
            (Found::Call(Call::Generator(generator), _), row) if row.is_empty() => generator,
            other => panic!("{other:?}"),
        };
        let consumer = |text| match call(text) {
            (Found::Call(Call::Consumer(consumer), _), row) if row.is_empty() => consumer,
            other => panic!("{other:?}"),
        };

        let failing = generator("p(1, X)");
        assert_eq!(failing.subgoal().functor(), table.functor());
        assert_eq!(consumer("p(1, X)").peek(), Ok(Next::Pending));
        failing.complete();
        assert!(matches!(call("p(1, X)"), (Found::NoAnswer, row) if row.is_empty()));

        assert!(generator("p(2, a)").complete_with_row(0, &[]).is_ok());
        assert!(matches!(call("p(2, a)"), (Found::OnlyAnswer, row) if row.is_empty()));

        let only = [Symbol::from(-7)];
        assert!(generator("p(3, X)").complete_with_row(1, &only).is_ok());
        if mode == Mode::Variant {
            assert!(matches!(call("p(3, X)"), (Found::OnlyAnswer, row) if row == only));
        } else {
            // A ground goal whose answer is in the shared trie needs no subgoal.
            assert!(matches!(call("p(3, -7)"), (Found::OnlyAnswer, row) if row.is_empty()));
        }

        let listing = generator("p(4, X)");
        listing.add_rows(&only, 1, |_| ()).unwrap();
        listing.complete();
        let mut reader = consumer("p(4, X)");
        assert_eq!(reader.position(), 0);
        assert_eq!(reader.claim(9), Ok(Next::Ready(0..1)));
        assert_eq!(reader.position(), 1);
    }
}

#[test]
fn finding_goals_and_keeping_inline_answers_take_no_lock() {
    let space = TableSpace::new();
    let table = space.table("p", 2, Mode::Variant).unwrap();
    let goal = |number| syntax::parse(space.symbols(), &format!("p({number}, X)")).unwrap();
    let goals = Vec::from_iter((0..200).map(goal));
    let Ok(crate::Call::Generator(generator)) = table.call(&goals[0]) else {
        panic!("a new goal generates");
    };
    let completing = work_of(|| assert!(generator.complete_with(&[Symbol::NIL]).is_ok()));
    assert_eq!(completing.locks, 0);
    let _calls = Vec::from_iter(goals[..100].iter().map(|goal| table.call(goal)));
    let is_found = |goal: &&_| table.find(*goal).unwrap().is_some();
    let finding = work_of(|| assert_eq!(goals.iter().filter(is_found).count(), 100));
    assert_eq!(finding.locks, 0);
}
