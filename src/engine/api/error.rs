//! Why a load or a query ended early.

use std::path::PathBuf;
use std::{fmt, io};

use crate::Term;
use crate::engine::heap::Ball;
use crate::engine::load::Failure;
use crate::engine::message::{describe, hint};
use crate::engine::runtime::Runtime;
use crate::syntax::SyntaxError;

/// Why a load or a query ended early.
///
/// ```
/// use retrotab::engine::{Engine, Error};
///
/// let engine = Engine::new()?;
/// let Err(Error::Exception(exception)) = engine.query("colour(X)")?.total() else { panic!() };
/// assert_eq!(exception.to_string(), "unknown predicate colour/1");
/// # Ok::<(), Error>(())
/// ```
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The text is not Prolog.
    #[error(transparent)]
    Syntax(SyntaxErrors),
    /// The program threw a term that it did not catch. Resource errors arrive in this way too.
    #[error(transparent)]
    Exception(Exception),
    /// A [`CancelHandle`](crate::engine::CancelHandle) or [`Engine::cancel_all`](super::Engine::cancel_all)
    /// stopped it.
    #[error("cancelled")]
    Cancelled,
    /// Its [deadline](super::Solutions::deadline) has passed.
    #[error("the time limit is reached")]
    TimedOut,
    /// The program called `halt` with this code.
    #[error("the program halted with status {0}")]
    Halted(i32),
    /// Whoever read the engine's output has closed the pipe.
    #[error("the output is closed")]
    OutputClosed,
    /// A program file could not be read, or output could not be flushed.
    #[error("cannot {}: {source}", path.as_ref().map_or("write output".into(), |path| format!("read {}", path.display())))]
    #[non_exhaustive]
    Io {
        /// The program file, if it is about one.
        path: Option<PathBuf>,
        /// What went wrong.
        source: io::Error,
    },
    /// The table space refused an operation outside any goal.
    #[error(transparent)]
    Store(#[from] crate::Error),
}

impl Error {
    /// `failure` is what the loader noted of the last ball that passed through it.
    pub(super) fn uncaught(runtime: &Runtime, ball: &Ball, failure: Option<Failure>) -> Self {
        if ball.term() == [runtime.program.atoms.output_closed] {
            return Self::OutputClosed;
        }
        let mut message = describe(runtime, ball.term());
        match failure.filter(|failure| failure.ball == *ball) {
            Some(Failure {
                errors, complete, ..
            }) if !errors.is_empty() => {
                return Self::Syntax(SyntaxErrors { errors, complete });
            }
            Some(Failure {
                place: Some(place), ..
            }) => message = format!("{place}: {message}"),
            _ => {}
        }
        match runtime.program.symbols.term(ball.term()) {
            Ok(term) => Self::Exception(Exception {
                term,
                message,
                hint: hint(runtime, ball.term()).map(Into::into),
            }),
            Err(error) => Self::Store(error),
        }
    }

    pub(super) fn flushing(source: io::Error) -> Self {
        if source.kind() == io::ErrorKind::BrokenPipe {
            Self::OutputClosed
        } else {
            Self::Io { path: None, source }
        }
    }
}

/// An uncaught exception. It displays as a sentence, after the file and line if a load raised it.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Exception {
    term: Term,
    message: String,
    hint: Option<Box<str>>,
}

impl Exception {
    /// The term that was thrown.
    pub fn term(&self) -> &Term {
        &self.term
    }

    /// For an unknown predicate, a sentence that names those with a near name or another arity.
    ///
    /// ```
    /// use retrotab::engine::{Engine, Error};
    ///
    /// let Err(Error::Exception(exception)) = Engine::new()?.query("lenght(L, 2)")?.total() else { panic!() };
    /// assert_eq!(exception.hint(), Some("did you mean length/2?"));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn hint(&self) -> Option<&str> {
        self.hint.as_deref()
    }
}

/// The syntax errors of one query, or of one load with the files that it names: at most 20.
#[derive(Clone, Debug)]
pub struct SyntaxErrors {
    errors: Vec<SyntaxError>,
    complete: bool,
}

impl SyntaxErrors {
    pub(super) fn one(error: SyntaxError) -> Self {
        Self {
            errors: vec![error],
            complete: true,
        }
    }

    /// The errors in the order of the text. There is at least one.
    pub fn errors(&self) -> &[SyntaxError] {
        &self.errors
    }
}

impl fmt::Display for SyntaxErrors {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (number, error) in self.errors.iter().enumerate() {
            write!(f, "{}{error}", if number == 0 { "" } else { "\n" })?;
        }
        if !self.complete {
            write!(
                f,
                "\nonly the first {} syntax errors are shown",
                self.errors.len()
            )?;
        }
        Ok(())
    }
}

impl std::error::Error for SyntaxErrors {}
