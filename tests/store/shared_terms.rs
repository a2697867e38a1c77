//! Spaces that share long ground terms. `histories.rs` compares them with the model.

use retrotab::{
    Added, Error, Mode, Next, SharedTerm, Subgoal, Symbol, SymbolKind, SymbolTable, TableSpace,
    Term, Value, syntax,
};

use super::support::{Fixture, MODES, consumer, generator};

fn fixture(arity: usize, mode: Mode) -> Fixture {
    Fixture::within(
        TableSpace::with_shared_terms(usize::MAX, 1 << 30),
        arity,
        mode,
    )
}

fn list(items: impl IntoIterator<Item = i32>) -> Vec<Symbol> {
    let cells = items.into_iter().flat_map(|n| [Symbol::CONS, n.into()]);
    cells.chain([Symbol::NIL]).collect()
}

fn shared(symbols: &SymbolTable, mut term: Vec<Symbol>) -> Symbol {
    symbols.share(&mut term, 0).unwrap();
    let [symbol] = term[..] else {
        panic!("it has {} symbols", term.len());
    };
    symbol
}

/// `f(T, T)`, where `T` is the same with one level less.
fn doubling(symbols: &SymbolTable, levels: usize) -> Symbol {
    let f = symbols.functor("f", 2).unwrap();
    (0..levels).fold(shared(symbols, list(0..200)), |below, _| {
        shared(symbols, vec![f, below, below])
    })
}

fn goal(p: &Fixture, arguments: &[Symbol]) -> Term {
    let symbols = [&[p.table.functor()], arguments].concat();
    p.space.symbols().term(&symbols).unwrap()
}

/// Calls `p(List, Rest)` on each tail of a list, and gives it the next tail as its answer.
fn bytes_for_all_tails(mode: Mode, length: i32) -> usize {
    let p = fixture(2, mode);
    let symbols = p.space.symbols();
    let mut tail = shared(symbols, list(0..length));
    while let Some(cell) = symbols.open(tail) {
        let call = generator(p.table.call(&goal(&p, &[tail, Symbol::variable(0)])));
        tail = cell.argument(1).unwrap();
        call.complete_with(&[tail]).unwrap();
    }
    assert_eq!(p.table.statistics().answers, length as usize);
    p.space.bytes() + symbols.shared_bytes()
}

#[test]
fn the_tails_of_a_list_take_linear_memory() {
    for mode in MODES {
        let [short, long] = [2_000, 20_000].map(|length| bytes_for_all_tails(mode, length));
        assert!(long < 11 * short && long < 20_000 * 600, "{short} {long}");
    }
}

#[test]
fn a_term_has_one_symbol_however_it_is_given() {
    let space = TableSpace::with_shared_terms(usize::MAX, 1 << 30);
    let symbols = space.symbols();
    let (whole, tail) = (shared(symbols, list(0..500)), shared(symbols, list(1..500)));
    assert_eq!(shared(symbols, vec![Symbol::CONS, 0.into(), tail]), whole);
    assert_eq!(symbols.open(whole).unwrap().argument(1), Some(tail));
    assert_eq!((whole.kind(), whole.arity()), (SymbolKind::Shared, 0));
    assert_eq!(symbols.value(whole), Ok(Value::Shared));

    let mut terms = vec![whole, Symbol::variable(0)];
    assert_eq!(symbols.share(&mut terms, 0), Ok(false));
    symbols.expand(&mut terms).unwrap();
    assert_eq!(terms, [list(0..500), vec![Symbol::variable(0)]].concat());
}

#[test]
fn a_short_part_of_a_shared_term_is_the_same_goal_as_its_flat_form() {
    let p = fixture(1, Mode::Variant);
    let symbols = p.space.symbols();
    let tail = |&list: &Symbol| symbols.open(list)?.argument(1);
    let last = std::iter::successors(Some(shared(symbols, list(0..500))), tail).nth(499);
    let _generator = generator(p.table.call(&goal(&p, &[last.unwrap()])));
    assert_eq!(
        p.consumer("p([499])").subgoal().shared_goal(),
        p.term("p([499])")
    );
}

#[test]
fn a_plain_space_shares_nothing_and_refuses_shared_symbols() {
    let (plain, other) = (
        SymbolTable::new(),
        TableSpace::with_shared_terms(usize::MAX, 1 << 20),
    );
    let mut term = list(0..500);
    assert_eq!(plain.share(&mut term, 0), Ok(false));
    let foreign = shared(other.symbols(), term);
    assert!(plain.open(foreign).is_none());
    assert!(matches!(
        plain.term(&[foreign]),
        Err(Error::Malformed { .. })
    ));
}

#[test]
fn symbols_that_the_space_did_not_make_are_refused() {
    let p = fixture(1, Mode::Retroactive);
    let symbols = p.space.symbols();
    let foreign = shared(fixture(1, Mode::Variant).space.symbols(), list(0..500));
    assert_eq!(symbols.term(&[foreign]), Err(Error::ForeignSpace));
    assert_eq!(
        symbols.share(&mut vec![foreign], 0),
        Err(Error::ForeignSpace)
    );
    assert_eq!(symbols.expand(&mut vec![foreign]), Err(Error::ForeignSpace));

    let (own, all) = (shared(symbols, list(0..500)), p.generator("p(X)"));
    for made_up in [1, 2, 3, 1 << 20].map(|step| Symbol::from_bits(own.to_bits() + 32 * step)) {
        assert!(symbols.open(made_up).is_none());
        assert_eq!(
            p.table.call(&goal(&p, &[made_up])).err(),
            Some(Error::ForeignSpace)
        );
        assert_eq!(
            all.add_rows(&[made_up], 1, |_| ()),
            Err(Error::ForeignSpace)
        );
    }
    let mut cut_short = vec![Symbol::CONS, own];
    assert!(matches!(
        symbols.share(&mut cut_short, 0),
        Err(Error::Malformed { .. })
    ));
    assert_eq!(cut_short, [Symbol::CONS, own]);
}

#[test]
fn looking_a_long_term_up_stores_nothing() {
    let p = fixture(1, Mode::Subsumptive);
    let _known = generator(p.table.call(&goal(&p, &list(0..500))));
    let (before, unknown) = (p.space.symbols().shared_bytes(), goal(&p, &list(0..50_000)));
    assert_eq!(p.table.find(&unknown), Ok(None));
    assert_eq!(p.table.is_known(&unknown), Ok(false));
    assert_eq!(p.table.snapshot().instances_of(&unknown), Ok(Vec::new()));
    assert_eq!(p.space.symbols().shared_bytes(), before);
}

#[test]
fn terms_beyond_the_limit_are_stored_flat() {
    const LIMIT: usize = 1 << 19;
    let p = Fixture::within(
        TableSpace::with_shared_terms(usize::MAX, LIMIT),
        1,
        Mode::Variant,
    );
    let all = p.generator("p(X)");
    // The first fits, the second does in part, and the third not at all.
    let answers = [0..500, 0..50_000, 0..900].map(|numbers| goal(&p, &list(numbers)));
    for added in [Added::New, Added::Repeated] {
        for answer in &answers {
            assert_eq!(all.add_answer(answer), Ok(added));
        }
    }
    assert!((LIMIT / 2..=LIMIT).contains(&p.space.symbols().shared_bytes()));
    let mut reader = all.consumer();
    for answer in answers {
        assert!(reader.poll() == Ok(Next::Ready(answer)));
    }
}

#[test]
fn deep_and_wide_terms_come_back_whole() {
    let p = fixture(1, Mode::Subsumptive);
    let [unary, wide] = [1, 100_000].map(|arity| p.space.symbols().functor("f", arity).unwrap());
    let deep = [vec![unary; 300_000], vec![Symbol::NIL]].concat();
    let wide = [vec![wide], vec![Symbol::NIL; 100_000]].concat();
    let all = p.generator("p(X)");
    let mut reader = all.consumer();
    for answer in [goal(&p, &deep), goal(&p, &wide)] {
        assert_eq!(all.add_answer(&answer), Ok(Added::New));
        assert!(reader.poll() == Ok(Next::Ready(answer)));
    }
    let mut rows = Vec::new();
    assert_eq!(
        p.consumer("p(f(f(X)))").poll_rows(9, &mut rows),
        Ok(Next::Ready(1))
    );
    assert!(rows == deep[2..]);
}

#[test]
fn an_exponential_term_is_stored_and_matched_but_not_expanded() {
    let p = fixture(2, Mode::Subsumptive);
    let symbols = p.space.symbols();
    let (huge, half) = (doubling(symbols, 200), doubling(symbols, 199));
    assert_eq!(symbols.open(huge).unwrap().size(), SharedTerm::MAX_SIZE);
    assert!(matches!(
        symbols.expand(&mut vec![huge]),
        Err(Error::Full(_))
    ));
    assert!(syntax::display(symbols, &goal(&p, &[huge, huge])).is_err());

    let all = p.generator("p(X, Y)");
    all.add_rows(&[huge, Symbol::variable(0)], 1, |_| ())
        .unwrap();
    let (mut reader, mut rows) = (p.consumer("p(f(X, X), X)"), Vec::new());
    assert!(matches!(reader.poll(), Err(Error::Full(_))));
    assert!(matches!(
        reader.poll_rows(1, &mut rows),
        Err(Error::Full(_))
    ));
    assert_eq!(reader.poll_shared_rows(1, &mut rows), Ok(Next::Ready(1)));
    assert_eq!(rows, [half]);

    let ground = goal(&p, &[huge, half]);
    assert_eq!(consumer(p.table.call(&ground)).subgoal().goal(), ground);
}

/// Enough answers and goals for the goals' shape to get an index.
#[test]
fn an_index_sees_inside_shared_answers() {
    let p = fixture(2, Mode::Subsumptive);
    let (all, rest) = (p.generator("p(X, Y)"), Vec::from_iter(0..200));
    for n in 0..300 {
        p.add(&all, &format!("p({n}, f({}, {rest:?}))", n % 100));
    }
    all.complete();
    for n in 0..100 {
        let answers = [n, n + 100, n + 200].map(|at| format!("p({at}, f({n}, {rest:?}))"));
        let mut reader = p.consumer(&format!("p(X, f({n}, [0 | T]))"));
        p.expect(
            &mut reader,
            &answers.each_ref().map(String::as_str),
            Next::Complete,
        );
    }
}

/// Evicts everything, and then stores other terms in the room that this has left.
fn overwrite(p: &Fixture) {
    p.table.evict_instances(&p.term("p(X)")).unwrap();
    p.table.compact();
    generator(p.table.call(&goal(p, &list(7000..9000)))).complete();
}

#[test]
fn a_term_is_freed_with_the_last_table_that_has_it() {
    let p = fixture(1, Mode::Variant);
    let q = p.space.table("q", 1, Mode::Variant).unwrap();
    let (all, symbols) = (generator(q.call(&p.term("q(X)"))), p.space.symbols());
    generator(p.table.call(&goal(&p, &list(0..5000)))).complete();
    all.add_rows(&list(3000..5000), 1, |_| ()).unwrap();
    let full = symbols.shared_bytes();
    p.table.abolish();
    assert_eq!(full - symbols.shared_bytes(), 3000 * 32);
    overwrite(&p);
    let mut rows = Vec::new();
    assert_eq!(all.consumer().poll_rows(1, &mut rows), Ok(Next::Ready(1)));
    assert!(rows == list(3000..5000));
}

#[test]
fn a_term_whose_symbol_an_engine_has_is_never_freed() {
    let ways: [fn(&Subgoal) -> Vec<Symbol>; 4] = [
        |subgoal| vec![shared(subgoal.symbols(), list(0..500))],
        |subgoal| {
            let mut row = Vec::new();
            subgoal.read_shared_rows(0..1, &mut row).unwrap();
            row
        },
        |subgoal| {
            let mut row = Vec::new();
            let _ = subgoal.consumer().poll_shared_rows(1, &mut row).unwrap();
            row
        },
        |subgoal| subgoal.shared_goal().symbols()[2..3].to_vec(),
    ];
    for (way, is_in_goal) in ways.into_iter().zip([true, false, false, true]) {
        let p = fixture(1, Mode::Variant);
        let (pair, term) = (p.space.symbols().functor("-", 2).unwrap(), list(0..500));
        let first = if is_in_goal {
            &term[..]
        } else {
            &[Symbol::NIL]
        };
        let argument = [&[pair], first, &[Symbol::variable(0)]].concat();
        let generator = generator(p.table.call(&goal(&p, &argument)));
        let row = if is_in_goal {
            &[Symbol::NIL]
        } else {
            &term[..]
        };
        generator.add_rows(row, 1, |_| ()).unwrap();
        let mut kept = way(generator.subgoal());
        generator.complete();
        overwrite(&p);
        assert_eq!(kept, [shared(p.space.symbols(), list(0..500))]);
        p.space.symbols().expand(&mut kept).unwrap();
        assert!(kept == term);
    }
}

/// It remembers what it has had by its symbols, which must not come to stand for other terms.
#[test]
fn a_consumer_that_takes_over_after_a_compaction_still_knows_its_answers() {
    let p = fixture(1, Mode::Variant);
    let (first, answer) = (p.generator("p(X)"), goal(&p, &list(0..500)));
    let mut reader = first.consumer();
    first.add_answer(&answer).unwrap();
    assert!(reader.poll() == Ok(Next::Ready(answer.clone())));
    first.abandon();
    p.table.compact();
    let (heir, other) = (
        reader.take_over().unwrap().unwrap(),
        goal(&p, &list(1000..1900)),
    );
    heir.add_answers([&other, &answer]).unwrap();
    assert!(reader.poll() == Ok(Next::Ready(other)));
    assert_eq!(reader.poll(), Ok(Next::Pending));
}

#[test]
fn threads_that_share_the_same_terms_get_the_same_symbols() {
    let space = TableSpace::with_shared_terms(usize::MAX, 1 << 30);
    let share_all = || Vec::from_iter((0..300).map(|n| shared(space.symbols(), list(n..n + 200))));
    let results = std::thread::scope(|scope| {
        [(); 4]
            .map(|()| scope.spawn(share_all))
            .map(|thread| thread.join().unwrap())
    });
    assert!(results.iter().all(|result| *result == results[0]));
    for (n, &symbol) in (0..).zip(&results[0]) {
        let mut term = vec![symbol];
        space.symbols().expand(&mut term).unwrap();
        assert_eq!(term, list(n..n + 200));
    }
}
