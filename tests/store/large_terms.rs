//! Terms of a million symbols on a small stack, and unifiers that are infinite or huge.

use std::iter::repeat_n;
use std::thread;

use retrotab::{Added, Error, Mode, Next, Symbol, syntax};

use super::support::{Fixture, consumer, generator};

const MILLION: usize = 1_000_000;

/// Puts a term with one hole through all that the store does with goals and answers.
fn survives_a_small_stack(around: fn(Symbol) -> Vec<Symbol>) {
    let work = move || {
        let p = Fixture::new(2, Mode::Retroactive);
        let symbols = p.space.symbols();
        let pair = |left: &[Symbol], right: &[Symbol]| {
            symbols
                .term(&[&[p.table.functor()], left, right].concat())
                .unwrap()
        };
        let (x, y) = ([Symbol::variable(0)], [Symbol::variable(1)]);
        let (open, ground) = (around(x[0]), around(7.into()));
        let goal = pair(&open, &open);
        let specific = generator(p.table.call(&goal));
        assert!(p.instances("p(X, X)") == [goal.clone()]);
        assert!(
            consumer(p.table.call(&pair(&ground, &ground)))
                .subgoal()
                .producer()
                == *specific.subgoal()
        );

        let general = p.generator("p(X, Y)");
        assert!(specific.is_pruned());
        let mut reader = specific.consumer();
        assert_eq!(reader.peek(), Ok(Next::Pending));
        // It is no instance of the specific goal, so the two have to be unified.
        let answer = pair(&y, &ground);
        assert_eq!(general.add_answer(&answer), Ok(Added::New));
        assert_eq!(general.add_answer(&answer), Ok(Added::Repeated));
        general.complete();
        assert!(reader.poll() == Ok(Next::Ready(pair(&ground, &ground))));
        assert_eq!(reader.peek(), Ok(Next::Complete));
        assert_eq!(p.table.audit(), Ok(()));

        let text = syntax::display(symbols, &answer).unwrap().to_string();
        assert!(p.term(&text) == answer);
    };
    thread::Builder::new()
        .stack_size(128 << 10)
        .spawn(work)
        .unwrap()
        .join()
        .unwrap();
}

#[test]
fn a_list_of_a_million_elements_is_stored_matched_unified_printed_and_dropped() {
    survives_a_small_stack(|last| {
        let cells = (1..MILLION as i32).flat_map(|number| [Symbol::CONS, number.into()]);
        cells.chain([Symbol::CONS, last, Symbol::NIL]).collect()
    });
}

#[test]
fn a_term_nested_a_million_deep_is_stored_matched_unified_printed_and_dropped() {
    // Lists within lists, so that the depth is not in the last argument.
    survives_a_small_stack(|innermost| {
        repeat_n(Symbol::CONS, MILLION)
            .chain([innermost])
            .chain(repeat_n(Symbol::NIL, MILLION))
            .collect()
    });
}

#[test]
fn an_answer_that_fails_the_occurs_check_is_not_delivered() {
    let p = Fixture::new(2, Mode::Subsumptive);
    let generator = p.generator("p(X, Y)");
    let mut early = p.consumer("p(X, X)");
    p.expect(&mut early, &[], Next::Pending);
    p.add(&generator, "p(Y, f(Y))");
    p.add(&generator, "p(g(A, B), g(f(B), f(A)))");
    p.add(&generator, "p(Y, f(Z))");
    generator.complete();
    p.expect(&mut early, &["p(f(Z), f(Z))"], Next::Complete);
    p.expect(
        &mut p.consumer("p(f(X), X)"),
        &["p(f(f(Z)), f(Z))"],
        Next::Complete,
    );
}

#[test]
fn a_unifier_of_exponential_size_is_an_error_and_other_consumers_go_on() {
    let p = Fixture::new(2, Mode::Subsumptive);
    let generator = p.generator("p(X, Y)");
    p.add(&generator, "p(X, X)");
    generator.complete();
    let list = |item: fn(usize) -> String| (0..80).map(item).collect::<Vec<_>>().join(", ");
    let (variables, doubled) = (
        list(|n| format!("X{}", n + 1)),
        list(|n| format!("f(X{n}, X{n})")),
    );
    let mut consumer = p.consumer(&format!("p([{variables}], [{doubled}])"));
    let mut rows = Vec::new();
    assert!(matches!(consumer.poll(), Err(Error::Full(_))));
    assert!(matches!(
        consumer.poll_rows(1, &mut rows),
        Err(Error::Full(_))
    ));
    assert_eq!(rows, []);
    p.expect(&mut p.consumer("p(1, X)"), &["p(1, 1)"], Next::Complete);
}
