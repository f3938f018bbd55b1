//! Tells what a text is from its first line that is not a comment. File names play no part.

use crate::scan::{Scanner, blank};
use crate::{Source, kc};

/// The format of an input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A CNF in any dialect of DIMACS.
    Dimacs,
    /// A circuit in c2d's form.
    C2d,
    /// A circuit in d4's form.
    D4,
    /// A sentential decision diagram.
    Sdd,
    /// The variable tree of a decision diagram.
    Vtree,
    /// A binary decision diagram, as `biodivine-lib-bdd` writes it.
    Bdd,
    /// Nothing but blanks.
    Empty,
    /// A Bayesian network in BIF.
    Bif,
    /// A Bayesian or Markov network in the format of the UAI competitions.
    Uai,
    /// XML, such as a network in XMLBIF. It is not supported.
    Xml,
    /// A network in Hugin's language. It is not supported.
    Hugin,
    /// A circuit in our own format.
    Kc,
    /// A ProbLog program, which is what any other text is taken for.
    Program,
}

impl Kind {
    /// The format of `source`.
    pub fn of(source: &Source) -> Kind {
        if kc::is_kc(source.bytes()) {
            return Kind::Kc;
        }
        let mut scanner = Scanner::new(source);
        // A program may begin with `c`, so such lines decide only if nothing else does.
        let mut only_comments = None;
        while let Some(first) = scanner.next_line() {
            let mut line = scanner.clone();
            let word = line.word();
            if first == b'c' {
                let is_clause = scanner.rest_of_line().ends_with(b".");
                only_comments = Some(only_comments.unwrap_or(true) && word == b"c" && !is_clause);
                continue;
            }
            let numbered = line.clone().try_integer().is_some();
            return match word {
                b"p" | b"P" if is_problem_type(line.word()) => Kind::Dimacs,
                b"w" | b"vp" | b"h" if numbered => Kind::Dimacs,
                b"nnf" | b"L" | b"A" | b"O" if numbered => Kind::C2d,
                b"o" | b"a" | b"t" | b"f" if numbered => Kind::D4,
                b"sdd" if numbered => Kind::Sdd,
                b"vtree" if numbered => Kind::Vtree,
                [b'|', b'0'..=b'9', ..] => Kind::Bdd,
                [b'<', b'?' | b'!' | b'A'..=b'Z' | b'a'..=b'z', ..] => Kind::Xml,
                _ if is_hugin(scanner.clone()) => Kind::Hugin,
                _ if is_uai(scanner.clone()) => Kind::Uai,
                _ if is_bif(&source.bytes()[scanner.offset()..]) => Kind::Bif,
                _ if numbered && scanner.try_integer().is_some() => Kind::Dimacs,
                // A title above a CNF's header deserves a CNF's message.
                _ if has_header(&mut scanner) => Kind::Dimacs,
                _ => Kind::Program,
            };
        }
        only_comments.map_or(Kind::Empty, |plain| if plain { Kind::Dimacs } else { Kind::Program })
    }
}

/// Whether the first word after any comments is the type of a network, with no clause around it.
fn is_uai(mut scanner: Scanner) -> bool {
    while matches!(scanner.next_line(), Some(b'#' | b'c')) {
        scanner.rest_of_line();
    }
    let word = scanner.word();
    [b"BAYES".as_slice(), b"MARKOV"].iter().any(|name| word.eq_ignore_ascii_case(name))
        && matches!(scanner.next_line(), None | Some(b'0'..=b'9' | b'#' | b'c'))
}

/// Whether the first words after any comments open a block called `net`.
fn is_hugin(mut scanner: Scanner) -> bool {
    while scanner.next_line() == Some(b'%') {
        scanner.rest_of_line();
    }
    let word = scanner.word();
    word.starts_with(b"net{") || word == b"net" && scanner.next_line() == Some(b'{')
}

/// Whether `text` opens a block of BIF after any comments. In a program, a mark would follow the word.
fn is_bif(text: &[u8]) -> bool {
    let text = past_comments(text);
    let rest = text.strip_prefix(b"network").or(text.strip_prefix(b"variable")).unwrap_or_default();
    let name = past_comments(rest);
    let is_apart = name.len() < rest.len() || matches!(name, [b'{' | b'"', ..]);
    let is_clause = matches!(name, [b'(' | b':' | b'.' | b',' | b';' | b'<' | b'%', ..]);
    is_apart && !is_clause && name.iter().take(1000).any(|&byte| byte == b'{')
}

/// `text` without the blanks and the comments of C that it begins with.
fn past_comments(mut text: &[u8]) -> &[u8] {
    loop {
        let length = match text {
            [b'/', b'/', ..] => text.iter().position(|byte| matches!(byte, b'\n' | b'\r')),
            [b'/', b'*', rest @ ..] => rest.windows(2).position(|it| it == b"*/").map(|at| at + 4),
            [b'\n' | b'\r', ..] => Some(1),
            _ if blank(text) == 0 => return text,
            _ => Some(blank(text)),
        };
        text = &text[length.unwrap_or(text.len())..];
    }
}

/// Whether one of the next few lines is a `p cnf` line.
fn has_header(scanner: &mut Scanner) -> bool {
    (0..20).any(|_| {
        scanner.rest_of_line();
        scanner.next_record();
        scanner.word() == b"p" && scanner.word() == b"cnf" && scanner.try_integer().is_some()
    })
}

/// Whether `word` can follow the `p` of a header, as opposed to a predicate `p`.
fn is_problem_type(word: &[u8]) -> bool {
    !word.is_empty() && word.iter().all(u8::is_ascii_alphabetic)
}
