//! Tabled evaluation through the engine's public API, in every mode and on 1, 2 and 8 threads.
#![cfg(feature = "engine")]

mod batches;
mod cases;
mod changes;
mod control;
mod cycles;
mod delays;
mod depth;
mod effects;
mod faults;
mod findall;
mod incremental;
mod moded;
mod moded_order;
mod negation;
mod order;
mod random;
mod restraints;
mod scheduling;
mod shared_terms;
mod splitting;
mod support;
mod versions;
mod well_founded;
