//! `kcirc check`.

use std::path::{Path, PathBuf};

use clap::Args;
use kcirc_formats::scpog::Text;
use kcirc_formats::{Kind, Source};
use serde::Serialize;

use crate::cli::arguments::Files;
use crate::cli::report::Counts;
use crate::cli::session::{Session, is_standard_stream};
use crate::{Error, Model, Reader, proof};

#[derive(Args)]
pub(crate) struct Check {
    #[command(flatten)]
    files: Files,
    /// Also prove the circuit equivalent to this CNF; for a proof, the model that it is about
    #[arg(long, value_name = "CNF")]
    against: Option<PathBuf>,
}

/// A circuit that is not decomposable, deterministic and equivalent is an error, and has no report.
#[derive(Serialize)]
struct Fields {
    decomposable: bool,
    deterministic: bool,
    smooth: bool,
    equivalent: Option<bool>,
}

/// The same goes for a proof that is not accepted.
#[derive(Serialize)]
struct ProofFields<'a> {
    verified: bool,
    decomposable: bool,
    deterministic: bool,
    equivalent: bool,
    #[serde(flatten)]
    counts: Counts<'a>,
}

impl Check {
    pub(super) fn run(self, session: &mut Session) -> Result<(), Error> {
        let source = self.against.map(|path| session.open(&path)).transpose()?;
        let load = |source: &Source, reader: &Reader, session: &Session| {
            let copy = Source::read(source.name(), source.bytes(), &session.options.budget)?;
            session.load(reader, copy)
        };
        let against = source.as_ref().map(|it| load(it, &Reader::new(), session)).transpose()?;
        if let Some(model) = &against {
            session.warn(model.warnings());
        }
        let open = |path: &Path, session: &Session| {
            let text = match Text::plain(path).filter(|_| !is_standard_stream(path)) {
                Some(text) => text,
                None => match session.open(path)? {
                    source if is_proof(path, &source) => Text::Loaded(source),
                    source => return Ok(Some(source)),
                },
            };
            let no_cnf = || Error::Usage("a proof needs its CNF; give --against".to_owned());
            // Evidence and weights are for the count, so here they go with the CNF.
            let model = load(source.as_ref().ok_or_else(no_cnf)?, &session.reader, session)?;
            check_proof(text, &model, session).map(|()| None)
        };
        session.for_each_opened(&self.files, open, |model, session| {
            check_circuit(model, against.as_ref(), session)
        })
    }
}

/// Whether to take `source` for a proof. Its name counts too, for the sake of a damaged first line.
fn is_proof(path: &Path, source: &Source) -> bool {
    let is_named = path.extension().is_some_and(|it| it == "cpog" || it == "scpog");
    Kind::of(source) == Kind::Scpog || is_named
}

fn check_proof(text: Text, model: &Model, session: &Session) -> Result<(), Error> {
    let counts = proof::check(model, text, &session.options)?.counts(&session.options)?;
    let fields = ProofFields {
        verified: true,
        decomposable: true,
        deterministic: true,
        equivalent: true,
        counts: Counts::of(&counts),
    };
    session.report(&fields, |out| {
        writeln!(out, "verified: yes\ndecomposable: yes\ndeterministic: yes\nequivalent: yes")?;
        fields.counts.write_text(out, model.language())
    })
}

fn check_circuit(model: &Model, against: Option<&Model>, session: &Session) -> Result<(), Error> {
    let checked = model.check(against, &session.options)?;
    session.warn(checked.warnings());
    let fields = Fields {
        decomposable: true,
        deterministic: true,
        smooth: checked.is_smooth(),
        equivalent: against.is_some().then_some(true),
    };
    session.report(&fields, |out| {
        writeln!(out, "decomposable: yes\ndeterministic: yes")?;
        writeln!(out, "smooth: {}", if fields.smooth { "yes" } else { "no" })?;
        if against.is_some() {
            writeln!(out, "equivalent: yes")?;
        }
        Ok(())
    })
}
