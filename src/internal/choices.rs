//! A program's circuit together with its choices, which tell the weights that exclude each other.

use std::sync::Arc;

use kcirc_circuits::Rules;
use kcirc_frontends::problog::{self, Label, NeuralCall, Parameter, Scope};

use crate::content::{Purpose, program};
use crate::{Circuit, Error, Model, Options};

/// One thing that a choice can do.
#[derive(Debug)]
pub struct Outcome {
    /// The head that it picks, if any.
    pub head: Option<String>,
    /// The name of its variable in the circuit, and whether that is true in this outcome.
    pub literal: (String, bool),
    /// Its probability, unless that is a parameter.
    pub probability: f64,
    /// The index of its parameter, if its probability is written `t(_)`.
    pub parameter: Option<usize>,
}

/// One ground instance of a probabilistic clause.
#[derive(Debug)]
pub struct Choice {
    /// The clause's number.
    pub clause: usize,
    /// The network that gives its probabilities, if one does.
    pub call: Option<NeuralCall>,
    /// Its heads in order, and last picking none if it can. Exactly one of them happens.
    pub outcomes: Vec<Outcome>,
}

/// A compiled program whose probabilities may be neural networks' outputs, or still to be learned.
#[derive(Debug)]
pub struct Choices {
    /// Its weights mean nothing for a choice that has a call or a parameter.
    pub circuit: Circuit,
    /// The names of the queries.
    pub queries: Vec<String>,
    /// The choices.
    pub choices: Vec<Choice>,
    /// The probabilities that are written `t(_)`.
    pub parameters: Vec<Parameter>,
}

/// Compiles the program `model`, and lists its choices.
pub fn compile_choices(model: &Model, options: &Options) -> Result<Choices, Error> {
    let program =
        model.content.program().ok_or_else(|| Error::input("only a program has choices"))?;
    let how = problog::Options {
        scope: Scope::Worlds,
        parameters: true,
        networks: true,
        ..Default::default()
    };
    let ground = program::ground(&program.clauses, how, options)?;
    let mut circuit = program.compile_whole(&ground, Purpose::Everything, options)?;
    let weights = &mut Arc::make_mut(&mut circuit.vocabulary).0.weights[0];
    let mut choices = Vec::new();
    let calls = ground.neural_calls(&options.budget)?;
    for (atoms, call) in ground.rules().choices().iter().zip(calls) {
        let mut outcomes = Vec::new();
        for lit in Rules::outcomes(atoms) {
            let atom = lit.var();
            let origin = ground.origin(atom).filter(|_| lit.is_positive());
            outcomes.push(Outcome {
                head: origin.map(|_| ground.head(atom)),
                literal: (ground.name(atom), lit.is_positive()),
                probability: ground.weights().get(lit).to_f64(),
                parameter: match origin.map(|origin| origin.label) {
                    Some(Label::Parameter(index)) => Some(index),
                    _ => None,
                },
            });
            // An atom that weighs one either way would pass for a derived one, and take no weight.
            if weights.is_one(lit) && weights.is_one(!lit) {
                weights.set(lit, 0.5);
            }
        }
        let clause = ground.origin(atoms[0]).map_or(0, |origin| origin.clause);
        choices.push(Choice { clause, call, outcomes });
    }
    let queries = ground.queries().iter().map(|query| ground.show(query.atom)).collect();
    Ok(Choices { circuit, queries, choices, parameters: ground.parameters() })
}
