//! The flags that would help, which the libraries cannot name. A remedy begins with the
//! punctuation that joins it to its message, and is empty if there is none.

mod compare;
mod core;
mod delay;
mod documents;
mod epochs;
mod files;
mod granger;
mod live;
mod models;
mod prepare;
mod segment;
mod spectrum;
mod summary;

use tvar_analysis::{Error, ErrorKind, Warning};

/// Each automatic choice that the one-line summary shows: its key, and the words around its value.
pub const SHOWN: &[&[(&str, &str, &str)]] = &[
    prepare::SHOWN,
    models::SHOWN,
    delay::SHOWN,
    spectrum::SHOWN,
    granger::SHOWN,
    segment::SHOWN,
    summary::SHOWN,
    compare::SHOWN,
    live::SHOWN,
];

/// The remedy for an error.
pub fn for_error(error: &Error) -> String {
    match error.kind() {
        ErrorKind::Core(error) => core::error(error).into(),
        ErrorKind::Io(error) => files::remedy(error.kind).into(),
        ErrorKind::Threads(_) => "; lower --jobs".into(),
        ErrorKind::Document(error) => documents::error(error),
        ErrorKind::Prepare(error) => prepare::error(error),
        ErrorKind::Epochs(error) => epochs::error(error),
        ErrorKind::Models(error) => models::error(error),
        ErrorKind::Spectrum(error) => spectrum::error(error),
        ErrorKind::Delay(error) => delay::error(error),
        ErrorKind::Granger(error) => granger::error(error),
        ErrorKind::Segment(error) => segment::error(error),
        ErrorKind::Summary(error) => summary::error(error),
        ErrorKind::Compare(error) => compare::error(error),
        ErrorKind::Live(error) => live::error(error),
        _ => String::new(),
    }
}

/// The remedy for a warning.
pub fn for_warning(warning: &Warning) -> String {
    match warning {
        Warning::Recording(oddity) => files::remedy(oddity.kind).into(),
        Warning::Skipped { cause, .. } if !matches!(cause.kind(), ErrorKind::Core(_)) => {
            for_error(cause)
        }
        Warning::Prepare(warning) => prepare::warning(warning),
        Warning::Epochs(warning) => epochs::warning(warning),
        Warning::Models(warning) => models::warning(warning),
        Warning::Spectrum(warning) => spectrum::warning(warning),
        Warning::Delay(warning) => delay::warning(warning),
        Warning::Granger(warning) => granger::warning(warning),
        Warning::Segment(warning) => segment::warning(warning),
        Warning::Summary(warning) => summary::warning(warning),
        Warning::Compare(warning) => compare::warning(warning),
        Warning::Live(warning) => live::warning(warning),
        _ => String::new(),
    }
}

/// Whether the flags are at fault, and not the data.
pub fn is_usage(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::Granger(error) if granger::is_usage(error))
}
