//! What bad text is told, and where.

use retrotab::syntax::{Reader, SyntaxError, parse};
use retrotab::{Symbol, SymbolTable};

use crate::{read, show};

#[track_caller]
fn error(text: &str) -> SyntaxError {
    parse(&SymbolTable::new(), text).unwrap_err()
}

#[test]
fn an_error_names_its_place_and_its_cause() {
    for (text, line, column, cause) in [
        ("", 1, 1, "expected a term, found the end of the text"),
        (
            "f(a,\n  b c)",
            2,
            5,
            "expected an operator, `,` or `)`, found `c`",
        ),
        ("f(a\n\n", 1, 4, "the end of the text"),
        ("f()", 1, 3, "expected a term, found `)`"),
        ("f (a)", 1, 3, "found `(`"),
        ("X(a)", 1, 2, "found `(`"),
        ("[a|b,c]", 1, 5, "an operator or `]`"),
        ("[a,]", 1, 4, "expected a term"),
        ("{a)", 1, 3, "an operator or `}`"),
        ("(a. ", 1, 3, "the end of the clause"),
        ("a = b = c", 1, 7, "priority clash"),
        ("f(a ',' b)", 1, 5, "expected an operator"),
        ("a. b", 1, 4, "only one term"),
        ("\r\r\n'abc", 3, 1, "never closed"),
        ("a /* b", 1, 3, "never closed"),
        (r"'é\q'", 1, 3, "unknown escape"),
        (r"'\u12'", 1, 2, "too few"),
        (r"'\xD800\'", 1, 2, "no Unicode character"),
        (r"'\xFFFFFFFFF\'", 1, 2, "no Unicode character"),
        ("0'", 1, 1, "expected a character"),
        ("1.0e999", 1, 1, "too large"),
        ("0b12", 1, 4, "found `2`"),
        ("#4294967296", 1, 1, "32 bits"),
        ("f(‘a’)", 1, 3, "typographic quote"),
        ("é = “a”", 1, 5, "typographic quote"),
        ("don’t", 1, 4, "typographic quote"),
        ("a\u{200b}", 1, 2, "U+200B"),
    ] {
        let error = error(text);
        assert_eq!((error.line(), error.column()), (line, column), "{error}");
        assert!(error.message().contains(cause), "{error}");
    }
}

#[test]
fn the_caret_stands_under_the_column_after_tabs_and_wide_characters() {
    let error = error("% one\r\n\t東京(a b).\r\n").with_file("my file.pl");
    assert_eq!(error.source_line(), "\t東京(a b).");
    let shown = error.to_string();
    assert!(
        shown.starts_with("my file.pl:2:7: syntax error: "),
        "{shown}"
    );
    assert!(
        shown
            .lines()
            .skip(1)
            .eq(["     東京(a b).", "            ^"]),
        "{shown}"
    );
}

#[test]
fn a_long_line_is_shortened_around_the_column() {
    let text = format!("[{0}x y,{0}z]", "é,".repeat(5_000));
    let error = error(&text);
    assert_eq!(error.source_line(), text);
    let shown = error.to_string();
    let lines: Vec<_> = shown.lines().collect();
    assert!(lines[1].starts_with("    ...") && lines[1].ends_with("..."));
    assert!(lines[1].chars().count() < 140);
    assert_eq!(lines[1].chars().nth(lines[2].len() - 1), Some('y'));
}

#[test]
fn control_characters_do_not_reach_the_terminal() {
    assert!(!error("a '\x1b[2J'").to_string().contains('\x1b'));
}

#[test]
fn the_reader_reports_each_bad_clause_once_and_goes_on() {
    let symbols = SymbolTable::new();
    let text = "a.\nf(b c, '. ').\nb.\ng('\\q. x').\n“c”.\nh(.\nc.\nd\n";
    let outcomes: Vec<_> = Reader::new(&symbols, text)
        .map(|read| {
            read.map(|sentence| sentence.line())
                .map_err(|error| error.line())
        })
        .collect();
    assert_eq!(
        outcomes,
        [Ok(1), Err(2), Ok(3), Err(4), Err(5), Err(6), Ok(7), Err(8)]
    );
}

#[test]
fn integers_are_read_up_to_the_limit_and_refused_above_it() {
    let symbols = SymbolTable::new();
    let digits = (1 << 19) / 4;
    let largest = read(&symbols, &format!("0x{}", "f".repeat(digits)));
    assert_eq!(read(&symbols, &show(&symbols, &largest)), largest);
    for text in [format!("0x1{}", "0".repeat(digits)), "9".repeat(10_000_000)] {
        assert!(error(&text).message().contains("limit of 524288 bits"));
    }
}

#[test]
fn arguments_are_read_up_to_the_arity_limit_and_refused_above_it() {
    let text = |arity: usize| format!("f({}0)", "0,".repeat(arity - 1));
    let widest = read(&SymbolTable::new(), &text(Symbol::MAX_ARITY));
    assert_eq!(widest.functor().arity(), Symbol::MAX_ARITY);
    for excess in [1, 5] {
        assert!(
            error(&text(Symbol::MAX_ARITY + excess))
                .message()
                .contains("above the limit")
        );
    }
}
