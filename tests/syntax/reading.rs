//! What each notation means.

use retrotab::syntax::Reader;
use retrotab::{Symbol, SymbolTable, Value};

use crate::read;

/// Each text must read as the plainer one beside it.
#[track_caller]
fn assert_same(cases: &[(&str, &str)]) {
    let symbols = SymbolTable::new();
    for (text, plain) in cases {
        assert_eq!(read(&symbols, text), read(&symbols, plain), "{text}");
    }
}

#[track_caller]
fn assert_values(cases: &[(&str, Value<'_>)]) {
    let symbols = SymbolTable::new();
    for &(text, value) in cases {
        let term = read(&symbols, text);
        assert_eq!(term.symbols().len(), 1, "{text}");
        assert_eq!(symbols.value(term.functor()), Ok(value), "{text}");
    }
}

#[test]
fn text_gives_the_term_that_the_builder_gives() {
    let symbols = SymbolTable::new();
    let built = symbols
        .build()
        .functor("p", 5)
        .variable(0)
        .variable(1)
        .variable(2);
    let built = built
        .cons()
        .float(1.5)
        .variable(0)
        .functor("-", 2)
        .string("s")
        .integer(-2);
    assert_eq!(
        read(&symbols, r#"p(X, _, _, [1.5 | X], "s" - -2)"#),
        built.finish().unwrap()
    );
}

#[test]
fn operators_group_by_priority_and_associativity() {
    assert_same(&[
        ("1 + 2 * 3 - 4", "-(+(1, *(2, 3)), 4)"),
        ("a ^ b ^ c", "^(a, ^(b, c))"),
        ("(a + b) * c", "*(+(a, b), c)"),
        ("h :- a, b ; c *-> d", ":-(h, ;(','(a, b), *->(c, d)))"),
        ("a --> b | c", "-->(a, '|'(b, c))"),
        ("- a + b", "+(-(a), b)"),
        ("not X=Y", "not(=(X, Y))"),
        (r"\+ (a, b)", r"\+(','(a, b))"),
        (r"X = \+ a, b", r"','(=(X, \+(a)), b)"),
        ("a=(b)", "=(a, b)"),
        ("m:g/1", ":(m, /(g, 1))"),
        ("f(a :- b, c)", "f(:-(a, b), c)"),
        (
            ":- table p/1, q/2 as shared",
            ":-(table(','(/(p, 1), as(/(q, 2), shared))))",
        ),
        (
            ":- import a/1, b/2 from m",
            ":-(import(from(','(/(a, 1), /(b, 2)), m)))",
        ),
    ]);
}

#[test]
fn operators_still_work_as_atoms_and_functors() {
    let symbols = SymbolTable::new();
    let built = symbols.build().functor("index", 2).atom("table").atom("-");
    assert_eq!(read(&symbols, "index(table, -)"), built.finish().unwrap());
    assert_same(&[
        ("- (-)", "-(-)"),
        ("- - -", "-(-(-))"),
        ("[-, + | *]", "'.'(-, '.'(+, *))"),
        ("table = x", "=(table, x)"),
        ("X = dynamic", "=(X, dynamic)"),
        ("- = -", "=(-, -)"),
        (r"\+ from", r"\+(from)"),
        ("dynamic index/2", "dynamic(/(index, 2))"),
        (
            "dynamic from/2, mod/3",
            "dynamic(','(/(from, 2), /(mod, 3)))",
        ),
        ("index-1", "-(index, 1)"),
        ("not-X", "-(not, X)"),
        ("[table - a]", "[-(table, a)]"),
        ("X = index - 1", "=(X, -(index, 1))"),
        ("index - 1 - 2 = a", "index(=(-(-(1), 2), a))"),
    ]);
}

#[test]
fn minus_makes_a_negative_number_only_directly_before_digits() {
    assert_values(&[("-1", Value::Integer(-1)), ("-0'a", Value::Integer(-97))]);
    assert_same(&[
        ("- 1", "-(1)"),
        ("a-1", "-(a, 1)"),
        ("a - -1", "-(a, -1)"),
        ("-1^2", "^(-1, 2)"),
    ]);
}

#[test]
fn lists_and_braces_have_every_notation() {
    assert_same(&[
        ("[a, b | T]", "'.'(a, '.'(b, T))"),
        (".(a, .(b, []))", "[a, b]"),
        ("'[]'", "[ ]"),
        ("`ab`", "[97, 98]"),
        ("``", "[]"),
        ("(a ',' b ',' c)", "','(a, ','(b, c))"),
        ("{a, b}", "'{}'(','(a, b))"),
        ("{}(a)", "{a}"),
        ("{ }", "'{}'"),
    ]);
    assert_eq!(
        read(&SymbolTable::new(), "[[]]").symbols(),
        [Symbol::CONS, Symbol::NIL, Symbol::NIL]
    );
}

#[test]
fn numbers_have_every_notation() {
    use Value::{BigInteger, Float, Integer};
    assert_values(&[
        ("007", Integer(7)),
        ("1_000_000", Integer(1_000_000)),
        ("-12 000 345", Integer(-12_000_345)),
        ("0xfF", Integer(255)),
        ("0o17", Integer(15)),
        ("0b1_01", Integer(5)),
        ("36'Z", Integer(35)),
        ("0'a", Integer(97)),
        ("0' ", Integer(32)),
        ("0'''", Integer(39)),
        ("0''", Integer(39)),
        (r"0'\n", Integer(10)),
        ("0'é", Integer(233)),
        ("3.", Integer(3)),
        ("999999999999999999", Integer(999_999_999_999_999_999)),
        ("-9223372036854775808", Integer(i64::MIN)),
        (
            "9223372036854775808",
            BigInteger(&[0, 0, 0, 0, 0, 0, 0, 0x80, 0]),
        ),
        (
            "-0x10000000000000000",
            BigInteger(&[0, 0, 0, 0, 0, 0, 0, 0, 0xff]),
        ),
        ("1.5", Float(1.5)),
        ("1_0.2_5", Float(10.25)),
        ("-2.5E-3", Float(-0.0025)),
        ("1e+3", Float(1000.0)),
        ("-1.0Inf", Float(f64::NEG_INFINITY)),
    ]);
}

#[test]
fn quoted_text_has_every_escape() {
    use Value::{Name, String};
    assert_values(&[
        (
            r"'\a\b\e\f\n\r\s\t\v\0\'",
            Name("\x07\x08\x1b\x0c\n\r \t\x0b\0"),
        ),
        (r#"'\\\'\"\`'"#, Name("\\'\"`")),
        (r"'\x41\\101\\u00e9f\U0001F600'", Name("AAéf😀")),
        ("'it''s'", Name("it's")),
        (r#""a ""b"" 'c'""#, String("a \"b\" 'c'")),
        ("'a\\\nb\\\r\nc\\c \n d'", Name("abcd")),
        ("'a\r\nb\rc'", Name("a\nb\nc")),
        ("'% /* . '", Name("% /* . ")),
        ("'“x”\u{a0}'", Name("“x”\u{a0}")),
    ]);
}

#[test]
fn names_comments_and_layout_may_be_in_any_script() {
    assert_values(&[
        ("größe", Value::Name("größe")),
        ("e\u{301}t", Value::Name("e\u{301}t")),
        ("हिन्दी", Value::Name("हिन्दी")),
        ("東京", Value::Name("東京")),
        ("→", Value::Name("→")),
        ("Ωμέγα", Value::Variable(0)),
    ]);
    assert_same(&[
        ("f(\u{a0}a,\u{202f}b,\u{3000}\tc).\u{a0}", "f(a, b, c)"),
        ("% “注釈”\rf(/* тут * / */ a /**/).% end", "f(a)"),
        ("#!/usr/bin/env retrotab\na", "a"),
    ]);
}

#[test]
fn sentences_know_their_lines_and_their_own_variables() {
    let symbols = SymbolTable::new();
    let text = "% one\r\np(X, _, _Y,\n X).\r/* four\n */ q(_Y). r.\n% end";
    let sentences: Vec<_> = Reader::new(&symbols, text).map(Result::unwrap).collect();
    assert!(
        sentences
            .iter()
            .map(|sentence| sentence.line())
            .eq([2, 5, 5])
    );
    assert!(sentences[0].variable_names().eq([("X", 0), ("_Y", 2)]));
    assert!(sentences[1].variable_names().eq([("_Y", 0)]));
    assert_eq!(sentences[2].variable_names().count(), 0);
    assert_eq!(sentences[1].term(), &read(&symbols, "q(Z)"));
}

#[test]
fn each_name_in_a_long_text_gets_its_own_atom() {
    let symbols = SymbolTable::new();
    let padded = (0..60).map(|length| "\0".repeat(length % 30));
    let numbered = (0..500_000).map(|number| format!("a{}", number % 450_000));
    let names = || padded.clone().chain(numbered.clone());
    let text: String = names().map(|name| format!("'{name}'. ")).collect();
    let atoms = Reader::new(&symbols, &text).map(|sentence| sentence.unwrap().term().functor());
    assert!(atoms.eq(names().map(|name| symbols.atom(&name).unwrap())));
}
