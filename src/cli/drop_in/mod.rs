//! The command under the name of another compiler, whose flags it then takes and whose form it writes.
//!
//! All of those but d4v2 ignore a CNF's comments, and then so does this command.
//! Callers read their output strictly: it has no comment, and each OR decides a variable.

mod count;
mod d4v2;
mod flags;
pub(crate) mod problog;

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use kcirc_formats::{Source, dimacs, lists};

use crate::cli::console::Console;
use crate::cli::session::{EXIT_INPUT, EXIT_LIMIT, EXIT_USAGE};
use crate::cli::watchdog::{self, Limits};
use crate::cli::{machine, outputs};
use crate::load::{Conventions, Projection, load};
use crate::{Backend, Circuit, Error, Format, Limit, Model, Options, Reader, Writer};

/// A compiler that kcirc stands in for.
pub(crate) struct Tool {
    pub(crate) name: &'static str,
    parse: fn(&[OsString]) -> Result<Request, Error>,
}

pub(crate) const TOOLS: &[Tool] = &[
    Tool { name: "dsharp", parse: flags::dsharp },
    Tool { name: "Dsharp_PCompile", parse: flags::dsharp },
    Tool { name: "c2d", parse: flags::c2d },
    Tool { name: "cnf2dDNNF", parse: flags::c2d },
    Tool { name: "d4", parse: flags::d4 },
];

/// The names under which callers ship a tool's executable, each with the tool's own.
const ALIASES: &[(&str, &str)] = &[("c2d_linux", "c2d"), ("d4_static", "d4"), ("d4v2", "d4")];

/// What a command line asks for.
struct Request {
    input: Option<PathBuf>,
    conventions: Conventions,
    output: Option<PathBuf>,
    /// The form of the output: c2d's or d4's.
    format: Format,
    smooth: bool,
    /// Whether a circuit with no model declares no variable, which is how KUS recognises it.
    empties_unsatisfiable: bool,
    /// Where to draw the circuit for Graphviz.
    drawing: Option<PathBuf>,
    /// A file of queries, whose answers take the place of the count.
    queries: Option<PathBuf>,
    timeout: Option<Duration>,
    answer: Answer,
    warnings: Vec<&'static str>,
}

/// How the count is printed.
enum Answer {
    /// On one line, between these two texts.
    Line(String, &'static str),
    /// In the competition's four lines, the second of which has this keyword.
    Competition(String),
}

impl Request {
    /// The request to count with no regard to comments, and to print between `before` and `after`.
    fn new(before: &str, after: &'static str) -> Request {
        Request {
            input: None,
            conventions: Conventions {
                comments: dimacs::Comments::Ignored,
                ..Conventions::default()
            },
            output: None,
            format: Format::C2d,
            smooth: false,
            empties_unsatisfiable: false,
            drawing: None,
            queries: None,
            timeout: None,
            answer: Answer::Line(before.to_owned(), after),
            warnings: Vec::new(),
        }
    }

    /// Fails if an output cannot be written, or is one of the inputs.
    fn check_outputs(&self) -> Result<(), Error> {
        let projection = self.conventions.projection.as_ref();
        let projection =
            projection.map(|(Projection::Shown(path) | Projection::Hidden(path))| path);
        let inputs = [
            self.input.as_ref(),
            self.conventions.weights.as_ref(),
            self.queries.as_ref(),
            projection,
        ];
        for output in self.output.iter().chain(&self.drawing) {
            outputs::check_writable(output)?;
            for input in inputs.into_iter().flatten() {
                outputs::check_distinct(output, input)?;
            }
        }
        Ok(())
    }

    /// Writes `circuit` to the files that are asked for.
    fn save(
        &self,
        circuit: &Circuit,
        is_satisfiable: bool,
        options: &Options,
    ) -> Result<(), Error> {
        let model = if self.empties_unsatisfiable && !is_satisfiable {
            Model::parse("p cnf 0 1\n0\n", options)?.compile(options)?.into()
        } else {
            Model::from(circuit.clone())
        };
        for (path, format) in [(&self.output, self.format), (&self.drawing, Format::Dot)] {
            if let Some(path) = path {
                let writer = Writer { stands_in: true, ..Writer::new(format).smooth(self.smooth) };
                writer.save(&model, path, options)?;
            }
        }
        Ok(())
    }
}

/// The tool that a process started as `path` stands in for, if any.
pub(crate) fn named(path: &Path) -> Option<&'static Tool> {
    let stem = path.file_stem()?.to_str()?;
    let name = ALIASES.iter().find(|(alias, _)| *alias == stem).map_or(stem, |(_, name)| name);
    TOOLS.iter().find(|tool| tool.name.eq_ignore_ascii_case(name))
}

impl Tool {
    /// Does what the tool would, and ends the process.
    pub(crate) fn run(&self, arguments: Vec<OsString>) -> ! {
        let console = Arc::new(Console::new(false, false));
        let limits = Limits { memory: machine::default_memory(), ..Limits::default() };
        watchdog::start(limits, console.clone());
        let outcome = (self.parse)(&arguments[1..]).and_then(|request| {
            let mut options = machine::machine_options(None);
            if let Some(time) = request.timeout {
                options = options.timeout(time);
            }
            self.answer(&request, &console, &options)
        });
        let Err(error) = outcome else { watchdog::exit(0) };
        if matches!(error, Error::Limit(Limit::Time)) {
            _ = writeln!(io::stdout(), "TIMEOUT");
        }
        console.error(format_args!("kcirc as {}: {error}", self.name));
        watchdog::exit(match error {
            Error::Limit(_) => EXIT_LIMIT,
            Error::Usage(_) => EXIT_USAGE,
            _ => EXIT_INPUT,
        })
    }

    fn answer(&self, request: &Request, console: &Console, options: &Options) -> Result<(), Error> {
        let input = request.input.as_ref().ok_or_else(|| Error::Usage("no CNF is given".into()))?;
        request.check_outputs()?;
        let source = Source::open(input, &options.budget)?;
        let out = &mut io::stdout();
        writeln!(out, "c kcirc {} as {}", env!("CARGO_PKG_VERSION"), self.name)?;
        let var_count = dimacs::declared_vars(&source);
        if var_count.is_none() {
            writeln!(out, "c problem line expected")?;
        }
        let reader = Reader { conventions: Some(request.conventions.clone()), ..Reader::new() };
        let model = load(source, &reader, options)?;
        for warning in &request.warnings {
            console.warn(warning);
        }
        for warning in model.warnings() {
            console.warn(warning);
        }
        let read = |path: &PathBuf| {
            lists::queries(&Source::open(path, &options.budget)?, var_count.unwrap_or(0))
        };
        let queries = request.queries.as_ref().map(read).transpose()?;

        let count = if request.output.is_some() || request.drawing.is_some() || queries.is_some() {
            let circuit = model.compile(&options.clone().backend(Backend::Ddnnf))?;
            let count = count::of(&circuit.clone().into(), options)?;
            request.save(&circuit, count.is_satisfiable(), options)?;
            if let Some(queries) = queries {
                return answer_queries(&queries, &circuit, out, options);
            }
            count
        } else {
            count::of(&model, options)?
        };
        if !count.is_satisfiable() {
            writeln!(out, "c Theory is unsat.")?;
        }
        match &request.answer {
            Answer::Line(before, after) => {
                writeln!(out, "{before}{}{after}", count::digits(&count))?
            }
            Answer::Competition(keyword) => count::write_competition_lines(out, &count, keyword)?,
        }
        Ok(())
    }
}

fn answer_queries(
    queries: &[lists::Query],
    circuit: &Circuit,
    out: &mut dyn Write,
    options: &Options,
) -> Result<(), Error> {
    for query in queries {
        let conditioned = circuit.given(query.given.iter().map(ToString::to_string))?;
        let count = count::of(&conditioned.into(), options)?;
        match (query.is_count, count.is_satisfiable()) {
            (true, _) => writeln!(out, "s {}", count::digits(&count))?,
            (false, true) => writeln!(out, "s SAT")?,
            (false, false) => writeln!(out, "s UNS")?,
        }
    }
    Ok(())
}
