//! The command and the library as their users meet them. One binary holds all, to link only once.

mod approximate;
mod circuits;
mod command;
mod diagram_files;
mod diagrams;
mod formulas;
mod learning;
mod limits;
mod manual;
mod programs;
mod random_formulas;
mod random_learning;
mod random_programs;
mod support;
mod worlds;
