//! Symbols and flat terms: equal values are equal symbols, and no bad sequence becomes a term.

use retrotab::{Error, Symbol, SymbolKind, SymbolTable, Value};

#[track_caller]
fn malformed_at<T: std::fmt::Debug>(result: Result<T, Error>) -> usize {
    match result {
        Err(Error::Malformed { position, .. }) => position,
        other => panic!("not refused as malformed: {other:?}"),
    }
}

#[test]
fn the_builder_numbers_variables_by_first_occurrence() -> Result<(), Error> {
    let symbols = SymbolTable::new();
    let term = symbols
        .build()
        .functor("p", 3)
        .variable(9)
        .cons()
        .variable(u32::MAX)
        .nil();
    let term = term.variable(9).finish()?;
    let [x, y] = [0, 1].map(Symbol::variable);
    let arguments: Vec<_> = term.arguments().collect();
    assert_eq!(arguments, [&[x][..], &[Symbol::CONS, y, Symbol::NIL], &[x]]);
    assert_eq!(term.functor(), symbols.functor("p", 3)?);
    assert!(!term.is_ground());
    Ok(())
}

#[test]
fn constants_of_different_kinds_differ_and_keep_their_values() -> Result<(), Error> {
    let symbols = SymbolTable::new();
    let constants = [
        (symbols.atom("0")?, Value::Name("0")),
        (symbols.functor("0", 1)?, Value::Name("0")),
        (symbols.string("0")?, Value::String("0")),
        (symbols.integer(0)?, Value::Integer(0)),
        (symbols.float(0.0)?, Value::Float(0.0)),
        (symbols.float(-0.0)?, Value::Float(-0.0)),
        (Symbol::host(0, 0)?, Value::Host(0)),
        (Symbol::variable(0), Value::Variable(0)),
    ];
    for (index, &(symbol, value)) in constants.iter().enumerate() {
        assert_eq!(symbols.value(symbol)?, value);
        assert_eq!(Symbol::from_bits(symbol.to_bits()), symbol);
        assert_eq!(symbol.to_bits() & 0b11, 0);
        assert!(constants[..index].iter().all(|&(other, _)| other != symbol));
    }
    assert_eq!(symbols.float(f64::NAN)?, symbols.float(-f64::NAN)?);
    Ok(())
}

#[test]
fn host_symbols_and_lists_are_valid_in_every_space() -> Result<(), Error> {
    let host = Symbol::host(u32::MAX, 1)?;
    assert_eq!((host.kind(), host.arity()), (SymbolKind::Host(u32::MAX), 1));
    let preorder = [host, Symbol::CONS, Symbol::from(-1), Symbol::NIL];
    for symbols in [SymbolTable::new(), SymbolTable::new()] {
        assert_eq!(symbols.view(&preorder)?.symbols(), preorder);
        assert_eq!(symbols.functor(".", 2)?, Symbol::CONS);
        assert_eq!(symbols.atom("[]")?, Symbol::NIL);
    }
    Ok(())
}

#[test]
fn an_integer_has_one_symbol_however_it_is_made() -> Result<(), Error> {
    let symbols = SymbolTable::new();
    let (min, max) = (Symbol::MIN_INTEGER, Symbol::MAX_INTEGER);
    for value in [
        i64::MIN,
        min - 1,
        min,
        -129,
        -1,
        0,
        128,
        max,
        max + 1,
        i64::MAX,
    ] {
        let symbol = symbols.integer(value)?;
        assert_eq!(
            symbols.big_integer(&i128::from(value).to_le_bytes())?,
            symbol
        );
        assert_eq!(symbols.value(symbol)?, Value::Integer(value));
        assert_eq!(symbol.as_integer().is_some(), (min..=max).contains(&value));
    }
    assert_eq!(symbols.big_integer(&[])?, Symbol::from(0));
    let big = symbols.big_integer(&(1i128 << 63).to_le_bytes())?;
    assert_eq!(
        symbols.value(big)?,
        Value::BigInteger(&[0, 0, 0, 0, 0, 0, 0, 0x80, 0])
    );
    Ok(())
}

#[test]
fn a_malformed_sequence_is_refused_at_its_first_bad_position() {
    let symbols = SymbolTable::new();
    assert_eq!(malformed_at(symbols.term(&[])), 0);
    assert_eq!(malformed_at(symbols.build().cons().nil().finish()), 2);
    assert_eq!(malformed_at(symbols.build().nil().nil().finish()), 1);
    assert_eq!(
        malformed_at(symbols.view(&[Symbol::CONS, Symbol::variable(1), Symbol::NIL])),
        1
    );
    assert_eq!(malformed_at(Symbol::from(1).with_arity(1)), 0);
    for bits in [1, u64::MAX, Symbol::variable(0).to_bits() | 1 << 60] {
        assert_eq!(malformed_at(symbols.term(&[Symbol::from_bits(bits)])), 0);
    }
}

#[test]
fn symbols_of_another_space_are_refused() -> Result<(), Error> {
    let (ours, theirs) = (SymbolTable::new(), SymbolTable::new());
    let constants = |symbols: &SymbolTable| {
        [
            symbols.atom("a"),
            symbols.string("a"),
            symbols.float(1.0),
            symbols.integer(i64::MAX),
        ]
    };
    for (own, foreign) in constants(&ours).into_iter().zip(constants(&theirs)) {
        let foreign = foreign?;
        assert_eq!(ours.value(foreign), Err(Error::ForeignSpace));
        assert_eq!(ours.term(&[foreign]), Err(Error::ForeignSpace));
        assert!(ours.clone().term(&[own?]).is_ok());
    }
    assert_ne!(ours.build().nil().finish()?, theirs.build().nil().finish()?);
    Ok(())
}

#[test]
fn an_arity_above_the_limit_is_refused() -> Result<(), Error> {
    let symbols = SymbolTable::new();
    let (limit, refused) = (
        Symbol::MAX_ARITY,
        Some(Error::ArityTooLarge(Symbol::MAX_ARITY + 1)),
    );
    assert_eq!(symbols.functor("f", limit)?.arity(), limit);
    assert_eq!(Symbol::host(1, limit + 1).err(), refused);
    assert_eq!(
        symbols.build().functor("f", limit + 1).nil().finish().err(),
        refused
    );
    Ok(())
}

#[test]
fn threads_that_intern_the_same_names_get_the_same_symbols() {
    let symbols = SymbolTable::new();
    let intern =
        || Vec::from_iter((0..5_000).map(|number| symbols.atom(&number.to_string()).unwrap()));
    let all = std::thread::scope(|scope| {
        [(); 4]
            .map(|()| scope.spawn(intern))
            .map(|thread| thread.join().unwrap())
    });
    assert!(all.iter().all(|atoms| *atoms == intern()));
}

#[test]
fn a_term_a_million_deep_is_built_copied_and_dropped() -> Result<(), Error> {
    let symbols = SymbolTable::new();
    let deep = (0..1_000_000).fold(symbols.build(), |term, _| term.functor("s", 1));
    let term = deep.variable(5).finish()?;
    assert!(symbols.view(term.symbols())?.to_term() == term);
    assert!(term.arguments().map(<[Symbol]>::len).eq([1_000_000]));
    Ok(())
}
