//! The library's errors as the package's exceptions.

use kcirc::{Error, Limit};
use pyo3::{PyErr, import_exception};

import_exception!(kcirc.errors, ImpossibleError);
import_exception!(kcirc.errors, InputError);
import_exception!(kcirc.errors, LimitError);
import_exception!(kcirc.errors, UsageError);

pub(crate) fn exception(error: Error) -> PyErr {
    let text = error.to_string();
    match error {
        Error::Input(message) => match message.place() {
            Some((file, line, column)) => InputError::new_err((
                text,
                message.text().to_owned(),
                file.to_owned(),
                line,
                column,
            )),
            None => InputError::new_err((text,)),
        },
        Error::Impossible(_) => ImpossibleError::new_err((text,)),
        Error::Limit(Limit::Time) => LimitError::new_err((text + "; `timeout` raises it", "time")),
        Error::Limit(Limit::Memory) => {
            LimitError::new_err((text + "; `memory` raises it", "memory"))
        }
        Error::Limit(_) => LimitError::new_err((text, "size")),
        Error::Output(cause) => cause.into(),
        _ => usage(text),
    }
}

/// The time limit, with the `cause` of reaching it.
pub(crate) fn time_limit(cause: String) -> PyErr {
    LimitError::new_err((format!("{}; `timeout` raises it; {cause}", Limit::Time), "time"))
}

pub(crate) fn usage(text: String) -> PyErr {
    UsageError::new_err((text,))
}
