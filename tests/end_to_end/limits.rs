//! Limits, signals and closed pipes. How soon they take effect is for the benchmarks to say.

use std::io::Read;
use std::sync::Arc;

use kcirc::{Error, Limit, Model, Observer, Options};
use kcirc_testing::instances;

use crate::support::{Folder, hopeless};

#[test]
fn a_timeout_names_its_option_and_leaves_no_file() {
    let folder = Folder::with(&[("a", &hopeless())]);
    for backend in ["auto", "ddnnf", "bdd", "sdd"] {
        folder.fails(
            &format!("compile a --backend {backend} --timeout 0.1 -o a.nnf"),
            3,
            "--timeout",
        );
    }
    assert_eq!(folder.names(), ["a"]);
}

#[test]
fn a_timeout_holds_while_input_stalls() {
    let mut child = Folder::with(&[]).command("count - --timeout 0.1").spawn().unwrap();
    let _open = child.stdin.take();
    assert_eq!(child.wait().unwrap().code(), Some(3));
}

#[test]
fn a_circuit_that_outgrows_its_memory_names_the_option() {
    Folder::with(&[("a", &hopeless())]).fails("compile a --memory 2M", 3, "--memory");
}

#[test]
fn a_huge_header_is_refused_by_its_stated_limit() {
    Folder::with(&[("a", "p cnf 99999999999 1\n1 0\n")]).fails("a", 3, "a:1:7: a formula may have");
}

#[test]
fn a_closed_pipe_is_no_error() {
    let folder = Folder::with(&[("a", &instances::chain(20_000))]);
    let mut child = folder.command("marginals a").spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
}

#[cfg(unix)]
#[test]
fn a_signal_in_the_middle_of_a_write_keeps_the_old_file() {
    use std::os::unix::process::ExitStatusExt;

    // Grounding happens as the file is written, and this program prints once it is under way.
    let endless = "n(0) :- writenl(begun). n(X) :- n(Y), X is Y + 1. query(n(_)).";
    let folder = Folder::with(&[("a.pl", endless), ("out.pl", "old")]);
    let mut child = folder.command("ground a.pl -o out.pl").spawn().unwrap();
    child.stderr.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    assert_eq!(folder.names().len(), 3);
    // SAFETY: the call takes no pointer, and the id is that of a child not yet waited for.
    unsafe { libc::kill(child.id() as libc::pid_t, libc::SIGTERM) };
    assert_eq!(child.wait().unwrap().signal(), Some(libc::SIGTERM));
    assert_eq!((folder.names().len(), folder.read("out.pl").as_str()), (2, "old"));
}

#[test]
fn an_observer_can_cancel_the_library() {
    struct Impatient(Options);
    impl Observer for Impatient {
        fn progress(&self, _: std::fmt::Arguments<'_>) {
            self.0.cancel();
        }
    }
    let options = Options::new();
    let model = Model::parse(&hopeless(), &options).unwrap();
    let outcome = model.count(&options.clone().observer(Arc::new(Impatient(options))));
    assert!(matches!(outcome, Err(Error::Limit(Limit::Cancelled))));
}
