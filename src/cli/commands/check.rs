//! `kcirc check`.

use std::path::PathBuf;

use crate::{Error, Reader};
use clap::Args;

use crate::cli::arguments::Files;
use crate::cli::report::Report;
use crate::cli::session::Session;

#[derive(Args)]
pub(crate) struct Check {
    #[command(flatten)]
    files: Files,
    /// Also prove the circuit equivalent to this CNF
    #[arg(long, value_name = "CNF")]
    against: Option<PathBuf>,
}

impl Check {
    pub(super) fn run(self, session: &mut Session) -> Result<(), Error> {
        let against = self.against.map(|path| session.load(&Reader::new(), &path)).transpose()?;
        against.iter().for_each(|model| session.warn(model.warnings()));
        session.for_each_unwarned(&self.files, |model, session| {
            let checked = model.check(against.as_ref(), &session.options)?;
            session.warn(checked.warnings());
            let findings = [
                ("decomposable", Some(true)),
                ("deterministic", Some(true)),
                ("smooth", Some(checked.is_smooth())),
                ("equivalent", against.as_ref().map(|_| true)),
            ];
            Ok(findings.into_iter().fold(Report::default(), |report, (name, holds)| {
                let report = report.field(name, holds);
                let lines =
                    holds.map(|holds| format!("{name}: {}", if holds { "yes" } else { "no" }));
                lines.into_iter().fold(report, Report::line)
            }))
        })
    }
}
