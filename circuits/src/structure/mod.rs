//! What the structure of a foreign formula shows, and its smoothing.
