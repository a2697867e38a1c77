//! How much memory the process has, and how much it may have.
//!
//! The engine limits each of its parts. The resident size is the one figure that has them all, with the
//! clauses and what the allocator keeps, so the command limits that.

use std::time::Duration;

use bytesize::ByteSize;

use crate::failure::Failure;

/// The least that a run is stopped at. Its code and its threads need a part of that.
const LEAST: u64 = 72 << 20;
/// About the most bytes that one thread can touch in a second.
const FASTEST_GROWTH: f64 = 4e9;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MemoryLimit {
    /// Past this the run is cancelled. The engine's own errors, which a program can catch, may come first.
    pub soft: u64,
    /// Past this the process exits, since some work cannot be cancelled at once.
    pub hard: u64,
    source: Source,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Source {
    Chosen(ByteSize),
    System(ByteSize),
}

impl MemoryLimit {
    /// The lower of `--max-memory`, and of what ends a run before the system has to kill it.
    pub fn new(chosen: Option<ByteSize>, system: Option<u64>) -> Option<Self> {
        let chosen = chosen.map(|size| {
            let soft = size.0.saturating_add(size.0 / 16).max(LEAST);
            Self {
                soft,
                hard: soft.saturating_add(soft / 16),
                source: Source::Chosen(size),
            }
        });
        let system = system.map(|bytes| Self {
            soft: bytes / 8 * 7,
            hard: bytes / 16 * 15,
            source: Source::System(ByteSize(bytes)),
        });
        (chosen.into_iter().chain(system)).min_by_key(|limit| limit.hard)
    }

    /// How soon so many threads could take the process from this size to the hard limit, halved.
    pub fn time_to_look(self, resident: u64, threads: usize) -> Duration {
        let room = self.hard.saturating_sub(resident) as f64;
        Duration::from_secs_f64(room / (2.0 * FASTEST_GROWTH * threads as f64))
    }

    pub fn failure(self) -> Failure {
        Failure::Memory(match self.source {
            Source::Chosen(size) => format!("the memory limit of {size} is reached"),
            Source::System(size) => format!(
                "the memory limit of {} is reached, which is 7/8 of the {size} that the machine or the container has",
                ByteSize(self.soft)
            ),
        })
    }
}

/// With what is swapped out. `None` where the system does not tell, as only Linux does in this way.
pub fn resident() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let bytes = |label| {
        let size = status.lines().find_map(|line| line.strip_prefix(label))?;
        Some(size.split_whitespace().next()?.parse::<u64>().ok()? << 10)
    };
    Some(bytes("VmRSS:")? + bytes("VmSwap:").unwrap_or(0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_container_lowers_the_limit_and_never_raises_it() {
        let limit = |chosen: Option<u64>, system| MemoryLimit::new(chosen.map(ByteSize), system);
        for chosen in [None, Some(4 << 30), Some(u64::MAX)] {
            let limit = limit(chosen, Some(512 << 20)).unwrap();
            assert_eq!((limit.soft, limit.hard), (448 << 20, 480 << 20));
            assert!(limit.failure().to_string().contains("container"));
        }
        assert_eq!(
            limit(Some(1 << 30), Some(8 << 30)),
            limit(Some(1 << 30), None)
        );
        assert_eq!(limit(None, None), None);
    }
}
