//! The `retrotab` command. It uses the library through its public API alone.

#[expect(unsafe_code, reason = "an allocator cannot be written without it")]
mod allocator;
mod arguments;
mod failure;
mod graphviz;
mod replay;
mod run;

use clap::Parser;

use arguments::Command;

fn main() {
    let result = match Command::parse() {
        Command::Run(options) => run::run(&options.with_script_arguments()),
        Command::Replay(options) => replay::replay(&options),
    };
    std::process::exit(result.unwrap_or_else(|failure| failure.report()).code());
}
