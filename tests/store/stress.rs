//! Running threads against one table, round after round.
//!
//! `RETROTAB_STRESS_SECONDS` sets how long each stress test goes on for each thread count.

use std::panic::resume_unwind;
use std::sync::Barrier;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;
use std::time::{Duration, Instant};

use fastrand::Rng;

use super::support::MODES;
use retrotab::Mode;

const DEFAULT_SECONDS: f64 = 0.7;
/// A round takes milliseconds. One that takes this long has a thread that will never wake.
const HUNG: Duration = Duration::from_secs(120);

/// Repeats `round(mode, threads, seed)` on 8 and on 32 threads, at least once in each mode.
pub fn rounds(round: fn(Mode, usize, u64)) {
    let seconds = std::env::var("RETROTAB_STRESS_SECONDS").map_or(DEFAULT_SECONDS, |text| {
        text.parse().expect("RETROTAB_STRESS_SECONDS is a number")
    });
    // Retroactive mode has the most to go wrong, so it gets every other round.
    let modes = MODES.into_iter().chain([Mode::Retroactive]);
    for threads in [8, 32] {
        let start = Instant::now();
        for (seed, mode) in (0..).zip(modes.clone().cycle()) {
            if seed >= 4 && start.elapsed().as_secs_f64() >= seconds {
                break;
            }
            let name = format!("seed {seed}, {mode:?}, {threads} threads");
            without_hanging(&name, move || round(mode, threads, seed));
        }
    }
}

/// Fails instead of waiting forever for `work`, which runs on a thread called `name`.
pub fn without_hanging(name: &str, work: impl FnOnce() + Send + 'static) {
    let (alive, ended) = channel::<()>();
    let runner = thread::Builder::new().name(name.into()).spawn(move || {
        let _alive = alive;
        work();
    });
    assert_eq!(
        ended.recv_timeout(HUNG),
        Err(RecvTimeoutError::Disconnected),
        "{name} hangs"
    );
    runner
        .unwrap()
        .join()
        .unwrap_or_else(|panic| resume_unwind(panic));
}

/// Starts `threads` threads together, each with random numbers of its own.
pub fn together<T: Send>(threads: usize, seed: u64, work: impl Fn(&mut Rng) -> T + Sync) -> Vec<T> {
    let (start, mut rng) = (Barrier::new(threads), Rng::with_seed(seed));
    thread::scope(|scope| {
        let spawn = |_| {
            let (start, work, mut rng) = (&start, &work, rng.fork());
            scope.spawn(move || {
                start.wait();
                work(&mut rng)
            })
        };
        let workers: Vec<_> = (0..threads).map(spawn).collect();
        workers
            .into_iter()
            .map(|worker| worker.join().unwrap())
            .collect()
    })
}

/// Now and then lets another thread run, so that threads interleave even on few cores.
pub fn jitter(rng: &mut Rng) {
    if rng.u32(..16) == 0 {
        thread::yield_now();
    }
}
