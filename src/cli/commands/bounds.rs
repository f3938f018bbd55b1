//! `--bounds` and `--gap`, for `count` and `marginals`.

use std::io::{self, Write};
use std::slice;

use serde::Serialize;

use super::marginals::{self, write_lines};
use crate::bounds::outward;
use crate::cli::names::Names;
use crate::cli::report::{CountFields, Counts, Object, significant, write_aligned, write_table};
use crate::cli::session::Session;
use crate::{Bounds, Error, Language, Model};

/// The JSON of an answer. It has the usual fields too if it is exact.
#[derive(Serialize)]
struct Fields<'a, 'model, M, B> {
    #[serde(flatten)]
    count: Option<CountFields>,
    exact: bool,
    lower: String,
    upper: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    marginals: Option<M>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bounds: Option<B>,
    #[serde(skip_serializing_if = "Option::is_none")]
    names: Option<&'a Names<'model>>,
}

/// Answers `count`, or `marginals` if they are wanted.
pub(super) fn answer(model: &Model, with_marginals: bool, session: &Session) -> Result<(), Error> {
    let gap = session.shared.gap.unwrap_or(0.0);
    let bounds = match with_marginals {
        true => model.marginal_bounds(gap, &session.options)?,
        false => model.count_bounds(gap, &session.options)?,
    };
    let exact = bounds.exact.as_ref();
    if let Some(exact) = exact.filter(|_| with_marginals && !session.shared.json) {
        return marginals::report(exact, model, session);
    }
    let names = &Names::of(model);
    let fields = Fields {
        count: exact.map(|exact| CountFields::of(exact.count())),
        exact: bounds.is_exact(),
        lower: bounds.lower().to_string(),
        upper: bounds.upper().to_string(),
        marginals: exact.filter(|_| with_marginals).map(|exact| Object(move || exact.iter())),
        bounds: with_marginals.then_some(Object(|| bounds.iter())),
        names: (with_marginals && !names.is_empty()).then_some(names),
    };
    let language = model.language();
    session.report(&fields, |out| {
        if let Some(exact) = exact {
            return Counts::of(slice::from_ref(exact.count())).write_text(out, language);
        }
        let ends = [fields.lower.as_str(), &fields.upper];
        match language {
            Language::Cnf => {
                write_competition_lines(out, &bounds, ends)?;
                let rows = bounds.iter().map(|(var, pair)| (var, spelled(pair).join(" ")));
                write_lines(out, rows, names)
            }
            _ if with_marginals => {
                writeln!(out, "% Probabilities are not exact, but lie within these bounds")?;
                let rows =
                    bounds.iter().map(|(name, it)| (name, format!("[{}]", spelled(it).join(", "))));
                match language {
                    Language::Network => write_aligned(out, rows.collect()),
                    _ => write_table(out, rows),
                }
            }
            Language::Gates => write_competition_lines(out, &bounds, ends),
            _ => writeln!(out, "Bounds on the probability of the evidence: [{}]", ends.join(", ")),
        }
    })
}

/// The competition has no form for bounds, so they are comments after its status line.
fn write_competition_lines(
    out: &mut dyn Write,
    bounds: &Bounds,
    [lower, upper]: [&str; 2],
) -> io::Result<()> {
    writeln!(out, "s {}", if bounds.lower().is_zero() { "UNKNOWN" } else { "SATISFIABLE" })?;
    writeln!(out, "c o not exact: these are bounds")?;
    writeln!(out, "c o lower {lower}\nc o upper {upper}")
}

fn spelled((lower, upper): (f64, f64)) -> [String; 2] {
    const DIGITS: usize = 8;
    outward(lower, upper, DIGITS).map(|end| significant(end, DIGITS))
}
