//! Reads one sentence at a time, by operator precedence on a stack of its own.
//!
//! It accepts a little more than the standard, as ProbLog does: an argument may have any priority,
//! and a prefix operator may follow any infix one.

use rustc_hash::FxHashMap;

use super::lexer::{Lexer, Token, negated};
use super::operators::Operator;
use super::{Operators, SyntaxError, is_word_char, mistake};
use crate::problog::terms::symbols::{AGGREGATED, COMMA, CURLY, MINUS, NAF, OR};
use crate::problog::terms::{Symbol, Term, Terms};

/// A term that ends in a full stop, and its bytes in the text.
#[derive(Clone, Copy)]
pub(crate) struct Sentence {
    pub(crate) term: Term,
    pub(crate) start: usize,
    pub(crate) end: usize,
}

#[derive(Clone, Copy)]
struct Operand {
    term: Term,
    start: usize,
    priority: u16,
}

/// An operator that waits for its right operand.
struct Waiting {
    name: Symbol,
    operator: Operator,
    left: Option<Term>,
    start: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Parenthesis,
    Curly,
    Arguments(Symbol),
    List,
    Tail,
}

/// An open bracket, with the heights of the other stacks when it opened.
#[derive(Clone, Copy)]
struct Bracket {
    kind: Kind,
    start: usize,
    items: usize,
    waiting: usize,
}

pub(crate) struct Parser<'a> {
    lexer: Lexer<'a>,
    waiting: Vec<Waiting>,
    brackets: Vec<Bracket>,
    items: Vec<Term>,
    numbers: FxHashMap<&'a str, u32>,
    /// The names of the last sentence's variables, by number.
    pub(crate) variables: Vec<&'a str>,
    /// If present, receives each atom and compound term with its offset, inner ones first.
    pub(crate) spots: Option<Vec<(Term, usize)>>,
    /// Whether the end of the text may stand for a full stop.
    pub(crate) open_ended: bool,
    /// Whether the way this text quotes its atoms is how answers should.
    pub(crate) sets_spelling: bool,
}

impl<'a> Parser<'a> {
    pub(crate) fn new(text: &'a str, offset: usize) -> Parser<'a> {
        Parser {
            lexer: Lexer { text, at: offset },
            waiting: Vec::new(),
            brackets: Vec::new(),
            items: Vec::new(),
            numbers: FxHashMap::default(),
            variables: Vec::new(),
            spots: None,
            open_ended: false,
            sets_spelling: true,
        }
    }

    pub(crate) fn text(&self) -> &'a str {
        self.lexer.text
    }

    /// The one term of a text, which needs no full stop and has no say in how answers are quoted.
    pub(crate) fn only_term(
        text: &str,
        terms: &mut Terms,
        operators: &Operators,
    ) -> Result<Term, SyntaxError> {
        let mut parser = Parser { open_ended: true, sets_spelling: false, ..Parser::new(text, 0) };
        match (parser.sentence(terms, operators)?, parser.sentence(terms, operators)?) {
            (Some(first), None) => Ok(first.term),
            (_, second) => {
                mistake(second.map_or(0, |second| second.start), "exactly one atom is expected")
            }
        }
    }

    /// The next sentence, unless the text is at its end.
    pub(crate) fn sentence(
        &mut self,
        terms: &mut Terms,
        operators: &Operators,
    ) -> Result<Option<Sentence>, SyntaxError> {
        self.lexer.skip_layout()?;
        let start = self.lexer.at;
        if self.lexer.rest().is_empty() {
            return Ok(None);
        }
        for name in self.variables.drain(..) {
            self.numbers.remove(name);
        }
        let mut operand = None;
        loop {
            let last_end = self.lexer.at;
            self.lexer.skip_layout()?;
            let at = self.lexer.at;
            let token = self.lexer.token(terms, operators)?;
            if token == Token::EndOfText && !(self.open_ended && operand.is_some()) {
                return mistake(last_end, "the text ends inside a clause: is a full stop missing?");
            }
            operand = match (operand, token) {
                (None, token) => self.operand(terms, operators, token, at)?,
                (Some(left), Token::FullStop | Token::EndOfText) => {
                    if let Some(bracket) = self.brackets.last() {
                        return mistake(bracket.start, "this is not closed before the clause ends");
                    }
                    let term = self.reduce(terms, left, u16::MAX).term;
                    return Ok(Some(Sentence { term, start, end: self.lexer.at }));
                }
                (Some(left), token) => self.after_operand(terms, operators, left, token, at)?,
            };
        }
    }

    fn primary(&mut self, term: Term, start: usize) -> Operand {
        if let Some(spots) = &mut self.spots {
            spots.push((term, start));
        }
        Operand { term, start, priority: 0 }
    }

    fn variable(&mut self, name: &'a str) -> Term {
        let next = self.variables.len() as u32;
        let number = if name == "_" { next } else { *self.numbers.entry(name).or_insert(next) };
        if number == next {
            self.variables.push(name);
        }
        Term::variable(number)
    }

    /// Takes a token where a term must begin, and returns the term if that is all of it.
    fn operand(
        &mut self,
        terms: &mut Terms,
        operators: &Operators,
        token: Token<'a>,
        start: usize,
    ) -> Result<Option<Operand>, SyntaxError> {
        let term = match token {
            Token::Variable(name) => self.variable(name),
            Token::Number(number) => terms.number(number),
            Token::String(text) => Term::string(text),
            Token::Punctuation('(') => return Ok(self.open(Kind::Parenthesis, start)),
            Token::Punctuation('[') if self.closes("]")? => Term::NIL,
            Token::Punctuation('[') => return Ok(self.open(Kind::List, start)),
            Token::Punctuation('{') if self.closes("}")? => Term::atom(CURLY),
            Token::Punctuation('{') => return Ok(self.open(Kind::Curly, start)),
            Token::Name { name, quoted } => {
                if self.sets_spelling {
                    terms.symbols.note_spelling(name, quoted);
                }
                // `\+(a, b)` negates a conjunction.
                if (name != NAF || quoted) && self.lexer.eat("(") {
                    return Ok(self.open(Kind::Arguments(name), start));
                } else if quoted {
                    Term::atom(name)
                } else if let Some(term) = self.negative_number(terms, name)? {
                    term
                } else if let Some(term) = self.aggregate(terms, name) {
                    term
                } else if let Some(operator) = self.prefix(terms, operators, name)? {
                    self.waiting.push(Waiting { name, operator, left: None, start });
                    return Ok(None);
                } else {
                    Term::atom(name)
                }
            }
            _ => return mistake(start, "a term is missing here"),
        };
        Ok(Some(self.primary(term, start)))
    }

    fn closes(&mut self, bracket: &str) -> Result<bool, SyntaxError> {
        self.lexer.skip_layout()?;
        Ok(self.lexer.eat(bracket))
    }

    fn open(&mut self, kind: Kind, start: usize) -> Option<Operand> {
        let (items, waiting) = (self.items.len(), self.waiting.len());
        self.brackets.push(Bracket { kind, start, items, waiting });
        None
    }

    /// A number after a minus sign, unless it is the base of a power: `-2**2` is `-4` in ProbLog.
    fn negative_number(
        &mut self,
        terms: &mut Terms,
        sign: Symbol,
    ) -> Result<Option<Term>, SyntaxError> {
        if sign != MINUS {
            return Ok(None);
        }
        let mut ahead = self.lexer;
        ahead.skip_layout()?;
        if !ahead.starts_number() {
            return Ok(None);
        }
        let number = ahead.number()?;
        if ["**", "^"].iter().any(|power| ahead.rest().trim_start().starts_with(power)) {
            return Ok(None);
        }
        self.lexer = ahead;
        Ok(Some(terms.number(negated(number))))
    }

    /// The argument `name<X>` of an aggregating head.
    fn aggregate(&mut self, terms: &mut Terms, name: Symbol) -> Option<Term> {
        let mut ahead = self.lexer;
        let variable = ahead.eat("<").then(|| ahead.take_while(is_word_char))?;
        let is_variable = variable.starts_with(|c: char| c.is_uppercase() || c == '_');
        if !(is_variable && ahead.eat(">") && ahead.rest().trim_start().starts_with([',', ')'])) {
            return None;
        }
        self.lexer = ahead;
        let variable = self.variable(variable);
        Some(terms.compound(AGGREGATED, &[Term::atom(name), variable]))
    }

    /// The prefix operator `name`, unless what follows shows that it is only an atom.
    fn prefix(
        &self,
        terms: &mut Terms,
        operators: &Operators,
        name: Symbol,
    ) -> Result<Option<Operator>, SyntaxError> {
        let Some(operator) = operators.uses(name).prefix else { return Ok(None) };
        // Words such as `table` are operators only in a directive.
        let room = self.waiting.last().map_or(1200, |outer| outer.operator.right);
        let fits =
            operator.priority < 1000 || self.brackets.is_empty() && operator.priority <= room;
        Ok((fits && self.term_follows(terms, operators)?).then_some(operator))
    }

    fn term_follows(&self, terms: &mut Terms, operators: &Operators) -> Result<bool, SyntaxError> {
        let mut ahead = self.lexer;
        ahead.skip_layout()?;
        Ok(match ahead.token(terms, operators)? {
            Token::Name { name, quoted: false } if !ahead.eat("(") => {
                let uses = operators.uses(name);
                uses.infix.is_none() || uses.prefix.is_some_and(|inner| inner.priority < 1200)
            }
            Token::Punctuation(c) => "([{".contains(c),
            token => !matches!(token, Token::FullStop | Token::EndOfText),
        })
    }

    /// Takes a token that follows a term, and returns the term that ends with it, if one does.
    fn after_operand(
        &mut self,
        terms: &mut Terms,
        operators: &Operators,
        left: Operand,
        token: Token<'a>,
        at: usize,
    ) -> Result<Option<Operand>, SyntaxError> {
        let inside = self.brackets.last().map(|bracket| bracket.kind);
        let name = match (token, inside) {
            (Token::Punctuation(','), Some(Kind::Arguments(_) | Kind::List)) => {
                self.add_item(terms, left);
                return Ok(None);
            }
            (Token::Punctuation('|'), Some(Kind::List)) => {
                self.add_item(terms, left);
                self.brackets.last_mut().into_iter().for_each(|list| list.kind = Kind::Tail);
                return Ok(None);
            }
            (Token::Punctuation(',' | '|'), Some(Kind::Tail)) => {
                return mistake(at, "a list must end after its tail");
            }
            (Token::Punctuation(c @ (')' | ']' | '}')), _) => {
                self.add_item(terms, left);
                return self.close(terms, c, at).map(Some);
            }
            (Token::Punctuation(','), _) => COMMA,
            (Token::Punctuation('|'), _) => OR,
            (Token::Name { name, .. }, _) if operators.contains(name) => name,
            (Token::Punctuation('('), _) => {
                return mistake(at, "this parenthesis must follow a name, with no space between");
            }
            (_, None) => {
                return mistake(at, "a full stop, a comma or an operator is missing before this");
            }
            _ => {
                return mistake(
                    at,
                    "a comma, an operator or a closing bracket is missing before this",
                );
            }
        };
        let uses = operators.uses(name);
        let is_infix = uses.infix.is_some()
            && (uses.postfix.is_none() || self.term_follows(terms, operators)?);
        let Some(operator) = (if is_infix { uses.infix } else { uses.postfix }) else {
            return mistake(at, "a full stop or a comma is missing before this");
        };
        let Operand { term, start, priority } = self.reduce(terms, left, operator.priority);
        if priority > operator.left {
            let hint = if priority == 1200 { "is a full stop missing?" } else { "add parentheses" };
            let name = terms.name(name);
            return mistake(at, format!("`{name}` clashes with an earlier operator: {hint}"));
        }
        if is_infix {
            self.waiting.push(Waiting { name, operator, left: Some(term), start });
            return Ok(None);
        }
        let term = terms.compound(name, &[term]);
        Ok(Some(Operand { priority: operator.priority, ..self.primary(term, start) }))
    }

    /// Gives `right` to the waiting operators that bind more tightly than `priority`.
    fn reduce(&mut self, terms: &mut Terms, mut right: Operand, priority: u16) -> Operand {
        let floor = self.brackets.last().map_or(0, |bracket| bracket.waiting);
        while self.waiting.len() > floor
            && let Some(waiting) = self.waiting.pop_if(|waiting| waiting.operator.right < priority)
        {
            let term = match waiting.left {
                Some(left) => terms.compound(waiting.name, &[left, right.term]),
                None => terms.compound(waiting.name, &[right.term]),
            };
            right = Operand {
                priority: waiting.operator.priority,
                ..self.primary(term, waiting.start)
            };
        }
        right
    }

    fn add_item(&mut self, terms: &mut Terms, last: Operand) {
        let item = self.reduce(terms, last, u16::MAX);
        self.items.push(item.term);
    }

    fn close(
        &mut self,
        terms: &mut Terms,
        closer: char,
        at: usize,
    ) -> Result<Operand, SyntaxError> {
        let Some(bracket) = self.brackets.pop() else {
            return mistake(at, "this bracket closes nothing");
        };
        let term = match (bracket.kind, closer, &self.items[bracket.items..]) {
            (Kind::Parenthesis, ')', &[inner]) => inner,
            (Kind::Curly, '}', inner) => terms.compound(CURLY, inner),
            (Kind::Arguments(name), ')', args) => terms.compound(name, args),
            (Kind::List, ']', items) => terms.list(items),
            (Kind::Tail, ']', &[ref items @ .., tail]) => terms.list_before(items, tail),
            _ => return mistake(at, "this bracket does not match the one that is open"),
        };
        self.items.truncate(bracket.items);
        Ok(self.primary(term, bracket.start))
    }
}
