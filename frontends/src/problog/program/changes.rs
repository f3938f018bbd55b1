//! Runs the directives that may change the program, and applies what they change.

use kcirc_circuits::Budget;

use super::load::Loader;
use super::{ClauseId, Definition, Program, placed};
use crate::problog::engine::{Added, Changes, Engine, Site};
use crate::problog::{Host, Options, Result};

impl Program {
    /// Whether a directive is yet to run that may call `assert` or the like.
    pub(crate) fn may_change(&self) -> bool {
        let database = &self.database;
        !database.goals.is_empty()
            && database.libraries.iter().any(|name| matches!(*name, "assert" | "record"))
    }

    /// The program after its directives, if those may change it. As in ProbLog, they run in order
    /// once all of it is read.
    pub fn settled(
        &self,
        options: &Options,
        host: &mut dyn Host,
        budget: &Budget,
    ) -> Result<Program> {
        let mut program = self.clone();
        if !self.may_change() {
            return Ok(program);
        }
        let database = program.loader().database;
        database.first_asserted = Some(ClauseId(database.clauses.len() as u32));
        let mut references = 0;
        for directive in std::mem::take(&mut database.goals) {
            let Program { terms, database } = program;
            let goal = database[directive].body;
            let mut engine = Engine::new(terms, &database, options, host, budget);
            engine.changes = Some(Changes::after(references));
            engine.answers(goal, Site { clause: Some(directive), goal })?;
            let changes = engine.changes.take().unwrap_or_default();
            references = changes.references;
            program = Program { terms: engine.finish().0, database };
            program.loader().apply(&changes, directive).map_err(|error| {
                let database = &program.database;
                placed(error, || Some(database.place(database[directive].position)))
            })?;
        }
        program.loader().share();
        Ok(program)
    }
}

impl Loader<'_> {
    fn apply(&mut self, changes: &Changes, directive: ClauseId) -> Result<()> {
        for functor in changes.predicates() {
            let predicate = self.predicate(functor)?;
            if !changes.removed.is_empty() {
                let heads = self.database.predicates[predicate.0 as usize].heads.to_mut();
                heads.retain(|head| !changes.removed.contains(head));
            }
        }
        for &head in &changes.removed {
            let clause = self.database[head].clause;
            self.database.retracted.insert(clause);
        }
        let position = self.database[directive].position;
        for &Added { sentence, is_first } in changes.added.iter().flatten() {
            let clause = ClauseId(self.database.clauses.len() as u32);
            self.add_clause(sentence, position)?;
            if is_first {
                self.move_to_front(clause);
            }
        }
        Ok(())
    }

    /// Makes `clause`, which is the last of its predicates' clauses, their first.
    fn move_to_front(&mut self, clause: ClauseId) {
        for head in self.database[clause].heads() {
            let functor = self.terms.functor(self.database[head].atom);
            if let Some(&Definition::Clauses(predicate)) =
                functor.and_then(|functor| self.database.definitions.get(&functor))
            {
                let predicate = &mut self.database.predicates[predicate.0 as usize];
                predicate.heads.to_mut().rotate_right(1);
                predicate.is_reordered = true;
            }
        }
    }
}
