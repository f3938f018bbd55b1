//! ProbLog's modes and flags. Those that only steer its own engines are taken and ignored.

use std::path::PathBuf;

use clap::{ArgAction, Args, Parser, ValueEnum};

/// The probability of each query, by kcirc.
///
/// The first argument may name another mode: mpe, map, dt, sample, lfi or ground.
#[derive(Parser)]
#[command(name = "problog", infer_long_args = true, args_override_self = true)]
pub(super) struct Probability {
    /// The programs, which are answered one by one [default: standard input]
    #[arg(value_name = "MODEL")]
    pub(super) files: Vec<PathBuf>,
    #[command(flatten)]
    pub(super) common: Common,
    /// Take all the files as one program
    #[arg(long)]
    pub(super) combine: bool,
    /// Write a table, or facts of problog_result/2
    #[arg(long, value_enum, default_value = "text")]
    pub(super) format: Layout,
    /// Look for library(NAME) in this folder too (repeatable)
    #[arg(short = 'L', long, value_name = "FOLDER")]
    pub(super) library: Vec<PathBuf>,
    #[arg(long, hide = true)]
    recursion_limit: Option<u64>,
    #[arg(long, hide = true)]
    compile_timeout: Option<u64>,
    #[arg(short, long, hide = true)]
    convergence: Option<f64>,
    #[arg(short, long, hide = true)]
    debug: bool,
    #[arg(short, long, hide = true)]
    unbuffered: bool,
    #[arg(long, hide = true, aliases = ["sdd-no-auto-gc", "sdd-preset-variables", "sdd-no-preset-variables"])]
    sdd_auto_gc: bool,
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum Layout {
    Text,
    Prolog,
}

/// What every mode takes.
#[derive(Args)]
pub(super) struct Common {
    /// Write the answer to this file
    #[arg(short, long, value_name = "FILE")]
    pub(super) output: Option<PathBuf>,
    /// Pass this to the program, which gets the list from cmd_args/1 (repeatable)
    #[arg(short, long, allow_negative_numbers = true, value_name = "ARG")]
    pub(super) arg: Vec<String>,
    /// Stop after this many seconds; 0 sets no limit
    #[arg(short, long, default_value_t = 0, value_name = "SECONDS")]
    pub(super) timeout: u64,
    /// Say on standard error what was chosen and found
    #[arg(short, long, action = ArgAction::Count)]
    pub(super) verbose: u8,
    #[arg(short, long, hide = true)]
    knowledge: Option<String>,
    #[arg(long, hide = true, alias = "nologspace")]
    logspace: bool,
    #[arg(long, hide = true, aliases = ["dont-propagate-evidence", "propagate-weights"])]
    propagate_evidence: bool,
    #[arg(short = 'T', long, hide = true)]
    full_trace: bool,
}

/// The most probable world given the evidence: its queries, or else its probabilistic facts.
#[derive(Parser)]
#[command(name = "problog mpe", infer_long_args = true, args_override_self = true)]
pub(super) struct Mpe {
    /// The program
    pub(super) file: PathBuf,
    #[command(flatten)]
    pub(super) common: Common,
    #[arg(long, hide = true)]
    solver: Option<String>,
    #[arg(long, hide = true, aliases = ["use-maxsat", "use-semiring"])]
    full: bool,
}

/// The best values of the decisions (dt), or the most probable joint value of the queries (map).
#[derive(Parser)]
#[command(name = "problog dt|map", infer_long_args = true, args_override_self = true)]
pub(super) struct Search {
    /// The program
    pub(super) file: PathBuf,
    #[command(flatten)]
    pub(super) common: Common,
    #[arg(short, long, hide = true, value_parser = ["local", "exhaustive"])]
    search: Option<String>,
}

/// Independent samples, given the evidence.
#[derive(Parser)]
#[command(name = "problog sample", infer_long_args = true, args_override_self = true)]
pub(super) struct Sample {
    /// The program
    pub(super) file: PathBuf,
    #[command(flatten)]
    pub(super) common: Common,
    /// The number of samples; 0 goes on until it is stopped [default: 1, or 0 with --estimate]
    #[arg(short = 'N', short_alias = 'n', value_name = "N")]
    pub(super) count: Option<usize>,
    /// The seed [default: a fresh one]
    #[arg(short, long, allow_negative_numbers = true, value_parser = seed)]
    pub(super) seed: Option<u64>,
    /// Give the probabilistic facts too
    #[arg(long)]
    pub(super) with_facts: bool,
    /// Give the probability of the choices that each sample reached
    #[arg(long)]
    pub(super) with_probability: bool,
    /// Write each sample as evidence
    #[arg(long)]
    pub(super) as_evidence: bool,
    /// Write each sample on one line
    #[arg(long)]
    pub(super) oneline: bool,
    /// Write only the first argument of each query
    #[arg(long)]
    pub(super) strip_tag: bool,
    /// Give the share of the samples in which each query holds
    #[arg(long)]
    pub(super) estimate: bool,
    #[arg(long, hide = true)]
    progress: bool,
}

/// ProbLog's seed is any number. One that is a seed of ours stays as it is.
fn seed(text: &str) -> Result<u64, &'static str> {
    text.parse().or_else(|_| text.parse().map(f64::to_bits)).map_err(|_| "expected a number")
}

/// Learn a program's probabilities from examples.
#[derive(Parser)]
#[command(name = "problog lfi", infer_long_args = true, args_override_self = true)]
pub(super) struct Lfi {
    /// The program
    pub(super) model: PathBuf,
    /// Groups of evidence facts between lines of dashes
    #[arg(required = true)]
    pub(super) examples: Vec<PathBuf>,
    #[command(flatten)]
    pub(super) common: Common,
    /// Write the learned program to this file
    #[arg(short = 'O', long, value_name = "FILE")]
    pub(super) output_model: Option<PathBuf>,
    /// The seed of the start values [default: a fresh one]
    #[arg(short, allow_negative_numbers = true, value_parser = seed)]
    pub(super) seed: Option<u64>,
    /// Stop after this many steps
    #[arg(short = 'n', default_value_t = 10_000, value_name = "N")]
    pub(super) iterations: usize,
    /// Stop once a step gains less than this in log-likelihood
    #[arg(short = 'd', default_value_t = 1e-10, value_name = "GAIN")]
    pub(super) tolerance: f64,
    /// Write the warnings to this file too
    #[arg(long, value_name = "FILE")]
    pub(super) logger: Option<PathBuf>,
    #[arg(long, hide = true)]
    normalize: bool,
}

/// Write the ground program.
#[derive(Parser)]
#[command(name = "problog ground", infer_long_args = true, args_override_self = true)]
pub(super) struct Ground {
    /// The program
    pub(super) file: PathBuf,
    #[command(flatten)]
    pub(super) common: Common,
    /// The format to write [default: by the extension of the output, or else pl]
    #[arg(long, value_parser = ["pl", "dot", "cnf"])]
    pub(super) format: Option<String>,
    #[arg(long, hide = true, alias = "transform-nnf")]
    pub(super) break_cycles: bool,
    #[arg(long, hide = true)]
    pub(super) keep_all: bool,
    #[arg(long, hide = true, aliases = ["keep-duplicates", "any-order", "hide-builtins", "noninterpretable"])]
    compact: bool,
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;

    #[test]
    fn the_definitions_are_consistent() {
        Probability::command().debug_assert();
        Mpe::command().debug_assert();
        Search::command().debug_assert();
        Sample::command().debug_assert();
        Lfi::command().debug_assert();
        Ground::command().debug_assert();
    }
}
