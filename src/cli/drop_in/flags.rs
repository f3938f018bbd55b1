//! Each tool's flags. One that only steers its search is ignored, and any other unknown is an error.

use std::ffi::{OsStr, OsString};
use std::path::PathBuf;

use crate::Error;

use super::{Projection, Request};
use crate::cli::arguments;

type Words<'a> = &'a mut dyn Iterator<Item = OsString>;

fn value(flag: &str, words: Words) -> Result<PathBuf, Error> {
    words.next().map(PathBuf::from).ok_or_else(|| Error::Usage(format!("{flag} needs a value")))
}

fn unsupported<T>(word: &OsStr) -> Result<T, Error> {
    Err(Error::Usage(format!("`{}` is not supported", word.display())))
}

impl Request {
    /// Takes `word`, which is no known flag, for the CNF.
    fn operand(&mut self, word: &OsStr) -> Result<(), Error> {
        if word.as_encoded_bytes().starts_with(b"-") || self.input.is_some() {
            return unsupported(word);
        }
        self.input = Some(word.into());
        Ok(())
    }
}

pub(super) fn dsharp(words: Words) -> Result<Request, Error> {
    let mut request = Request::default();
    while let Some(word) = words.next() {
        match word.to_str().unwrap_or_default() {
            flag @ "-Fnnf" => request.output = Some(value(flag, words)?),
            "-smoothNNF" => request.smooth = true,
            flag @ "-pvarsfile" => {
                request.projection = Some(Projection::Shown(value(flag, words)?))
            }
            flag @ "-t" => {
                let time = arguments::time(&value(flag, words)?.to_string_lossy());
                request.timeout = Some(time.map_err(|why| Error::Usage(format!("-t: {why}")))?);
            }
            flag @ "-cs" => _ = value(flag, words)?,
            "-disableAllLits" | "-q" | "-noPP" | "-noCA" | "-noCC" | "-noNCB" | "-noIBCP"
            | "-noDynDecomp" => {}
            _ => request.operand(&word)?,
        }
    }
    Ok(request)
}

pub(super) fn c2d(words: Words) -> Result<Request, Error> {
    let mut request = Request::default();
    while let Some(word) = words.next() {
        match word.to_str().unwrap_or_default() {
            flag @ "-in" => request.input = Some(value(flag, words)?),
            "-smooth" | "-smooth_all" => request.smooth = true,
            flag @ "-exist" => request.projection = Some(Projection::Hidden(value(flag, words)?)),
            flag @ ("-dt_method" | "-dt_count" | "-dt_in" | "-cache_size" | "-nnf_block_size") => {
                value(flag, words)?;
            }
            "-reduce" | "-count" | "-keep_trivial_cls" | "-in_memory" => {}
            _ => return unsupported(&word),
        }
    }
    request.output = request.input.as_ref().map(|input| input.with_added_extension("nnf"));
    Ok(request)
}

const D4_SWITCHES: &[&str] = &["-rp", "-optAnd", "-rpg", "-eqs"];
const D4_SETTINGS: &[&str] = &[
    "-vh",
    "-ph",
    "-pv",
    "-cs",
    "-cr",
    "-optCache",
    "-reduce-cache",
    "-strategy-reduce-cache",
    "-frequence-update-limit",
    "-preproc",
    "-precision",
];

pub(super) fn d4(words: Words) -> Result<Request, Error> {
    // This is d4's default for each file, and stands for none.
    let file = |path: &str| (path != "/dev/null").then(|| PathBuf::from(path));
    let (mut request, mut only_counts) = (Request::default(), false);
    for word in words {
        let text = word.to_str().unwrap_or_default();
        match text.split_once('=').map_or((text, None), |(flag, value)| (flag, Some(value))) {
            ("-mc", None) => only_counts = true,
            ("-dDNNF", None) => request.in_d4_form = true,
            ("-smooth", None) => request.smooth = true,
            ("-out", Some(path)) => request.output = file(path),
            ("-wFile", Some(path)) => request.weights = file(path),
            ("-fpv", Some(path)) => request.projection = file(path).map(Projection::Shown),
            ("-drat", Some(path)) if file(path).is_none() => {}
            (flag, Some(_)) if D4_SETTINGS.contains(&flag) => {}
            (flag, None) if D4_SWITCHES.contains(&flag.strip_prefix("-no").unwrap_or(flag)) => {}
            _ => request.operand(&word)?,
        }
    }
    if only_counts && request.output.is_some() && !request.in_d4_form {
        return Err(Error::Usage("-mc writes no circuit; give -dDNNF with -out".to_owned()));
    }
    Ok(request)
}
