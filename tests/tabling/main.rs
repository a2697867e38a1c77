//! Tabled evaluation through the engine's public API, in every mode and on 1, 2 and 8 threads.
#![cfg(feature = "engine")]

mod cases;
mod faults;
mod negation;
mod random;
mod scheduling;
mod support;
