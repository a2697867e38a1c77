//! The libraries that we have, under the names that SWI-Prolog gives them.

use crate::engine::database::LibraryText;

/// Each opens with its `export/1` directive, and gives its helpers names that start with `$`.
pub(super) const AUTOLOADED: &[&str] = &[
    include_str!("autoload/assoc.pl"),
    include_str!("autoload/modules.pl"),
    include_str!("autoload/rules.pl"),
    include_str!("autoload/xsb.pl"),
];

/// The libraries whose predicates are built in, or in some file of [`AUTOLOADED`].
const PRESENT: &[&str] = &[
    "aggregate",
    "apply",
    "apply_macros",
    "assoc",
    "backcomp",
    "debug",
    "error",
    "gensym",
    "heaps",
    "listing",
    "lists",
    "main",
    "occurs",
    "option",
    "ordsets",
    "pairs",
    "pio",
    "plunit",
    "prolog_code",
    "pure_input",
    "random",
    "rbtrees",
    "readutil",
    "solution_sequences",
    "sort",
    "statistics",
    "strings",
    "tables",
    "tabling",
    "terms",
    "ugraphs",
    "varnumbers",
    "wfs",
    "yall",
];

pub(super) fn library(name: &str) -> Option<LibraryText> {
    let text = match name {
        "dcg/basics" => include_str!("modules/dcg_basics.pl"),
        _ => return PRESENT.contains(&name).then_some(LibraryText::Autoloaded),
    };
    Some(LibraryText::Module(text))
}
