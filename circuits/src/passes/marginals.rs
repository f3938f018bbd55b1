//! Gradients and marginals: one upward and one downward pass.

use super::batch::{self, Reader};
use super::compact::{Compact, FreePart};
use super::precision::{Pass, Workspace, accurately};
use super::{Case, downward, fold, upward};
use crate::number::Float;
use crate::{
    Budget, Circuit, Limit, Lit, Natural, Nnf, NodeId, Semiring, Tally, Var, Weights, Wide,
};

/// Gives a number for each of `lits` and one for its negation, and then the count.
pub(super) struct Differentiate<'a> {
    pub(super) lits: &'a [Lit],
    /// Whether that number is the weight of the literal's models, or else the count's derivative.
    pub(super) is_joint: bool,
}

impl Pass for Differentiate<'_> {
    #[inline(always)]
    fn run<N: Semiring>(
        &self,
        nnf: &Nnf,
        Workspace { values, adjoints }: &mut Workspace<N>,
        budget: &Budget,
    ) -> Result<Vec<N>, Limit> {
        *values = upward::all_values(nnf, std::mem::take(values), budget)?;
        downward::differentiate(nnf, values, adjoints, budget)?;
        let mut results = Vec::with_capacity(2 * self.lits.len() + 1);
        for &lit in self.lits {
            for leaf in [NodeId::lit(lit), NodeId::lit(!lit)].map(NodeId::index) {
                let adjoint =
                    adjoints[leaf].clone().plus(&adjoints[NodeId::free(lit.var()).index()]);
                results.push(match self.is_joint {
                    true => N::one().times(&adjoint).times(&values[leaf]),
                    false => adjoint,
                });
            }
        }
        results.push(values[nnf.root().index()].clone());
        Ok(results)
    }
}

/// The positive literal of every variable, so that results go by [`Lit::index`].
pub(super) fn every_variable(nnf: &Nnf) -> Vec<Lit> {
    Var::all(nnf.var_count()).map(Var::positive).collect()
}

/// The probability of a literal whose models weigh `with` and its negation's `without`.
#[inline]
fn probability<F: Float>(with: F, without: F, count: F) -> Option<f64> {
    // The two add up to the count. Dividing by their own sum keeps a certainty at exactly one
    // and nothing above it, but would lose digits if they cancel.
    let total = if with.is_negative() != without.is_negative() { count } else { with + without };
    (!total.is_zero()).then(|| (with / total).to_f64())
}

/// A weighted count, and the share of it that falls to each literal.
#[derive(Clone, Debug)]
pub struct Marginals {
    pub(super) count: Wide,
    /// By literal, of the compact circuit if there is a free part.
    pub(super) joint: Vec<Wide>,
    pub(super) free: Option<Box<FreePart>>,
}

impl Marginals {
    /// The marginals with this `count`, given by [`Lit::index`] the weight of each literal's models.
    /// Only the literals in `joint` may be asked about.
    pub fn new(count: Wide, joint: Vec<Wide>) -> Marginals {
        Marginals { count, joint, free: None }
    }

    /// The weighted count.
    pub fn count(&self) -> Wide {
        self.count
    }

    /// The total weight of the models in which `lit` holds.
    pub fn joint(&self, lit: Lit) -> Wide {
        match &self.free {
            Some(free) => free.joint(lit, self.count, &self.joint),
            None => self.joint[lit.index()],
        }
    }

    /// The probability of `lit`, which must be in the circuit's scope, unless the count is zero.
    pub fn probability(&self, lit: Lit) -> Option<f64> {
        probability(self.joint(lit), self.joint(!lit), self.count)
    }
}

/// For each case of a batch, its weighted count and a row of numbers.
#[derive(Clone, Debug, Default)]
pub struct Rows {
    /// By case.
    pub counts: Vec<Wide>,
    /// The rows, end to end.
    pub numbers: Vec<f64>,
}

impl Rows {
    fn with_capacity(cases: usize, width: usize) -> Rows {
        Rows { counts: Vec::with_capacity(cases), numbers: Vec::with_capacity(cases * width) }
    }

    /// Begins a row with the count in `results`, and gives that and the others in pairs.
    #[inline]
    fn begin<'a, F: Float>(&mut self, results: &'a [F]) -> (F, &'a [[F; 2]]) {
        let (pairs, count) = results.as_chunks();
        self.counts.push(count[0].into());
        (count[0], pairs)
    }
}

struct Probabilities(Rows);

impl Reader for Probabilities {
    fn read<F: Float>(&mut self, _: Case<'_>, results: &[F]) {
        let (count, pairs) = self.0.begin(results);
        let share = |&[with, without]: &[F; 2]| probability(with, without, count);
        self.0.numbers.extend(pairs.iter().map(|pair| share(pair).unwrap_or(f64::NAN)));
    }
}

struct LogProbabilities(Rows);

impl Reader for LogProbabilities {
    fn read<F: Float>(&mut self, _: Case<'_>, results: &[F]) {
        let (count, pairs) = self.0.begin(results);
        for pair in pairs {
            let [with, without]: [Wide; 2] = pair.map(Into::into);
            self.0.numbers.push(match with + without {
                _ if count.is_zero() => f64::NAN,
                // Near a certainty, only the complement has the logarithm's digits.
                total if with > without => (-(without / total).to_f64()).ln_1p(),
                total => (with / total).ln(),
            });
        }
    }
}

/// By literal, its place in a row of derivatives, if its variable is varied.
pub(super) struct Places(Vec<Option<u32>>);

impl Places {
    pub(super) fn new(nnf: &Nnf, varied: &[Lit]) -> Places {
        let mut places = vec![None; 2 * nnf.var_count()];
        for (lit, place) in varied.iter().flat_map(|&lit| [lit, !lit]).zip(0..) {
            places[lit.index()] = Some(place);
        }
        Places(places)
    }

    /// Nothing depends on the weight of a literal that the evidence of `case` rules out.
    pub(super) fn clear_denied(&self, case: Case<'_>, row: &mut [f64]) {
        for place in case.evidence.iter().filter_map(|&lit| self.0[(!lit).index()]) {
            row[place as usize] = 0.0;
        }
    }
}

struct Gradients {
    rows: Rows,
    is_logarithmic: bool,
    places: Places,
}

impl Reader for Gradients {
    fn read<F: Float>(&mut self, case: Case<'_>, results: &[F]) {
        let (count, pairs) = self.rows.begin(results);
        let numbers = &mut self.rows.numbers;
        let adjoints = pairs.as_flattened().iter();
        let start = numbers.len();
        match self.is_logarithmic {
            true if count.is_zero() => return numbers.extend(adjoints.map(|_| f64::NAN)),
            true => numbers.extend(adjoints.map(|&adjoint| (adjoint / count).to_f64())),
            false => numbers.extend(adjoints.map(|adjoint| adjoint.to_f64())),
        }
        self.places.clear_denied(case, &mut numbers[start..]);
    }
}

impl Circuit {
    /// The weighted count under `evidence`, with every literal's probability.
    pub fn marginals(
        &self,
        weights: &Weights,
        evidence: &[Lit],
        budget: &Budget,
    ) -> Result<Marginals, Limit> {
        if let Some(compact) = Compact::of(self, evidence, budget)?
            && let Some(marginals) = compact.marginals(weights, budget)?
        {
            return Ok(marginals);
        }
        let pass = Differentiate { lits: &every_variable(self), is_joint: true };
        let mut joint = accurately(&pass, self, Case::new(weights, evidence), budget)?;
        Ok(Marginals { count: joint.pop().expect("the count comes last"), joint, free: None })
    }

    /// For each case, the probability of each of `lits`, which is NaN if the count is zero.
    pub fn probabilities(
        &self,
        cases: &[Case<'_>],
        lits: &[Lit],
        budget: &Budget,
    ) -> Result<Rows, Limit> {
        fold::with_folded(self, cases, lits, budget, |nnf, cases, lits| {
            let reader = Probabilities(Rows::with_capacity(cases.len(), lits.len()));
            let pass = Differentiate { lits, is_joint: true };
            Ok(batch::each_case(&pass, nnf, cases, reader, budget)?.0)
        })
    }

    /// The natural logarithms of those, however small they are. No weight may be negative.
    pub fn log_probabilities(
        &self,
        cases: &[Case<'_>],
        lits: &[Lit],
        budget: &Budget,
    ) -> Result<Rows, Limit> {
        fold::with_folded(self, cases, lits, budget, |nnf, cases, lits| {
            let reader = LogProbabilities(Rows::with_capacity(cases.len(), lits.len()));
            let pass = Differentiate { lits, is_joint: true };
            Ok(batch::each_case(&pass, nnf, cases, reader, budget)?.0)
        })
    }

    /// For each case, the derivative by each of its [`Case::changes`]: of the count, or if it
    /// `is_logarithmic` of the logarithm of the count's magnitude, which is NaN at zero.
    pub fn gradients(
        &self,
        cases: &[Case<'_>],
        is_logarithmic: bool,
        budget: &Budget,
    ) -> Result<Rows, Limit> {
        fold::with_folded(self, cases, &[], budget, |nnf, cases, _| {
            let lits = cases.first().map_or(&[][..], |case| case.varied);
            let rows = Rows::with_capacity(cases.len(), 2 * lits.len());
            let reader = Gradients { rows, is_logarithmic, places: Places::new(nnf, lits) };
            // The derivative by a weight's logarithm is the weight times the derivative by it.
            let is_joint = cases.first().is_some_and(|case| case.are_logarithms);
            let pass = Differentiate { lits, is_joint };
            Ok(batch::each_case(&pass, nnf, cases, reader, budget)?.rows)
        })
    }

    /// By [`Lit::index`], the number of models that agree with the literal and with `evidence`.
    pub fn model_counts(&self, evidence: &[Lit], budget: &Budget) -> Result<Vec<Natural>, Limit> {
        let mut workspace =
            Workspace::new(upward::leaves(self, |_| Tally::one(), evidence, budget)?);
        let pass = Differentiate { lits: &every_variable(self), is_joint: true };
        let mut counts = pass.run(self, &mut workspace, budget)?;
        counts.pop();
        Ok(counts.into_iter().map(Natural::from).collect())
    }
}
