//! The three path programs in the `ascent` crate, which runs in this process.

use std::time::Instant;

use anyhow::{Result, bail, ensure};
use rustix::time::ClockId;

use super::process::Run;
use super::programs::{Kind, Program};
use crate::timing::cpu_seconds;

/// Defines a module with the serial and the parallel form of one program.
macro_rules! paths {
    ($module:ident: $($rules:tt)*) => {
        mod $module {
            ascent::ascent! { pub struct Serial; $($rules)* }
            ascent::ascent_par! { pub struct Parallel; $($rules)* }
        }
    };
}

paths! { left:
    relation edge(u32, u32);
    relation path(u32, u32);
    path(x, z) <-- path(x, y), edge(y, z);
    path(x, z) <-- edge(x, z);
}

paths! { right:
    relation edge(u32, u32);
    relation path(u32, u32);
    path(x, z) <-- edge(x, y), path(y, z);
    path(x, z) <-- edge(x, z);
}

paths! { double:
    relation edge(u32, u32);
    relation path(u32, u32);
    path(x, z) <-- path(x, y), path(y, z);
    path(x, z) <-- edge(x, z);
}

/// The serial form for one thread, and else the parallel one.
pub fn run(program: &Program, threads: usize) -> Result<Run> {
    macro_rules! measure {
        ($form:ty) => {{
            let mut rules = <$form>::default();
            rules.edge = program.edges.iter().map(|&[a, b]| (a, b)).collect();
            let (cpu, start) = (cpu_seconds(ClockId::ProcessCPUTime), Instant::now());
            rules.run();
            let seconds = start.elapsed().as_secs_f64();
            let overlap = (cpu_seconds(ClockId::ProcessCPUTime) - cpu) / seconds;
            let (count, expected) = (rules.path.len() as u64, program.answers);
            ensure!(
                count == expected,
                "ascent has {count} answers, not {expected}"
            );
            Ok(Run {
                seconds,
                peak_bytes: f64::NAN,
                overlap,
            })
        }};
    }
    let pool = ascent::rayon::ThreadPoolBuilder::new().num_threads(threads);
    pool.build()?.install(|| match (program.kind, threads) {
        (Some(Kind::Left), 1) => measure!(left::Serial),
        (Some(Kind::Left), _) => measure!(left::Parallel),
        (Some(Kind::Right), 1) => measure!(right::Serial),
        (Some(Kind::Right), _) => measure!(right::Parallel),
        (Some(Kind::Double), 1) => measure!(double::Serial),
        (Some(Kind::Double), _) => measure!(double::Parallel),
        _ => bail!("ascent has only the path programs"),
    })
}
