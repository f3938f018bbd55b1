//! Elimination along a decomposition.
