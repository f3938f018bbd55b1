//! The ProbLog frontend, from text to ground rules.

mod language;
mod random;
mod support;
