//! What `--stats` prints: a label and a figure on each line, for people and for scripts.

use retrotab::engine::Engine;

use super::Times;
use crate::failure::tell;

pub fn print(engine: &Engine, times: &Times) {
    let statistics = engine.statistics();
    for (label, time) in [("load time", times.load), ("query time", times.query)] {
        tell(format_args!("{label:<12}{:>14.6} s", time.as_secs_f64()));
    }
    for (label, figure) in [
        ("generators", statistics.generators),
        ("consumers", statistics.consumers),
        ("shared", statistics.shared),
        ("retrievals", statistics.retrievals),
        ("prunings", statistics.prunings),
        ("answers", statistics.answers),
        ("table bytes", statistics.table_bytes as u64),
    ] {
        tell(format_args!("{label:<12}{figure:>14}"));
    }
    for predicate in &statistics.serial {
        tell(format_args!("serial      {predicate}"));
    }
    let workers = &statistics.workers;
    let total: f64 = workers.iter().map(|w| w.busy.as_secs_f64()).sum();
    for (number, worker) in (1..).zip(workers) {
        let (busy, tasks, steals) = (worker.busy.as_secs_f64(), worker.tasks, worker.steals);
        let share = 100.0 * busy / total.max(f64::MIN_POSITIVE);
        tell(format_args!(
            "worker {number:<5}{busy:>14.6} s busy ({share:.0}%), {tasks} tasks, {steals} stolen"
        ));
    }
}
