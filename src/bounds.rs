//! Bounds on a count and on marginals, where the exact answer may be out of reach.

use kcirc_circuits::{Budget, Lit, Natural, Rational, Truth, VarSet, Wide};
use kcirc_compilers::Settings;
use kcirc_compilers::bounds::{self, Chance, Interval};
use kcirc_compilers::strategy::bounds::{Answer, Job, Subject};
use kcirc_compilers::strategy::groups::{Cover, Questions, program as program_groups};
use kcirc_compilers::strategy::program;

use crate::content::groups::{self, Queries};
use crate::content::{Content, Logic, Purpose};
use crate::named::Named;
use crate::vocabulary::Vocabulary;
use crate::{Circuit, Count, Error, Language, Limit, Marginals, Model, Options};

/// The roundings that cover printing a number to 15 digits.
const PRINTING: u64 = 32;
/// The roundings that cover reading the weights of a model too small to take many steps.
const READING: u64 = 4096;

/// A lower and an upper bound on a count, and on any marginals, that hold for certain.
#[derive(Clone, Debug, PartialEq)]
pub struct Bounds {
    lower: Count,
    upper: Count,
    probabilities: Named<(f64, f64)>,
    pub(crate) exact: Option<Marginals>,
}

impl Bounds {
    /// The count is no less than this.
    pub fn lower(&self) -> &Count {
        &self.lower
    }

    /// The count is no more than this.
    pub fn upper(&self) -> &Count {
        &self.upper
    }

    /// Whether the exact answer was reached. The bounds then differ by rounding at the most.
    pub fn is_exact(&self) -> bool {
        self.exact.is_some()
    }

    /// The bounds on a probability, by the name that it has in [`Marginals`].
    /// This searches the list; to read many, [iterate](Bounds::iter).
    pub fn get(&self, name: &str) -> Option<(f64, f64)> {
        self.probabilities.get(name)
    }

    /// Each name with the bounds on its probability, in the model's order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, (f64, f64))> {
        self.probabilities.iter()
    }
}

impl Model {
    /// Bounds on the [count](Model::count). No weight may be negative.
    ///
    /// The work ends with the exact count, once the upper bound is at most `1 + gap` times the lower,
    /// or at a limit of the `options`, which is no error here.
    ///
    /// ```
    /// # use std::time::Duration;
    /// let options = kcirc::Options::new().timeout(Duration::from_secs(10));
    /// let bounds = kcirc::Model::from_clauses(3, [[1, 2], [-1, 3]])?.count_bounds(0.01, &options)?;
    /// assert!(bounds.lower().to_f64() <= 4.0 && 4.0 <= bounds.upper().to_f64());
    /// # Ok::<(), kcirc::Error>(())
    /// ```
    pub fn count_bounds(&self, gap: f64, options: &Options) -> Result<Bounds, Error> {
        Question { content: &self.content, purpose: Purpose::Count, gap, options }.answer()
    }

    /// The same for the [marginals](Model::marginals), each of which must come within the `gap`.
    /// While the count's lower bound is zero, they hold provided that the count is not.
    pub fn marginal_bounds(&self, gap: f64, options: &Options) -> Result<Bounds, Error> {
        Question { content: &self.content, purpose: Purpose::Marginals, gap, options }.answer()
    }
}

struct Question<'a> {
    content: &'a Content,
    purpose: Purpose,
    gap: f64,
    options: &'a Options,
}

impl Question<'_> {
    fn answer(&self) -> Result<Bounds, Error> {
        let Question { content, purpose, gap, options } = *self;
        if !(gap.is_finite() && gap >= 0.0) {
            return Err(Error::Usage(format!("the gap must be a number from zero up, not {gap}")));
        }
        if let Some(vocabulary) = content.vocabulary() {
            let is_negative = vocabulary.single_weights("a bound")?.has_negative();
            if is_negative || vocabulary.multiplier().real < Rational::ZERO {
                return Err(Error::input("bounds cannot be given for negative weights"));
            }
        }
        let exact = |options: &Options| self.exactly(options);
        if let Some(formula) = content.formula() {
            let cnf = formula.clauses(&options.budget)?;
            let subject = Subject::Cnf(&cnf, formula.vocabulary.shown());
            self.race(subject, &formula.vocabulary, &formula.scope(), exact)
        } else if let Some(network) = content.network() {
            let encoded = network.encode(network.wanted(purpose), &options.budget)?;
            let settings = Settings::default();
            let subject = Subject::Tables(encoded.job(purpose, &settings).factors);
            self.race(subject, &encoded.vocabulary, &encoded.scope(), exact)
        } else if let Some(logic) = content.logic(purpose, options)? {
            let scope = logic.rules.scope(&logic.wanted);
            // The exact route starts many times, and a program is to be ground only once.
            let is_ground = content.program().is_some() && !options.backend.is_diagram();
            self.race(Subject::Rules(&logic.rules), &logic.vocabulary, &scope, |options| {
                if is_ground { self.exactly_from(&logic, options) } else { exact(options) }
            })
        } else {
            let before = options.budget.spent();
            Ok(self.around(exact(options)?, options.budget.spent() - before))
        }
    }

    /// The exact answer. For a count it lists no probability.
    fn exactly(&self, options: &Options) -> Result<Marginals, Error> {
        if self.purpose == Purpose::Marginals {
            return self.content.marginals(options);
        }
        let count = crate::circuit::single(self.content.counts(options)?)?;
        Ok(Marginals { count, probabilities: Named::new() })
    }

    /// The same for a program that has been ground.
    fn exactly_from(&self, logic: &Logic, options: &Options) -> Result<Marginals, Error> {
        let Logic { rules, wanted, vocabulary } = logic;
        let budget = &options.budget;
        let weights = &vocabulary.weights()[0];
        let job = program::Job { rules, wanted, settings: &options.settings() };
        let count = || {
            Count::weighted(program_groups::count(&job, weights, budget)?, || Ok::<_, Error>(false))
        };
        if self.purpose == Purpose::Count {
            return Ok(Marginals { count: count()?, probabilities: Named::new() });
        }
        let queries = vocabulary.queries(&rules.scope(wanted));
        let lits = groups::literals(queries.iter().map(|query| query.1));
        let questions = Questions { queries: &lits, observable: &[], weights };
        match program_groups::cover(&job, questions, &groups::probabilities, &|_| {}, budget)? {
            Cover::Whole(nodes) => {
                Circuit::new(nodes.into(), vocabulary.clone()).marginals(options)
            }
            Cover::Groups(found) => groups::marginals(queries, found, count()?, vocabulary),
        }
    }

    fn race(
        &self,
        subject: Subject<'_>,
        vocabulary: &Vocabulary,
        scope: &VarSet,
        exact: impl Fn(&Options) -> Result<Marginals, Error> + Sync,
    ) -> Result<Bounds, Error> {
        let options = self.options;
        let queries = match self.purpose {
            Purpose::Marginals => vocabulary.queries(scope),
            _ => Vec::new(),
        };
        let open: Vec<(&str, Lit)> = queries
            .iter()
            .filter_map(|(name, truth)| Some((name.as_str(), truth.lit()?)))
            .collect();
        let is_probability = self.is_probability();
        let on_progress = |found: &bounds::Bounds| {
            let width =
                |&(_, &chance): &(_, &Chance)| Interval::from(chance).relative_width().to_bits();
            match open.iter().zip(&found.queries).max_by_key(width) {
                Some(((name, _), chance)) => {
                    let [lower, upper] = outward(chance.lower, chance.upper, 5);
                    options
                        .reporter
                        .progress(format_args!("widest bounds: {lower:e} to {upper:e}, of {name}"));
                }
                None => {
                    let Interval { lower, upper } =
                        printable(found.count, vocabulary, is_probability);
                    options.reporter.progress(format_args!("bounds: {lower} to {upper}"));
                }
            }
        };
        let weights = &vocabulary.single_weights("a bound")?;
        let job = Job {
            subject,
            weights,
            queries: &Vec::from_iter(open.iter().map(|&(_, lit)| lit)),
            // What is printed is a little wider, and must still be within the gap.
            gap: self.gap * (1.0 - 1e-3),
            is_integer: vocabulary.has_integer_counts(),
            on_progress: &on_progress,
        };
        let exact = |settings: &Settings, budget: &Budget| {
            let before = budget.spent();
            let reporter = Default::default();
            let quiet =
                Options { reporter, trace: settings.trace.clone(), ..options.within(budget) };
            match exact(&quiet) {
                Err(Error::Limit(limit)) => Err(budget.check().err().unwrap_or(match limit {
                    Limit::Memory => kcirc_circuits::Limit::Memory,
                    other => kcirc_circuits::Limit::Size(other.to_string()),
                })),
                outcome => Ok((outcome, budget.spent() - before)),
            }
        };
        match job.race(exact, &options.settings(), &options.budget) {
            Answer::Exact((outcome, steps)) => Ok(self.around(outcome?, steps)),
            Answer::Bounds(found) => self.of_search(&found, queries, vocabulary),
        }
    }

    /// Whether the count is the probability of some evidence.
    fn is_probability(&self) -> bool {
        match self.content.network() {
            Some(network) => network.network.is_bayesian && network.likelihoods.is_empty(),
            None => self.content.program().is_some(),
        }
    }

    /// The bounds around an `exact` answer. Each of the `steps` that it took may have rounded it.
    fn around(&self, exact: Marginals, steps: u64) -> Bounds {
        let roundings = steps + READING;
        let count = &exact.count;
        let [lower, upper] = if count.is_integer() || count.is_zero() {
            [count.clone(), count.clone()]
        } else {
            let mut interval = Interval::at(count.value).widened(roundings);
            if self.is_probability() {
                interval = interval.meet(Interval::PROBABILITY);
            }
            [interval.lower, interval.upper]
                .map(|it| Count::of_world(it).projected(count.is_projected()))
        };
        let pair = |probability: f64| {
            let chance = Chance::from(Interval::at(probability.into()).widened(2 * roundings));
            // A probability of zero may have underflowed.
            (chance.lower, chance.upper.max(f64::MIN_POSITIVE))
        };
        let probabilities = exact.iter().map(|(name, it)| (name, pair(it))).collect();
        Bounds { lower, upper, probabilities, exact: Some(exact) }
    }

    fn of_search(
        &self,
        found: &bounds::Bounds,
        queries: Queries,
        vocabulary: &Vocabulary,
    ) -> Result<Bounds, Error> {
        let [lower, upper] = if vocabulary.has_integer_counts() {
            let natural = |it| Natural::try_from(it).expect("no bound is negative");
            let Interval { lower, upper } = found.count;
            let ends = [lower.to_rational().ceil(), upper.to_rational().floor()];
            ends.map(|end| vocabulary.finished(Count::exact(natural(end))))
        } else {
            let Interval { lower, upper } =
                printable(found.count, vocabulary, self.is_probability());
            let count = |end: Wide| Count::weighted(end, || Ok::<_, Error>(false));
            [count(lower)?, count(upper)?].map(|end| end.projected(vocabulary.is_projected()))
        };
        if self.purpose == Purpose::Marginals && upper.is_zero() {
            let has_weights = vocabulary.language() == Language::Cnf && !upper.is_integer();
            return Err(vocabulary.impossible(has_weights));
        }
        let mut chances = found.queries.iter().copied();
        let mut probabilities = Named::new();
        for (name, truth) in queries {
            let Chance { lower, upper } = match truth {
                Truth::Always(true) => Chance::ALWAYS,
                Truth::Always(false) => Chance::NEVER,
                // This rounds outward once more, for the sake of printing.
                Truth::When(_) => Interval::from(chances.next().expect("each has bounds")).into(),
            };
            probabilities.push(name, (lower, upper));
        }
        let is_exact = self.purpose == Purpose::Count && lower.is_integer() && lower == upper;
        let exact =
            is_exact.then(|| Marginals { count: lower.clone(), probabilities: Named::new() });
        Ok(Bounds { lower, upper, probabilities, exact })
    }
}

/// Bounds on the user's count that still hold once they are printed.
fn printable(mut count: Interval, vocabulary: &Vocabulary, is_probability: bool) -> Interval {
    if let Some(multiplier) = vocabulary.real_multiplier() {
        count = count * Interval::at(multiplier.into()).widened(1);
    }
    count = count.widened(PRINTING);
    if is_probability { count.meet(Interval::PROBABILITY) } else { count }
}

/// The nearest numbers of so many significant `digits` that lie outside `lower` and `upper`.
pub(crate) fn outward(lower: f64, upper: f64, digits: usize) -> [f64; 2] {
    /// The last digit of a smaller number would be beyond a double.
    const TINY: f64 = 1e-290;
    let rounded = |value: f64| format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    let unit = |value: f64| 10f64.powi(value.log10().floor() as i32 + 1 - digits as i32);
    let lower = if lower < TINY { 0.0 } else { lower };
    let upper = if upper > 0.0 { upper.max(TINY) } else { 0.0 };
    let [below, above] = [lower, upper].map(rounded);
    [
        if below > lower { rounded(below - unit(lower)) } else { below },
        if above < upper { rounded(above + unit(upper)) } else { above },
    ]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_bounds_are_rounded_outward() {
        assert_eq!(outward(0.12349, 0.12351, 4), [0.1234, 0.1236]);
        assert_eq!(outward(0.99999, 0.99999, 3), [0.999, 1.0]);
        assert_eq!(outward(1e-300, 1e-300, 8), [0.0, 1e-290]);
        assert_eq!(outward(0.0, 0.0, 8), [0.0, 0.0]);
    }
}
