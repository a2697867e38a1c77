//! Any bytes, decoded and read: nothing panics, and every term that is printed reads back the same.

#![no_main]

use retrotab::{SymbolTable, Term, syntax};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let decoded = syntax::decode(bytes);
    if let Ok(decoded) = &decoded {
        read(decoded.text());
    }
    if let Ok(text) = str::from_utf8(bytes)
        && !decoded.is_ok_and(|decoded| decoded.text() == text)
    {
        read(text);
    }
});

fn read(text: &str) {
    let symbols = SymbolTable::new();
    let sentences = syntax::Reader::new(&symbols, text).map(|read| Ok(read?.into_term()));
    for read in sentences.chain([syntax::parse(&symbols, text)]) {
        match read {
            Ok(term) => reads_back(&symbols, &term),
            Err(error) => {
                assert!(error.column() <= error.source_line().chars().count() + 1);
                assert_eq!(error.to_string().lines().count(), 3);
            }
        }
    }
}

fn reads_back(symbols: &SymbolTable, term: &Term) {
    let text = syntax::display(symbols, term).unwrap().to_string();
    assert_eq!(syntax::parse(symbols, &text).as_ref(), Ok(term), "{text}");
}
