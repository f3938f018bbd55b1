//! `kcirc count`.

use crate::{Error, Model};
use clap::Args;

use super::cases;
use super::uai::{self, Form};
use crate::cli::arguments::Files;
use crate::cli::report::Report;
use crate::cli::session::Session;

#[derive(Args)]
pub(crate) struct Count {
    #[command(flatten)]
    files: Files,
    #[command(flatten)]
    form: Form,
}

impl Count {
    pub(super) fn run(self, session: &mut Session) -> Result<(), Error> {
        if let Some(path) = session.shared.cases.clone() {
            return cases::run(&path, &self.files, session, |_| false);
        }
        session.for_each(&self.files, |model, session| match self.form.is_uai(model)? {
            true => Ok(uai::count(&model.count(&session.options)?)),
            false => report(model, session),
        })
    }
}

pub(super) fn report(model: &Model, session: &Session) -> Result<Report, Error> {
    Ok(Report::of_counts(&model.counts(&session.options)?, model.language()))
}
