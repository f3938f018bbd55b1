//! What the BDD and SDD backends share.
