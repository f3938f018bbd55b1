//! Many weights and sets of evidence for one circuit, as arrays with a row for each.

pub(crate) mod marginals;
pub(crate) mod worlds;

use std::fmt;
use std::ops::Range;

use kcirc_circuits::{
    Budget, Case, Limit, Lists, Lit, Natural, Rows, Truth, VarSet, Weights, Wide,
};

use crate::{Circuit, Count, Error, Options};

/// One question, asked of a [`Circuit`] under the weights and the evidence of each of many rows.
///
/// Arrays hold their rows end to end. One traversal of the circuit answers 16 rows.
///
/// ```
/// use kcirc::{Batch, Model, Options};
///
/// let options = Options::new();
/// let circuit = Model::parse("p cnf 2 1\n1 2 0\n", &options)?.compile(&options)?;
/// // Two rows, each with the weights of variable 1 being true and false.
/// let batch = Batch::new(&circuit, 2).weights_of(&["1"], &[0.5, 0.5, 0.0, 1.0])?;
/// let (counts, gradients) = batch.gradients(&options)?;
/// assert_eq!((counts[0].to_f64(), counts[1].to_f64()), (1.5, 1.0));
/// assert_eq!(gradients, [2.0, 1.0, 2.0, 1.0]);
/// # Ok::<(), kcirc::Error>(())
/// ```
#[derive(Clone)]
pub struct Batch<'a> {
    circuit: &'a Circuit,
    /// The literals that have a column of `weights`, if the rows have any.
    varied: Option<Vec<Lit>>,
    weights: &'a [[f64; 2]],
    /// Whether `weights` holds natural logarithms. Derivatives are then by those.
    are_logarithms: bool,
    /// By row, with the circuit's own.
    evidence: Lists<Lit>,
    /// By row, whether it denies a certainty.
    is_denied: Vec<bool>,
}

impl<'a> Batch<'a> {
    /// This many `rows`, each with the circuit's own weights and evidence.
    pub fn new(circuit: &'a Circuit, rows: usize) -> Batch<'a> {
        let empty = Batch {
            circuit,
            varied: None,
            weights: &[],
            are_logarithms: false,
            evidence: Lists::new(),
            is_denied: vec![],
        };
        empty.observing((0..rows).map(|_| []))
    }

    /// Gives each row its own `weights` for all of [`Circuit::weights`]: for each variable, that
    /// of its being true and that of its being false.
    pub fn weights(self, weights: &'a [f64]) -> Result<Batch<'a>, Error> {
        let varied = self.weighable().collect();
        self.varying(varied, weights)
    }

    /// The same for these `variables` alone. The others keep their weights.
    pub fn weights_of(
        self,
        variables: &[impl AsRef<str>],
        weights: &'a [f64],
    ) -> Result<Batch<'a>, Error> {
        let weighable = VarSet::from_iter(self.weighable().map(Lit::var));
        let mut seen = VarSet::new();
        let lit = |(truth, name): (Truth, &str)| match truth.lit() {
            Some(lit) if !weighable.contains(lit.var()) => Err(Error::Usage(format!(
                "`{name}` is derived by rules, so it has no weight; weigh the choices behind it"
            ))),
            Some(lit) if seen.insert(lit.var()) => Ok(lit),
            Some(_) => Err(Error::Usage(format!("the variable of `{name}` has two columns"))),
            None => Err(Error::Usage(format!(
                "`{name}` was compiled as a certainty, so it has no weight"
            ))),
        };
        let truths = self.circuit.truths("the column", variables)?.into_iter();
        let varied = truths.zip(variables.iter().map(AsRef::as_ref)).map(lit);
        self.varying(varied.collect::<Result<_, _>>()?, weights)
    }

    /// Gives each row evidence: for each of the `names`, its value if it was observed.
    pub fn evidence(
        self,
        names: &[impl AsRef<str>],
        values: &[Option<bool>],
    ) -> Result<Batch<'a>, Error> {
        let truths = self.circuit.truths("the evidence", names)?;
        self.check_shape("cells of evidence", values.len(), truths.len())?;
        let rows = (0..self.rows()).map(|row| {
            let cells = truths.iter().zip(&values[row * truths.len()..]);
            cells.filter_map(|(&truth, value)| value.map(|it| if it { truth } else { !truth }))
        });
        Ok(self.observing(rows))
    }

    /// The [count](Circuit::count) of each row.
    pub fn counts(&self, options: &Options) -> Result<Vec<Count>, Error> {
        let pass = |cases: &[Case], budget: &Budget| {
            let counts = self.circuit.smooth().weighted_counts(cases, budget)?;
            Ok(Rows { counts, numbers: Vec::new() })
        };
        Ok(self.answer(0.0, options, pass)?.0)
    }

    /// The count of each row, and its derivative by each of that row's weights.
    pub fn gradients(&self, options: &Options) -> Result<(Vec<Count>, Vec<f64>), Error> {
        self.differentiate(false, options)
    }

    /// The same with the derivatives of the count's natural logarithm, which hold however small the
    /// count is. They are NaN where it is zero.
    pub fn log_gradients(&self, options: &Options) -> Result<(Vec<Count>, Vec<f64>), Error> {
        self.differentiate(true, options)
    }

    /// The count of each row, and in that row the probability of each of the `names`. Those are NaN
    /// where the count is zero.
    pub fn marginals(
        &self,
        names: &[impl AsRef<str>],
        options: &Options,
    ) -> Result<(Vec<Count>, Vec<f64>), Error> {
        self.probabilities(&self.circuit.truths("the query", names)?, options)
    }

    /// Replaces the rows' evidence.
    pub(crate) fn observing(
        mut self,
        rows: impl Iterator<Item = impl IntoIterator<Item = Truth>>,
    ) -> Batch<'a> {
        self.evidence = Lists::new();
        self.is_denied.clear();
        for row in rows {
            let mut is_denied = false;
            let truths = row.into_iter().inspect(|&it| is_denied |= it == Truth::Always(false));
            self.evidence.push(truths.filter_map(Truth::lit).chain(self.circuit.evidence.clone()));
            self.is_denied.push(is_denied);
        }
        self
    }

    pub(crate) fn probabilities(
        &self,
        truths: &[Truth],
        options: &Options,
    ) -> Result<(Vec<Count>, Vec<f64>), Error> {
        self.shares(truths, false, options)
    }

    /// The count of each row, and the probability of each of `truths` or else its logarithm.
    fn shares(
        &self,
        truths: &[Truth],
        is_logarithmic: bool,
        options: &Options,
    ) -> Result<(Vec<Count>, Vec<f64>), Error> {
        let nodes = self.circuit.smooth();
        let lits: Vec<Lit> = truths.iter().filter_map(|truth| truth.lit()).collect();
        let (counts, shares) = self.answer(f64::NAN, options, |cases, budget| {
            if is_logarithmic {
                return nodes.log_probabilities(cases, &lits, budget);
            }
            nodes.probabilities(cases, &lits, budget)
        })?;
        if lits.len() == truths.len() {
            return Ok((counts, shares));
        }
        let mut shares = shares.into_iter();
        let mut all = Vec::new();
        for count in &counts {
            all.extend(truths.iter().filter_map(|&truth| match truth {
                Truth::When(_) => shares.next(),
                Truth::Always(_) if count.is_zero() => Some(f64::NAN),
                Truth::Always(value) if is_logarithmic => Some(f64::from(value).ln()),
                Truth::Always(value) => Some(f64::from(value)),
            }));
        }
        Ok((counts, all))
    }

    fn weighable(&self) -> impl Iterator<Item = Lit> {
        let named = self.circuit.vocabulary.weighable(self.circuit.smooth().scope());
        named.into_iter().map(|(lit, _)| lit)
    }

    fn rows(&self) -> usize {
        self.evidence.len()
    }

    fn check_shape(&self, what: &str, length: usize, width: usize) -> Result<(), Error> {
        let rows = self.rows();
        let fault = || format!("there are {length} {what}, and not {rows} rows of {width}");
        (rows.checked_mul(width) == Some(length)).then_some(()).ok_or_else(|| Error::Usage(fault()))
    }

    fn varying(self, varied: Vec<Lit>, weights: &'a [f64]) -> Result<Batch<'a>, Error> {
        self.check_shape("weights", weights.len(), 2 * varied.len())?;
        let (what, allowed) = if self.are_logarithms {
            ("log-weight", f64::NEG_INFINITY..=Wide::MOST_LOGARITHM)
        } else {
            ("weight", f64::MIN..=f64::MAX)
        };
        // A search that may stop early would not be vector code.
        if !weights.iter().fold(true, |so_far, weight| so_far & allowed.contains(weight)) {
            let at = weights.iter().take_while(|&weight| allowed.contains(weight)).count();
            let row = at / 2 / varied.len();
            let column = at / 2 % varied.len();
            let weight = weights[at];
            return Err(Error::input(format!(
                "a {what} in row {row}, column {column} is {weight}"
            )));
        }
        Ok(Batch { varied: Some(varied), weights: weights.as_chunks().0, ..self })
    }

    fn differentiate(
        &self,
        is_logarithmic: bool,
        options: &Options,
    ) -> Result<(Vec<Count>, Vec<f64>), Error> {
        let at_zero = if is_logarithmic { f64::NAN } else { 0.0 };
        let (counts, mut gradients) = self.answer(at_zero, options, |cases, budget| {
            self.circuit.smooth().gradients(cases, is_logarithmic, budget)
        })?;
        if let Some(multiplier) =
            self.circuit.vocabulary.real_multiplier().filter(|_| !is_logarithmic)
        {
            let multiplier = Wide::from(multiplier);
            for gradient in gradients.iter_mut().filter(|gradient| gradient.is_finite()) {
                *gradient = (Wide::from(*gradient) * multiplier).to_f64();
            }
        }
        Ok((counts, gradients))
    }

    /// Runs `pass` on all rows. One that denies a certainty gets `filler` for its numbers.
    fn answer(
        &self,
        filler: f64,
        options: &Options,
        pass: impl Fn(&[Case], &Budget) -> Result<Rows, Limit> + Sync,
    ) -> Result<(Vec<Count>, Vec<f64>), Error> {
        self.answer_from(filler, options, |_, cases, budget| pass(cases, budget))
    }

    /// The same for a `pass` that is also told the number of its first row.
    fn answer_from(
        &self,
        filler: f64,
        options: &Options,
        pass: impl Fn(usize, &[Case], &Budget) -> Result<Rows, Limit> + Sync,
    ) -> Result<(Vec<Count>, Vec<f64>), Error> {
        let nodes = self.circuit.smooth();
        let weights = &*self.circuit.vocabulary.single_weights("a batch")?;
        let case = |row: usize| self.case(weights, row);
        let threads = &options.settings().threads;
        let blocks = nodes.in_blocks(self.rows(), threads, &options.budget, |rows, budget| {
            let found = pass(rows.start, &Vec::from_iter(rows.clone().map(case)), budget)?;
            self.settle(rows, found, filler, budget)
        })?;
        let mut blocks = blocks.into_iter();
        let (mut counts, mut numbers) = blocks.next().unwrap_or_default();
        for (more_counts, more_numbers) in blocks {
            counts.extend(more_counts);
            numbers.extend(more_numbers);
        }
        Ok((counts, numbers))
    }

    /// The question that `row` asks, given the circuit's own `weights`.
    fn case<'b>(&'b self, weights: &'b Weights, row: usize) -> Case<'b> {
        let varied = self.varied.as_deref().unwrap_or_default();
        Case {
            varied,
            changes: &self.weights[row * varied.len()..][..varied.len()],
            are_logarithms: self.are_logarithms,
            ..Case::new(weights, &self.evidence[row])
        }
    }

    /// Makes counts of the floats that a pass `found` for some `rows`.
    fn settle(
        &self,
        rows: Range<usize>,
        mut found: Rows,
        filler: f64,
        budget: &Budget,
    ) -> Result<(Vec<Count>, Vec<f64>), Limit> {
        let nodes = self.circuit.smooth();
        let vocabulary = &self.circuit.vocabulary;
        let is_integer = self.varied.is_none() && vocabulary.has_integer_counts();
        let width = found.numbers.len() / rows.len().max(1);
        let count = |(at, (row, &value)): (usize, (usize, &Wide))| {
            let evidence = &self.evidence[row];
            let is_denied = self.is_denied[row];
            if is_denied || vocabulary.real_multiplier().is_some_and(|it| it.is_zero()) {
                found.numbers[at * width..][..width].fill(filler);
            }
            let value = if is_denied { Wide::ZERO } else { value };
            let count = match value.to_f64() {
                _ if !is_integer => Count::weighted(value, || {
                    Ok(!is_denied && nodes.is_satisfiable(evidence, budget)?)
                })?,
                // No node that adds to a count is above it, so none was rounded.
                small if small < (1u64 << f64::MANTISSA_DIGITS) as f64 => {
                    Count::exact(Natural::from(small as u64))
                }
                _ => Count::exact(nodes.model_count(evidence, budget)?),
            };
            Ok(vocabulary.finished(count))
        };
        let counts =
            rows.zip(&found.counts).enumerate().map(count).collect::<Result<_, Limit>>()?;
        Ok((counts, found.numbers))
    }
}

/// [`Batch::new`], for weights that will be given as their natural logarithms.
pub fn logarithmic_batch(circuit: &Circuit, rows: usize) -> Result<Batch<'_>, Error> {
    circuit.vocabulary.probabilities("a batch of log-weights")?;
    Ok(Batch { are_logarithms: true, ..Batch::new(circuit, rows) })
}

impl fmt::Debug for Batch<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Batch").field("rows", &self.rows()).finish_non_exhaustive()
    }
}
