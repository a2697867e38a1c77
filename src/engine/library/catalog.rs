//! The libraries that we have, under the names that SWI-Prolog gives them.

use crate::engine::database::LibraryText;

/// Each opens with its `export/1` directive, and gives its helpers names that start with `$`.
pub(super) const AUTOLOADED: &[&str] = &[
    include_str!("autoload/aggregate.pl"),
    include_str!("autoload/argv.pl"),
    include_str!("autoload/assoc.pl"),
    include_str!("autoload/coroutines.pl"),
    include_str!("autoload/debug.pl"),
    include_str!("autoload/files.pl"),
    include_str!("autoload/gensym.pl"),
    include_str!("autoload/heaps.pl"),
    include_str!("autoload/listing.pl"),
    include_str!("autoload/lists.pl"),
    include_str!("autoload/main.pl"),
    include_str!("autoload/modules.pl"),
    include_str!("autoload/option.pl"),
    include_str!("autoload/plunit.pl"),
    include_str!("autoload/random.pl"),
    include_str!("autoload/rbtrees.pl"),
    include_str!("autoload/readutil.pl"),
    include_str!("autoload/rules.pl"),
    include_str!("autoload/solution_sequences.pl"),
    include_str!("autoload/strings.pl"),
    include_str!("autoload/terms.pl"),
    include_str!("autoload/tries.pl"),
    include_str!("autoload/ugraphs.pl"),
    include_str!("autoload/xsb.pl"),
    include_str!("autoload/yall.pl"),
];

/// The libraries whose predicates are built in, or in some file of [`AUTOLOADED`].
const PRESENT: &[&str] = &[
    "aggregate",
    "apply",
    "apply_macros",
    "ansi_term",
    "assoc",
    "backcomp",
    "charsio",
    "debug",
    "dif",
    "error",
    "filesex",
    "gensym",
    "heaps",
    "listing",
    "lists",
    "main",
    "nb_set",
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
    "when",
    "writef",
    "yall",
];

pub(super) fn library(name: &str) -> Option<LibraryText> {
    let text = match name {
        "clpfd" | "clp/clpfd" => include_str!("modules/clpfd.pl"),
        "dcg/basics" => include_str!("modules/dcg_basics.pl"),
        "dcg/high_order" => include_str!("modules/dcg_high_order.pl"),
        "dialect/hprolog" => include_str!("modules/hprolog.pl"),
        _ => return PRESENT.contains(&name).then_some(LibraryText::Autoloaded),
    };
    Some(LibraryText::Module(text))
}
