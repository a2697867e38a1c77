//! Checking what C gives, and handing results back: arrays, texts, sized structs and callbacks' data.

use std::ffi::{CStr, c_char, c_void};
use std::mem::MaybeUninit;
use std::{ptr, slice};

use retrotab::Symbol;

use crate::status::{Failure, Outcome, guard, retrotab_status};
use crate::symbol::retrotab_symbol;

/// Rebinds each pointer as a reference, or returns an error that names it.
macro_rules! require {
    ($($name:ident),+) => {
        $(let Some($name) = $name else {
            return Err($crate::status::Failure::null(stringify!($name)));
        };)+
    };
}

pub(crate) use require;

/// Writes an optional output.
#[inline(always)]
pub(crate) fn tell<T>(output: Option<&mut MaybeUninit<T>>, value: T) {
    if let Some(output) = output {
        output.write(value);
    }
}

/// An output for a handle, which is NULL until there is one.
#[inline(always)]
pub(crate) fn cleared<T>(output: Option<&mut MaybeUninit<*mut T>>) -> Option<&mut *mut T> {
    output.map(|output| output.write(ptr::null_mut()))
}

pub(crate) fn boxed<T>(handle: T) -> *mut T {
    Box::into_raw(Box::new(handle))
}

/// The body of a function that frees a handle from [`boxed`].
pub(crate) fn free<T>(handle: Option<Box<T>>) -> retrotab_status {
    guard(|| {
        drop(handle);
        Ok(())
    })
}

/// # Safety
/// Unless `start` is null or `length` is 0, `start` has so many elements, which stay as they are for `'a`.
#[inline(always)]
pub(crate) unsafe fn array<'a, T>(start: *const T, length: usize, name: &str) -> Outcome<&'a [T]> {
    #[cold]
    fn refuse(is_null: bool, name: &str) -> Failure {
        match is_null {
            true => Failure::null(name),
            false => Failure::argument(format_args!("no array is as long as `{name}`")),
        }
    }
    if !start.is_null() && length <= isize::MAX as usize / size_of::<T>() {
        // SAFETY: the caller's promise, and the checks above.
        Ok(unsafe { slice::from_raw_parts(start, length) })
    } else if length == 0 {
        Ok(&[])
    } else {
        Err(refuse(start.is_null(), name))
    }
}

/// # Safety
/// As for [`array`].
#[inline(always)]
pub(crate) unsafe fn symbols<'a>(
    start: *const retrotab_symbol,
    length: usize,
    name: &str,
) -> Outcome<&'a [Symbol]> {
    // SAFETY: the caller's promise. A `Symbol` is a transparent `u64`, and any bits are safe as one.
    unsafe { array(start.cast(), length, name) }
}

/// What `copy` makes of each handle in an array.
///
/// # Safety
/// As for [`array`], and each is a handle or null.
pub(crate) unsafe fn handles<H, T>(
    (start, count): (*const *const H, usize),
    name: &str,
    copy: impl Fn(&H) -> T,
) -> Outcome<Vec<T>> {
    // SAFETY: the caller's promise.
    let handles = unsafe { array(start, count, name) }?.iter();
    // SAFETY: the same.
    let copies = handles.map(|handle| unsafe { handle.as_ref() }.map(&copy));
    (copies.collect::<Option<_>>()).ok_or_else(|| Failure::null(&format!("{name}[i]")))
}

/// # Safety
/// As for [`array`], or with the length `RETROTAB_TO_NUL` it is a C string.
pub(crate) unsafe fn text<'a>(start: *const c_char, length: usize, name: &str) -> Outcome<&'a str> {
    let bytes = if length == usize::MAX && !start.is_null() {
        // SAFETY: the caller's promise.
        unsafe { CStr::from_ptr(start) }.to_bytes()
    } else {
        // SAFETY: the caller's promise.
        unsafe { array(start.cast(), length, name) }?
    };
    str::from_utf8(bytes).map_err(|error| Failure::argument(format_args!("`{name}`: {error}")))
}

/// The number that each value of one of Rust's enums has in C.
pub(crate) struct Names<T: 'static>(pub(crate) &'static [(i32, T)]);

impl<T: Copy + PartialEq> Names<T> {
    #[inline(always)]
    pub(crate) fn value(&self, number: i32, name: &str) -> Outcome<T> {
        match self.0.iter().find(|pair| pair.0 == number) {
            Some(pair) => Ok(pair.1),
            None => Err(Failure::unknown(name, number)),
        }
    }

    pub(crate) fn number(&self, value: T) -> i32 {
        let pair = self.0.iter().find(|pair| pair.1 == value);
        pair.expect("every value has a name in C").0
    }
}

/// A struct that later versions may lengthen.
///
/// # Safety
/// Its first field is its size as a `usize`, it has no padding at its end, and any bytes are a value of it.
pub(crate) unsafe trait Growing: Sized {}

/// The size that C's struct declares.
///
/// # Safety
/// `sized` is null, or points to a struct that begins with its size.
unsafe fn declared<T: Growing>(sized: *const T, name: &str) -> Outcome<usize> {
    // SAFETY: the caller's promise.
    let &size = unsafe { sized.cast::<usize>().as_ref() }.ok_or_else(|| Failure::null(name))?;
    match size.is_multiple_of(size_of::<usize>()) && (1..=4096).contains(&size) {
        true => Ok(size),
        false => Err(Failure::argument(format_args!(
            "`{name}->size` is {size}, and must be the sizeof the struct"
        ))),
    }
}

/// Reads a struct of any version. The fields that it lacks are zero, and so are all if it is null.
///
/// # Safety
/// `sized` is null, or has as many bytes as it declares.
pub(crate) unsafe fn read_sized<T: Growing>(sized: *const T, name: &str) -> Outcome<T> {
    let mut own = MaybeUninit::<T>::zeroed();
    if !sized.is_null() {
        // SAFETY: the caller's promise.
        let size = unsafe { declared(sized, name) }?;
        let (known, bytes) = (size.min(size_of::<T>()), sized.cast::<u8>());
        // SAFETY: both have `known` bytes.
        unsafe { bytes.copy_to_nonoverlapping(own.as_mut_ptr().cast(), known) };
        // SAFETY: the rest of the declared bytes, which the caller has zeroed or set.
        let unknown = unsafe { array(bytes.wrapping_add(known), size - known, name) }?;
        if unknown.iter().any(|&byte| byte != 0) {
            let message = format_args!("`{name}` sets a field that this library is too old for");
            return Err(Failure::argument(message));
        }
    }
    // SAFETY: any bytes are a `Growing` struct.
    Ok(unsafe { own.assume_init() })
}

/// Fills a struct of any version, but for its size. The fields that this library lacks become zero.
///
/// # Safety
/// `sized` is null, or has as many bytes as it declares.
pub(crate) unsafe fn write_sized<T: Growing>(sized: *mut T, name: &str, value: &T) -> Outcome {
    // SAFETY: the caller's promise.
    let size = unsafe { declared(sized, name) }?;
    let (first, known) = (size_of::<usize>(), size.min(size_of::<T>()));
    let from = ptr::from_ref(value).cast::<u8>().wrapping_add(first);
    let to = sized.cast::<u8>().wrapping_add(first);
    // SAFETY: it has `size` bytes.
    unsafe { to.write_bytes(0, size - first) };
    // SAFETY: both have `known` bytes.
    unsafe { to.copy_from_nonoverlapping(from, known - first) };
    Ok(())
}

/// Tells you that the library will use `data` no more. It runs on any thread, perhaps with a lock held, and
/// may call the library only to free a buffer, a table or a space.
pub type retrotab_release = Option<unsafe extern "C" fn(data: *mut c_void)>;

/// The `data` of callbacks that the library keeps. Dropping it releases that.
pub(crate) struct UserData {
    pub(crate) data: *mut c_void,
    pub(crate) release: retrotab_release,
}

// SAFETY: the header says of each such callback that any thread may call it.
unsafe impl Send for UserData {}
// SAFETY: and that several may at once.
unsafe impl Sync for UserData {}

impl Drop for UserData {
    fn drop(&mut self) {
        if let Some(release) = self.release {
            // SAFETY: the caller gave the two together, and this is the one call.
            unsafe { release(self.data) }
        }
    }
}
