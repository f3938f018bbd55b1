//! One run of the command: its options, its files in turn, its output and its exit status.

use std::cell::RefCell;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use kcirc_formats::{Kind, Source};
use serde::Serialize;

use crate::cli::arguments::{Files, Shared};
use crate::cli::commands::Command;
use crate::cli::console::Console;
use crate::cli::watchdog::{self, Limits};
use crate::cli::{machine, outputs, report, unused};
use crate::load::load;
use crate::{Error, Format, Language, Limit, Message, Model, Options, Reader};

pub(crate) const EXIT_INPUT: i32 = 1;
pub(crate) const EXIT_USAGE: i32 = 2;
pub(crate) const EXIT_LIMIT: i32 = 3;

/// What every command works with.
pub(crate) struct Session {
    /// The command's name, which is empty for the default command.
    command: String,
    pub(crate) shared: Shared,
    pub(crate) options: Options,
    pub(crate) reader: Reader,
    pub(crate) console: Arc<Console>,
    limits: Limits,
    own: Option<PathBuf>,
    /// The files that this run will write.
    outputs: Vec<Output>,
    /// The name of the file that is being answered, if there are several.
    label: Option<String>,
    /// The answers so far, if they are to go to a file.
    held: RefCell<Vec<u8>>,
    /// The exit status of the first failure.
    status: i32,
}

/// A file that will be written.
struct Output {
    path: PathBuf,
    /// The input that it is a new form of, and so may replace.
    replaces: Option<PathBuf>,
}

/// The JSON of an answer, after the name of its file if there are several.
#[derive(Serialize)]
struct Labelled<'a, T> {
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<&'a str>,
    #[serde(flatten)]
    fields: &'a T,
}

impl Session {
    /// Sets up the options and starts the watchdog.
    pub(crate) fn start(
        command: &str,
        shared: Shared,
        is_timed: bool,
        own: Option<PathBuf>,
    ) -> Session {
        let console = Arc::new(Console::new(shared.quiet, shared.verbose));
        let limits = Limits {
            time: shared.timeout.filter(|_| is_timed),
            memory: shared.memory.or_else(machine::default_memory),
            gives_bounds: shared.wants_bounds(),
        };
        watchdog::start(limits, console.clone());

        let mut options = machine::machine_options(shared.memory)
            .backend(shared.backend)
            .conversion(shared.conversion)
            .seed(shared.seed)
            .observer(console.clone());
        options.diagnosis = console.diagnosis.clone();
        options = crate::internal::steered(options, &shared.route, &console.trace);
        options.without = shared.without.clone().into();
        if let Some(threads) = shared.threads {
            options = options.threads(threads.into());
        }
        if let Some(time) = limits.time {
            options = options.timeout(time);
        }
        Session {
            command: command.to_owned(),
            reader: shared.reader(),
            shared,
            options,
            console,
            limits,
            own,
            outputs: Vec::new(),
            label: None,
            held: RefCell::default(),
            status: 0,
        }
    }

    /// Fails if the options contradict each other or `command`, or if `-o` cannot be written.
    pub(crate) fn validate(&mut self, command: Option<&Command>) -> Result<(), Error> {
        self.shared.validate(command)?;
        for warning in unused::by_command(&self.command, &self.shared) {
            self.console.warn(warning);
        }
        match self.shared.output.clone() {
            Some(path) => self.will_write(&path, None),
            None => Ok(()),
        }
    }

    /// Fails if `path` cannot be written. From now on it is an error to read that file, unless it
    /// is the input that it `replaces`.
    pub(crate) fn will_write(&mut self, path: &Path, replaces: Option<&Path>) -> Result<(), Error> {
        outputs::check_writable(path)?;
        self.outputs.retain(|output| output.path != path);
        self.outputs.push(Output { path: path.to_owned(), replaces: replaces.map(Path::to_owned) });
        Ok(())
    }

    /// Fails if this run would overwrite one of `inputs`.
    pub(crate) fn will_read<'a>(
        &self,
        inputs: impl IntoIterator<Item = &'a PathBuf>,
    ) -> Result<(), Error> {
        for input in inputs {
            for Output { path, replaces } in &self.outputs {
                if replaces.as_ref() != Some(input) {
                    outputs::check_distinct(path, input)?;
                }
            }
        }
        Ok(())
    }

    /// The file that starts this command.
    pub(crate) fn own(&self) -> io::Result<&Path> {
        self.own.as_deref().ok_or_else(|| io::Error::other("kcirc cannot find its own executable"))
    }

    /// The files that each begin a model: all of them, unless they are combined.
    pub(crate) fn separate<'a>(&self, files: &'a Files) -> &'a [PathBuf] {
        if self.shared.combine { &files.paths[..1] } else { &files.paths }
    }

    /// The files that are combined with the first.
    pub(crate) fn combined(&self, files: &Files) -> Vec<PathBuf> {
        let rest = files.paths[self.separate(files).len()..].iter();
        rest.map(|path| if is_standard_stream(path) { "/dev/stdin".into() } else { path.clone() })
            .collect()
    }

    /// The reader of the models in `files`.
    pub(crate) fn reader_of(&self, files: &Files) -> Reader {
        self.combined(files).into_iter().fold(self.reader.clone(), Reader::combine)
    }

    /// The contents of the file at `path`, or of standard input.
    pub(crate) fn open(&self, path: &Path) -> Result<Source, Error> {
        self.will_read([&path.to_owned()])?;
        self.options.reporter.progress(format_args!("reading"));
        if is_standard_stream(path) {
            return Ok(Source::read("<stdin>", io::stdin().lock(), &self.options.budget)?);
        }
        Ok(Source::open(path, &self.options.budget)?)
    }

    /// The model in `source`.
    pub(crate) fn load(&self, reader: &Reader, source: Source) -> Result<Model, Error> {
        let model = load(source, reader, &self.options)?;
        self.will_read(&model.companions)?;
        Ok(model)
    }

    pub(crate) fn warn(&self, warnings: &[Message]) {
        for warning in warnings {
            self.console.warn(warning);
        }
    }

    /// Prints each file's warnings, and lets `answer` answer it. A failure on one file does not
    /// stop the others.
    pub(crate) fn for_each(
        &mut self,
        files: &Files,
        answer: impl Fn(&Model, &Session) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let open = |path: &Path, session: &Session| session.open(path).map(Some);
        self.for_each_opened(files, open, |model, session| {
            session.warn(model.warnings());
            answer(model, session)
        })
    }

    /// Like [`Session::for_each`], but leaves the model's warnings to `answer`. If `open` gives no
    /// source, it has dealt with the file itself.
    pub(crate) fn for_each_opened(
        &mut self,
        files: &Files,
        open: impl Fn(&Path, &Session) -> Result<Option<Source>, Error>,
        answer: impl Fn(&Model, &Session) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.will_read(files.paths.iter().chain(self.shared.inputs()))?;
        let paths = self.separate(files);
        let reader = self.reader_of(files);
        for (index, path) in paths.iter().enumerate() {
            self.console.suggest(None);
            self.options.diagnosis.update(Default::default);
            self.label = (paths.len() > 1).then(|| path.display().to_string());
            let outcome = open(path, self).and_then(|source| {
                let Some(source) = source else { return Ok(()) };
                watchdog::set_unknown_status(
                    self.unknown_status(Kind::of(&source) == Kind::Dimacs),
                );
                // A file past a stated limit is refused, and not given up on.
                let model = self.load(&reader, source).inspect_err(|error| {
                    if let Error::Limit(Limit::Size(_)) = error {
                        watchdog::set_unknown_status(None);
                    }
                })?;
                let is_cnf = model.language() == Language::Cnf;
                watchdog::set_unknown_status(self.unknown_status(is_cnf));
                for warning in unused::by_model(&self.command, &self.shared, &model) {
                    self.console.warn(warning);
                }
                let outcome = answer(&model, self);
                // Freeing a large model takes time, and the process is about to end.
                if index + 1 == paths.len() {
                    std::mem::forget(model);
                }
                outcome
            });
            if let Err(Error::Limit(_)) = outcome {
                watchdog::print_unknown_status();
            }
            watchdog::set_unknown_status(None);
            match outcome {
                Ok(()) => {}
                Err(Error::Limit(Limit::Time) | Error::Output(_)) => return outcome,
                Err(error) => self.fail(&error, Some(path).filter(|_| paths.len() > 1)),
            }
        }
        self.label = None;
        Ok(())
    }

    /// What to print at a limit, if an answer would have had the competition's status line.
    fn unknown_status(&self, is_cnf: bool) -> Option<String> {
        let has_status = matches!(&*self.command, "" | "count" | "marginals" | "mpe" | "map");
        let is_text = !self.shared.json && self.shared.cases.is_none();
        let is_printed = is_cnf && has_status && is_text && !self.holds_answers();
        is_printed.then(|| self.heading() + "s UNKNOWN\n")
    }

    /// The line that names the file in a text answer, if there are several.
    fn heading(&self) -> String {
        self.label.as_ref().map_or(String::new(), |name| format!("Results for {name}:\n"))
    }

    fn holds_answers(&self) -> bool {
        self.shared.output.as_deref().is_some_and(|path| !is_standard_stream(path))
    }

    /// The file of `-o`, if its name asks for a picture.
    pub(crate) fn picture(&self) -> Result<Option<&Path>, Error> {
        let path = self.shared.output.as_deref().filter(|it| is_picture(it) && !self.shared.json);
        if path.is_some() && self.label.is_some() {
            return Err(Error::Usage("only one FILE can be drawn at a time".to_owned()));
        }
        Ok(path)
    }

    /// Warns if `-o` names a picture. Call it where the answer is text.
    fn warn_of_no_picture(&self) {
        if let Some(path) = self.shared.output.as_deref().filter(|path| is_picture(path)) {
            self.console.warn(format_args!(
                "{} gets text: only a circuit and plain `marginals` are drawn",
                path.display()
            ));
        }
    }

    /// Takes `-o` for a command's product, so that its report goes to standard output.
    pub(crate) fn take_output(&mut self) -> Option<PathBuf> {
        self.shared.output.take()
    }

    /// Takes `-o` for an answer that is streamed, which only one file can have.
    pub(crate) fn take_stream(&mut self, files: &Files) -> Result<Option<PathBuf>, Error> {
        if self.separate(files).len() > 1 {
            return Err(Error::Usage("only one FILE can be streamed at a time".to_owned()));
        }
        self.warn_of_no_picture();
        Ok(self.take_output())
    }

    /// Lets `write` write to the file at `path`, or else to standard output.
    pub(crate) fn stream(
        &self,
        path: Option<&Path>,
        write: impl FnOnce(&mut dyn Write) -> Result<(), Error>,
    ) -> Result<(), Error> {
        match path.filter(|path| !is_standard_stream(path)) {
            Some(path) => outputs::save_with(path, write),
            None => {
                self.console.clear();
                outputs::to_stdout(write)
            }
        }
    }

    /// Lets `write` write to where `-o` says.
    pub(crate) fn product(
        &mut self,
        write: impl FnOnce(&mut dyn Write) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let path = self.take_output();
        self.stream(path.as_deref(), write)
    }

    /// Gives an answer: its `fields` if JSON is asked for, and otherwise what `text` writes.
    pub(crate) fn report(
        &self,
        fields: &impl Serialize,
        text: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Error> {
        if !self.shared.json {
            return self.report_text(text);
        }
        let labelled = Labelled { file: self.label.as_deref(), fields };
        self.emit(|out| report::write_json(out, &labelled))
    }

    /// Gives an answer that has no form in JSON.
    pub(crate) fn report_text(
        &self,
        text: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Error> {
        self.emit(|out| {
            out.write_all(self.heading().as_bytes())?;
            text(out)
        })
    }

    /// Prints what `write` writes, or holds it for the output file.
    fn emit(&self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
        watchdog::set_unknown_status(None);
        if self.holds_answers() {
            return Ok(write(&mut *self.held.borrow_mut())?);
        }
        self.stream(None, |out| Ok(write(out)?))
    }

    /// Reports `error`, which arose on `file`, and remembers its exit status.
    pub(crate) fn fail(&mut self, error: &Error, file: Option<&PathBuf>) {
        let (status, message) = match error {
            // The reader has gone, as `head` does, and wants no more.
            Error::Output(cause) if cause.kind() == io::ErrorKind::BrokenPipe => return,
            Error::Limit(limit) => {
                (EXIT_LIMIT, explain(limit, self.limits) + &self.console.suggestion())
            }
            Error::Usage(_) => (EXIT_USAGE, error.to_string()),
            _ => (EXIT_INPUT, error.to_string()),
        };
        match file.map(|path| path.display().to_string()).filter(|name| !message.contains(name)) {
            Some(name) => self.console.error(format_args!("{name}: {message}")),
            None => self.console.error(message),
        }
        if self.status == 0 {
            self.status = status;
        }
    }

    /// Writes any held answers and ends the process, without freeing anything.
    pub(crate) fn finish(mut self, outcome: Result<(), Error>) -> ! {
        let held = self.held.take();
        let saved = match &self.shared.output {
            Some(path) if !held.is_empty() => {
                self.warn_of_no_picture();
                outputs::save(path, &held)
            }
            _ => Ok(()),
        };
        self.console.clear();
        for error in [outcome, saved].into_iter().filter_map(Result::err) {
            self.fail(&error, None);
        }
        self.console.print_trace();
        watchdog::exit(self.status)
    }
}

/// Whether `path` stands for standard input or output.
pub(crate) fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

fn is_picture(path: &Path) -> bool {
    Format::of_path(path) == Some(Format::Svg)
}

/// Names `limit` and the option that raises it.
pub(crate) fn explain(limit: &Limit, limits: Limits) -> String {
    match (limit, limits.time, limits.memory) {
        (Limit::Time, Some(time), _) => {
            format!("the time limit of {} s was reached; --timeout raises it", time.as_secs_f64())
        }
        (Limit::Memory, _, Some(bytes)) => {
            let megabytes = bytes.div_ceil(1 << 20);
            format!("the memory limit of {megabytes}M was reached; --memory raises it")
        }
        _ => limit.to_string(),
    }
}
