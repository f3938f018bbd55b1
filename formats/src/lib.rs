//! Bytes to and from the vocabulary, one module per format.
//!
//! This crate is a part of `kcirc`, whose API is the stable one. It may change in any release.
