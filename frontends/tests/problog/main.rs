//! The ProbLog frontend, from text to ground rules.

mod builtins;
mod grounding;
mod language;
mod mistakes;
mod random;
mod support;
