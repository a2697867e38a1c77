//! Prolog text to terms and back.
//!
//! What [`display`] prints, [`parse`] reads back as the same term. Neither recurses, so only
//! memory limits how deep a term is. For a file, [`decode`] its bytes and give the text to a
//! [`Reader`].
//!
//! ```
//! use retrotab::{SymbolTable, syntax};
//!
//! let symbols = SymbolTable::new();
//! let term = syntax::parse(&symbols, "path(X, Y) :- edge(X, 'New York', [Y | _])")?;
//! let text = syntax::display(&symbols, &term)?.to_string();
//! assert_eq!(text, "path(_A,_B):-edge(_A,'New York',[_B|_C])");
//! assert_eq!(syntax::parse(&symbols, &text)?, term);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod atom_cache;
mod chars;
mod decode;
mod error;
mod lexer;
mod mismatch;
mod number;
mod operators;
mod parser;
mod preorder;
mod quoted;
mod reader;
mod spelling;
#[cfg(all(test, feature = "engine"))]
mod tests;
mod variables;
mod writer;

pub use decode::{DecodeError, DecodeWarning, Decoded, decode};
pub use error::SyntaxError;
pub use reader::{Reader, Sentence, parse};
pub use writer::display;

#[cfg(feature = "engine")]
pub(crate) use {
    decode::decode_reusing,
    operators::{OperatorError, OperatorKind, Operators},
    parser::{DoubleQuotes, ReadOptions},
    reader::Cursor,
    writer::{WriteOptions, write_term},
};
