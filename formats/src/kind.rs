//! Tells what a text is from its first line that is not a comment. File names play no part.

use crate::cursor::{Cursor, is_blank};
use crate::gates::{aiger, bc, bench, open_psa};
use crate::network::hugin::is_hugin;
use crate::{Source, kc, scpog};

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
    /// XML, which may be a network in XMLBIF or XDSL.
    Xml,
    /// A network in Hugin's NET language.
    Hugin,
    /// Gates in AIGER, as text or in binary.
    Aiger,
    /// Gates in the `.bench` format of the ISCAS circuits.
    Bench,
    /// Gates in BC-S1.2.
    Bc,
    /// Fault trees in Open-PSA's XML.
    OpenPsa,
    /// A proof in SCPOG form.
    Scpog,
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
        if aiger::is_binary(source.bytes()) {
            return Kind::Aiger;
        }
        let mut cursor = source.cursor();
        if bench::is_bench(cursor) {
            return Kind::Bench;
        }
        if bc::is_bc(cursor) {
            return Kind::Bc;
        }
        // A program may begin with `c`, so such lines decide only if nothing else does.
        let mut only_comments = None;
        while let Some(first) = cursor.next_line() {
            let mut line = cursor;
            let word = line.word();
            if first == b'c' && !is_hugin(cursor) {
                let is_clause = cursor.rest_of_line().ends_with('.');
                only_comments = Some(only_comments.unwrap_or(true) && word == "c" && !is_clause);
                continue;
            }
            let numbered = line.clone().try_integer().is_some();
            return match word {
                "p" | "P" if is_problem_type(line.word()) => Kind::Dimacs,
                "w" | "vp" | "h" if numbered => Kind::Dimacs,
                "nnf" | "L" | "A" | "O" if numbered => Kind::C2d,
                "o" | "a" | "t" | "f" if numbered => Kind::D4,
                "sdd" if numbered => Kind::Sdd,
                "aag" | "aig" if numbered => Kind::Aiger,
                "vtree" if numbered => Kind::Vtree,
                _ if matches!(word.as_bytes(), [b'|', b'0'..=b'9', ..]) => Kind::Bdd,
                _ if is_xml(word) && open_psa::is_open_psa(source.cursor()) => Kind::OpenPsa,
                _ if is_xml(word) => Kind::Xml,
                _ if scpog::is_step(cursor) => Kind::Scpog,
                _ if is_hugin(cursor) => Kind::Hugin,
                _ if is_uai(cursor) => Kind::Uai,
                _ if is_bif(cursor.rest()) => Kind::Bif,
                _ if numbered && cursor.try_integer().is_some() => Kind::Dimacs,
                // A title above a CNF's header deserves a CNF's message.
                _ if has_header(&mut cursor) => Kind::Dimacs,
                _ => Kind::Program,
            };
        }
        only_comments.map_or(Kind::Empty, |plain| if plain { Kind::Dimacs } else { Kind::Program })
    }
}

/// Whether the first word after any comments is the type of a network, with no clause around it.
fn is_uai(mut cursor: Cursor) -> bool {
    cursor.skip_comments(b"#c");
    let word = cursor.word();
    ["BAYES", "MARKOV"].iter().any(|name| word.eq_ignore_ascii_case(name))
        && matches!(cursor.next_line(), None | Some(b'0'..=b'9' | b'#' | b'c'))
}

/// Whether `text` opens a block of BIF after any comments. In a program, a mark would follow the word.
fn is_bif(text: &str) -> bool {
    let text = past_comments(text);
    let rest = text.strip_prefix("network").or(text.strip_prefix("variable")).unwrap_or_default();
    let name = past_comments(rest);
    let is_apart = name.len() < rest.len() || name.starts_with(['{', '"']);
    let is_clause = name.starts_with(['(', ':', '.', ',', ';', '<', '%']);
    is_apart && !is_clause && name.bytes().take(1000).any(|byte| byte == b'{')
}

/// `text` without the blanks and the comments of C that it begins with.
fn past_comments(mut text: &str) -> &str {
    loop {
        text = text.trim_start_matches(is_blank);
        let end = match text.as_bytes() {
            [b'/', b'/', ..] => text.find(['\n', '\r']),
            [b'/', b'*', ..] => text[2..].find("*/").map(|at| at + 4),
            _ => return text,
        };
        text = &text[end.unwrap_or(text.len())..];
    }
}

/// Whether `word` opens a declaration, a comment or an element of XML.
fn is_xml(word: &str) -> bool {
    matches!(word.as_bytes(), [b'<', b'?' | b'!' | b'A'..=b'Z' | b'a'..=b'z', ..])
}

/// Whether one of the next few lines is a `p cnf` line.
fn has_header(cursor: &mut Cursor) -> bool {
    (0..20).any(|_| {
        cursor.rest_of_line();
        cursor.next_record();
        cursor.word() == "p" && cursor.word() == "cnf" && cursor.try_integer().is_some()
    })
}

/// Whether `word` can follow the `p` of a header, as opposed to a predicate `p`.
fn is_problem_type(word: &str) -> bool {
    !word.is_empty() && word.chars().all(|c| c.is_ascii_alphabetic())
}
