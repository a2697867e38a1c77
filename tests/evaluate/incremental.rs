//! Incremental tables, on the Datalog of `examples/`.

use std::collections::BTreeSet;
use std::thread;

use fastrand::Rng;
use retrotab::evaluate::{Builder, Error, Evaluator};
use retrotab::{Mode, TableSpace, syntax};

use crate::THREADS;
use crate::datalog::{Datalog, ask, update};
use crate::normal::{Atom, Program};

fn evaluator(text: &str, threads: usize) -> Evaluator<Datalog> {
    let space = TableSpace::new();
    let rules = Datalog::updatable(&space, text).unwrap();
    Builder::new(&space).threads(threads).build(rules).unwrap()
}

#[test]
fn random_updates_give_what_evaluation_from_scratch_gives() {
    let (text, mut answers) = (
        |program: &Program| program.clauses("\\+", |goal, _| goal),
        0,
    );
    for seed in 0..std::env::var("RETROTAB_PROGRAMS").map_or(150, |count| count.parse().unwrap()) {
        let rng = &mut Rng::with_seed(seed);
        let mut program = match seed % 25 {
            9 => Program::large(rng),
            _ => Program::random(rng, false),
        };
        let evaluator = evaluator(&text(&program), THREADS[seed as usize % 3]);
        for step in 0..20 {
            match program.change(rng) {
                (clauses, true) => update(&evaluator, "", &text(&clauses)).unwrap(),
                (clauses, false) => update(&evaluator, &text(&clauses), "").unwrap(),
            }
            let (model, goals) = (program.model(), [program.query(rng), program.query(rng)]);
            let check = |goal: &Atom| {
                let found = ask(&evaluator, &goal.to_string()).unwrap();
                let truth = |atom: &Atom| {
                    if model.proved.contains(atom) {
                        "True"
                    } else {
                        "Undefined"
                    }
                };
                let expected = &program.instances(goal) & &model.possible;
                let expected = BTreeSet::from_iter(
                    expected
                        .iter()
                        .map(|atom| format!("{atom} {}", truth(atom))),
                );
                assert_eq!(
                    found,
                    Vec::from_iter(expected),
                    "seed {seed}, step {step}: {goal}"
                );
                found.len()
            };
            answers += thread::scope(|scope| {
                let other = (seed % 2 == 0).then(|| scope.spawn(|| check(&goals[0])));
                check(&goals[1]) + other.map_or(0, |thread| thread.join().unwrap())
            });
        }
    }
    assert!(answers > 2000, "only {answers} answers");
}

#[test]
fn a_query_sees_an_update_whole_or_not_at_all() {
    let chain = String::from_iter((0..300).map(|n| format!("e({n}, {}). ", n + 1)));
    let program = format!(
        "{chain} left(0). right(300). pair(X, Y) :- left(X), r(X, Y), right(Y).
        r(X, Y) :- e(X, Y).  r(X, Y) :- r(X, Z), e(Z, Y)."
    );
    let versions = ["left(0). right(300).", "left(1). right(299)."];
    for threads in THREADS {
        let evaluator = evaluator(&program, threads);
        let read = || {
            for _ in 0..40 {
                let found = ask(&evaluator, "pair(X, Y)").unwrap();
                assert!(
                    found == ["pair(0,300) True"] || found == ["pair(1,299) True"],
                    "{found:?}"
                );
            }
        };
        thread::scope(|scope| {
            let readers = [scope.spawn(read), scope.spawn(read)];
            for turn in (0..).take_while(|_| !readers.iter().all(|reader| reader.is_finished())) {
                update(&evaluator, versions[turn % 2], versions[1 - turn % 2]).unwrap();
            }
        });
    }
}

#[test]
fn answers_that_are_half_read_hold_up_no_update_and_stay_as_they_were() {
    let facts = String::from_iter((0..5000).map(|n| format!("f({n}). ")));
    let evaluator = evaluator(&format!("{facts} t(X) :- f(X)."), 2);
    let goal = syntax::parse(evaluator.space().symbols(), "t(X)").unwrap();
    let table = evaluator
        .space()
        .table_of(goal.functor(), Mode::Variant)
        .unwrap();
    let mut open = evaluator.solve(&table, &goal);
    open.next().unwrap().unwrap();
    update(&evaluator, "f(4999). f(4998).", "").unwrap();
    assert_eq!(ask(&evaluator, "t(X)").unwrap().len(), 4998);
    assert_eq!(open.map(Result::unwrap).count(), 4999);
}

#[test]
fn an_update_evaluates_only_what_read_a_matching_fact() {
    let facts = String::from_iter((0..200).map(|n| format!("k({n}). f({n}, a). ")));
    let evaluator = evaluator(
        &format!("{facts} has(K) :- f(K, _).  all(K) :- k(K), has(K)."),
        1,
    );
    let evaluated = |expected| {
        let before = evaluator.statistics().generators;
        assert_eq!(ask(&evaluator, "all(K)").unwrap().len(), expected);
        evaluator.statistics().generators - before
    };
    assert_eq!(evaluated(200), 402);
    update(&evaluator, "f(7, a).", "f(7, b).").unwrap();
    let outdated = evaluator
        .dependents()
        .into_iter()
        .filter(|own| !own.is_valid);
    let display = |goal| {
        syntax::display(evaluator.space().symbols(), &goal)
            .unwrap()
            .to_string()
    };
    let outdated = Vec::from_iter(outdated.map(|own| display(own.goal)));
    assert_eq!(outdated.len(), 3, "{outdated:?}");
    assert!(outdated.contains(&"has(7)".into()), "{outdated:?}");
    assert_eq!(evaluated(200), 2);
    update(&evaluator, "f(7, b).", "").unwrap();
    assert_eq!(evaluated(199), 3);
}

#[test]
fn endless_updates_take_bounded_memory() {
    let space = TableSpace::new();
    let rules = Datalog::updatable(&space, "now(0). seen(X) :- now(X), f(X). f(0).").unwrap();
    let builder = Builder::new(&space).threads(1).max_memory(3 << 20);
    let evaluator = builder.build(rules).unwrap();
    for n in 1..40_000 {
        update(
            &evaluator,
            &format!("now({0}). f({0}).", n - 1),
            &format!("now({n}). f({n})."),
        )
        .unwrap();
        let old = syntax::parse(space.symbols(), &format!("f({})", n - 1)).unwrap();
        let old = space
            .table_of(old.functor(), Mode::Variant)
            .unwrap()
            .find(&old)
            .unwrap();
        evaluator.change(|change| old.iter().for_each(|old| change.invalidate(old)));
        evaluator.evict(old.as_slice());
        assert_eq!(
            ask(&evaluator, "seen(X)").unwrap(),
            [format!("seen({n}) True")]
        );
    }
}

#[test]
fn an_incremental_table_must_be_in_variant_mode() {
    let evaluator = evaluator("f(1).", 1);
    let goal = syntax::parse(evaluator.space().symbols(), "g(X)").unwrap();
    let table = evaluator
        .space()
        .table_of(goal.functor(), Mode::Subsumptive)
        .unwrap();
    let refusal = Error::Store(retrotab::Error::ModeConflict);
    assert_eq!(evaluator.solve(&table, &goal).next(), Some(Err(refusal)));
}
