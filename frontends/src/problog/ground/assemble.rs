//! Grounds a program from its roots, and puts the result together with its names.

use kcirc_circuits::{Budget, Lit, Var};
use rustc_hash::FxHashSet;

use super::heads::Heads;
use super::roots::{Root, underivable, unsigned};
use super::{Atom, Ground, Label, Name, Named, Options, Origin, Outcome, Relevant, Role, Scope};
use crate::problog::engine::{Engine, Graph};
use crate::problog::program::Program;
use crate::problog::terms::symbols::FALSE;
use crate::problog::terms::{Term, Terms};
use crate::problog::{Host, Result};

impl Program {
    /// The ground program.
    pub fn ground(
        &self,
        options: &Options,
        host: &mut dyn Host,
        budget: &Budget,
    ) -> Result<Ground> {
        if self.may_change() {
            return self.settled(options, host, budget)?.ground(options, host, budget);
        }
        let mut engine = Engine::new(self.terms.clone(), &self.database, options, host, budget);
        engine.prepare()?;
        let evidence = engine.evidence()?;
        let queries = engine.queries()?;
        let utilities = engine.utilities()?;
        let requested = engine.requested()?;

        let observed: Vec<Lit> = evidence.iter().map(|root| root.1).collect();
        let roots = queries.iter().chain(utilities.iter().map(|(root, _)| root));
        let mut wanted: Vec<Lit> = roots.chain(&requested).map(|root| root.1).collect();
        let mut world = Vec::new();
        match options.scope {
            Scope::Relevant => {}
            Scope::Worlds => world = engine.world(wanted.iter().chain(&observed).copied())?,
            Scope::Complete => {
                wanted.extend(engine.everything()?);
                world.extend(
                    Var::all(engine.graph.len())
                        .filter(|&node| engine.graph.choice(node).is_some()),
                );
            }
        }
        wanted.extend(world.iter().map(|outcome| outcome.positive()));

        let (terms, mut graph, mut tunables) = engine.finish();
        let prunes = options.scope != Scope::Complete;
        let relevant = Relevant::new(&mut graph, &wanted, &observed, prunes, &mut budget.meter())?;
        let named = |&(term, lit): &Root| Named {
            atom: Atom(Name::Term(term)),
            truth: relevant.truth(&graph, lit),
        };

        // Parameters were numbered as they were met, and are listed as the model has them.
        let mut order: Vec<usize> = (0..tunables.len()).collect();
        order.sort_by_key(|&met| self.database[tunables[met].head].clause);
        tunables = order.iter().map(|&met| tunables[met]).collect();
        let mut numbers = vec![0; order.len()];
        order.iter().enumerate().for_each(|(number, &met)| numbers[met] = number);

        world.extend(relevant.nodes.iter().filter(|&&node| graph.choice(node).is_some()));
        world.sort_unstable();
        world.dedup();
        let taken = (options.scope == Scope::Worlds).then(|| {
            let roots = queries.iter().chain(&evidence).chain(utilities.iter().map(|it| &it.0));
            roots.map(|root| unsigned(&terms, root.0).0).collect()
        });
        let outcomes = self.outcomes(&terms, &graph, &world, &numbers, taken);
        let fact = |(&node, index): (&Var, u32)| Named {
            atom: Atom(Name::Outcome(index)),
            truth: relevant.truth(&graph, node.positive()),
        };
        Ok(Ground {
            queries: queries.iter().map(named).collect(),
            evidence: evidence.iter().map(named).collect(),
            utilities: utilities.iter().map(|(root, value)| (named(root), *value)).collect(),
            requested: requested.iter().map(|root| relevant.truth(&graph, root.1)).collect(),
            underivable: evidence
                .iter()
                .chain(&requested)
                .filter_map(|root| underivable(&terms, root))
                .collect(),
            facts: world.iter().zip(0..).map(fact).collect(),
            roles: roles(&graph, &relevant, &world),
            rules: relevant.rules,
            weights: relevant.weights,
            database: self.database.clone(),
            tunables,
            outcomes,
            terms,
        })
    }

    /// Describes outcomes. Given the names that are `taken`, a fact that nothing called gets its
    /// atom's if that is free and no other clause bears on it.
    fn outcomes(
        &self,
        terms: &Terms,
        graph: &Graph,
        nodes: &[Var],
        parameters: &[usize],
        mut taken: Option<FxHashSet<Term>>,
    ) -> Vec<Outcome> {
        let mut heads = Heads::default();
        let outcome = |&node: &Var| {
            let (choice, clause, atom) =
                (graph.choice(node)?, graph[node].clause?, graph[node].term);
            let is_fact = self.database[clause].body == Term::TRUE
                && terms.functor(atom).is_some_and(|(name, _)| !terms.symbols.is_internal(name));
            let is_named = graph[node].is_named
                || is_fact
                    && !graph.has_atom(atom)
                    && taken.as_mut().is_some_and(|taken| {
                        heads.has_one_for(atom, &self.database, terms) && taken.insert(atom)
                    });
            let label = match graph.label(node)? {
                Label::Parameter(met) => Label::Parameter(parameters[met]),
                label => label,
            };
            let origin = Origin { clause: clause.0 as usize, head: choice.position(node), label };
            Some(Outcome { atom, is_named, instance: choice.instance, origin })
        };
        nodes.iter().filter_map(outcome).collect()
    }
}

/// The role of each atom, given the sorted nodes of the outcomes.
fn roles(graph: &Graph, relevant: &Relevant, outcomes: &[Var]) -> Vec<Role> {
    let (mut roles, mut next) = (Vec::with_capacity(relevant.rules.atom_count()), 0);
    for &node in &relevant.nodes {
        next += outcomes[next..].iter().take_while(|&&outcome| outcome < node).count();
        roles.push(match graph.choice(node) {
            Some(_) => Role::Outcome(next as u32),
            None => Role::Derived {
                term: graph[node].term,
                is_named: graph[node].is_named,
                clause: graph[node].clause,
            },
        });
    }
    let rest = |node: &Var| Role::Rest(outcomes.partition_point(|outcome| outcome < node) as u32);
    roles.extend(relevant.rests.iter().map(rest));
    let never = Role::Derived { term: Term::atom(FALSE), is_named: false, clause: None };
    roles.resize(relevant.rules.atom_count(), never);
    roles
}
