//! Prolog text to terms and back.
