//! The distributions that may stand before `::`, with the parameters that ProbLog gives them.

use std::f64::consts::{PI, TAU};

use kcirc_circuits::Random;
use rand::Rng;
use rand_distr::{Beta, Distribution, Exp, Gamma, Normal, Poisson, Triangular, Weibull};

use crate::problog::terms::{Number, Term, Terms};
use crate::problog::{Result, fault};

/// The label whose one argument is the value, which may be any term.
pub(super) const FIXED: &str = "fixed";

/// Each name and arity, with what its parameters must be.
const DISTRIBUTIONS: &[(&str, usize, &str)] = &[
    ("normal", 2, "a mean, and a standard deviation that is not negative"),
    ("gaussian", 2, "a mean, and a standard deviation that is not negative"),
    ("poisson", 1, "a mean that is not negative"),
    ("exponential", 1, "a positive rate"),
    ("beta", 2, "two positive shapes"),
    ("gamma", 2, "a positive shape and a positive scale"),
    ("uniform", 2, "two finite bounds"),
    ("triangular", 2, "a lower and an upper bound"),
    ("triangular", 3, "a lower bound, an upper bound, and a mode between them"),
    ("vonmises", 2, "a mean angle, and a concentration that is not negative"),
    ("weibull", 2, "a positive scale and a positive shape"),
    ("in_range", 2, "two integers, the lesser first"),
    (FIXED, 1, "a ground term"),
];

/// What the parameters of `label` must be, if it is a distribution.
fn requirement(terms: &Terms, label: Term) -> Option<&'static str> {
    let (name, arity) = terms.functor(label)?;
    let name = terms.name(name);
    DISTRIBUTIONS.iter().find(|row| row.1 == arity && row.0 == name).map(|row| row.2)
}

pub(crate) fn is_distribution(terms: &Terms, label: Term) -> bool {
    requirement(terms, label).is_some()
}

/// The error for a distribution whose parameters are wrong. It is `shown` with their values.
pub(super) fn misfit<T>(terms: &Terms, label: Term, shown: &str) -> Result<T> {
    fault(format!("`{shown}` needs {}", requirement(terms, label).unwrap_or_default()))
}

/// A value of the distribution `name`, unless its `parameters` are out of range.
pub(super) fn draw(name: &str, parameters: &[f64], random: &mut Random) -> Option<Number> {
    if !parameters.iter().all(|parameter| parameter.is_finite()) {
        return None;
    }
    let is_integer = |value: f64| value.fract() == 0.0 && value.abs() <= (1u64 << 53) as f64;
    let value = match (name, parameters) {
        ("in_range", &[low, high]) if is_integer(low) && is_integer(high) && low <= high => {
            return Some(Number::Integer(random.random_range(low as i64..=high as i64).into()));
        }
        ("poisson", &[0.0]) => return Some(Number::Integer(0.into())),
        ("poisson", &[mean]) => {
            let count: f64 = Poisson::new(mean).ok()?.sample(random);
            return Some(Number::Integer((count as u64).into()));
        }
        ("normal" | "gaussian", &[mean, deviation]) if deviation >= 0.0 => {
            Normal::new(mean, deviation).ok()?.sample(random)
        }
        ("exponential", &[rate]) if rate > 0.0 => Exp::new(rate).ok()?.sample(random),
        ("beta", &[alpha, beta]) => Beta::new(alpha, beta).ok()?.sample(random),
        ("gamma", &[shape, scale]) => Gamma::new(shape, scale).ok()?.sample(random),
        ("uniform", &[low, high]) => low + (high - low) * random.random::<f64>(),
        ("triangular", &[low, high]) => {
            Triangular::new(low, high, low.midpoint(high)).ok()?.sample(random)
        }
        ("triangular", &[low, high, mode]) => Triangular::new(low, high, mode).ok()?.sample(random),
        ("vonmises", &[mean, concentration]) if concentration >= 0.0 => {
            (mean + von_mises(concentration, random)).rem_euclid(TAU)
        }
        ("weibull", &[scale, shape]) => Weibull::new(scale, shape).ok()?.sample(random),
        _ => return None,
    };
    value.is_finite().then(|| Number::rounded(value, value.abs()))
}

/// An angle about zero, by rejection from a wrapped Cauchy distribution (Best and Fisher, 1979).
fn von_mises(concentration: f64, random: &mut Random) -> f64 {
    // Outside this range the method loses its digits, and the limit is closer than a test can tell.
    if concentration < 1e-8 {
        return TAU * random.random::<f64>();
    }
    if concentration > 1e8 {
        return random.sample::<f64, _>(rand_distr::StandardNormal) / concentration.sqrt();
    }
    let half = 0.5 / concentration;
    let r = half + half.hypot(1.0);
    loop {
        let z = (PI * random.random::<f64>()).cos();
        let cosine = (1.0 + r * z) / (r + z);
        let c = concentration * (r - cosine);
        if random.random::<f64>() <= c * (1.0 - c).exp() {
            let angle = cosine.clamp(-1.0, 1.0).acos();
            return if random.random() { angle } else { -angle };
        }
    }
}
