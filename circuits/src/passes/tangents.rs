//! The gradient of a weighted sum of marginals, in one upward and one downward pass.
//!
//! A marginal is itself a derivative of the count, so its gradient is a second derivative. Both
//! passes therefore run on dual numbers, whose tangent is the derivative along one direction: each
//! query's weight grows in proportion to its coefficient in the sum. The root's tangent is then that
//! sum times the count, and the tangents of the adjoints are its gradient.

use super::batch::{self, Reader};
use super::marginals::Places;
use super::precision::{Pass, Workspace};
use super::{Case, Rows, downward, fold, upward};
use crate::number::Float;
use crate::{Budget, Circuit, Limit, Lit, Nnf, NodeId, Semiring, Var, Wide};

/// `value + tangent * ε`, where `ε * ε` is zero.
#[derive(Clone)]
struct Dual<N> {
    value: N,
    tangent: N,
}

impl<N: Semiring> Semiring for Dual<N> {
    const ON_HEAP: bool = N::ON_HEAP;

    #[inline(always)]
    fn zero() -> Dual<N> {
        Dual { value: N::zero(), tangent: N::zero() }
    }

    #[inline(always)]
    fn one() -> Dual<N> {
        Dual { value: N::one(), tangent: N::zero() }
    }

    #[inline(always)]
    fn accumulate(&mut self, other: &Dual<N>) {
        self.value.accumulate(&other.value);
        self.tangent.accumulate(&other.tangent);
    }

    #[inline(always)]
    fn multiply(&mut self, other: &Dual<N>) {
        self.tangent.multiply(&other.value);
        self.tangent.accumulate(&self.value.clone().times(&other.tangent));
        self.value.multiply(&other.value);
    }

    #[inline(always)]
    fn heap_bytes(&self) -> usize {
        self.value.heap_bytes() + self.tangent.heap_bytes()
    }
}

/// Gives a value and a tangent for each of `lits` and for its negation: those of the count's
/// derivative by its weight. Then come the count's tangent and the count.
struct DifferentiateTwice<'a> {
    lits: &'a [Lit],
    /// Their coefficients follow the leaves in the workspace.
    queries: &'a [Lit],
    /// Whether the derivatives are by the logarithms of the weights.
    is_joint: bool,
}

impl Pass for DifferentiateTwice<'_> {
    #[inline(always)]
    fn run<N: Semiring>(
        &self,
        nnf: &Nnf,
        workspace: &mut Workspace<N>,
        budget: &Budget,
    ) -> Result<Vec<N>, Limit> {
        let (weights, coefficients) = workspace.values.split_at(nnf.leaf_count());
        // By literal, what its weight is multiplied by.
        let mut growth = vec![Dual::<N>::one(); 2 * nnf.var_count()];
        for (query, coefficient) in self.queries.iter().zip(coefficients) {
            growth[query.index()].tangent.accumulate(coefficient);
        }
        let mut values = Vec::with_capacity(nnf.id_count());
        for weight in weights {
            values.push(Dual { value: weight.clone(), tangent: N::zero() });
        }
        for lit in Var::all(nnf.var_count()).map(Var::positive) {
            let mut pair = [lit, !lit].map(|lit| values[NodeId::lit(lit).index()].clone());
            pair[0].multiply(&growth[lit.index()]);
            pair[1].multiply(&growth[(!lit).index()]);
            upward::weigh(&mut values, lit, pair);
        }
        let values = upward::all_values(nnf, values, budget)?;
        let mut adjoints = Vec::new();
        downward::differentiate(nnf, &values, &mut adjoints, budget)?;

        let mut results = Vec::with_capacity(4 * self.lits.len() + 2);
        for lit in self.lits.iter().flat_map(|&lit| [lit, !lit]) {
            let leaf = NodeId::lit(lit).index();
            let adjoint = adjoints[leaf].clone().plus(&adjoints[NodeId::free(lit.var()).index()]);
            let factor = if self.is_joint { &values[leaf] } else { &growth[lit.index()] };
            let Dual { value, tangent } = adjoint.times(factor);
            results.extend([value, tangent]);
        }
        let Dual { value, tangent } = values[nnf.root().index()].clone();
        results.extend([tangent, value]);
        Ok(results)
    }
}

/// Applies the quotient rule, since a marginal is divided by the count.
struct Quotients {
    rows: Rows,
    places: Places,
}

impl Reader for Quotients {
    fn read<F: Float>(&mut self, case: Case<'_>, results: &[F]) {
        let (&root, pairs) = results.as_chunks::<2>().0.split_last().expect("the root comes last");
        let [total, count]: [Wide; 2] = root.map(Into::into);
        self.rows.counts.push(count);
        let numbers = &mut self.rows.numbers;
        let start = numbers.len();
        if count.is_zero() {
            return numbers.resize(start + pairs.len(), f64::NAN);
        }
        let sum = total / count;
        for pair in pairs {
            let [value, tangent]: [Wide; 2] = pair.map(Into::into);
            numbers.push(((tangent - sum * value) / count).to_f64());
        }
        self.places.clear_denied(case, &mut numbers[start..]);
    }
}

impl Circuit {
    /// For each case, the derivative by each of its [`Case::changes`] of the sum of the
    /// probabilities of `queries`, each times its [coefficient](Case::coefficients). It is NaN if
    /// the count is zero.
    pub fn marginal_gradients(
        &self,
        cases: &[Case<'_>],
        queries: &[Lit],
        budget: &Budget,
    ) -> Result<Rows, Limit> {
        debug_assert!(cases.iter().all(|case| case.coefficients.len() == queries.len()));
        fold::with_folded(self, cases, queries, budget, |nnf, cases, queries| {
            let Some(first) = cases.first() else { return Ok(Rows::default()) };
            let lits = first.varied;
            let pass = DifferentiateTwice { lits, queries, is_joint: first.are_logarithms };
            let reader = Quotients { rows: Rows::default(), places: Places::new(nnf, lits) };
            // A dual number takes twice the memory that a batch plans for.
            let budget = &budget.with_memory(budget.memory() / 2);
            Ok(batch::each_case(&pass, nnf, cases, reader, budget)?.rows)
        })
    }
}
