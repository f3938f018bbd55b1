//! A circuit from a `.kc` file. We wrote it, so it is proven only if the user asks.

use std::io::Write;

use kcirc_circuits::diagram::Vtree;
use kcirc_formats::{Source, kc};

use super::{Content, Loading, Purpose};
use crate::vocabulary::Vocabulary;
use crate::{Circuit, Error, Options, Writer};

pub(super) struct Saved {
    circuit: Circuit,
    vtree: Option<Vtree>,
}

impl Saved {
    pub(super) fn load(source: Source, loading: &mut Loading) -> Result<Saved, Error> {
        let (nodes, mut annotations) = kc::read(source, &loading.options.budget)?;
        loading.reweigh(&mut annotations, nodes.var_count())?;
        if annotations.shown.as_ref().is_some_and(|shown| shown != nodes.scope()) {
            let message = "a compiled circuit cannot be projected, so compile the CNF again";
            return Err(Error::input(message));
        }
        let vtree = loading.vtree_over(nodes.var_count(), nodes.scope())?;
        Ok(Saved { circuit: loading.stored(nodes.into(), Vocabulary(annotations))?, vtree })
    }
}

impl Content for Saved {
    fn vocabulary(&self) -> Option<&Vocabulary> {
        self.circuit.vocabulary()
    }

    fn compile(&self, purpose: Purpose, options: &Options) -> Result<Circuit, Error> {
        self.circuit.recompiled(purpose, self.vtree.as_ref(), options)
    }

    fn write(&self, writer: &Writer, out: &mut dyn Write, options: &Options) -> Result<(), Error> {
        self.circuit.write(writer, out, options)
    }
}
