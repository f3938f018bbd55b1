//! `kcirc mpe`.

use std::io::{self, Write};
use std::rc::Rc;

use kcirc::{Error, Language, Model, World};

use crate::report::{Report, general, write_object};
use crate::session::Session;

pub(super) fn report(model: &Model, session: &Session) -> Result<Report, Error> {
    let world = Rc::new(model.most_probable(&session.options)?);
    let write = if model.language() == Language::Cnf { literals } else { atoms };
    let shown = world.clone();
    let report = Report::default().text(move |out| write(out, &shown));
    let report = report.field("log10", world.weight().log10());
    Ok(report.streamed_field("assignment", move |out| write_object(out, world.iter())))
}

/// As a SAT solver prints a model.
fn literals(out: &mut dyn Write, world: &World) -> io::Result<()> {
    write!(out, "s OPTIMUM FOUND\nc o weight {}\nv", world.weight())?;
    world
        .iter()
        .try_for_each(|(var, value)| write!(out, " {}{var}", if value { "" } else { "-" }))?;
    writeln!(out, " 0")
}

/// As ProbLog prints a world.
fn atoms(out: &mut dyn Write, world: &World) -> io::Result<()> {
    for (atom, value) in world.iter() {
        writeln!(out, "{}{atom}", if value { "" } else { "\\+" })?;
    }
    writeln!(out, "% Probability: {}", general(world.weight(), 10))
}
