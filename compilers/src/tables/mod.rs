//! The bottom-up compiler of CNFs.
