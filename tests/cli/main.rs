//! The `retrotab` command, run as a user runs it.

mod recorded_traces;
mod replay;
mod run;
mod stopping;
mod support;
mod xsb;
