//! The forward engine: evaluates a program from causes to effects, and guesses nothing.
//!
//! A *state* is the set of atoms that are true and that some later rule still reads. A table has a
//! row for each state that really occurs, so its size follows the reachable states and not the
//! width: of the 200 atoms `total(40, S)` exactly one is true, which makes 200 rows.
//!
//! Each choice starts as a table of its outcomes. Tables are joined along a [tree](tree), and a
//! rule is *due* at the first join that has all the choices it depends on. The two sides of a join
//! share no choice, so every pair of rows occurs: the due rules fire on the pair, dead atoms are
//! dropped, and equal states merge into one sum. Each world reaches the root by exactly one
//! selection of rows, which makes the result a d-DNNF. The manual's page `docs/internals/programs.md` has more.

mod fire;
mod graph;
mod order;
mod prefixes;
mod ranges;
mod run;
mod schedule;
mod states;
mod transpose;
mod tree;

pub(crate) use order::Order;
pub(crate) use run::Run;
pub(crate) use schedule::Schedule;
pub(crate) use transpose::transposed;
