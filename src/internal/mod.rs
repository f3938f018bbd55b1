//! What the `kcirc` executable and the Python package need beyond the API. Both are released with
//! this crate. Nothing here is for other callers, and any release may change it.

mod choices;
mod networks;
mod pieces;

pub use crate::batch::logarithmic_batch;
pub use crate::batch::marginals::{log_marginals, marginal_gradients};
pub use crate::batch::worlds::{best_worlds, samples};
#[cfg(feature = "cli")]
pub use crate::cli::{Allocator, command, machine_options};
pub use crate::glossary::Glossary;
pub use crate::learn::tables::{Columns, learn_tables};
pub use crate::learn::workers::{Informed, Shard, Tally, Workers, learn_on};
pub use choices::{Choice, Choices, Outcome, compile_choices};
pub use kcirc_circuits::factors::Variable;
pub use kcirc_circuits::network::{Network, Table};
pub use kcirc_circuits::spelling::did_you_mean;
pub use networks::{asking, compile_queries, network, of_network};
pub use pieces::{Split, Subformula, piece, split};

use std::path::PathBuf;
use std::sync::Arc;

use kcirc_circuits::{Rational, Wide};
use kcirc_compilers::strategy::scheduler::Trace;

use crate::count::Form;
use crate::load::Archive;
use crate::{Count, Model, Options, Reader};

/// `options` under which the `routes` with these names run alone, and all report to `trace`.
pub fn steered(options: Options, routes: &[impl AsRef<str>], trace: &Trace) -> Options {
    let routes = routes.iter().map(|name| name.as_ref().to_owned()).collect();
    Options { routes, trace: trace.clone(), ..options }
}

/// `options` under which `glossary` collects the terms of a program's answers.
pub fn with_glossary(options: &Options, glossary: &Glossary) -> Options {
    Options { glossary: glossary.clone(), ..options.clone() }
}

/// The estimates from all of `samples`.
pub fn estimates(samples: &mut crate::Samples) -> Result<crate::Estimates, crate::Error> {
    samples.estimates()
}

/// That the latest draws for `samples` have all missed the evidence, if they have.
pub fn rejections(samples: &crate::Samples) -> Option<&str> {
    samples.rejections()
}

/// The steps that all work under `options` has taken, and the most bytes that it has asked for.
pub fn usage(options: &Options) -> (u64, usize) {
    (options.budget.spent(), options.budget.peak_bytes())
}

/// The files besides its own that were read for `model`.
pub fn companions(model: &Model) -> &[PathBuf] {
    &model.companions
}

/// `reader`, which then finds a model's companions among these `files` and nowhere else.
pub fn archived(reader: Reader, files: Vec<(PathBuf, Vec<u8>)>) -> Reader {
    Reader { archive: Some(Arc::new(Archive(files.into_iter().collect()))), ..reader }
}

/// Whether the variables of `manager` go by number, as a CNF's do.
pub fn is_numbered(manager: &crate::Manager) -> bool {
    manager.is_numbered()
}

/// Every bit of a count.
#[derive(Debug)]
pub enum Digits {
    /// An integer's bytes, the lowest first.
    Integer(Box<[u8]>),
    /// A mantissa, and the power of two that it is multiplied by.
    Float(f64, i64),
    /// Whether a fraction is negative, and the bytes of its numerator and of its denominator.
    Fraction(bool, Box<[u8]>, Box<[u8]>),
    /// The real part and the imaginary part.
    Complex(Box<[Digits; 2]>),
}

/// Every bit of `count`.
pub fn digits(count: &Count) -> Digits {
    let float = |value: Wide| {
        let (mantissa, exponent) = value.split();
        Digits::Float(mantissa, exponent)
    };
    let fraction = |value: &Rational| {
        let numerator = value.numerator().clone().into_parts().1.to_le_bytes();
        Digits::Fraction(*value < Rational::ZERO, numerator, value.denominator().to_le_bytes())
    };
    match &count.form {
        Form::Float => float(count.value),
        Form::Integer(integer) => Digits::Integer(integer.to_le_bytes()),
        Form::Fraction(value) => fraction(value),
        Form::Complex(imaginary) => Digits::Complex([count.value, *imaginary].map(float).into()),
        Form::ComplexFraction(it) => {
            Digits::Complex([&it.real, &it.imaginary].map(fraction).into())
        }
    }
}
