//! Hash-consing, and calls that meet through a shared term (guarantees 1 and 4).
//!
//! ```text
//! each thread
//! -----------
//! load the shard's array, probe it      found: read the term's words
//! lock the shard, probe again           found: another was first
//! copy a full array, publish the copy
//! write the words, publish the slot
//! ```
//!
//! Under loom a term of four symbols is shared, all have one hash, and the first array has room for one.

use retrotab_loom::{Call, Mode, Symbol, TableSpace};

use crate::explore::Schedules::{All, Preemptions};
use crate::explore::explore;
use crate::fixture::Predicate;

fn predicate(mode: Mode) -> Predicate {
    let space = TableSpace::with_shared_terms(usize::MAX, 1 << 30);
    let table = space.table_of(Symbol::host(0, 1).unwrap(), mode).unwrap();
    Predicate { space, table }
}

/// `f(1, 2, last)`.
fn term(last: i32) -> Vec<Symbol> {
    vec![Symbol::host(1, 3).unwrap(), 1.into(), 2.into(), last.into()]
}

/// Its symbol, which must open to the same term.
fn share(p: &Predicate, last: i32) -> Symbol {
    let mut symbols = term(last);
    p.space.symbols().share(&mut symbols, 0).unwrap();
    let shared = symbols[0];
    p.space.symbols().expand(&mut symbols).unwrap();
    assert!(shared.is_shared() && symbols == term(last));
    shared
}

fn call(p: &Predicate, argument: Vec<Symbol>) -> Call {
    let goal = [vec![p.table.functor()], argument].concat();
    p.table
        .call(&p.space.symbols().term(&goal).unwrap())
        .unwrap()
}

/// Guard: the second look under the lock (`share-under-lock`).
#[test]
fn threads_that_share_one_term_get_one_symbol() {
    explore(All, [()], || {
        let p = predicate(Mode::Variant);
        let (first, second) = p.race(|p| share(p, 0), |p| share(p, 0));
        assert_eq!(first, second);
    });
}

/// The limit has room for one term. Whichever of two takes it, both threads must see the same forms.
///
/// Guard: the second look under the lock (`share-under-lock`).
#[test]
fn threads_at_the_limit_agree_on_which_terms_stay_flat() {
    agree_at_the_limit([1, 0]);
    agree_at_the_limit([0, 1]);
}

/// One thread shares the terms 0 and 1, and the other the same two in this order.
fn agree_at_the_limit(order: [usize; 2]) {
    explore(Preemptions(2), [()], move || {
        let space = TableSpace::with_shared_terms(usize::MAX, 56);
        let table = space
            .table_of(Symbol::host(0, 1).unwrap(), Mode::Variant)
            .unwrap();
        let form = |p: &Predicate, last| {
            let mut symbols = term(last);
            p.space.symbols().share(&mut symbols, 0).unwrap();
            symbols
        };
        let (first, second) = Predicate { space, table }.race(
            move |p| [form(p, 0), form(p, 1)],
            move |p| order.map(|last| form(p, last as i32)),
        );
        assert!(order.iter().map(|&last| &first[last]).eq(&second));
        assert_eq!(first.iter().filter(|form| form.len() == 1).count(), 1);
    });
}

/// An unwritten word reads as 0, so the one term would pass for the other.
///
/// Guard: the slot publishes the words (`publish-shared-term`).
/// It also needs the Acquire that reads the slot (`acquire-shared-term`).
#[test]
fn a_term_is_not_mistaken_for_one_that_is_half_written() {
    explore(All, [()], || {
        let p = predicate(Mode::Variant);
        // After these the array and the chunk have room for another.
        share(&p, 1);
        share(&p, 2);
        let (first, second) = p.race(|p| share(p, 3), |p| share(p, 0));
        assert_ne!(first, second);
    });
}

/// Looking up does not go on to the lock, so it has only the array to go by.
///
/// Guard: a larger array is published with its slots (`publish-shared-slots`).
/// It also needs the Acquire that reads the array (`acquire-shared-slots`).
#[test]
fn a_shared_term_is_found_while_its_array_grows() {
    explore(All, [()], || {
        let p = predicate(Mode::Variant);
        share(&p, 3);
        let Call::Generator(generator) = call(&p, term(3)) else {
            panic!("the first call generates");
        };
        let goal = generator.subgoal().goal();
        let (_, found) = p.race(|p| share(p, 4), move |p| p.table.find(&goal).unwrap());
        assert_eq!(found.as_ref(), Some(generator.subgoal()));
    });
}

/// The specific goal is one symbol, so neither path leads along the other.
///
/// Guards: a trie knows that it has a shared symbol (`note-shared`), and a goal with one looks for
/// subsumers (`shared-forks`).
#[test]
fn a_general_call_and_a_shared_one_never_both_generate() {
    explore(Preemptions(1), ["pruned", "subsumed"], || {
        let p = predicate(Mode::Retroactive);
        // Races for the root and for the first chunks have models of their own.
        drop(call(&p, vec![0.into()]));
        let (g, f) = (Symbol::host(2, 1).unwrap(), Symbol::host(3, 2).unwrap());
        let mut ground = vec![g, f, 1.into(), 2.into()];
        p.space.symbols().share(&mut ground, 0).unwrap();
        let (general, specific) = p.race(
            move |p| call(p, vec![g, Symbol::variable(0)]),
            |p| call(p, ground),
        );
        assert!(matches!(general, Call::Generator(_)));
        match specific {
            Call::Generator(specific) => {
                assert!(specific.is_pruned());
                "pruned"
            }
            Call::Consumer(_) => "subsumed",
        }
    });
}
