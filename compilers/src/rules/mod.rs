//! The direct compiler of ground rules.
