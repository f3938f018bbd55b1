//! Ground rules to formulas.
