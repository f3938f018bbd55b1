//! `kcirc compile`.

use crate::{Backend, Error, Format, Language};
use clap::Args;

use super::export::Style;
use crate::cli::arguments::Files;
use crate::cli::machine;
use crate::cli::report::Report;
use crate::cli::session::Session;

#[derive(Args)]
pub(crate) struct Compile {
    #[command(flatten)]
    files: Files,
    #[command(flatten)]
    style: Style,
    /// Add the time and the peak memory to the JSON, for `compare`
    #[arg(long, hide = true)]
    measure: bool,
}

impl Compile {
    pub(super) fn run(self, session: &mut Session) -> Result<(), Error> {
        let destination = self.style.destination(&self.files, session)?;
        if let Some((format, _)) = destination {
            let backend = backend_for(format, session.shared.backend)?;
            session.options = session.options.clone().backend(backend);
        }
        session.for_each(&self.files, |model, session| {
            let circuit = model.compile(&session.options)?;
            let (backend, nodes, edges) =
                (circuit.backend().name(), circuit.nodes(), circuit.edges());
            let comment = if model.language() == Language::Cnf { "c o" } else { "%" };
            let mut report =
                Report::of_counts(&circuit.counts(&session.options)?, model.language())
                    .line(format!("{comment} {backend}: {nodes} nodes, {edges} edges"))
                    .field("backend", backend)
                    .field("nodes", nodes)
                    .field("edges", edges);
            if self.measure {
                let seconds = session.console.elapsed().as_secs_f64();
                report = report
                    .field("seconds", seconds)
                    .field("bytes", machine::peak_memory().unwrap_or(0));
            }
            match &destination {
                Some((_, destination)) => destination.write(&circuit.into(), report, session),
                None => Ok(report),
            }
        })
    }
}

/// The backend that `format` calls for, given the user's choice.
fn backend_for(format: Format, chosen: Backend) -> Result<Backend, Error> {
    match (format, chosen) {
        (Format::C2d | Format::D4 | Format::Dot | Format::Kc, _) => Ok(chosen),
        (Format::Sdd | Format::Vtree, Backend::Auto | Backend::Sdd) => Ok(Backend::Sdd),
        (Format::Bdd, Backend::Auto) | (Format::Bdd | Format::Vtree, Backend::Bdd) => {
            Ok(Backend::Bdd)
        }
        (Format::Cnf | Format::Problog | Format::Mln | Format::Bif | Format::Uai, _) => Err(
            Error::Usage(format!("`compile` writes circuits; use `convert` for {}", format.name())),
        ),
        _ => {
            let (format, backend) = (format.name(), chosen.name());
            Err(Error::Usage(format!("--backend {backend} does not compile to {format}")))
        }
    }
}
