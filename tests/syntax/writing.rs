//! How terms are laid out.

use retrotab::{Error, Symbol, SymbolTable, syntax};

use crate::{read, show};

/// Each text must be printed as it is written.
#[track_caller]
fn assert_kept(texts: &[&str]) {
    let symbols = SymbolTable::new();
    for &text in texts {
        assert_eq!(show(&symbols, &read(&symbols, text)), text);
    }
}

#[test]
fn operators_get_the_spaces_and_parentheses_that_swi_prolog_gives() {
    assert_kept(&[
        "a:-b,c;d->e",
        "a|b",
        ":-a",
        "a:b:c",
        "1-2-3",
        "1-(2-3)",
        "1*(2+3)",
    ]);
    assert_kept(&[
        "-a", "- -a", "- 1", "- - 1", "- -1", "1- -1", "-1^2", "(- 2)^2", "- 2^2",
    ]);
    assert_kept(&[
        "- (1+2)",
        r"\+ (a,b)",
        r"a=(\+b)",
        "-[1]",
        "- {a}",
        "+1",
        "2** -1",
    ]);
    assert_kept(&[
        "a is b",
        "f(a)is[b]",
        "f(a)mod(b+c)",
        "a mod (b+c)",
        "dynamic a",
    ]);
    assert_kept(&[
        "- (-)",
        "(table)-a",
        "f(:-)",
        "[-]",
        "f((a:-b))",
        "f((a,b))",
    ]);
    assert_kept(&["[a,b|c]", "{x}", "{a,b}", "'.'(a)", "-(a,b,c)", "'$VAR'(1)"]);
}

#[test]
fn atoms_are_quoted_only_where_they_must_be() {
    assert_kept(&[
        "f(',','|',;,!,[],{},'','.','/*',=..)",
        "f(aB_1,'Ab','_','1a','a b','a-b')",
    ]);
    assert_kept(&[
        "f(é,'É',東京,→)",
        r#"f('a\'"',"a'\"")"#,
        r"'\n\t\\\x0\\x1B\\xA0\\x202E\'",
    ]);
}

#[test]
fn floats_are_as_short_as_reads_back() {
    assert_kept(&[
        "0.1",
        "-0.0",
        "100000000000000.0",
        "1.0e+15",
        "0.0001",
        "1.5e-5",
        "5.0e-324",
    ]);
    assert_kept(&["0.30000000000000004", "1.0Inf", "-1.0Inf", "1.5NaN"]);
}

#[test]
fn big_integers_and_host_symbols_read_back() {
    assert_kept(&[
        "-123456789012345678901234567890",
        "#7(#0,- #4294967295)",
        "# - #1",
    ]);
    let symbols = SymbolTable::new();
    assert_eq!(
        read(&symbols, "#7(a, b)").functor(),
        Symbol::host(7, 2).unwrap()
    );
}

#[test]
fn variables_past_the_alphabet_get_numbers() {
    let symbols = SymbolTable::new();
    let term = read(&symbols, &format!("f(X,{}X)", "_,".repeat(27)));
    assert!(show(&symbols, &term).ends_with("_Y,_Z,_A1,_B1,_A)"));
}

#[test]
fn a_term_of_another_space_is_refused() {
    let term = read(&SymbolTable::new(), "1");
    assert_eq!(
        syntax::display(&SymbolTable::new(), &term).err(),
        Some(Error::ForeignSpace)
    );
}
