//! Statuses, the message of each thread's last error, and the guard that stops a panic.

use std::any::Any;
use std::cell::RefCell;
use std::ffi::{CStr, CString, c_char};
use std::fmt::{self, Display};
use std::panic::{AssertUnwindSafe, catch_unwind};

use retrotab::Error;

use retrotab_status::*;

/// How a function went.
#[repr(i32)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum retrotab_status {
    /// It did what was asked.
    RETROTAB_OK = 0,
    /// A pointer is NULL that may not be.
    RETROTAB_ERROR_NULL = 1,
    /// Another argument is wrong: an unknown enum value, a struct's size, text that is not UTF-8.
    RETROTAB_ERROR_ARGUMENT = 2,
    /// The symbols are not the expected number of terms, or the text is no term.
    RETROTAB_ERROR_MALFORMED = 3,
    /// A symbol or a handle belongs to another space.
    RETROTAB_ERROR_FOREIGN_SPACE = 4,
    /// A goal or an answer has another name or arity than its table.
    RETROTAB_ERROR_WRONG_PREDICATE = 5,
    /// The predicate already has a table in another mode, or with another join.
    RETROTAB_ERROR_MODE_CONFLICT = 6,
    /// An answer is no instance of its subgoal.
    RETROTAB_ERROR_NOT_AN_INSTANCE = 7,
    /// This kind of table cannot do that.
    RETROTAB_ERROR_KIND_OF_TABLE = 8,
    /// The join of a mode-directed table failed.
    RETROTAB_ERROR_JOIN = 9,
    /// The memory budget is used up. All that is stored stays readable.
    RETROTAB_ERROR_OVER_BUDGET = 10,
    /// No ids, memory or threads are left.
    RETROTAB_ERROR_FULL = 11,
    /// The program recurses through aggregation.
    RETROTAB_ERROR_NOT_STRATIFIED = 12,
    /// The query was cancelled.
    RETROTAB_ERROR_CANCELLED = 13,
    /// The query's time is up.
    RETROTAB_ERROR_TIMED_OUT = 14,
    /// A callback of yours failed: see retrotab_fail.
    RETROTAB_ERROR_CALLBACK = 15,
    /// A fault in the library, which is worth a report. Use the handles that the function would have
    /// consumed no more, and do not free them.
    RETROTAB_ERROR_PANIC = 16,
    /// An error that has no status of its own.
    RETROTAB_ERROR_OTHER = 17,
    /// A call or an answer is over the limit of a restraint.
    RETROTAB_ERROR_RESTRAINED = 18,
}

/// What a callback returns for a status.
pub type RawStatus = i32;

/// An error on its way to C. It is one word, so that success is cheap.
#[derive(Clone, Debug)]
pub(crate) struct Failure(Box<(retrotab_status, String)>);

pub(crate) type Outcome<T = ()> = Result<T, Failure>;

thread_local! {
    /// This thread's last error.
    static LAST: RefCell<Option<(retrotab_status, CString)>> = const { RefCell::new(None) };
}

impl Failure {
    #[cold]
    #[inline(never)]
    pub(crate) fn new(status: retrotab_status, message: impl Display) -> Self {
        Self(Box::new((status, message.to_string())))
    }

    #[cold]
    #[inline(never)]
    pub(crate) fn null(name: &str) -> Self {
        Self::new(RETROTAB_ERROR_NULL, format_args!("`{name}` is NULL"))
    }

    pub(crate) fn argument(message: impl Display) -> Self {
        Self::new(RETROTAB_ERROR_ARGUMENT, message)
    }

    #[cold]
    pub(crate) fn unknown(name: &str, number: i32) -> Self {
        Self::argument(format_args!(
            "`{name}` is {number}, which is no value of its enum"
        ))
    }

    pub(crate) fn into_message(self) -> String {
        self.0.1
    }

    #[cold]
    fn of_panic(panic: Box<dyn Any + Send>) -> Self {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or_else(|| panic.downcast_ref::<&str>().copied());
        let text = text.unwrap_or("no message");
        Self::new(RETROTAB_ERROR_PANIC, format_args!("panicked: {text}"))
    }

    /// Makes it this thread's last error.
    #[cold]
    #[inline(never)]
    fn report(self) -> retrotab_status {
        let (status, message) = *self.0;
        let message = CString::new(message.replace('\0', "\\0")).unwrap_or_default();
        // A thread that is ending has nowhere to keep it.
        let _ = LAST.try_with(|last| last.replace(Some((status, message))));
        status
    }
}

impl Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.1)
    }
}

impl From<Error> for Failure {
    #[cold]
    #[inline(never)]
    fn from(error: Error) -> Self {
        let status = match error {
            Error::Malformed { .. } => RETROTAB_ERROR_MALFORMED,
            Error::ForeignSpace => RETROTAB_ERROR_FOREIGN_SPACE,
            Error::WrongArity { .. } | Error::WrongPredicate => RETROTAB_ERROR_WRONG_PREDICATE,
            Error::ArityTooLarge(_) => RETROTAB_ERROR_ARGUMENT,
            Error::ModeConflict => RETROTAB_ERROR_MODE_CONFLICT,
            Error::NotAnInstance => RETROTAB_ERROR_NOT_AN_INSTANCE,
            Error::BoundValue | Error::NotModed | Error::ConditionalValue => {
                RETROTAB_ERROR_KIND_OF_TABLE
            }
            Error::Join(_) => RETROTAB_ERROR_JOIN,
            Error::OverBudget { .. } => RETROTAB_ERROR_OVER_BUDGET,
            Error::Full(_) => RETROTAB_ERROR_FULL,
            _ => RETROTAB_ERROR_OTHER,
        };
        Self::new(status, error)
    }
}

/// Runs the body of an exported function, and turns its error or its panic into a status.
#[inline(always)]
pub(crate) fn guard(body: impl FnOnce() -> Outcome) -> retrotab_status {
    match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => RETROTAB_OK,
        Ok(Err(failure)) => failure.report(),
        Err(panic) => Failure::of_panic(panic).report(),
    }
}

/// What a callback has returned. It may pass on the last error of its thread, with its message.
#[inline]
pub(crate) fn returned(status: RawStatus) -> Outcome {
    #[cold]
    fn failure(status: RawStatus) -> Failure {
        let last = LAST.try_with(|last| last.borrow().clone()).ok().flatten();
        match last.filter(|(last, _)| *last as RawStatus == status) {
            Some((status, message)) => Failure::new(status, message.to_string_lossy()),
            None => Failure::new(
                RETROTAB_ERROR_CALLBACK,
                format_args!("a callback returned {status}"),
            ),
        }
    }
    match status == RETROTAB_OK as RawStatus {
        true => Ok(()),
        false => Err(failure(status)),
    }
}

/// The message of this thread's last error, or "" if it has had none. It is borrowed until the thread's
/// next error, or its end.
///
/// Ownership: the text is borrowed. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_message() -> *const c_char {
    let last = LAST.try_with(|last| last.borrow().as_ref().map(|(_, message)| message.as_ptr()));
    last.ok().flatten().unwrap_or(c"".as_ptr())
}

/// Makes RETROTAB_ERROR_CALLBACK with this message the thread's last error, and returns it. A callback
/// fails by returning that, or the error of the last function that it called.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_fail(message: *const c_char) -> retrotab_status {
    guard(|| {
        if message.is_null() {
            return Err(Failure::null("message"));
        }
        // SAFETY: the caller gives a C string.
        let message = unsafe { CStr::from_ptr(message) }.to_string_lossy();
        Err(Failure::new(RETROTAB_ERROR_CALLBACK, message))
    })
}
