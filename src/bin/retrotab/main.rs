//! The `retrotab` command. It uses the library through its public API alone.

mod arguments;
mod failure;
mod graphviz;
mod replay;

use clap::Parser;

use arguments::Command;

fn main() {
    let result = match Command::parse() {
        Command::Replay(options) => replay::replay(&options),
    };
    std::process::exit(result.unwrap_or_else(|failure| failure.report()).code());
}
