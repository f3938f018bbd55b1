//! A circuit as a model, so that it can be written and checked.

use std::io::Write;

use kcirc_circuits::structure;
use kcirc_formats::dot;
use kcirc_formats::nnf::{c2d, d4};

use super::{Content, Purpose};
use crate::{Circuit, Error, Format, Language, Options, Writer};

impl Content for Circuit {
    fn language(&self) -> Language {
        self.vocabulary.language()
    }

    fn compile(&self, _: Purpose, _: &Options) -> Result<Circuit, Error> {
        Ok(self.clone())
    }

    fn write(&self, writer: &Writer, out: &mut dyn Write, options: &Options) -> Result<(), Error> {
        let circuit = self.conditioned(&options.budget)?;
        let unsmoothed = match writer.smooth {
            true => None,
            false => Some(structure::unsmoothed(&circuit, &options.budget)?),
        };
        let nnf = unsmoothed.as_ref().unwrap_or(&circuit);
        let annotations = self.vocabulary.annotations(circuit.scope());
        match writer.format {
            Format::C2d => c2d::write(out, nnf)?,
            Format::D4 => d4::write(out, nnf)?,
            Format::Dot => dot::write(out, nnf, &annotations.names)?,
            _ => return Err(writer.unfit("a circuit")),
        }
        Ok(())
    }
}
