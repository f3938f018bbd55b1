//! A knowledge compiler.
