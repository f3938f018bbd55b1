//! Counts how often each query holds in a stream of samples.

use std::sync::Arc;

use kcirc_inference::local_search::Estimate;
use rustc_hash::FxHashMap;

use super::sample::{Sample, Subject};
use crate::{Error, Estimates, Samples};

impl Samples {
    /// The estimates from all the samples that are left.
    pub(crate) fn estimates(&mut self) -> Result<Estimates, Error> {
        let mut tally = Tally::default();
        for sample in self {
            tally.add(&sample?);
        }
        Ok(tally.estimates())
    }
}

#[derive(Default)]
pub(crate) struct Tally {
    pub(crate) samples: u64,
    /// Each name with the samples in which it held, in the order in which they were met.
    rows: Vec<(String, u64)>,
    places: FxHashMap<String, usize>,
    /// The subjects of the last sample with their rows. Samples from a circuit all have the same.
    subjects: Arc<Vec<Subject>>,
    subject_rows: Vec<Option<usize>>,
}

impl Tally {
    pub(crate) fn add(&mut self, sample: &Sample) {
        if !Arc::ptr_eq(&self.subjects, &sample.subjects) {
            self.subjects = sample.subjects.clone();
            // A choice is missing from the samples that do not reach it, so its share says nothing.
            let row = |subject: &Subject| subject.is_query.then(|| self.row(&subject.name));
            self.subject_rows = sample.subjects.iter().map(row).collect();
        }
        self.samples += 1;
        for (&row, &holds) in self.subject_rows.iter().zip(&sample.truths) {
            if let Some(row) = row {
                self.rows[row].1 += u64::from(holds);
            }
        }
    }

    fn row(&mut self, name: &str) -> usize {
        self.places.get(name).copied().unwrap_or_else(|| {
            self.places.insert(name.to_owned(), self.rows.len());
            self.rows.push((name.to_owned(), 0));
            self.rows.len() - 1
        })
    }

    pub(crate) fn estimates(self) -> Estimates {
        let samples = self.samples as f64;
        let estimate = |(name, count): (String, u64)| {
            let probability = count as f64 / samples;
            let error = (probability * (1.0 - probability) / samples).sqrt();
            (name, Estimate { probability, error, has_mixed: true })
        };
        Estimates { rows: self.rows.into_iter().map(estimate).collect() }
    }
}
