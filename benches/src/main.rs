//! The benchmarks of retrotab, as one command that prints Markdown tables.
//!
//! Every figure is a median, and the sides of each ratio take turns within one run of the command.
//! A wrong result is an error. A missed target is only reported.

extern crate retrotab_probed as retrotab;

#[expect(unsafe_code, reason = "a global allocator is an unsafe trait")]
mod allocator;
mod chart;
mod engine;
mod options;
mod report;
mod store;
mod timing;

use clap::Parser;

fn main() -> anyhow::Result<()> {
    let options = options::Options::parse();
    if let Some(folder) = &options.write_programs {
        return engine::write_programs(&options, folder);
    }
    let mut report = report::Report::new(&options);
    store::run(&mut report)?;
    engine::run(&mut report)?;
    report.finish()
}
