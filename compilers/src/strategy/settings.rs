//! What the user says about how to compile.

use std::sync::Arc;

use kcirc_circuits::{Reporter, Threads};

use super::scheduler::Trace;

/// Which engine compiles a CNF.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Engine {
    /// Whichever finishes each component first.
    #[default]
    Auto,
    /// The top-down search alone. Every sum of its circuit decides a variable.
    TopDown,
}

/// How a program's rules become a circuit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Conversion {
    /// By whichever route finishes first.
    #[default]
    Auto,
    /// Through a CNF that ranks the atoms of each loop.
    Rule,
    /// Through a CNF of the proofs that do not repeat an atom.
    Proof,
    /// By elimination on the rules themselves.
    Direct,
}

/// How to compile. The default lets the strategy choose, on one thread and in silence.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// The engine for CNFs.
    pub engine: Engine,
    /// The route for programs.
    pub conversion: Conversion,
    /// The threads to use. The result does not depend on their number.
    pub threads: Threads,
    /// The seed of every randomised search.
    pub seed: u64,
    /// Hears of progress and of the choices made.
    pub reporter: Reporter,
    /// Records what each route costs.
    pub trace: Trace,
    /// Names of routes. A race that has one of them runs no other, which is for tests and tuning.
    pub routes: Arc<[String]>,
    /// Names of routes and techniques that must not run, which is for measuring their worth.
    pub without: Arc<[String]>,
}

impl Settings {
    /// These settings for the route called `name`, which has its own row in the trace.
    pub(super) fn for_route(&self, name: &'static str) -> Settings {
        Settings { trace: self.trace.child(name), ..self.clone() }
    }

    /// These settings for one of many small jobs, whose notes would drown the user.
    pub(super) fn silent(&self) -> Settings {
        Settings { reporter: Reporter::default(), ..self.clone() }
    }

    /// Whether the user has left the choice of engine open.
    pub(super) fn is_unconstrained(&self) -> bool {
        self.engine == Engine::Auto && self.conversion == Conversion::Auto
    }

    /// Whether the route called `name` is to run alone.
    pub(super) fn forces(&self, name: &str) -> bool {
        self.routes.iter().any(|route| route == name)
    }

    /// Whether the route or the technique called `name` is switched off.
    pub(super) fn omits(&self, name: &str) -> bool {
        self.without.iter().any(|omitted| omitted == name)
    }

    /// These settings with the choice of engine left open, for a side question.
    pub fn unconstrained(&self) -> Settings {
        Settings { engine: Engine::Auto, conversion: Conversion::Auto, ..self.clone() }
    }
}
