//! ProbLog programs.
