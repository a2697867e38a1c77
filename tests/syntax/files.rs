//! Files as people save them.

use retrotab::syntax::{DecodeError, decode};

const CLEAN: &str = "% Städte\ncity('Köln', \"5 €\").\n\ncity(東京, 😀).\n";

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

#[track_caller]
fn quietly(bytes: impl AsRef<[u8]>) -> String {
    let decoded = decode(bytes).unwrap();
    assert_eq!(decoded.warning(), None);
    decoded.into_text()
}

#[test]
fn every_unicode_form_with_every_line_end_gives_the_clean_text() {
    for line_end in ["\n", "\r\n", "\r"] {
        let text = CLEAN.replace('\n', line_end);
        let marked = format!("\u{feff}{text}");
        assert_eq!(quietly(&text), CLEAN);
        assert_eq!(quietly(&marked), CLEAN);
        assert_eq!(quietly(utf16(&marked, u16::to_le_bytes)), CLEAN);
        assert_eq!(quietly(utf16(&marked, u16::to_be_bytes)), CLEAN);
    }
    assert_eq!(quietly(""), "");
    assert_eq!(quietly("a.\r\n\x1a"), "a.\n");
}

#[test]
fn an_interpreter_line_is_emptied_and_still_counts() {
    assert_eq!(quietly("\u{feff}#!/usr/bin/env retrotab\r\na."), "\na.");
    assert_eq!(quietly("#!retrotab"), "");
}

#[test]
fn undeclared_bytes_are_windows_1252_with_a_warning_that_names_the_line() {
    let decoded = decode(b"a.\rb.\r\nc('\xe9 \x80').").unwrap();
    assert_eq!(decoded.text(), "a.\nb.\nc('é €').");
    assert!(
        decoded
            .warning()
            .unwrap()
            .to_string()
            .starts_with("line 3 ")
    );
}

#[test]
fn a_declared_encoding_is_honoured() {
    for (name, bytes, text) in [
        ("utf8", &b"\xc3\xa9"[..], "é"),
        ("iso_latin_1", b"\xc3\xa9", "Ã©"),
        ("'ISO-8859-15'", b"\xa4", "€"),
        ("koi8_r", b"\xc4\xc1", "да"),
        ("shift_jis", b"\x95\x5c", "表"),
    ] {
        let directive = format!(":- encoding( {name} ).\n");
        assert_eq!(
            quietly([directive.as_bytes(), bytes].concat()),
            directive + text
        );
    }
}

#[test]
fn the_first_declaration_covers_the_header_and_later_ones_switch() {
    let text = quietly(b"% \xe9\n:- encoding(iso_latin_1).\n\xe9.\n:- encoding(utf8).\n\xc3\xa9.");
    assert_eq!(
        text,
        "% é\n:- encoding(iso_latin_1).\né.\n:- encoding(utf8).\né."
    );
}

#[test]
fn what_only_looks_like_a_declaration_is_ignored() {
    for text in [
        "% :- encoding(koi8_r).\né.",
        "/*\n:- encoding(koi8_r).\n*/ é.",
        "é('\n:- encoding(koi8_r).\n').",
        "é :- encoding(koi8_r).",
        "é\n  :- encoding(koi8_r).",
    ] {
        assert_eq!(quietly(text), text);
    }
}

#[test]
fn a_byte_order_mark_outranks_a_declaration() {
    let text = ":- encoding(iso_latin_1).\né.";
    assert_eq!(quietly(format!("\u{feff}{text}")), text);
}

#[test]
fn bytes_that_break_their_own_claim_are_refused_with_the_line() {
    for bytes in [
        &b":- encoding(utf8).\r\n\xe9."[..],
        b"\xef\xbb\xbfa.\n\xe9.",
        b"\xff\xfe\n\0a",
    ] {
        assert!(matches!(
            decode(bytes),
            Err(DecodeError::Malformed { line: 2, .. })
        ));
    }
    let unknown = decode("a.\n:- encoding(klingon).").unwrap_err();
    assert_eq!(
        unknown.to_string(),
        "line 2 declares the unknown encoding \"klingon\""
    );
}

#[test]
fn unmarked_utf16_and_utf32_are_named() {
    for unit in [u16::to_le_bytes, u16::to_be_bytes] {
        assert_eq!(decode(utf16(CLEAN, unit)), Err(DecodeError::UnmarkedUtf16));
    }
    assert_eq!(
        decode(":- encoding(unicode_le)."),
        Err(DecodeError::UnmarkedUtf16)
    );
    assert_eq!(decode(b"\xff\xfe\0\0a\0\0\0"), Err(DecodeError::Utf32));
}

#[test]
fn binary_files_are_refused() {
    for bytes in [
        &b"\x7fELF\x02\x01\x01\0\0\0\0\0"[..],
        b"\x1f\x8b\x08\xe9",
        b"\0",
        b"\xff\xfe \0\0\0",
    ] {
        assert!(
            matches!(decode(bytes), Err(DecodeError::Binary { line: 1, .. })),
            "{bytes:?}"
        );
    }
}
