//! `kcirc count`.

use kcirc::{Error, Model};

use crate::report::Report;
use crate::session::Session;

pub(super) fn report(model: &Model, session: &Session) -> Result<Report, Error> {
    Ok(Report::of_counts(&model.counts(&session.options)?, model.language()))
}
