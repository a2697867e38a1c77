//! Two narrow races that random operations seldom hit.
//!
//! Threads draw numbered tickets, and consecutive tickets are the sides of one race. So threads
//! that run at the same time are nearly always racing each other.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use retrotab::{Call, Mode, Next, Symbol};

use super::stress::{rounds, together};
use super::support::{Fixture, generator};

const X: Symbol = Symbol::variable(0);
const Y: Symbol = Symbol::variable(1);

/// Runs `side(race, false)` against `side(race, true)` for each race.
fn race<T: Send>(races: usize, threads: usize, side: impl Fn(usize, bool) -> T + Sync) -> Vec<T> {
    let next = AtomicUsize::new(0);
    let results = together(threads, 0, |_| {
        let tickets = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
        let tickets = tickets.take_while(|&ticket| ticket < 2 * races);
        Vec::from_iter(tickets.map(|ticket| side(ticket / 2, ticket % 2 == 1)))
    });
    results.into_iter().flatten().collect()
}

/// Calls `p(race, X, Y)` if `general`, and else `p(race, 0, X)`.
fn call(p: &Fixture, race: usize, general: bool) -> Result<Call, retrotab::Error> {
    let [second, third] = if general { [X, Y] } else { [0.into(), X] };
    let goal = [p.table.functor(), (race as i32).into(), second, third];
    p.table.call(p.space.symbols().view(&goal)?)
}

#[test]
fn a_specific_call_that_races_a_general_one_never_stays_a_generator() {
    rounds(|_, threads, seed| {
        const RACES: usize = 10_000;
        let p = Fixture::new(3, Mode::Retroactive);
        let _calls = race(RACES, threads, |race, second| {
            call(&p, race, second == seed.is_multiple_of(2)).unwrap()
        });
        assert_eq!(p.instances("p(_, 0, _)").len(), 0);
        assert_eq!(p.table.statistics().evaluating, RACES);
        assert_eq!(p.table.audit(), Ok(()));
    });
}

/// ```text
/// specific   |------------ adds a long batch ------------|
/// general       calls, adds one of those answers, reads
/// ```
#[test]
fn a_batch_that_races_a_handover_repeats_no_answer() {
    rounds(|_, threads, _| {
        const RACES: usize = 100;
        const BATCH: usize = 300;
        let p = Fixture::new(3, Mode::Retroactive);
        let specifics: Vec<_> = (0..RACES)
            .map(|race| generator(call(&p, race, false)))
            .collect();
        let batch: Vec<_> = (0..BATCH as i32).map(Symbol::from).collect();
        race(RACES, threads, |race, general| {
            if general {
                let general = generator(call(&p, race, true));
                general.add_rows(&[0.into(), batch[0]], 1, |_| ()).unwrap();
                assert!(matches!(
                    specifics[race].consumer().peek(),
                    Ok(Next::Ready(_))
                ));
                general.complete();
            } else {
                specifics[race].add_rows(&batch, BATCH, |_| ()).unwrap();
            }
        });
        for specific in specifics {
            let mut rows = Vec::new();
            let _ = specific
                .consumer()
                .poll_rows(usize::MAX, &mut rows)
                .unwrap();
            assert!(rows == batch || rows == batch[..1], "{} rows", rows.len());
        }
    });
}
