//! `kcirc compile`.

use std::io;
use std::path::{Path, PathBuf};

use clap::Args;
use serde::Serialize;

use super::export::{Destination, Style};
use crate::cli::arguments::Files;
use crate::cli::report::Counts;
use crate::cli::session::{Session, is_standard_stream};
use crate::cli::{machine, outputs};
use crate::content::Content;
use crate::{Backend, Error, Format, Language, proof};

#[derive(Args)]
pub(crate) struct Compile {
    #[command(flatten)]
    files: Files,
    #[command(flatten)]
    style: Style,
    /// Also write a proof in SCPOG form that the circuit is equivalent to the CNF
    #[arg(long, value_name = "FILE")]
    proof: Option<PathBuf>,
    /// Add the time and the peak memory to the JSON, for `compare`
    #[arg(long, hide = true)]
    measure: bool,
}

#[derive(Serialize)]
struct Fields<'a> {
    #[serde(flatten)]
    counts: Counts<'a>,
    backend: &'static str,
    nodes: usize,
    edges: usize,
    #[serde(flatten)]
    cost: Option<Cost>,
}

#[derive(Serialize)]
struct Cost {
    seconds: f64,
    bytes: usize,
}

impl Compile {
    pub(super) fn run(self, session: &mut Session) -> Result<(), Error> {
        let destination = self.style.destination(&self.files, session)?;
        if let Some(destination) = &destination {
            let backend = backend_for(destination.format(), session.shared.backend)?;
            session.options = session.options.clone().backend(backend);
        }
        if let Some(path) = &self.proof {
            announce_proof(path, destination.as_ref(), &self.files, session)?;
        }
        let is_proof_printed = self.proof.as_deref().is_some_and(is_standard_stream);
        session.for_each(&self.files, |model, session| {
            // Only a stored circuit has the circuit that is written as a new form of itself.
            if let Some(destination) = &destination
                && !matches!(model.content, Content::Stored(_))
            {
                destination.check_spares(&self.files.paths[0])?;
            }
            let circuit = match &self.proof {
                None => model.compile(&session.options)?,
                Some(_) if is_proof_printed => {
                    proof::compile(model, &mut io::stdout(), &session.options)?
                }
                Some(path) => model.compile_with_proof(path, &session.options)?,
            };
            let counts = circuit.counts(&session.options)?;
            let cost = self.measure.then(|| Cost {
                seconds: session.console.elapsed().as_secs_f64(),
                bytes: machine::peak_memory().unwrap_or(0),
            });
            let fields = Fields {
                counts: Counts::of(&counts),
                backend: circuit.backend().name(),
                nodes: circuit.nodes(),
                edges: circuit.edges(),
                cost,
            };
            if let Some(destination) = &destination {
                destination.write(&circuit.into(), session)?;
            }
            if is_proof_printed || destination.as_ref().is_some_and(Destination::is_stdout) {
                return Ok(());
            }
            session.report(&fields, |out| {
                let Fields { counts, backend, nodes, edges, .. } = &fields;
                counts.write_text(out, model.language())?;
                let comment = if model.language() == Language::Cnf { "c o" } else { "%" };
                writeln!(out, "{comment} {backend}: {nodes} nodes, {edges} edges")
            })
        })
    }
}

/// Fails unless a proof can go to `path`, beside the `circuit`.
fn announce_proof(
    path: &Path,
    circuit: Option<&Destination>,
    files: &Files,
    session: &mut Session,
) -> Result<(), Error> {
    if session.separate(files).len() > 1 {
        return Err(Error::Usage("only one FILE can be proved at a time".to_owned()));
    }
    let is_taken = |circuit: &Destination| match circuit.path() {
        Some(other) => outputs::is_same_place(path, other),
        None => is_standard_stream(path),
    };
    if circuit.is_some_and(is_taken) {
        return Err(Error::Usage("the proof and the circuit need a file each".to_owned()));
    }
    if session.shared.vtree.is_some() {
        session.console.warn("--vtree has no effect with --proof");
    }
    session.will_write(path, None)
}

/// The backend that `format` calls for, given the user's choice.
fn backend_for(format: Format, chosen: Backend) -> Result<Backend, Error> {
    match (format, chosen) {
        (Format::C2d | Format::D4 | Format::Dot | Format::Kc | Format::Svg, _) => Ok(chosen),
        (Format::Sdd | Format::Vtree, Backend::Auto | Backend::Sdd) => Ok(Backend::Sdd),
        (Format::Bdd, Backend::Auto) | (Format::Bdd | Format::Vtree, Backend::Bdd) => {
            Ok(Backend::Bdd)
        }
        (
            Format::Cnf
            | Format::Problog
            | Format::Mln
            | Format::Bif
            | Format::Uai
            | Format::Net
            | Format::Xmlbif
            | Format::Xdsl,
            _,
        ) => Err(Error::Usage(format!(
            "`compile` writes circuits; use `convert` for {}",
            format.name()
        ))),
        _ => {
            let (format, backend) = (format.name(), chosen.name());
            Err(Error::Usage(format!("--backend {backend} does not compile to {format}")))
        }
    }
}
