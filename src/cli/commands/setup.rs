//! `kcirc completions`, `kcirc man` and `kcirc link`: what goes with an installation.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::{env, fs};

use clap::{Args, CommandFactory};
use clap_complete::Shell;
use clap_mangen::Man;
use serde::Serialize;

use crate::Error;
use crate::cli::arguments::Arguments;
use crate::cli::drop_in::{TOOLS, problog};
use crate::cli::help;
use crate::cli::session::Session;

#[derive(Args)]
pub(crate) struct Completions {
    /// The shell to complete in
    shell: Shell,
}

impl Completions {
    pub(super) fn run(self, session: &mut Session) -> Result<(), Error> {
        // The generator panics if it cannot write, so it writes to memory.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut help::command(), "kcirc", &mut script);
        session.product(|out| Ok(out.write_all(&script)?))
    }
}

/// One page, with a section for each command after the options that all share.
pub(super) fn man(session: &mut Session) -> Result<(), Error> {
    let command = Arguments::command().disable_help_subcommand(true);
    let page = Man::new(command.clone());
    session.product(|out| {
        page.render_title(out)?;
        page.render_name_section(out)?;
        page.render_synopsis_section(out)?;
        page.render_description_section(out)?;
        page.render_options_section(out)?;
        // A command's options may refer to the shared ones, which are listed only once.
        let shared = command.get_arguments().filter(|it| it.is_global_set());
        let shared: Vec<_> = shared.map(|it| it.clone().hide(true)).collect();
        command.get_subcommands().try_for_each(|it| section(out, it.clone().args(&shared)))?;
        page.render_extra_section(out)?;
        Ok(page.render_version_section(out)?)
    })
}

fn section(out: &mut dyn Write, command: clap::Command) -> io::Result<()> {
    let page = Man::new(command.clone().disable_help_flag(true));
    let mut text = Vec::new();
    page.render_description_section(&mut text)?;
    page.render_options_section(&mut text)?;
    writeln!(out, ".SH \"KCIRC {}\"", command.get_name().to_uppercase())?;
    let text = String::from_utf8_lossy(&text);
    text.lines()
        .filter(|line| !line.starts_with(".SH"))
        .try_for_each(|line| writeln!(out, "{line}"))
}

#[derive(Args)]
pub(crate) struct Link {
    /// The folder for the links, which is made if need be; put it first on PATH
    folder: PathBuf,
    /// Also make a link named problog, which then hides ProbLog's own command
    #[arg(long)]
    problog: bool,
}

#[derive(Serialize)]
struct Links<'a> {
    links: &'a [String],
}

impl Link {
    pub(super) fn run(self, session: &mut Session) -> Result<(), Error> {
        let own = session.own().and_then(fs::canonicalize)?;
        let name = |tool| self.folder.join(tool).with_extension(env::consts::EXE_EXTENSION);
        let tools = TOOLS.iter().map(|tool| tool.name).chain(self.problog.then_some(problog::NAME));
        let paths: Vec<PathBuf> = tools.map(name).collect();
        let failure = |path: &Path, cause: io::Error| {
            io::Error::new(cause.kind(), format!("cannot make {}: {cause}", path.display()))
        };
        // A link to any kcirc, or to nothing, may be renewed. Anything else may be the tool itself.
        let is_ours = |path: &Path| {
            let is_kcirc = |target: PathBuf| target.file_name() == own.file_name();
            let is_gone = |cause: io::Error| cause.kind() == io::ErrorKind::NotFound;
            let is_renewable = || fs::canonicalize(path).map_or_else(is_gone, is_kcirc);
            path.read_link().is_ok_and(|target| is_kcirc(target) || is_renewable())
        };
        if let Some(path) = paths.iter().find(|it| it.symlink_metadata().is_ok() && !is_ours(it)) {
            return Err(
                failure(path, io::Error::other("it exists, and is no link to kcirc")).into()
            );
        }
        fs::create_dir_all(&self.folder).map_err(|cause| failure(&self.folder, cause))?;
        for path in &paths {
            let removed = if is_ours(path) { fs::remove_file(path) } else { Ok(()) };
            removed.and_then(|()| link(&own, path)).map_err(|cause| failure(path, cause))?;
        }
        let names: Vec<String> = paths.iter().map(|path| path.display().to_string()).collect();
        session.report(&Links { links: &names }, |out| writeln!(out, "{}", names.join("\n")))
    }
}

#[cfg(unix)]
fn link(original: &Path, path: &Path) -> io::Result<()> {
    std::os::unix::fs::symlink(original, path)
}

/// A symbolic link takes a privilege on Windows.
#[cfg(not(unix))]
fn link(original: &Path, path: &Path) -> io::Result<()> {
    fs::hard_link(original, path).or_else(|_| fs::copy(original, path).map(drop))
}
