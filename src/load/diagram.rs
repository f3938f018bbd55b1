//! An SDD or a BDD from a file, with the `.vtree` that gives its shape and any weights and names.

use std::path::{Path, PathBuf};

use kcirc_circuits::structure;
use kcirc_formats::diagram::{bdd, sdd};
use kcirc_formats::{Annotations, Kind, Source};

use super::Loading;
use crate::Error;
use crate::compiled::Diagram;
use crate::content::Stored;
use crate::vocabulary::Vocabulary;

pub(super) fn load(source: &Source, loading: &mut Loading) -> Result<Stored, Error> {
    let budget = &loading.options.budget;
    let path =
        loading.reader.vtree.clone().or_else(|| vtree_beside(Path::new(source.name()), loading));
    let vtree = path.map(|path| loading.open(&path)).transpose()?;
    let diagram = match (Kind::of(source), &vtree) {
        (Kind::Bdd, _) => Diagram::Bdd(bdd::read(source, vtree.as_ref(), budget)?),
        (_, Some(vtree)) => Diagram::Sdd(sdd::read(source, vtree, budget)?),
        (_, None) => {
            let message = "an SDD needs its vtree: put the .vtree beside it, or give --vtree";
            return Err(source.diagnostic(0, message).into());
        }
    };
    let mut compiled = diagram.compiled(budget)?;
    let mut annotations = match &vtree {
        Some(vtree) => loading.annotations(vtree)?,
        None => Annotations::default(),
    };
    loading.reweigh(&mut annotations, compiled.circuit.var_count())?;
    // An `.sdd` has no projection, so its hidden variables are written as false.
    if let Some(shown) =
        annotations.shown.as_ref().filter(|&shown| shown != compiled.circuit.scope())
    {
        compiled.circuit =
            structure::unpinned(&compiled.circuit, shown, budget)?.ok_or_else(|| {
                let message =
                    "the shown variables are not those of the diagram; compile the CNF again";
                Error::input(format!("{}: {message}", source.name()))
            })?;
    }
    loading.circuit(compiled, Vocabulary(annotations)).map(Stored::new)
}

/// `a.vtree` for `a.sdd` or `a.sdd.gz`, if it exists, compressed in the same way or not at all.
fn vtree_beside(path: &Path, loading: &Loading) -> Option<PathBuf> {
    let inner = path.with_extension("").with_extension("vtree");
    let packed = path.extension().map(|method| inner.with_added_extension(method));
    let has_inner =
        path.with_extension("").extension().is_some_and(|kind| kind == "sdd" || kind == "bdd");
    let nested = packed.into_iter().chain([inner]).filter(|_| has_inner);
    [path.with_extension("vtree")].into_iter().chain(nested).find(|path| loading.is_file(path))
}
