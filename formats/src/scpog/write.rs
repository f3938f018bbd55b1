//! Writes the steps of a proof as a compiler finds them.

use std::io::{self, Write};

use kcirc_circuits::Budget;
use kcirc_circuits::proof::{ProofSink, Step};

/// The text is passed on whenever it has this many bytes.
const BUFFER: usize = 1 << 17;

/// The [`ProofSink`] that writes text.
pub struct Writer<W> {
    out: W,
    text: Vec<u8>,
    /// The budget of the compiler, which is cancelled if the text cannot be written.
    producer: Budget,
    failure: Option<io::Error>,
}

impl<W: Write> Writer<W> {
    /// A writer to `out`. If that fails, it cancels the `producer`, and [`Writer::finish`] says why.
    pub fn new(out: W, producer: &Budget) -> Writer<W> {
        Writer { out, text: Vec::new(), producer: producer.clone(), failure: None }
    }

    /// Writes what is left, and fails if any of the text was lost.
    pub fn finish(mut self) -> io::Result<()> {
        self.pass_on();
        self.failure.map_or_else(|| self.out.flush(), Err)
    }

    fn pass_on(&mut self) {
        if self.failure.is_none()
            && let Err(error) = self.out.write_all(&self.text)
        {
            self.failure = Some(error);
            self.producer.cancel();
        }
        self.text.clear();
    }

    #[inline]
    fn number(&mut self, number: impl itoa::Integer) {
        self.word(itoa::Buffer::new().format(number));
    }

    #[inline]
    fn word(&mut self, word: &str) {
        self.text.extend_from_slice(word.as_bytes());
        self.text.push(b' ');
    }

    #[inline]
    fn list(&mut self, numbers: &[impl itoa::Integer]) {
        for &number in numbers {
            self.number(number);
        }
        self.word("0");
    }

    fn definition(&mut self, id: u64, kind: &str, node: u64) {
        self.number(id);
        self.word(kind);
        self.number(node);
    }
}

impl<W: Write + Send> ProofSink for Writer<W> {
    fn push(&mut self, step: Step<'_>) {
        match step {
            Step::Root(root) => {
                self.word("r");
                self.number(root);
            }
            Step::Product { id, node, arguments } => {
                self.definition(id, "p", node);
                self.list(arguments);
            }
            Step::Skolem { id, node, arguments } => {
                self.definition(id, "t", node);
                self.list(arguments);
            }
            Step::Sum { id, node, arguments: [first, second], hints } => {
                self.definition(id, "s", node);
                self.number(first);
                self.number(second);
                self.list(hints);
            }
            Step::Add { id, is_structural, clause, hints } => {
                self.number(id);
                self.word(if is_structural { "as" } else { "a" });
                self.list(clause);
                self.list(hints);
            }
            Step::Delete(ids) => {
                self.word("D");
                self.list(ids);
            }
        }
        self.text.pop();
        self.text.push(b'\n');
        if self.text.len() >= BUFFER {
            self.pass_on();
        }
    }
}
