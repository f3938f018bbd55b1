//! What a job is for: a circuit, or only the number that the circuit would evaluate to.
//!
//! Every engine writes to a [`Sink`], so each strategy is written once and serves both.

use kcirc_circuits::{
    Budget, Builder, Circuit, Evaluator, Limit, Lit, NodeId, Semiring, Sink, Var, VarSet, Weights,
    Wide,
};

use crate::preprocess::{Part, Reduced, assemble};

/// A sink that an engine has finished with, and the root in it.
pub(super) type Finished<S> = (S, <S as Sink>::Value);

/// How to make sinks, and an answer of what engines wrote to them.
pub(super) trait Goal: Sync {
    type Sink: Sink<Value: Sync> + Send;
    type Answer: Send;

    /// Whether the sinks' values are numbers, which mean the same in any sink. A node does not.
    const IS_NUMBER: bool;

    /// The variables that preprocessing must keep, if they are fewer than the task names.
    fn needed(&self) -> Option<&VarSet>;

    /// A sink for an engine whose nodes are distinct, over the job's own variables.
    fn sink(&self, var_count: usize) -> Self::Sink;

    /// The answer, from that sink.
    fn finish(&self, finished: Finished<Self::Sink>, scope: VarSet) -> Self::Answer;

    /// A sink for one `part` of a preprocessed formula.
    fn part_sink(&self, reduced: &Reduced, part: &Part) -> Self::Sink;

    /// The weight of each literal of `part`, if a rounded count will do.
    fn real_weights(&self, _reduced: &Reduced, _part: &Part) -> Option<Vec<Wide>> {
        None
    }

    /// The root for such a count.
    fn real_root(&self, _count: Wide) -> Option<<Self::Sink as Sink>::Value> {
        None
    }

    /// The sum of two sinks' roots, which have no model in common.
    fn add(
        &self,
        first: Finished<Self::Sink>,
        second: Finished<Self::Sink>,
        budget: &Budget,
    ) -> Result<Finished<Self::Sink>, Limit>;

    /// The answer, from the sinks of all the parts.
    fn assemble(
        &self,
        reduced: &Reduced,
        parts: Vec<Finished<Self::Sink>>,
        budget: &Budget,
    ) -> Result<Self::Answer, Limit>;

    /// The answer, from a route that can only build a circuit.
    fn of_circuit(&self, circuit: Circuit, budget: &Budget) -> Result<Self::Answer, Limit>;
}

/// The goal of a circuit.
pub(super) struct Compile;

impl Goal for Compile {
    type Sink = Builder;
    type Answer = Circuit;

    const IS_NUMBER: bool = false;

    fn needed(&self) -> Option<&VarSet> {
        None
    }

    fn sink(&self, var_count: usize) -> Builder {
        Builder::unshared(var_count)
    }

    fn finish(&self, (builder, root): (Builder, NodeId), scope: VarSet) -> Circuit {
        Circuit::trusted(builder.finish(root), scope)
    }

    fn part_sink(&self, _: &Reduced, part: &Part) -> Builder {
        Builder::new(part.names.len())
    }

    fn add(
        &self,
        (mut builder, root): (Builder, NodeId),
        (other, other_root): (Builder, NodeId),
        budget: &Budget,
    ) -> Result<(Builder, NodeId), Limit> {
        let other = other.finish(other_root);
        budget.fit(builder.bytes() + 2 * other.bytes())?;
        let copy = assemble::replay(&other, &mut builder, budget)?;
        let sum = builder.or([root, copy])?;
        Ok((builder, sum))
    }

    fn assemble(
        &self,
        reduced: &Reduced,
        parts: Vec<(Builder, NodeId)>,
        budget: &Budget,
    ) -> Result<Circuit, Limit> {
        assemble::circuit(reduced, parts, budget)
    }

    fn of_circuit(&self, circuit: Circuit, _: &Budget) -> Result<Circuit, Limit> {
        Ok(circuit)
    }
}

/// The goal of a count in the semiring `N`.
pub(super) struct Count<'a, N> {
    weight: Box<dyn Fn(Lit) -> N + Sync + 'a>,
    /// The variables whose two literals may differ in weight.
    biased: VarSet,
    /// Conversions to and from a float, if the count is one.
    real: Option<Conversions<N>>,
}

struct Conversions<N> {
    to_float: fn(N) -> Wide,
    from_float: fn(Wide) -> N,
}

impl<N: Semiring> Count<'_, N> {
    /// The number of models.
    pub(super) fn of_models() -> Self {
        Count { weight: Box::new(|_| N::one()), biased: VarSet::new(), real: None }
    }
}

impl<'a> Count<'a, Wide> {
    /// The total weight of the models. No weight may be negative.
    pub(super) fn weighted(weights: &'a Weights) -> Self {
        let is_biased = |var: &Var| weights.get(var.positive()) != weights.get(var.negative());
        let biased = weights.weighted_vars().filter(is_biased).collect();
        let real = Some(Conversions { to_float: |it| it, from_float: |it| it });
        Count { weight: Box::new(|lit| weights.get(lit)), biased, real }
    }
}

impl<N: Semiring + PartialEq> Goal for Count<'_, N> {
    type Sink = Evaluator<N>;
    type Answer = N;

    const IS_NUMBER: bool = true;

    fn needed(&self) -> Option<&VarSet> {
        Some(&self.biased)
    }

    fn sink(&self, var_count: usize) -> Evaluator<N> {
        Evaluator::new(var_count, &self.weight)
    }

    fn finish(&self, (_, count): (Evaluator<N>, N), _: VarSet) -> N {
        count
    }

    fn part_sink(&self, reduced: &Reduced, part: &Part) -> Evaluator<N> {
        Evaluator::new(part.names.len(), |lit| assemble::weight(reduced, part, lit, &self.weight))
    }

    fn real_weights(&self, reduced: &Reduced, part: &Part) -> Option<Vec<Wide>> {
        let to_float = self.real.as_ref()?.to_float;
        let weight = |lit| to_float(assemble::weight(reduced, part, lit, &self.weight));
        Some(Lit::all(part.names.len()).map(weight).collect())
    }

    fn real_root(&self, count: Wide) -> Option<N> {
        self.real.as_ref().map(|real| (real.from_float)(count))
    }

    fn add(
        &self,
        (sink, count): (Evaluator<N>, N),
        (_, other): (Evaluator<N>, N),
        _: &Budget,
    ) -> Result<(Evaluator<N>, N), Limit> {
        Ok((sink, count.plus(&other)))
    }

    fn assemble(
        &self,
        reduced: &Reduced,
        parts: Vec<(Evaluator<N>, N)>,
        budget: &Budget,
    ) -> Result<N, Limit> {
        assemble::count(reduced, parts.into_iter().map(|(_, count)| count), &self.weight, budget)
    }

    fn of_circuit(&self, circuit: Circuit, budget: &Budget) -> Result<N, Limit> {
        assemble::replay(&circuit, &mut self.sink(circuit.var_count()), budget)
    }
}
