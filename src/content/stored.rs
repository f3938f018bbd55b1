//! A circuit from a `.kc` or an `.nnf` file, with any vtree to compile it on.

use std::io::Write;

use kcirc_circuits::Diagnostic;
use kcirc_circuits::diagram::Vtree;

use super::nnf::Findings;
use super::{Content, Purpose};
use crate::vocabulary::Vocabulary;
use crate::{Circuit, Error, Options, Writer};

pub(super) struct Stored {
    pub(super) circuit: Circuit,
    pub(super) vtree: Option<Vtree>,
    /// What loading found out, if it checked the circuit.
    pub(super) findings: Option<Findings>,
}

impl Content for Stored {
    fn vocabulary(&self) -> Option<&Vocabulary> {
        self.circuit.vocabulary()
    }

    fn compile(&self, purpose: Purpose, options: &Options) -> Result<Circuit, Error> {
        self.circuit.recompiled(purpose, self.vtree.as_ref(), options)
    }

    fn write(&self, writer: &Writer, out: &mut dyn Write, options: &Options) -> Result<(), Error> {
        self.circuit.write(writer, out, options)
    }

    fn doubt(&self) -> Option<Diagnostic> {
        self.findings.as_ref()?.doubt()
    }

    fn proven(&self, options: &Options) -> Result<(Circuit, bool), Error> {
        let Some(findings) = &self.findings else {
            return self.compile(Purpose::Everything, options)?.proven(options);
        };
        findings.settle(&options.budget)?;
        Ok((self.circuit.clone(), findings.was_smooth))
    }
}
