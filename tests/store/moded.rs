//! Mode-directed tables: their joins, what consumers get of them, and what they refuse.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Barrier, OnceLock, Weak};

use retrotab::{
    Added, Consumer, Error, Generator, Join, Mode, Next, Symbol, TableSpace, Term, Version, syntax,
};

use super::support::{Alarm, Fixture, MODES};

fn within(space: TableSpace, arity: usize, mode: Mode, join: Join) -> Fixture {
    let functor = space.symbols().functor("p", arity).unwrap();
    let table = space.moded_table(functor, mode, join).unwrap();
    Fixture { space, table }
}

fn moded(mode: Mode, join: Join) -> Fixture {
    within(TableSpace::new(), 1 + join.arguments(), mode, join)
}

fn integer(value: &[Symbol]) -> i32 {
    value[0].as_integer().unwrap().try_into().unwrap()
}

fn bitwise_or() -> Join {
    Join::lattice(|old, new| Ok(vec![(integer(old) | integer(new)).into()]))
}

fn add<const N: usize>(generator: &Generator, row: [i32; N]) -> Result<Added, Error> {
    generator.add_rows(&row.map(Symbol::from), 1, |_| ())
}

/// All the answers of a complete subgoal, as sorted text.
#[track_caller]
fn finals(p: &Fixture, mut consumer: Consumer) -> Vec<String> {
    let show = |term: &Term| {
        syntax::display(p.space.symbols(), term)
            .unwrap()
            .to_string()
    };
    let mut answers = Vec::new();
    while let Next::Ready(answer) = consumer.poll().unwrap() {
        answers.push(show(&answer));
    }
    assert_eq!(consumer.poll(), Ok(Next::Complete));
    answers.sort();
    answers
}

fn complete(p: &Fixture, generator: Generator) -> Vec<String> {
    let consumer = generator.consumer();
    generator.complete();
    finals(p, consumer)
}

/// The rows that have been released since it last looked, sorted. All are integers.
fn improvements(consumer: &mut Consumer, width: usize) -> Vec<Vec<i32>> {
    let mut rows = Vec::new();
    while consumer.poll_improvements(&mut rows).unwrap() > 0 {}
    let row = |row: &[Symbol]| row.chunks(1).map(integer).collect();
    let mut rows = Vec::from_iter(rows.chunks(width).map(row));
    rows.sort();
    rows
}

/// Gives one key these values in turn, with and without shared terms, and checks what it keeps.
#[track_caller]
fn check(join: &Join, values: &[&str], kept: &[&str]) {
    let answers = |values: &[&str]| Vec::from_iter(values.iter().map(|v| format!("p(k, {v})")));
    let goal = ["p(K, A)", "p(K, A, B)"][join.arguments() - 1];
    for mode in MODES {
        let sharing = TableSpace::with_shared_terms(usize::MAX, 1 << 20);
        for space in [TableSpace::new(), sharing] {
            let p = within(space, 1 + join.arguments(), mode, join.clone());
            let generator = p.generator(goal);
            for answer in answers(values) {
                let mut row = p.term(&answer).symbols()[1..].to_vec();
                p.space.symbols().share(&mut row, 0).unwrap();
                generator.add_rows(&row, 1, |_| ()).unwrap();
            }
            let (mut consumer, kept) = (generator.consumer(), answers(kept));
            generator.complete();
            let kept = Vec::from_iter(kept.iter().map(String::as_str));
            p.expect(&mut consumer, &kept, Next::Complete);
        }
    }
}

#[test]
fn min_and_max_go_by_the_standard_order_of_terms() {
    let long = |last| format!("f([{}{last}])", "a,".repeat(40));
    let (lesser, greater) = (long("b"), long("c"));
    let ascending = format!(
        "V -1.0e30 -100000000000000000000 -3 -2.5 0 1.0 1 9007199254740992.0 9007199254740993 \
         9007199254740994.0 1.0e20 100000000000000000000 100000000000000000001 1.0e30 \"z\" a b \
         f(2) f(10) {lesser} {greater} g(0) 2.5-[z] 3-[a,b] 3-[a,c] 10-[a] a(0,0,0)"
    );
    let ascending = Vec::from_iter(ascending.split(' '));
    for (at, &less) in ascending.iter().enumerate() {
        for &more in &ascending[at + 1..] {
            check(&Join::min(), &[more, less, more], &[less]);
            check(&Join::max(), &[less, more, less], &[more]);
        }
    }
}

#[test]
fn first_last_and_sum_go_by_the_values_as_they_are_added() {
    check(&Join::first(), &["f(b)", "a", "c"], &["f(b)"]);
    check(&Join::last(), &["a", "f(c, d)", "b"], &["b"]);
    check(&Join::sum(), &["2", "2", "0", "-1"], &["3"]);
    check(&Join::sum(), &["1", "0.5"], &["1.5"]);
    let large = ["576460752303423487"; 32];
    check(&Join::sum(), &large, &["18446744073709551584"]);
    let cancelling = ["100000000000000000001", "-100000000000000000000"];
    check(&Join::sum(), &cancelling, &["1"]);
}

#[test]
fn a_lattice_keeps_the_join_and_a_partial_order_all_that_is_unbeaten() {
    check(&bitwise_or(), &["1", "4", "1", "8"], &["13"]);
    let longer =
        Join::lattice(|old, new| Ok([old, new][usize::from(new.len() > old.len())].into()));
    check(&longer, &["[a]", "[a, b, c]", "[d, e]"], &["[a, b, c]"]);
    let divides = Join::partial_order(|a, b| Ok(integer(b) % integer(a) == 0));
    let numbers = ["4", "6", "9", "2", "2", "10", "5"];
    check(&divides, &numbers, &["9", "2", "5"]);
}

#[test]
fn a_value_may_have_several_arguments() {
    let pairs = ["2, 1", "1, 5", "1, 3", "3, 3"];
    check(&Join::min().over(2), &pairs, &["1, 3"]);
    check(&Join::max().over(2), &pairs, &["3, 3"]);
    check(&Join::sum().over(2), &pairs, &["7, 12"]);
    let pareto = |a: &[Symbol], b: &[Symbol]| {
        Ok(integer(a) <= integer(b) && integer(&a[1..]) <= integer(&b[1..]))
    };
    let front = ["2, 1", "1, 3"];
    check(&Join::partial_order(pareto).over(2), &pairs, &front);
}

#[test]
fn many_keys_each_end_with_one_answer_and_a_batch_tells_which_rows_improved() {
    let p = moded(Mode::Variant, Join::min());
    let generator = p.generator("p(K, V)");
    for (value, improves) in [(5, true), (7, false), (5, false), (2, true)] {
        let rows = Vec::from_iter((0..3000).flat_map(|key| [key, key + value].map(Symbol::from)));
        let mut new = Vec::new();
        (generator.add_rows(&rows, 3000, |index| new.push(index))).unwrap();
        new.sort_unstable();
        assert_eq!(new, Vec::from_iter((0..3000).filter(|_| improves)));
    }
    let mut expected = Vec::from_iter((0..3000).map(|key| format!("p({key},{})", key + 2)));
    expected.sort();
    assert_eq!(complete(&p, generator), expected);
}

#[test]
fn threads_that_improve_one_key_lose_no_update() {
    const THREADS: i32 = 4;
    const EACH: i32 = 5000;
    let plus = Join::lattice(|old, new| Ok(vec![(integer(old) + integer(new)).into()]));
    for join in [Join::sum(), plus, Join::external()] {
        let is_external = format!("{join:?}").contains("external");
        let (p, start) = (moded(Mode::Variant, join), Barrier::new(THREADS as usize));
        let generator = p.generator("p(K, V)");
        let replace = || {
            let (key, mut value) = ([7.into()], Vec::new());
            let version = generator.value_of(&key, &mut value).unwrap();
            let next = value.first().map_or(1, |_| integer(&value) + 1);
            (generator.replace_value(&key, version, &[next.into()])).unwrap()
        };
        let increment = || match is_external {
            true => std::iter::repeat_with(replace).flatten().next().unwrap(),
            false => add(&generator, [7, 1]).unwrap(),
        };
        std::thread::scope(|scope| {
            for _ in 0..THREADS {
                scope.spawn(|| {
                    start.wait();
                    (0..EACH).for_each(|_| assert_eq!(increment(), Added::New));
                });
            }
        });
        let expected = format!("p(7,{})", THREADS * EACH);
        assert_eq!(complete(&p, generator), [expected]);
    }
}

#[test]
fn a_join_may_improve_its_own_key_and_then_runs_again() {
    let own = Arc::new(OnceLock::<Weak<Generator>>::new());
    let (known, is_first) = (Arc::clone(&own), AtomicBool::new(true));
    let join = Join::lattice(move |old, new| {
        if is_first.swap(false, SeqCst) {
            let generator = known.get().unwrap().upgrade().unwrap();
            assert_eq!(add(&generator, [0, 4]), Ok(Added::New));
            generator.release_improvements();
        }
        Ok(vec![(integer(old) | integer(new)).into()])
    });
    let p = moded(Mode::Variant, join);
    let generator = Arc::new(p.generator("p(K, V)"));
    own.set(Arc::downgrade(&generator)).unwrap();
    assert_eq!(add(&generator, [0, 1]), Ok(Added::New));
    assert_eq!(add(&generator, [0, 2]), Ok(Added::New));
    let generator = Arc::into_inner(generator).unwrap();
    assert_eq!(complete(&p, generator), ["p(0,7)"]);
}

#[test]
fn a_join_that_fails_or_panics_leaves_the_key_its_value() {
    fn touchy<T>(value: &[Symbol], result: T) -> Result<T, String> {
        match integer(value) {
            -1 => Err("no".into()),
            -2 => panic!("on purpose"),
            _ => Ok(result),
        }
    }
    let lattice = Join::lattice(|_, new| touchy(new, new.to_vec()));
    let order = Join::partial_order(|a, b| touchy(b, integer(a) > integer(b)));
    for join in [lattice, order] {
        let p = moded(Mode::Variant, join);
        let generator = p.generator("p(K, V)");
        for key in [0, 1] {
            assert_eq!(add(&generator, [key, 1]), Ok(Added::New));
            assert_eq!(add(&generator, [key, -1]), Err(Error::Join("no".into())));
            let panicked = Error::Join("it panicked: on purpose".into());
            assert_eq!(add(&generator, [key, -2]), Err(panicked));
        }
        assert_eq!(add(&generator, [1, 2]), Ok(Added::New));
        assert_eq!(complete(&p, generator), ["p(0,1)", "p(1,2)"]);
    }
}

#[test]
fn a_join_must_give_one_well_formed_value() {
    let (one, foreign) = (Symbol::from(1), TableSpace::new().symbols().atom("a"));
    let unfinished = Symbol::host(0, 2).unwrap();
    for result in [
        vec![],
        vec![unfinished, one],
        vec![one, 2.into()],
        vec![foreign.unwrap()],
    ] {
        let p = moded(Mode::Variant, Join::lattice(move |_, _| Ok(result.clone())));
        let generator = p.generator("p(K, V)");
        assert_eq!(add(&generator, [0, 5]), Ok(Added::New));
        add(&generator, [0, 6]).unwrap_err();
        assert_eq!(complete(&p, generator), ["p(0,5)"]);
    }
}

#[test]
fn a_key_that_improves_a_million_times_keeps_little_memory() {
    let pair = Symbol::host(0, 2).unwrap();
    for (is_released, is_long) in [(false, false), (true, false), (true, true)] {
        let times = if is_long { 20_000 } else { 1_000_000 };
        let p = moded(Mode::Subsumptive, Join::max());
        let generator = p.generator("p(K, V)");
        let mut consumers = [p.consumer("p(K, V)"), p.consumer("p(7, V)")];
        let (before, mut rows) = (p.space.bytes(), Vec::new());
        for value in (0..times).map(Symbol::from) {
            let (short, long) = ([7.into(), value], [7.into(), pair, value, value]);
            let row = if is_long { &long[..] } else { &short };
            assert_eq!(generator.add_rows(row, 1, |_| ()), Ok(Added::New));
            if is_released {
                generator.release_improvements();
                for consumer in &mut consumers {
                    rows.clear();
                    assert_eq!(consumer.poll_improvements(&mut rows), Ok(1));
                    assert_eq!(rows.last(), Some(&value));
                }
            }
        }
        assert!(p.space.bytes() < before + 50_000, "{}", p.space.bytes());
    }
}

#[test]
fn improvements_wake_and_reach_the_consumers_of_their_keys_once_released() {
    let p = moded(Mode::Subsumptive, Join::min());
    let generator = p.generator("p(K, V)");
    let mut consumers = ["p(K, V)", "p(1, V)", "p(3, V)"].map(|goal| p.consumer(goal));
    let alarms = [(); 3].map(|()| Alarm::default());
    for row in [[1, 9], [1, 5], [2, 6]] {
        add(&generator, row).unwrap();
    }
    for (consumer, alarm) in consumers.iter_mut().zip(&alarms) {
        assert_eq!(consumer.register(&alarm.waker()), Ok(Next::Pending));
        assert_eq!(consumer.poll_improvements(&mut Vec::new()), Ok(0));
    }
    generator.release_improvements();
    assert_eq!(alarms.each_ref().map(Alarm::rings), [1, 1, 0]);
    let [mut all, mut one, mut none] = consumers;
    assert_eq!(improvements(&mut all, 2), [[1, 5], [2, 6]]);
    assert_eq!(improvements(&mut one, 1), [[5]]);
    add(&generator, [1, 4]).unwrap();
    generator.release_improvements();
    assert_eq!(improvements(&mut all, 2), [[1, 4]]);
    assert_eq!(improvements(&mut one, 1), [[4]]);
    assert_eq!(none.poll_improvements(&mut Vec::new()), Ok(0));
    assert_eq!(improvements(&mut p.consumer("p(2, V)"), 1), [[6]]);
    assert_eq!(
        [all.poll(), one.poll()],
        [Ok(Next::Pending), Ok(Next::Pending)]
    );
    generator.complete();
    assert_eq!(finals(&p, all), ["p(1,4)", "p(2,6)"]);
    assert_eq!(finals(&p, one), ["p(1,4)"]);
    assert_eq!(finals(&p, none), [""; 0]);
    assert_eq!(finals(&p, p.consumer("p(2, V)")), ["p(2,6)"]);
}

#[test]
fn a_late_consumer_gets_the_last_value_of_a_key_that_has_long_been_quiet() {
    let p = moded(Mode::Subsumptive, Join::max());
    let generator = p.generator("p(K, V)");
    for row in [[1, 1]].into_iter().chain((0..500).map(|value| [2, value])) {
        add(&generator, row).unwrap();
        generator.release_improvements();
    }
    let rows = improvements(&mut generator.consumer(), 2);
    assert_eq!([&rows[0], &rows[rows.len() - 1]], [&[1, 1], &[2, 499]]);
    assert_eq!(improvements(&mut p.consumer("p(1, V)"), 1), [[1]]);
}

#[test]
fn a_pruned_subgoal_drops_its_values_and_takes_those_of_its_pruner() {
    let p = moded(Mode::Retroactive, Join::min());
    let specific = p.generator("p(1, V)");
    let mut consumer = specific.consumer();
    add(&specific, [9]).unwrap();
    specific.release_improvements();
    assert_eq!(improvements(&mut consumer, 1), [[9]]);
    let general = p.generator("p(K, V)");
    assert_eq!(add(&specific, [1]), Ok(Added::Pruned));
    let replaced = specific.replace_value(&[], Version::NONE, &[1.into()]);
    assert_eq!(replaced, Ok(Some(Added::Pruned)));
    add(&general, [1, 4]).unwrap();
    add(&general, [2, 3]).unwrap();
    general.release_improvements();
    assert_eq!(improvements(&mut consumer, 1), [[4]]);
    drop(specific);
    general.complete();
    assert_eq!(finals(&p, consumer), ["p(1,4)"]);
}

#[test]
fn an_abandoned_subgoal_frees_its_values_and_gives_none_as_an_answer() {
    let p = moded(Mode::Variant, Join::min());
    let (generator, before) = (p.generator("p(K, V)"), p.space.bytes());
    let mut consumer = generator.consumer();
    (0..20_000).for_each(|key| assert_eq!(add(&generator, [key, 1]), Ok(Added::New)));
    generator.release_improvements();
    assert!(p.space.bytes() > before + 500_000);
    generator.abandon();
    assert!(p.space.bytes() < before + 50_000);
    assert_eq!(consumer.poll(), Ok(Next::Abandoned));
    let again = p.generator("p(K, V)");
    add(&again, [0, 2]).unwrap();
    assert_eq!(complete(&p, again), ["p(0,2)"]);
}

#[test]
fn a_goal_must_have_new_variables_for_its_value() {
    for mode in MODES {
        let p = moded(mode, Join::min().over(2));
        for (bound, free) in [
            ("p(a, 1, B)", "p(a, A, B)"),
            ("p(a, A, A)", "p(a, A, B)"),
            ("p(f(K), A, K)", "p(f(K), A, B)"),
            ("p(K, f(A), B)", "p(K, A, B)"),
        ] {
            let bound = p.term(bound);
            assert_eq!(p.table.call(&bound).unwrap_err(), Error::BoundValue);
            assert_eq!(p.table.call_alone(&bound).unwrap_err(), Error::BoundValue);
            assert_eq!(p.table.with_free_value(&bound), Ok(p.term(free)));
        }
        assert_eq!(p.table.subgoals().len(), 0);
    }
}

#[test]
fn a_table_is_of_one_kind() {
    let plain = Fixture::new(2, Mode::Variant);
    let (goal, generator) = (plain.term("p(K, V)"), plain.generator("p(K, V)"));
    assert_eq!(plain.table.with_free_value(&goal), Err(Error::NotModed));
    let value = generator.value_of(&[1.into()], &mut Vec::new());
    assert_eq!(value, Err(Error::NotModed));
    let replaced = generator.replace_value(&[1.into()], Version::NONE, &[1.into()]);
    assert_eq!(replaced, Err(Error::NotModed));

    let declare =
        |p: &Fixture, mode, join| (p.space.moded_table(p.table.functor(), mode, join)).map(drop);
    let (min, conflict) = (moded(Mode::Variant, Join::min()), Err(Error::ModeConflict));
    assert_eq!(declare(&min, Mode::Variant, Join::min()), Ok(()));
    assert_eq!(declare(&plain, Mode::Variant, Join::min()), conflict);
    assert_eq!(declare(&min, Mode::Variant, Join::max()), conflict);
    assert_eq!(declare(&min, Mode::Variant, Join::min().over(2)), conflict);
    assert_eq!(declare(&min, Mode::Subsumptive, Join::min()), conflict);
    let too_wide = declare(&min, Mode::Variant, Join::min().over(3));
    assert!(matches!(too_wide, Err(Error::WrongArity { .. })));
}

#[test]
fn what_is_no_value_is_refused() {
    let p = moded(Mode::Variant, Join::sum());
    let (generator, one) = (p.generator("p(f(K), V)"), Symbol::from(1));
    p.add(&generator, "p(f(1), 5)");
    let is_malformed = |error| matches!(error, Some(Error::Malformed { .. }));
    let version = generator.value_of(&[one], &mut Vec::new()).unwrap();
    let unfinished = [one, Symbol::host(0, 2).unwrap(), one];
    for row in [&[][..], &[one; 3], &unfinished] {
        assert!(is_malformed(generator.add_rows(row, 1, |_| ()).err()));
        assert!(is_malformed(generator.value_of(row, &mut Vec::new()).err()));
    }
    for value in [&[], &unfinished[1..]] {
        assert!(is_malformed(
            generator.replace_value(&[one], version, value).err()
        ));
    }
    let refusal = |answer| generator.add_answer(&p.term(answer)).unwrap_err();
    assert_eq!(refusal("p(g(1), 1)"), Error::NotAnInstance);
    assert!(matches!(refusal("p(f(1), a)"), Error::Join(_)));
    let foreign = TableSpace::new().symbols().atom("a").unwrap();
    let added = generator.add_rows(&[one, foreign], 1, |_| ());
    assert_eq!(added, Err(Error::ForeignSpace));
    let delay = generator.subgoal().negation();
    let added = generator.add_conditional(&[one, one], &[delay]);
    assert_eq!(added, Err(Error::ConditionalValue));
    assert_eq!(complete(&p, generator), ["p(f(1),5)"]);
}

#[test]
fn keys_count_against_the_budget_and_a_table_with_no_room_does_not_complete() {
    const BUDGET: usize = 200_000;
    let p = within(
        TableSpace::with_budget(BUDGET),
        2,
        Mode::Variant,
        Join::min(),
    );
    let generator = p.generator("p(K, V)");
    let refusal = (0..BUDGET as i32 / 16).find_map(|key| add(&generator, [key, key]).err());
    assert!(matches!(refusal, Some(Error::OverBudget { .. })));
    let (mut consumer, mut value) = (generator.consumer(), Vec::new());
    generator.value_of(&[9.into()], &mut value).unwrap();
    assert_eq!(value, [9.into()]);
    generator.complete();
    assert_eq!(consumer.poll(), Ok(Next::Abandoned));
    assert!(p.space.bytes() < BUDGET);
}

#[test]
fn the_most_improved_key_is_known_until_its_subgoal_completes() {
    let p = moded(Mode::Variant, Join::max());
    let generator = p.generator("p(f(K), V)");
    assert_eq!(p.table.most_improved(), None);
    for (key, times) in [(1, 20), (2, 100), (3, 20)] {
        (0..times).for_each(|value| assert_eq!(add(&generator, [key, value]), Ok(Added::New)));
    }
    let (goal, changes) = p.table.most_improved().unwrap();
    assert_eq!(goal, p.term("p(f(2), V)"));
    assert!((50..=100).contains(&changes), "{changes}");
    generator.complete();
    assert_eq!(p.table.most_improved(), None);
}
