//! Tree decompositions.
