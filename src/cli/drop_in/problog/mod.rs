//! The command under the name `problog`: ProbLog's modes, flags and layout, with kcirc's answers.

mod flags;
mod sample;

use std::ffi::OsString;
use std::fmt;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use clap::Parser;

use crate::cli::arguments::{Arguments, Files};
use crate::cli::console::Console;
use crate::cli::report::{general, significant, write_table};
use crate::cli::session::{EXIT_USAGE, Session};
use crate::cli::{machine, outputs, watchdog};
use crate::{Error, Examples, Format, Learner, Message, Model, Observer, Term, Writer};
use flags::{Common, Layout};

pub(crate) const NAME: &str = "problog";

/// The release of ProbLog whose command line this follows.
const VERSION: &str = "2.3.0";

const UNSUPPORTED_MODES: &[&str] = &[
    "explain",
    "web",
    "shell",
    "bn",
    "parse",
    "time",
    "constraint",
    "install",
    "info",
    "unittest",
];

/// The flags that ask for an answer which kcirc does not give.
const UNSUPPORTED_FLAGS: &[&str] = &[
    "--symbolic",
    "--web",
    "--trace",
    "--profile",
    "--profile-level",
    "--engine-debug",
    "--minpe",
    "--nonormalize",
    "--leak-probabilities",
    "-l",
];

/// Whether a process started as `path` stands in for ProbLog.
pub(crate) fn is_named(path: &Path) -> bool {
    let stem = path.file_stem().and_then(|stem| stem.to_str());
    stem.is_some_and(|stem| stem.eq_ignore_ascii_case(NAME) || stem == "problog-cli")
}

/// Does what ProbLog would with the `arguments` after its name, and ends the process.
pub(crate) fn run(arguments: &[OsString]) -> ! {
    let words = || arguments.iter().filter_map(|word| word.to_str()).take_while(|&it| it != "--");
    let mode = arguments.first().and_then(|word| word.to_str()).unwrap_or_default();
    let mut flags = words().map(|word| word.split_once('=').map_or(word, |(flag, _)| flag));
    let unsupported = flags.find(|flag| UNSUPPORTED_FLAGS.contains(flag));
    if let Some(word) = UNSUPPORTED_MODES.contains(&mode).then_some(mode).or(unsupported) {
        Console::new(false, false)
            .error(format_args!("kcirc as {NAME}: `{word}` is not supported"));
        watchdog::exit(EXIT_USAGE);
    }
    // The parsers skip the first word, which is the mode or stands for the command's name.
    let with_name = || [OsString::from(NAME)].into_iter().chain(arguments.iter().cloned());
    match mode {
        "--version" => {
            _ = writeln!(io::stdout(), "{VERSION} (kcirc {})", env!("CARGO_PKG_VERSION"));
            watchdog::exit(0)
        }
        "prob" => probability(parse(arguments)),
        "mpe" => mpe(parse(arguments)),
        "map" => map(parse(arguments)),
        "dt" => decide(parse(arguments)),
        "sample" => sample::run(parse(arguments)),
        "lfi" => learn(parse(arguments)),
        "ground" => ground(parse(arguments)),
        _ => probability(flags::Probability::parse_from(with_name())),
    }
}

/// The flags of the mode that is the first of `arguments`.
fn parse<T: Parser>(arguments: &[OsString]) -> T {
    let name = format!("{NAME} {}", arguments[0].to_string_lossy());
    T::parse_from([name.into()].into_iter().chain(arguments[1..].iter().cloned()))
}

/// The console, but what a program writes goes to standard output, as in ProbLog.
struct Chatty(Arc<Console>);

impl Observer for Chatty {
    fn progress(&self, state: fmt::Arguments<'_>) {
        self.0.progress(state);
    }

    fn note(&self, note: fmt::Arguments<'_>) {
        self.0.note(note);
    }

    fn warning(&self, warning: &Message) {
        self.0.warning(warning);
    }

    fn print(&self, text: &str) {
        let mut out = io::stdout().lock();
        _ = out.write_all(text.as_bytes()).and_then(|()| out.flush());
    }
}

/// Does `work` as kcirc's own `command` would, and ends the process.
fn session(
    command: &str,
    common: Common,
    seed: u64,
    work: impl FnOnce(&mut Session) -> Result<(), Error>,
) -> ! {
    let mut shared = Arguments::parse_from(["kcirc", "-"]).shared;
    shared.output = common.output;
    shared.arg = common.arg;
    shared.timeout = (common.timeout > 0).then(|| Duration::from_secs(common.timeout));
    shared.verbose = common.verbose > 0;
    shared.seed = seed;
    let mut session = Session::start(command, shared, true, None);
    session.options = session.options.clone().observer(Arc::new(Chatty(session.console.clone())));
    let outcome = session.validate(None).and_then(|()| work(&mut session));
    session.finish(outcome)
}

/// Lets `answer` answer the one `file` of an exact mode, and ends the process.
fn answer_file(
    command: &str,
    file: PathBuf,
    common: Common,
    answer: impl Fn(&Model, &Session) -> Result<(), Error>,
) -> ! {
    session(command, common, 0, |session| session.for_each(&Files { paths: vec![file] }, answer))
}

/// `value` as Python prints it, but without the noise in its last digits.
fn float(value: f64) -> String {
    format!("{:#}", Term::Float(significant(value, 15).parse().unwrap_or(value)))
}

/// Writes ProbLog's table of probabilities.
fn write_probabilities<'a>(
    out: &mut dyn Write,
    rows: impl Iterator<Item = (&'a str, f64)>,
) -> io::Result<()> {
    write_table(out, rows.map(|(atom, value)| (atom, format!("{:<10}", significant(value, 8)))))
}

fn probability(flags: flags::Probability) -> ! {
    let flags::Probability { mut files, common, combine, format, library, .. } = flags;
    session("marginals", common, 0, |session| {
        if files.is_empty() {
            if io::stdin().is_terminal() {
                return Err(Error::Usage("no program is given; see `problog --help`".to_owned()));
            }
            files.push("-".into());
        }
        session.shared.combine = combine;
        session.reader.library_folders = library;
        session.for_each(&Files { paths: files }, |model, session| {
            let marginals = model.marginals(&session.options)?;
            session.report_text(|out| match format {
                Layout::Text => write_probabilities(out, marginals.iter()),
                Layout::Prolog => marginals.iter().try_for_each(|(atom, probability)| {
                    writeln!(out, "problog_result({atom}, {}).", float(probability))
                }),
            })
        })
    })
}

fn mpe(flags: flags::Mpe) -> ! {
    answer_file("mpe", flags.file, flags.common, |model, session| {
        let circuit = model.compile(&session.options)?;
        let world = circuit.most_probable(&session.options)?;
        // A world has its queries after its facts.
        let queries = circuit.vocabulary.queries(circuit.smooth().scope()).len();
        let hidden = if queries == 0 { 0 } else { world.iter().len() - queries };
        session.report_text(|out| {
            for (atom, holds) in world.iter().skip(hidden) {
                writeln!(out, "{}{atom}", if holds { "" } else { "\\+" })?;
            }
            writeln!(out, "% Probability: {}", general(world.weight(), 10))
        })
    })
}

fn report_choices<'a>(
    session: &Session,
    choices: impl Iterator<Item = (&'a str, bool)>,
    score: &str,
) -> Result<(), Error> {
    session.report_text(|out| {
        write_table(out, choices.map(|(atom, holds)| (atom, format!("{:<2}", u8::from(holds)))))?;
        writeln!(out, "SCORE: {score}")
    })
}

fn map(flags: flags::Search) -> ! {
    answer_file("map", flags.file, flags.common, |model, session| {
        let world = model.map(&[], &session.options)?;
        report_choices(session, world.iter(), &general(world.weight(), 15))
    })
}

fn decide(flags: flags::Search) -> ! {
    answer_file("decide", flags.file, flags.common, |model, session| {
        let strategy = model.decide(&session.options)?;
        report_choices(session, strategy.iter(), &float(strategy.utility()))
    })
}

fn learn(flags: flags::Lfi) -> ! {
    let flags::Lfi { model, examples, common, output_model, logger, .. } = flags;
    // ProbLog too leaves out the examples that are impossible.
    let learner = Learner::new()
        .iterations(flags.iterations)
        .tolerance(flags.tolerance)
        .skip_impossible(true);
    session("learn", common, flags.seed.unwrap_or_else(machine::fresh_seed), |session| {
        if let Some(path) = &output_model {
            session.will_write(path, Some(&model))?;
        }
        if let Some(path) = &logger {
            session.will_write(path, None)?;
        }
        session.will_read(&examples)?;
        session.for_each(&Files { paths: vec![model] }, |model, session| {
            let open = |path: &PathBuf| session.open(path).map(Examples::new);
            let examples = examples.iter().map(open).collect::<Result<Vec<_>, _>>()?;
            let learned = learner.learn(model, &examples, &session.options)?;
            session.warn(learned.warnings());
            if let Some(path) = &output_model {
                outputs::save(path, learned.program().as_bytes())?;
            }
            if let Some(path) = &logger {
                let lines =
                    learned.warnings().iter().map(|warning| format!("[WARNING] {warning}\n"));
                outputs::save(path, String::from_iter(lines).as_bytes())?;
            }
            let (heads, weights): (Vec<&str>, Vec<String>) = learned
                .parameters()
                .map(|(head, weight)| (head, float((weight * 1e8).round() / 1e8)))
                .unzip();
            session.report_text(|out| {
                write!(out, "{} [{}]", float(learned.log_likelihood()), weights.join(", "))?;
                writeln!(out, " [{}] {}", heads.join(", "), learned.iterations())
            })
        })
    })
}

fn ground(flags: flags::Ground) -> ! {
    let flags::Ground { file, common, format, break_cycles, keep_all, .. } = flags;
    let extension = common.output.as_ref().and_then(|path| path.extension()?.to_str());
    let format = match format.as_deref().or(extension) {
        Some("cnf") => Format::Cnf,
        Some("dot") => Format::Dot,
        _ => Format::Problog,
    };
    session("ground", common, 0, |session| {
        if break_cycles && format != Format::Cnf {
            session.console.warn("cycles are broken only in the format cnf");
        }
        if keep_all {
            session.console.warn("--keep-all has no effect: what is certain is always folded away");
        }
        let path = session.take_output();
        session.for_each(&Files { paths: vec![file] }, |model, session| {
            session.stream(path.as_deref(), |out| {
                Writer::new(format).write(model, out, &session.options)
            })
        })
    })
}
