//! `kcirc mpe` and `kcirc map`.

use std::io::{self, Write};
use std::rc::Rc;

use clap::Args;
use kcirc::{Error, Language, World};

use crate::arguments::{Files, Method};
use crate::report::{Report, general, write_object};
use crate::session::Session;

#[derive(Args)]
pub(crate) struct Mpe {
    #[command(flatten)]
    files: Files,
    /// List the K most probable worlds
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u32).range(1..))]
    top: Option<u32>,
}

impl Mpe {
    pub(super) fn run(self, session: &mut Session) -> Result<(), Error> {
        let is_exact = session.shared.method == Method::Exact;
        if self.top.is_some() && !is_exact {
            return Err(Error::Usage("--top needs the exact method".to_owned()));
        }
        session.for_each(&self.files, |model, Session { options, shared, console, .. }| {
            console.suggest(
                (is_exact && model.language() == Language::Problog).then_some("maxwalksat"),
            );
            let worlds: Rc<[World]> = match is_exact {
                true => model.top(self.top.map_or(1, |count| count as usize), options)?.into(),
                false => [model.maxwalksat(shared.sweeps(), options)?].into(),
            };
            let report = report(worlds.clone(), model.language(), is_exact);
            Ok(match self.top {
                Some(_) => report.streamed_field("worlds", move |out| list(out, &worlds)),
                None => report,
            })
        })
    }
}

#[derive(Args)]
pub(crate) struct Map {
    #[command(flatten)]
    files: Files,
    /// Maximise over this variable or atom, and not over the file's own queries (repeatable)
    #[arg(long, value_name = "NAME")]
    query: Vec<String>,
}

impl Map {
    pub(super) fn run(self, session: &mut Session) -> Result<(), Error> {
        let queries: Vec<&str> = self.query.iter().map(String::as_str).collect();
        session.for_each(&self.files, |model, session| {
            Ok(report([model.map(&queries, &session.options)?].into(), model.language(), true))
        })
    }
}

/// The text has all the `worlds`, and the fields the first.
fn report(worlds: Rc<[World]>, language: Language, is_exact: bool) -> Report {
    let shown = worlds.clone();
    let report = Report::default().text(move |out| match language {
        Language::Cnf => literals(out, &shown, is_exact),
        _ => atoms(out, &shown, is_exact),
    });
    let report = report.field("log10", worlds[0].weight().log10()).field("exact", is_exact);
    report.streamed_field("assignment", move |out| write_object(out, worlds[0].iter()))
}

fn list(out: &mut dyn Write, worlds: &[World]) -> io::Result<()> {
    for (index, world) in worlds.iter().enumerate() {
        let log10 = serde_json::json!(world.weight().log10());
        write!(out, "{}{{\"log10\":{log10},\"assignment\":", if index == 0 { '[' } else { ',' })?;
        write_object(out, world.iter())?;
        out.write_all(b"}")?;
    }
    out.write_all(b"]")
}

/// As a MaxSAT solver prints a model.
fn literals(out: &mut dyn Write, worlds: &[World], is_exact: bool) -> io::Result<()> {
    let approximate = "c o approximate (MaxWalkSAT): there may be a heavier model\ns SATISFIABLE";
    writeln!(out, "{}", if is_exact { "s OPTIMUM FOUND" } else { approximate })?;
    for world in worlds {
        write!(out, "c o weight {}\nv", world.weight())?;
        for (var, value) in world.iter() {
            write!(out, " {}{var}", if value { "" } else { "-" })?;
        }
        writeln!(out, " 0")?;
    }
    Ok(())
}

/// As ProbLog prints a world.
fn atoms(out: &mut dyn Write, worlds: &[World], is_exact: bool) -> io::Result<()> {
    if !is_exact {
        writeln!(out, "% Approximate (MaxWalkSAT): there may be a more probable world")?;
    }
    for (index, world) in worlds.iter().enumerate() {
        out.write_all(if index == 0 { b"" } else { super::sample::DIVIDER })?;
        for (atom, value) in world.iter() {
            writeln!(out, "{}{atom}", if value { "" } else { "\\+" })?;
        }
        writeln!(out, "% Probability: {}", general(world.weight(), 10))?;
    }
    Ok(())
}
