//! The library's errors as Python's exceptions.

use pyo3::exceptions::{PyOSError, PyValueError};
use pyo3::{PyErr, import_exception};
use tancut::format::{ReadErrorKind, WriteError};

import_exception!(tancut._errors, Error);
import_exception!(tancut._errors, NonconvexError);
import_exception!(tancut._errors, OutOfMemoryError);
import_exception!(tancut._errors, ReadError);
import_exception!(tancut._errors, UnsupportedError);

pub fn raised(error: impl Into<tancut::Error>) -> PyErr {
    let error = error.into();
    let message = error.to_string();
    match error {
        _ if error.is_out_of_memory() => OutOfMemoryError::new_err(message),
        tancut::Error::Nonconvex { row, .. } => NonconvexError::new_err((message, row)),
        tancut::Error::Unsupported(_) | tancut::Error::TooLarge(_) => UnsupportedError::new_err(message),
        tancut::Error::Read(error) => match error.kind() {
            ReadErrorKind::Io => PyOSError::new_err(message),
            _ => ReadError::new_err(message),
        },
        // With its number, Python picks the subclass, such as `PermissionError`.
        tancut::Error::Write(WriteError::Io { cause, .. }) => match cause.raw_os_error() {
            Some(number) if cfg!(unix) => PyOSError::new_err((number, message)),
            _ => PyOSError::new_err(message),
        },
        tancut::Error::Invalid(_) | tancut::Error::Write(_) => PyValueError::new_err(message),
        _ => Error::new_err(message),
    }
}
