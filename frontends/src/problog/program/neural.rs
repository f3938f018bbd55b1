//! DeepProbLog's way of writing a disjunction whose probabilities are a neural network's outputs.

use kcirc_circuits::{Budget, Limit};

use super::head_and_body;
use crate::problog::terms::symbols::{LABEL, NECK, OR};
use crate::problog::terms::{Bindings, Term, Terms};

/// The arguments of a label `nn(...)`: the network, its inputs, and any output with its values.
pub(crate) fn neural_arguments(terms: &Terms, label: Term) -> Option<&[Term]> {
    let (name, arguments) = terms.parts(label)?;
    (matches!(arguments.len(), 2..=4) && terms.name(name) == "nn").then_some(arguments)
}

/// `nn(Net, Inputs, Y, Values)::Head` as a disjunction that has a copy of the label and the head for
/// each value of `Y`. Any other sentence stays as it is.
pub(super) fn expanded(terms: &mut Terms, sentence: Term, budget: &Budget) -> Result<Term, Limit> {
    let (head, body) = head_and_body(terms, sentence);
    let Some((LABEL, &[label, _])) = terms.parts(head) else { return Ok(sentence) };
    let Some(&[_, _, output, values]) = neural_arguments(terms, label) else { return Ok(sentence) };
    let values = terms.items(values).filter(|_| output.is_variable()).unwrap_or_default();
    let mut disjunction = None;
    for value in values.into_iter().rev() {
        let mut bindings = Bindings::new(budget.meter());
        let head = bindings.fresh(terms, head);
        bindings.unify(terms, head.part(output), head.part(value))?;
        let copy = bindings.resolve(terms, head)?;
        disjunction = Some(disjunction.map_or(copy, |rest| terms.compound(OR, &[copy, rest])));
    }
    Ok(match disjunction {
        None => sentence,
        Some(heads) if body == Term::TRUE => heads,
        Some(heads) => terms.compound(NECK, &[heads, body]),
    })
}
