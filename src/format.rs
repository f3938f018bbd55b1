//! The formats that can be written.

use std::path::Path;

/// A format that can be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A circuit in c2d's form of `.nnf`.
    C2d,
    /// A circuit in d4's form of `.nnf`.
    D4,
    /// An SDD as PySDD writes it.
    Sdd,
    /// A BDD as `biodivine-lib-bdd` writes it.
    Bdd,
    /// The vtree of an SDD, or the order of a BDD.
    Vtree,
    /// A circuit or a ground program for Graphviz.
    Dot,
    /// A CNF, or a ground program's, in the dialect of the model counting competition.
    Cnf,
    /// A ground ProbLog program.
    Problog,
    /// A ground Markov logic network.
    Mln,
    /// A circuit with its weights and names, in kcirc's own format, which opens without parsing.
    Kc,
    /// A Bayesian network in BIF.
    Bif,
    /// A network in the format of the UAI competitions.
    Uai,
    /// A Bayesian network in Hugin's NET language.
    Net,
    /// A Bayesian network in XMLBIF.
    Xmlbif,
    /// A Bayesian network in GeNIe's XDSL.
    Xdsl,
    /// A picture of a small circuit or diagram.
    Svg,
}

impl Format {
    /// Every format.
    pub const ALL: &[Format] = {
        use Format::*;
        &[C2d, D4, Sdd, Bdd, Vtree, Dot, Cnf, Problog, Mln, Kc, Bif, Uai, Net, Xmlbif, Xdsl, Svg]
    };

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Format::C2d => "c2d",
            Format::D4 => "d4",
            Format::Sdd => "sdd",
            Format::Bdd => "bdd",
            Format::Vtree => "vtree",
            Format::Dot => "dot",
            Format::Cnf => "cnf",
            Format::Problog => "pl",
            Format::Mln => "mln",
            Format::Kc => "kc",
            Format::Bif => "bif",
            Format::Uai => "uai",
            Format::Net => "net",
            Format::Xmlbif => "xmlbif",
            Format::Xdsl => "xdsl",
            Format::Svg => "svg",
        }
    }

    /// The format that the extension of `path` stands for. `.nnf` means c2d's form.
    pub fn of_path(path: impl AsRef<Path>) -> Option<Format> {
        match path.as_ref().extension()?.to_ascii_lowercase().to_str()? {
            "nnf" => Some(Format::C2d),
            "gv" => Some(Format::Dot),
            "bifxml" | "xml" => Some(Format::Xmlbif),
            "dimacs" => Some(Format::Cnf),
            name => Format::ALL.iter().copied().find(|format| format.name() == name),
        }
    }
}
