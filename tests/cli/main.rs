//! The `retrotab` command, run as a user runs it.

#[cfg(unix)]
mod manual;
mod moded;
mod recorded_traces;
mod replay;
mod run;
mod stopping;
mod support;
mod toplevel;
mod undefined;
mod xsb;
