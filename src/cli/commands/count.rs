//! `kcirc count`.

use clap::Args;

use super::uai::{self, Form};
use super::{bounds, cases};
use crate::cli::arguments::Files;
use crate::cli::report::Counts;
use crate::cli::session::Session;
use crate::{Error, Language, Model};

#[derive(Args)]
pub(crate) struct Count {
    #[command(flatten)]
    files: Files,
    #[command(flatten)]
    form: Form,
    /// Give the weighted count of a CNF as a fraction, with no rounding
    #[arg(long, conflicts_with = "cases")]
    exact: bool,
}

impl Count {
    pub(super) fn run(self, session: &mut Session) -> Result<(), Error> {
        if let Some(path) = session.shared.cases.clone() {
            return cases::run(&path, &self.files, session, |_| false);
        }
        session.for_each(&self.files, |model, session| {
            let is_uai = self.form.is_uai(model)?;
            if (self.exact || is_uai) && session.shared.wants_bounds() {
                return Err(Error::Usage(
                    "--exact and --format have no form for bounds".to_owned(),
                ));
            }
            if self.exact && model.language() == Language::Cnf {
                return report(&model.exact_counts(&session.options)?, model, session);
            }
            if self.exact {
                let cause = match model.language() {
                    Language::Gates => {
                        "gates are counted exactly without weights, and else as floats"
                    }
                    _ => "the probabilities of a program or a network are held as floats",
                };
                session.console.warn(format_args!("--exact has no effect here: {cause}"));
            }
            if is_uai {
                let count = model.count(&session.options)?;
                return session.report_text(|out| uai::write_count(out, &count));
            }
            answer(model, session)
        })
    }
}

pub(super) fn answer(model: &Model, session: &Session) -> Result<(), Error> {
    if session.shared.wants_bounds() {
        return bounds::answer(model, false, session);
    }
    report(&model.counts(&session.options)?, model, session)
}

fn report(counts: &[crate::Count], model: &Model, session: &Session) -> Result<(), Error> {
    let counts = Counts::of(counts);
    session.report(&counts, |out| counts.write_text(out, model.language()))
}
