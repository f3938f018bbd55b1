//! The command line, and the options that every command shares.

use std::ffi::{OsStr, OsString};
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, ValueEnum};

use kcirc_compilers::strategy::params::{ROUTES, TECHNIQUES};

use crate::cli::commands::Command;
use crate::cli::machine;
use crate::{Backend, Conversion, Error, Reader, UaiOrder};

/// Compile a CNF, a ProbLog program or a Bayesian network to a circuit, and answer by passes.
///
/// FILE is a CNF, a program, a network, gates, a fault tree or a compiled circuit, compressed or
/// not; `-` is standard input. With no command, a CNF gets `count` and the others `marginals`.
#[derive(Parser)]
#[command(name = "kcirc", version, arg_required_else_help = true)]
#[command(subcommand_precedence_over_arg = true, subcommand_negates_reqs = true)]
#[command(override_usage = "kcirc [COMMAND] [OPTIONS] FILE...")]
#[command(after_help = "Example:\n  kcirc formula.cnf\n\n\
                        `kcirc COMMAND --help` shows the options of one command.\n\
                        Exit status: 0 answered, 1 bad input, 2 bad usage, 3 a limit was reached.")]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub(crate) command: Option<Command>,
    #[command(flatten)]
    pub(crate) files: Files,
    #[command(flatten)]
    pub(crate) shared: Shared,
}

#[derive(Args)]
pub(crate) struct Files {
    /// The files, which are recognised by content and answered one by one
    #[arg(value_name = "FILE", required = true)]
    pub(crate) paths: Vec<PathBuf>,
}

/// How marginals or a most probable world are found.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Method {
    Exact,
    Mcsat,
    Maxwalksat,
}

#[derive(Args)]
pub(crate) struct Shared {
    /// Take this as given: 3, -3, calls(john), \+calls(john) or Smoker=yes (repeatable)
    #[arg(long, global = true, allow_hyphen_values = true, value_name = "LITERAL")]
    #[arg(help_heading = "Input")]
    pub(crate) evidence: Vec<String>,
    /// Take evidence from a file: ProbLog's facts, UAI's evidence, or a list of literals
    #[arg(long, global = true, value_name = "FILE", help_heading = "Input")]
    pub(crate) evidence_file: Vec<PathBuf>,
    /// Soft evidence on a network: a weight for each state, as in Lawn=0.8,0.2 (repeatable)
    #[arg(long, global = true, value_name = "VARIABLE=WEIGHTS", value_parser = likelihood)]
    #[arg(help_heading = "Input")]
    pub(crate) likelihood: Vec<(String, Vec<f64>)>,
    /// Answer `count` or `marginals` for each row of evidence in this CSV
    #[arg(long, global = true, value_name = "FILE", help_heading = "Input")]
    pub(crate) cases: Option<PathBuf>,
    /// Copy this column of --cases to the answers, and take no evidence from it (repeatable)
    #[arg(long, global = true, value_name = "HEADING", help_heading = "Input")]
    pub(crate) keep_column: Vec<String>,
    /// Take weights from the comments of a DIMACS file
    #[arg(long, global = true, value_name = "FILE", help_heading = "Input")]
    pub(crate) weights: Option<PathBuf>,
    /// The number of variables of a circuit in d4's form
    #[arg(long, global = true, value_name = "N", help_heading = "Input")]
    pub(crate) vars: Option<usize>,
    /// The vtree of an SDD to read or to build; its leaves also give a BDD's order
    #[arg(long, global = true, value_name = "FILE", help_heading = "Input")]
    pub(crate) vtree: Option<PathBuf>,
    /// Take all the files as one program, or as one model of fault trees
    #[arg(long, global = true, help_heading = "Input")]
    pub(crate) combine: bool,
    /// Pass this to a program, which gets the list from cmd_args/1 (repeatable)
    #[arg(short, long, global = true, allow_hyphen_values = true, value_name = "ARG")]
    #[arg(help_heading = "Input")]
    pub(crate) arg: Vec<String>,
    /// The order of a UAI file's tables [default: standard, unless only pgmpy's sums to one]
    #[arg(long, global = true, value_name = "ORDER", help_heading = "Input")]
    #[arg(value_parser = one_of(UaiOrder::ALL, UaiOrder::name))]
    pub(crate) uai_order: Option<UaiOrder>,
    /// The time at which a fault tree's probabilities are taken [default: 8760]
    #[arg(long, global = true, value_name = "HOURS", help_heading = "Input")]
    pub(crate) mission_time: Option<f64>,

    /// The language to compile into
    #[arg(long, global = true, default_value = "auto", help_heading = "Engine")]
    #[arg(value_parser = one_of(Backend::ALL, Backend::name))]
    pub(crate) backend: Backend,
    /// How a program's rules become a circuit
    #[arg(long, global = true, default_value = "auto", help_heading = "Engine")]
    #[arg(value_parser = one_of(Conversion::ALL, Conversion::name))]
    pub(crate) conversion: Conversion,
    /// Run this route of the scheduler alone (repeatable, for a route within another)
    #[arg(long, global = true, hide = true, value_name = "NAME")]
    #[arg(value_parser = PossibleValuesParser::new(ROUTES.iter().map(|terms| terms.name)))]
    pub(crate) route: Vec<String>,
    /// Switch this route or technique off, to measure what it is worth (repeatable)
    #[arg(long, global = true, hide = true, value_name = "NAME")]
    #[arg(value_parser = PossibleValuesParser::new(ROUTES.iter().map(|terms| &terms.name).chain(TECHNIQUES)))]
    pub(crate) without: Vec<String>,

    /// Compile, or approximate `marginals` (mcsat) or `mpe` (maxwalksat)
    #[arg(long, global = true, value_enum, default_value = "exact", help_heading = "Engine")]
    pub(crate) method: Method,
    /// The sweeps that each chain of an approximate method makes [default: by the model's size]
    #[arg(long, global = true, value_name = "N", help_heading = "Engine")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    sweeps: Option<u32>,
    /// At a limit, give a lower and an upper bound in place of no answer
    #[arg(long, global = true, help_heading = "Engine")]
    bounds: bool,
    /// Give bounds as soon as the upper is at most 1 + EPSILON times the lower
    #[arg(long, global = true, value_name = "EPSILON", value_parser = gap, help_heading = "Engine")]
    pub(crate) gap: Option<f64>,
    /// The most threads to use [default: one for each core]
    #[arg(long, global = true, value_name = "N", help_heading = "Engine")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub(crate) threads: Option<u16>,
    /// The seed of every random choice, or `random` for a fresh one
    #[arg(long, global = true, default_value = "0", value_name = "N", help_heading = "Engine")]
    #[arg(value_parser = seed)]
    pub(crate) seed: u64,
    /// Give up after this long: seconds, or as in 500ms, 5m, 2h
    #[arg(long, global = true, value_name = "TIME", value_parser = time, help_heading = "Engine")]
    pub(crate) timeout: Option<Duration>,
    /// Stay within this much memory, as in 500M or 8G [default: 3/4 of the machine's]
    #[arg(long, global = true, value_name = "SIZE", value_parser = size, help_heading = "Engine")]
    pub(crate) memory: Option<usize>,

    /// Print the answer as JSON
    #[arg(long, global = true, help_heading = "Output")]
    pub(crate) json: bool,
    /// Write to this file, whole or not at all. A name in .svg draws a circuit or the marginals
    #[arg(short, long, global = true, value_name = "OUT", help_heading = "Output")]
    pub(crate) output: Option<PathBuf>,
    /// Print no warnings and no progress
    #[arg(short, long, global = true, conflicts_with = "verbose", help_heading = "Output")]
    pub(crate) quiet: bool,
    /// Say what was chosen and found on the way
    #[arg(short, long, global = true, help_heading = "Output")]
    pub(crate) verbose: bool,
}

impl Shared {
    pub(crate) fn sweeps(&self) -> Option<usize> {
        self.sweeps.map(|count| count as usize)
    }

    pub(crate) fn wants_bounds(&self) -> bool {
        self.bounds || self.gap.is_some()
    }

    /// The reader that adds what these options give to each model.
    pub(crate) fn reader(&self) -> Reader {
        Reader {
            vars: self.vars,
            weights: self.weights.clone(),
            vtree: self.vtree.clone(),
            evidence: self.evidence.clone(),
            evidence_files: self.evidence_file.clone(),
            likelihoods: self.likelihood.clone(),
            arguments: self.arg.clone(),
            uai_order: self.uai_order,
            mission_time: self.mission_time,
            ..Reader::new()
        }
    }

    /// The files that these options name as input.
    pub(crate) fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        self.evidence_file.iter().chain(&self.cases).chain(&self.weights).chain(&self.vtree)
    }

    /// Fails if the options contradict each other or `command`.
    pub(crate) fn validate(&self, command: Option<&Command>) -> Result<(), Error> {
        let misfit = match (self.method, command) {
            (Method::Exact, _) => self.sweeps.map(|_| "--sweeps needs an approximate --method"),
            (Method::Mcsat, None | Some(Command::Marginals(_)))
            | (Method::Maxwalksat, Some(Command::Mpe(_))) => None,
            (Method::Mcsat, _) => Some("--method mcsat is for `marginals`"),
            (Method::Maxwalksat, _) => Some("--method maxwalksat is for `mpe`"),
        };
        if let Some(message) = misfit {
            return Err(Error::Usage(message.to_owned()));
        }
        let takes_cases = self.method == Method::Exact
            && matches!(command, None | Some(Command::Count(_) | Command::Marginals(_)));
        if self.cases.is_some() && !takes_cases {
            return Err(Error::Usage("--cases is for `count` and exact `marginals`".to_owned()));
        }
        if self.wants_bounds() && (!takes_cases || self.cases.is_some()) {
            let message =
                "--bounds and --gap are for `count` and `marginals`, with no --cases or --method";
            return Err(Error::Usage(message.to_owned()));
        }
        if self.cases.is_none() && !self.keep_column.is_empty() {
            let message = "--keep-column goes with --cases; `learn` has --skip-column";
            return Err(Error::Usage(message.to_owned()));
        }
        if (self.backend, self.conversion) == (Backend::Ddnnf, Conversion::Direct) {
            let message = "--backend ddnnf is the top-down compiler of CNFs, and --conversion direct makes none";
            return Err(Error::Usage(message.to_owned()));
        }
        Ok(())
    }

    /// The arguments that give another run with `backend` the same input and resources.
    pub(crate) fn inherited(&self, backend: Backend) -> Vec<OsString> {
        let mut arguments = Vec::from_iter(self.combine.then(|| "--combine".into()));
        let mut add = |flag: &str, value: &OsStr| {
            arguments.push([OsStr::new(flag), value].join(OsStr::new("=")));
        };
        for text in &self.evidence {
            add("--evidence", text.as_ref());
        }
        for path in &self.evidence_file {
            add("--evidence-file", path.as_ref());
        }
        for (variable, weights) in &self.likelihood {
            let weights = Vec::from_iter(weights.iter().map(|weight| format!("{weight:?}")));
            add("--likelihood", format!("{variable}={}", weights.join(",")).as_ref());
        }
        for text in &self.arg {
            add("--arg", text.as_ref());
        }
        if let Some(order) = self.uai_order {
            add("--uai-order", order.name().as_ref());
        }
        if let Some(hours) = self.mission_time {
            add("--mission-time", hours.to_string().as_ref());
        }
        if let Some(path) = &self.weights {
            add("--weights", path.as_ref());
        }
        if let Some(path) = self.vtree.as_ref().filter(|_| backend.is_diagram()) {
            add("--vtree", path.as_ref());
        }
        if let Some(count) = self.vars {
            add("--vars", count.to_string().as_ref());
        }
        if let Some(count) = self.threads {
            add("--threads", count.to_string().as_ref());
        }
        if let Some(bytes) = self.memory {
            add("--memory", format!("{}K", bytes.div_ceil(1024)).as_ref());
        }
        add("--seed", self.seed.to_string().as_ref());
        arguments
    }
}

/// A parser of one of `choices`, by its `name`.
pub(crate) fn one_of<T: Copy + Send + Sync>(
    choices: &'static [T],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.iter().map(|&choice| name(choice))).map(move |chosen| {
        *choices.iter().find(|&&choice| name(choice) == chosen).expect("clap checked the name")
    })
}

fn seed(text: &str) -> Result<u64, &'static str> {
    if text == "random" {
        return Ok(machine::fresh_seed());
    }
    text.parse().map_err(|_| "expected a whole number that is not negative, or `random`")
}

fn likelihood(text: &str) -> Result<(String, Vec<f64>), &'static str> {
    let parsed = text.rsplit_once('=').and_then(|(variable, weights)| {
        let weights = weights.split(',').map(|weight| weight.trim().parse().ok());
        Some((variable.to_owned(), weights.collect::<Option<_>>()?))
    });
    parsed.ok_or("expected a variable and a weight for each of its states, as in Lawn=0.8,0.2")
}

fn gap(text: &str) -> Result<f64, &'static str> {
    let (number, unit) = text.strip_suffix('%').map_or((text, 1.0), |number| (number, 0.01));
    let number = number.trim().parse().ok().filter(|it: &f64| it.is_finite() && *it >= 0.0);
    number.map(|it| it * unit).ok_or("expected a share that is not negative, such as 0.01 or 1%")
}

/// A positive number, and the unit after it in lower case.
fn quantity(text: &str) -> Option<(f64, String)> {
    let number = text.trim_end_matches(char::is_alphabetic);
    let value = number.trim().parse().ok().filter(|&value: &f64| value > 0.0)?;
    Some((value, text[number.len()..].to_lowercase()))
}

pub(crate) fn time(text: &str) -> Result<Duration, &'static str> {
    let seconds = quantity(text).and_then(|(value, unit)| match unit.as_str() {
        "ms" => Some(value / 1000.0),
        "" | "s" => Some(value),
        "m" | "min" => Some(value * 60.0),
        "h" => Some(value * 3600.0),
        _ => None,
    });
    let seconds = seconds.ok_or("expected a positive time such as 30, 500ms, 5m or 2h")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

/// A bare number is refused: other tools take it for bytes or for megabytes.
fn size(text: &str) -> Result<usize, &'static str> {
    let bytes = quantity(text).and_then(|(value, unit)| {
        let prefix = unit.strip_suffix("ib").or(unit.strip_suffix('b')).unwrap_or(&unit);
        let power = ["k", "m", "g", "t"].iter().position(|&known| known == prefix)?;
        Some((value * 1024f64.powi(power as i32 + 1)) as usize)
    });
    bytes.ok_or("expected a positive size with its unit, such as 500M or 8G")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantities_take_their_units() {
        assert_eq!(time("1.5"), Ok(Duration::from_millis(1500)));
        assert_eq!(time("2m"), Ok(Duration::from_secs(120)));
        assert_eq!([size("500M"), size("0.5 GiB")], [Ok(500 << 20), Ok(512 << 20)]);
        assert!(["0", "-1", "nan", "3x", ""].iter().all(|text| time(text).is_err()));
        assert!(["500", "0G", "G", "1X"].iter().all(|text| size(text).is_err()));
    }
}
