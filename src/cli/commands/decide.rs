//! `kcirc decide`.

use std::rc::Rc;

use crate::{Error, Model};

use super::marginals::table;
use crate::cli::report::{Report, significant, write_object};
use crate::cli::session::Session;

pub(super) fn report(model: &Model, session: &Session) -> Result<Report, Error> {
    let strategy = Rc::new(model.decide(&session.options)?);
    let (shown, utility) = (strategy.clone(), strategy.utility());
    let report = Report::default()
        .text(move |out| {
            table(out, shown.iter().map(|(name, it)| (name, format!("{:<2}", u8::from(it)))))
        })
        .line(format!("SCORE: {}", significant(utility, 15)))
        .field("utility", utility);
    Ok(report.streamed_field("assignment", move |out| write_object(out, strategy.iter())))
}
