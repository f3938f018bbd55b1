//! One sample.

use std::sync::Arc;

use kcirc_frontends::problog::{Finding, World};
use rustc_hash::FxHashMap;

use crate::{Count, Term};

/// What a sample gives a value to.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Subject {
    pub(crate) name: String,
    pub(crate) is_query: bool,
    /// Whether it is listed as the head of a choice.
    pub(crate) is_fact: bool,
}

/// What a [`Sampler`](crate::Sampler) has drawn.
///
/// It has every ground query. Of a query with variables it has the true answers, and the false
/// ones only if the program has been ground.
#[derive(Clone, Debug, PartialEq)]
pub struct Sample {
    pub(crate) subjects: Arc<Vec<Subject>>,
    pub(crate) truths: Vec<bool>,
    /// By the position of their subjects, in order.
    pub(super) values: Vec<(usize, Term)>,
    pub(super) probability: Option<Count>,
    /// What the program wrote while this was drawn.
    pub(crate) printed: String,
}

impl Sample {
    /// Each name with whether it holds.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, bool)> {
        self.subjects.iter().zip(&self.truths).map(|(subject, &holds)| (&*subject.name, holds))
    }

    /// Whether the atom or variable with this name is listed, and holds. This searches the list.
    pub fn holds(&self, name: &str) -> bool {
        self.iter().any(|entry| entry == (name, true))
    }

    /// Each atom that has a value from a distribution, with that value.
    pub fn values(&self) -> impl ExactSizeIterator<Item = (&str, &Term)> {
        self.values.iter().map(|(position, value)| (&*self.subjects[*position].name, value))
    }

    /// The value of one such atom.
    pub fn value(&self, name: &str) -> Option<&Term> {
        self.values().find(|entry| entry.0 == name).map(|entry| entry.1)
    }

    /// If it was [asked for](crate::Sampler::with_probability), the product of the probabilities of
    /// the choices that the proofs of the queries and the evidence reached. As in ProbLog, it is
    /// not divided by that of the evidence, and a number from a distribution makes it zero.
    pub fn probability(&self) -> Option<&Count> {
        self.probability.as_ref()
    }

    /// The value of the subject at `position`.
    pub(crate) fn value_at(&self, position: usize) -> Option<&Term> {
        let place = self.values.binary_search_by_key(&position, |entry| entry.0).ok()?;
        Some(&self.values[place].1)
    }

    pub(super) fn new(subjects: Arc<Vec<Subject>>, truths: Vec<bool>) -> Sample {
        Sample { subjects, truths, values: Vec::new(), probability: None, printed: String::new() }
    }

    /// The sample of a `world` that was drawn lazily. It has every name of `known`.
    pub(super) fn of_world(world: World, known: Option<&KnownQueries>) -> Sample {
        let World { queries, facts, printed, .. } = world;
        let mut sample = Sample::new(Arc::default(), Vec::new());
        sample.printed = printed;
        if let Some(known) = known {
            sample.subjects = known.subjects.clone();
            sample.truths = vec![false; known.subjects.len()];
        }
        for query in queries {
            let position = known.and_then(|known| known.positions.get(&query.name).copied());
            sample.record(position, query, true);
        }
        if !facts.is_empty() {
            let listed = sample.subjects.iter().map(|subject| subject.name.clone());
            let listed: FxHashMap<String, usize> = listed.zip(0..).collect();
            for fact in facts {
                match listed.get(&fact.name) {
                    Some(&position) => Arc::make_mut(&mut sample.subjects)[position].is_fact = true,
                    None => sample.record(None, fact, false),
                }
            }
        }
        sample.values.sort_unstable_by_key(|entry| entry.0);
        sample
    }

    /// Records `finding` at `position`, or else at the end.
    fn record(&mut self, position: Option<usize>, finding: Finding, is_query: bool) {
        let position = position.unwrap_or_else(|| {
            let subject = Subject { name: finding.name, is_query, is_fact: !is_query };
            Arc::make_mut(&mut self.subjects).push(subject);
            self.truths.push(false);
            self.truths.len() - 1
        });
        self.truths[position] = finding.holds;
        self.values.extend(finding.value.map(|value| (position, value)));
    }
}

/// All the possible answers to the queries, which only grounding can tell.
pub(super) struct KnownQueries {
    subjects: Arc<Vec<Subject>>,
    positions: FxHashMap<String, usize>,
}

impl KnownQueries {
    pub(super) fn new(names: Vec<String>) -> KnownQueries {
        let positions = names.iter().cloned().zip(0..).collect();
        let subject = |name| Subject { name, is_query: true, is_fact: false };
        KnownQueries { subjects: Arc::new(names.into_iter().map(subject).collect()), positions }
    }
}
