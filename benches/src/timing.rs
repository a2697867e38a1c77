//! Taking times: on one thread, on several, and of sides that take turns.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use anyhow::Result;
use crossbeam_utils::CachePadded;
use rustix::time::{ClockId, clock_gettime};

use crate::options::Options;

/// Short benchmarks get more runs than were asked for, until they have taken this long.
const LEAST_TOTAL: Duration = Duration::from_millis(500);
/// The same on several threads, whose times change for seconds on end as the host moves the cores.
const LEAST_TOTAL_OF_THREADS: Duration = Duration::from_secs(10);

/// Seconds that some work took. Both are NaN for a side that was left out, which every figure that
/// is made from them then is too.
#[derive(Clone, Copy)]
pub struct Sample {
    pub wall: f64,
    /// Summed over the threads.
    pub cpu: f64,
}

impl Sample {
    pub const LEFT_OUT: Self = Self::on_one_thread(f64::NAN);

    pub const fn on_one_thread(wall: f64) -> Self {
        Self { wall, cpu: wall }
    }

    /// How many threads were running, on average.
    pub fn overlap(self) -> f64 {
        self.cpu / self.wall
    }
}

/// One side of a comparison. It sets up and tears down outside the time that it returns.
pub enum Side<'a> {
    Ours(&'a mut dyn FnMut() -> Result<Sample>),
    Baseline(&'a mut dyn FnMut() -> Result<Sample>),
}

/// Each side's median run. The sides take turns, each round starting with another, after one round
/// that is not counted.
pub fn interleave<const N: usize>(options: &Options, sides: [Side; N]) -> Result<[Sample; N]> {
    interleave_for(LEAST_TOTAL, options, sides)
}

/// As [`interleave`], for sides that use several threads.
pub fn interleave_threads<const N: usize>(
    options: &Options,
    sides: [Side; N],
) -> Result<[Sample; N]> {
    interleave_for(LEAST_TOTAL_OF_THREADS, options, sides)
}

fn interleave_for<const N: usize>(
    least: Duration,
    options: &Options,
    mut sides: [Side; N],
) -> Result<[Sample; N]> {
    let mut samples = [const { Vec::new() }; N];
    let (start, mut round) = (Instant::now(), 0);
    while round <= usize::from(options.runs) || (start.elapsed() < least && !options.quick) {
        for side in (0..N).map(|turn| (turn + round) % N) {
            let sample = match &mut sides[side] {
                Side::Baseline(_) if options.ours_only => Sample::LEFT_OUT,
                Side::Ours(run) | Side::Baseline(run) => run()?,
            };
            samples[side].extend((round > 0).then_some(sample));
        }
        round += 1;
    }
    Ok(samples.map(|samples| median(&samples, |sample| sample.wall).unwrap_or(Sample::LEFT_OUT)))
}

pub fn median<T: Copy>(items: &[T], key: impl Fn(&T) -> f64) -> Option<T> {
    let mut items = items.to_vec();
    items.sort_by(|a, b| key(a).total_cmp(&key(b)));
    items.get(items.len() / 2).copied()
}

pub fn time(work: impl FnOnce() -> Result<()>) -> Result<Sample> {
    let start = Instant::now();
    work()?;
    Ok(Sample::on_one_thread(start.elapsed().as_secs_f64()))
}

/// Runs `work` on threads that start together, and gives each its number. The wall time is from
/// the first start to the last end, so that making the threads is not in it.
pub fn time_threads(threads: usize, work: impl Fn(usize) -> Result<()> + Sync) -> Result<Sample> {
    let (ready, work, origin) = (&AtomicUsize::new(0), &work, Instant::now());
    let run = move |number| {
        ready.fetch_add(1, Relaxed);
        while ready.load(Relaxed) < threads {
            std::thread::yield_now();
        }
        let (cpu, start) = (cpu_seconds(ClockId::ThreadCPUTime), origin.elapsed());
        work(number)?;
        anyhow::Ok((
            start,
            origin.elapsed(),
            cpu_seconds(ClockId::ThreadCPUTime) - cpu,
        ))
    };
    let (mut first, mut last, mut cpu) = (Duration::MAX, Duration::ZERO, 0.0);
    std::thread::scope(|scope| {
        let running: Vec<_> = (0..threads).map(|n| scope.spawn(move || run(n))).collect();
        for thread in running {
            let result = thread.join();
            let (start, end, used) = result.unwrap_or_else(|e| std::panic::resume_unwind(e))?;
            (first, last, cpu) = (first.min(start), last.max(end), cpu + used);
        }
        let wall = (last - first).as_secs_f64();
        Ok(Sample { wall, cpu })
    })
}

/// The seconds in which one thread's write reaches another. On a virtual machine that changes with
/// where the host has put the two, and speed-ups change with it.
pub fn time_handover() -> Result<f64> {
    const PASSES: usize = 2000;
    /// After so many looks the other thread is not running, and may need this core.
    const SPINS: usize = 1 << 12;
    let ball = CachePadded::new(AtomicUsize::new(0));
    let sample = time_threads(2, |thread| {
        for pass in (thread..PASSES).step_by(2) {
            while !(0..SPINS).any(|_| ball.load(Relaxed) == pass) {
                std::thread::yield_now();
            }
            ball.store(pass + 1, Relaxed);
        }
        Ok(())
    })?;
    Ok(sample.wall / PASSES as f64)
}

pub fn cpu_seconds(clock: ClockId) -> f64 {
    let time = clock_gettime(clock);
    time.tv_sec as f64 + time.tv_nsec as f64 * 1e-9
}

/// The total of many spans that are each about as short as a reading of the clock.
#[derive(Default)]
pub struct Stopwatch {
    seconds: f64,
}

impl Stopwatch {
    /// Times `work`, less an empty span that is timed just before it.
    #[inline]
    pub fn span(&mut self, work: impl FnOnce()) {
        // The first reading may find the clock's own code and data out of the cache.
        let [_, empty, start] = [(); 3].map(|()| Instant::now());
        work();
        let end = Instant::now();
        self.seconds += (end - start).as_secs_f64() - (start - empty).as_secs_f64();
    }

    pub fn total(&self) -> Sample {
        Sample::on_one_thread(self.seconds)
    }
}
