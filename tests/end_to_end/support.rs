//! Runs the command in a folder of its own.

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

use kcirc::{Format, Model, Options, Writer};
use serde_json::Value;

/// `x1 | x2` and `!x1 | x3`, which has four models.
pub(crate) const SMALL: &str = "p cnf 3 2\n1 2 0\n-1 3 0\n";

pub(crate) const ALARM: &str = "\
0.1::burglary. 0.2::earthquake.
0.7::hears(X) :- person(X).
person(mary). person(john).
alarm :- burglary.
alarm :- earthquake.
calls(X) :- alarm, hears(X).
evidence(calls(john)).
query(earthquake). query(burglary).
";

pub(crate) const LAWN: &str = include_str!("../../examples/lawn.bif");

/// A scratch folder that holds the files of one test.
pub(crate) struct Folder(pub(crate) PathBuf);

/// A finished run.
#[derive(Debug)]
pub(crate) struct Run {
    pub(crate) status: Option<i32>,
    pub(crate) out: String,
    pub(crate) err: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Run {
        let [out, err] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
        Run { status: output.status.code(), out, err }
    }
}

impl Folder {
    /// A folder with these names and texts, and nothing else.
    pub(crate) fn with(files: &[(&str, &str)]) -> Folder {
        let test = std::thread::current().name().expect("tests are named").replace(':', "_");
        let folder = Folder(PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(test));
        _ = fs::remove_dir_all(&folder.0);
        fs::create_dir_all(&folder.0).unwrap();
        files.iter().for_each(|(name, text)| fs::write(folder.0.join(name), text).unwrap());
        folder
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.join(name)).unwrap()
    }

    pub(crate) fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(&self.0).unwrap().map(Result::unwrap);
        let mut names: Vec<_> = entries.map(|it| it.file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// The command with `arguments`, which are split at spaces, and with all its streams piped.
    pub(crate) fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_kcirc"));
        command.args(arguments.split_whitespace()).current_dir(&self.0);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub(crate) fn run(&self, arguments: &str) -> Run {
        self.pipe(arguments, "")
    }

    pub(crate) fn pipe(&self, arguments: &str, input: &str) -> Run {
        let mut child = self.command(arguments).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        child.wait_with_output().unwrap().into()
    }

    /// The standard output of a run that must succeed.
    #[track_caller]
    pub(crate) fn text(&self, arguments: &str) -> String {
        let run = self.run(arguments);
        assert_eq!(run.status, Some(0), "{arguments}: {}", run.err);
        run.out
    }

    #[track_caller]
    pub(crate) fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.text(&format!("{arguments} --json"))).unwrap()
    }

    /// Asserts that a run prints no answer, and exits with `status` and a message with `mention`.
    #[track_caller]
    pub(crate) fn fails(&self, arguments: &str, status: i32, mention: &str) {
        let run = self.run(arguments);
        assert_eq!((run.status, run.out.as_str()), (Some(status), ""), "{arguments}: {}", run.err);
        assert!(run.err.contains(mention), "{arguments}: {}", run.err);
    }
}

#[track_caller]
pub(crate) fn assert_near(got: &Value, want: f64) {
    kcirc_testing::assert_close(got.as_f64().unwrap_or_else(|| panic!("{got} is no number")), want);
}

pub(crate) fn written(model: &Model, format: Format) -> Vec<u8> {
    let mut bytes = Vec::new();
    Writer::new(format).write(model, &mut bytes, &Options::new()).unwrap();
    bytes
}

/// A formula that no engine finishes.
pub(crate) fn hopeless() -> String {
    kcirc_testing::instances::random_clauses(400, 900, 1)
}
