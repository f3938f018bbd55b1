//! The BDD backend.
