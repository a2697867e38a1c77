//! Bad input gets a typed error, and changes nothing.

use retrotab::{Added, Error, Generator, Mode, Next, Symbol, TableSpace};

use super::support::{Fixture, MODES};

/// Runs `refused` beside an evaluating `p(a, X)`, which must be as it was and go on working.
fn leaves_the_table_whole(refused: impl Fn(&Fixture, &Generator)) {
    for mode in MODES {
        let p = Fixture::new(2, mode);
        let generator = p.generator("p(a, X)");
        p.add(&generator, "p(a, 1)");
        let before = p.space.statistics();
        refused(&p, &generator);
        assert_eq!(p.space.statistics(), before);
        assert_eq!(p.table.audit(), Ok(()));
        assert_eq!(p.add(&generator, "p(a, 2)"), Added::New);
        generator.complete();
        p.expect(
            &mut p.consumer("p(a, X)"),
            &["p(a, 1)", "p(a, 2)"],
            Next::Complete,
        );
    }
}

/// The error that every operation on a whole term gives for this one.
fn refusal(p: &Fixture, generator: &Generator, term: &retrotab::Term) -> Error {
    let error = p.table.call(term).unwrap_err();
    assert_eq!(p.table.call_alone(term).unwrap_err(), error);
    assert_eq!(p.table.snapshot().instances_of(term).unwrap_err(), error);
    assert_eq!(generator.add_answer(term).unwrap_err(), error);
    assert_eq!(
        generator
            .add_answers([&p.term("p(a, 2)"), term])
            .unwrap_err(),
        error
    );
    error
}

#[test]
fn a_term_of_another_arity_is_refused() {
    leaves_the_table_whole(|p, generator| {
        for (text, arity) in [("p", 0), ("p(a)", 1), ("p(a, b, c)", 3)] {
            let error = refusal(p, generator, &p.term(text));
            assert!(
                matches!(error, Error::WrongArity { expected: 2, found, .. } if found == arity)
            );
        }
    });
}

#[test]
fn a_term_of_another_predicate_is_refused() {
    leaves_the_table_whole(|p, generator| {
        for text in ["q(a, 1)", "X", "7", "\"p\""] {
            assert_eq!(refusal(p, generator, &p.term(text)), Error::WrongPredicate);
        }
    });
}

#[test]
fn a_term_or_symbol_of_another_space_is_refused() {
    leaves_the_table_whole(|p, generator| {
        let other = Fixture::new(2, Mode::Variant);
        assert_eq!(
            refusal(p, generator, &other.term("p(a, 1)")),
            Error::ForeignSpace
        );
        let (symbols, foreign) = (p.space.symbols(), other.space.symbols().atom("a").unwrap());
        assert_eq!(
            generator.add_rows(&[2.into(), foreign], 2, |_| ()),
            Err(Error::ForeignSpace)
        );
        assert_eq!(symbols.term(&[foreign]), Err(Error::ForeignSpace));
        assert_eq!(symbols.value(foreign), Err(Error::ForeignSpace));
        assert_eq!(
            p.space.table_of(foreign, Mode::Variant).unwrap_err(),
            Error::ForeignSpace
        );
    });
}

#[test]
fn an_answer_that_is_no_instance_is_refused_with_its_whole_batch() {
    leaves_the_table_whole(|p, generator| {
        for text in ["p(b, 1)", "p(X, 1)"] {
            assert_eq!(
                generator.add_answer(&p.term(text)),
                Err(Error::NotAnInstance)
            );
            assert_eq!(
                generator.add_answers(&p.terms(&["p(a, 2)", text])),
                Err(Error::NotAnInstance)
            );
        }
    });
}

#[test]
fn a_malformed_sequence_is_refused_with_its_position() {
    leaves_the_table_whole(|p, generator| {
        let (f, two) = (Symbol::host(1, 2).unwrap(), Symbol::from(2));
        let cases: [(&[Symbol], usize); 5] = [
            (&[], 0),
            (&[f, two], 2),
            (&[two, two], 1),
            (&[f, two, Symbol::variable(1)], 2),
            (&[f, Symbol::from_bits(u64::MAX), two], 1),
        ];
        for (symbols, at) in cases {
            let as_term = p.space.symbols().view(symbols).unwrap_err();
            let as_row = generator.add_rows(symbols, 1, |_| ()).unwrap_err();
            for error in [as_term, as_row] {
                assert!(
                    matches!(error, Error::Malformed { position, .. } if position == at),
                    "{symbols:?}: {error}"
                );
            }
        }
        let too_few = generator.add_rows(&[two], usize::MAX, |_| ());
        assert!(matches!(too_few, Err(Error::Malformed { position: 1, .. })));
    });
}

#[test]
fn a_table_that_cannot_exist_is_refused() {
    leaves_the_table_whole(|p, _| {
        let other_mode = MODES
            .into_iter()
            .find(|&mode| mode != p.table.mode())
            .unwrap();
        assert_eq!(
            p.space.table("p", 2, other_mode).unwrap_err(),
            Error::ModeConflict
        );
        let arity = Symbol::MAX_ARITY + 1;
        assert_eq!(
            p.space.table("p", arity, other_mode).unwrap_err(),
            Error::ArityTooLarge(arity)
        );
        assert_eq!(
            p.space.table_of(1.into(), other_mode).unwrap_err(),
            Error::WrongPredicate
        );
        assert_eq!(p.space.tables().len(), 1);
    });
}

#[test]
fn arbitrary_bits_are_refused_or_stored_faithfully() {
    let mut rng = fastrand::Rng::with_seed(1);
    let space = TableSpace::new();
    let p = Fixture::within(space.clone(), 1, Mode::Retroactive);
    let near = [
        p.table.functor(),
        space.symbols().float(0.5).unwrap(),
        Symbol::variable(0),
        Symbol::NIL,
    ];
    let mut stored = 0;
    for _ in 0..5000 {
        let bits = near[rng.usize(..4)].to_bits() ^ 1 << rng.u32(..64) ^ 1 << rng.u32(..64);
        if let Ok(goal) = space
            .symbols()
            .term(&[p.table.functor(), Symbol::from_bits(bits)])
        {
            let generator = super::support::generator(p.table.call(&goal));
            generator.add_answer(&goal).unwrap();
            assert_eq!(generator.consumer().poll(), Ok(Next::Ready(goal)));
            stored += 1;
        }
    }
    assert!((100..4900).contains(&stored), "{stored}");
    assert_eq!(p.table.audit(), Ok(()));
    assert!(p.table.to_graphviz().ends_with("}\n"));
}
