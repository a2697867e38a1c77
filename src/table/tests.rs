//! The calls that only this crate can make, and what finding a goal costs.

use super::{Call, Generator, Mode, Subgoal, Table, TableSpace};
use crate::sync::counted::work_of;
use crate::{Symbol, syntax};

#[cfg(feature = "evaluate")]
#[test]
fn a_caller_makes_a_consumer_unless_the_subgoal_is_complete_with_no_list() {
    use super::{Caller, Found, Next};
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

/// Makes the generator of `p(key, X)`, with 20 answers.
fn evaluate(table: &Table, key: i32) -> Generator {
    let goal = [table.functor(), key.into(), Symbol::variable(0)];
    let Ok(Call::Generator(generator)) = table.call(table.symbols().view(&goal).unwrap()) else {
        panic!("a new goal generates");
    };
    let rows = Vec::from_iter((0..20).map(Symbol::from));
    generator.add_rows(&rows, 20, |_| ()).unwrap();
    generator
}

#[test]
fn evicting_a_few_costs_the_same_in_a_table_a_hundred_times_as_large() {
    for mode in [Mode::Variant, Mode::Subsumptive, Mode::Retroactive] {
        let [small, large] = [50, 5000].map(|size| {
            let table = TableSpace::new().table("p", 2, mode).unwrap();
            let subgoals = (0..size).map(|key| {
                let generator = evaluate(&table, key);
                (generator.subgoal().clone(), generator.complete()).0
            });
            let subgoals = Vec::from_iter(subgoals);
            work_of(|| assert!(subgoals[..10].iter().all(Subgoal::evict))).visits
        });
        assert!(large < 2 * small, "{small} grew to {large}");
    }
}

/// Each level abandons a subgoal and then goes deeper, so every generation keeps some that evaluate.
#[test]
fn a_deep_recursion_that_abandons_as_it_goes_leaves_few_elders() {
    let (table, mut stack) = (
        TableSpace::new().table("p", 2, Mode::Variant).unwrap(),
        Vec::new(),
    );
    for level in 0..1000 {
        stack.push(evaluate(&table, level));
        (0..4).for_each(|_| evaluate(&table, -1).abandon());
    }
    let homes = table.look(|homes| homes.len());
    assert!((2..16).contains(&homes), "{homes}");
    drop(stack);
    assert_eq!(table.lease().upkeep.lock().elders.len(), 0);
}

#[cfg(feature = "evaluate")]
#[test]
fn a_caller_gets_no_answer_of_an_evicted_subgoal() {
    use super::{Caller, Found};
    for mode in [Mode::Variant, Mode::Subsumptive, Mode::Retroactive] {
        let (table, mut caller) = (
            TableSpace::new().table("p", 2, mode).unwrap(),
            Caller::default(),
        );
        let mut call = |key: i32| {
            let goal = [table.functor(), key.into(), 7.into()];
            caller.call(&table, &goal, &mut Vec::new()).unwrap()
        };
        let general = evaluate(&table, 1);
        general.complete_shared();
        assert_eq!(matches!(call(1), Found::OnlyAnswer), mode != Mode::Variant);
        general.subgoal().evict();
        for is_compacted in [false, true] {
            let Found::Call(Call::Generator(ground), _) = call(1) else {
                panic!("nothing covers it");
            };
            ground.complete_with_row(0, &[]).unwrap();
            assert!(matches!(call(1), Found::OnlyAnswer));
            is_compacted.then(|| table.compact());
            assert!(ground.subgoal().evict());
        }
        assert!(matches!(call(1), Found::Call(Call::Generator(_), _)));
    }
}

#[test]
fn finding_goals_and_keeping_inline_answers_take_no_lock() {
    let space = TableSpace::new();
    let table = space.table("p", 2, Mode::Variant).unwrap();
    let goal = |number| syntax::parse(space.symbols(), &format!("p({number}, X)")).unwrap();
    let goals = Vec::from_iter((0..200).map(goal));
    let Ok(Call::Generator(generator)) = table.call(&goals[0]) else {
        panic!("a new goal generates");
    };
    let completing = work_of(|| assert!(generator.complete_with(&[Symbol::NIL]).is_ok()));
    assert_eq!(completing.locks, 0);
    let _calls = Vec::from_iter(goals[..100].iter().map(|goal| table.call(goal)));
    let is_found = |goal: &&_| table.find(*goal).unwrap().is_some();
    let finding = work_of(|| assert_eq!(goals.iter().filter(is_found).count(), 100));
    assert_eq!(finding.locks, 0);
}
