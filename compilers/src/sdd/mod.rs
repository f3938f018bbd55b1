//! The SDD backend.
