//! The command and the library as their users meet them. One binary holds all, to link only once.

mod approximate;
#[cfg(unix)]
mod as_problog;
mod bounds;
mod cases;
mod circuits;
mod command;
mod diagram_files;
mod diagrams;
mod dialects;
#[cfg(unix)]
mod drop_in;
mod fault_trees;
mod formulas;
mod gates;
mod growth;
mod kc;
mod learning;
mod learning_tables;
mod limits;
mod manual;
mod mistakes;
mod network_files;
mod networks;
mod outputs;
mod pictures;
mod program_dialects;
mod programs;
mod proofs;
mod random_dialects;
mod random_formulas;
mod random_learning;
mod random_networks;
mod random_programs;
mod routes;
mod sampling;
mod support;
mod toolkit;
mod variants;
mod worlds;
