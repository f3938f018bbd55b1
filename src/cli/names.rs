//! The names that a CNF's comments give its variables, for answers that go by number.

use std::rc::Rc;

use crate::Model;
use rustc_hash::FxHashMap;

use crate::cli::report::{Report, write_object};

/// By a variable's number, as answers spell it, its first name and whether no other has that too.
#[derive(Clone)]
pub(crate) struct Names(Rc<FxHashMap<String, (String, bool)>>);

impl Names {
    pub(crate) fn of(model: &Model) -> Names {
        let (mut names, mut owners) = (FxHashMap::default(), FxHashMap::default());
        for (number, name) in model.names() {
            owners.entry(name).or_insert(Some(number)).take_if(|owner| *owner != number);
        }
        // A name that is a number would be taken for another variable.
        for (number, name) in model.names().filter(|(_, name)| name.parse::<i64>().is_err()) {
            let printable = || (name.replace(char::is_control, " "), owners[name].is_some());
            names.entry(number.to_string()).or_insert_with(printable);
        }
        Names(Rc::new(names))
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn get(&self, number: &str) -> Option<&str> {
        self.0.get(number).map(|(name, _)| name.as_str())
    }

    /// The name of `key` if it is a number that has one to itself, and otherwise `key`.
    pub(crate) fn or_own<'a>(&'a self, key: &'a str) -> &'a str {
        self.0.get(key).filter(|(_, is_unique)| *is_unique).map_or(key, |(name, _)| name)
    }

    /// What ends the line of the variable `number`: a space and its name, if it has one.
    pub(crate) fn suffix(&self, number: &str) -> String {
        self.get(number).map_or(String::new(), |name| format!(" {name}"))
    }

    /// Adds the field `names` to `report`, if there are any.
    pub(crate) fn reported(self, report: Report) -> Report {
        if self.is_empty() {
            return report;
        }
        report.streamed_field("names", move |out| {
            let mut names =
                Vec::from_iter(self.0.iter().map(|it| (it.0.as_str(), it.1.0.as_str())));
            names.sort_unstable_by_key(|&(number, _)| (number.len(), number));
            write_object(out, names.into_iter())
        })
    }
}
