//! The small files in which other compilers take variables and weights: numbers between blanks or
//! commas.

use kcirc_circuits::{Lit, Var, VarSet, Weights};

use crate::dimacs::number;
use crate::{ReadError, Source};

/// A word and its offset.
type Word<'a> = (usize, &'a str);

fn words(text: &str) -> impl Iterator<Item = Word<'_>> {
    let words = text.split(|c: char| c == ',' || c.is_whitespace()).filter(|it| !it.is_empty());
    words.map(|word| (word.as_ptr().addr() - text.as_ptr().addr(), word))
}

fn lit(source: &Source, (offset, word): Word, var_count: usize) -> Result<Lit, ReadError> {
    let lit = word.parse().ok().and_then(Lit::from_dimacs);
    lit.filter(|lit| lit.var().index() < var_count)
        .ok_or_else(|| source.error(offset, format!("expected one of the {var_count} variables")))
}

fn vars<'a>(
    source: &Source,
    words: impl Iterator<Item = Word<'a>>,
    var_count: usize,
) -> Result<Vec<Var>, ReadError> {
    let var = |word: Word| match lit(source, word, var_count)? {
        lit if lit.is_positive() => Ok(lit.var()),
        _ => Err(source.error(word.0, "expected a variable, which has no sign")),
    };
    words.map(var).collect()
}

/// The variables in d4's `1,2` or Dsharp's `v 1 2 0`.
pub fn shown(source: &Source, var_count: usize) -> Result<VarSet, ReadError> {
    let text = source.text();
    let listed = words(&text).filter(|(_, word)| !matches!(*word, "v" | "0"));
    Ok(vars(source, listed, var_count)?.into_iter().collect())
}

/// The variables that are not in c2d's list, which begins with its length.
pub fn unhidden(source: &Source, var_count: usize) -> Result<VarSet, ReadError> {
    let text = source.text();
    let hidden = vars(source, words(&text).skip(1), var_count)?;
    if words(&text).next().is_none_or(|(_, length)| length.parse() != Ok(hidden.len())) {
        return Err(source.error(0, "expected the number of variables, and then that many"));
    }
    let hidden: VarSet = hidden.into_iter().collect();
    Ok(Var::all(var_count).filter(|&var| !hidden.contains(var)).collect())
}

/// The weights in d4's pairs of a literal and its weight. Any other literal weighs one.
pub fn weights(source: &Source, var_count: usize) -> Result<Weights, ReadError> {
    let (text, mut weights) = (source.text(), Weights::new());
    if let Some(offset) = text.find(',') {
        return Err(source.error(offset, "a weight has a decimal point, and no comma"));
    }
    let mut words = words(&text);
    while let Some(first) = words.next() {
        let (offset, weight) = words.next().unwrap_or((text.len(), ""));
        let weight =
            number::parse(weight).map_err(|_| source.error(offset, "expected a weight"))?;
        weights.set_exact(lit(source, first, var_count)?, weight);
    }
    Ok(weights)
}
