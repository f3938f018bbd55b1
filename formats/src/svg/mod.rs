//! Pictures in SVG that need no other program: small circuits and diagrams, and bar charts.
//!
//! Each function gives the whole document, or [`Limit::Size`] if it would be too large to read.

mod chart;
mod circuit;
mod diagram;
mod graph;
mod layout;

pub use chart::{Bar, chart};
pub use circuit::circuit;
pub use diagram::{bdd, sdd};

use kcirc_circuits::{Limit, Lit};
use quick_xml::escape::escape;

/// The most edges in the picture of a circuit or a diagram.
const MOST_EDGES: usize = 600;
/// A longer name is cut short.
const MOST_LETTERS: usize = 80;

/// The width of a letter and the space around a picture, in pixels.
const LETTER: f64 = 7.9;
const MARGIN: f64 = 16.0;

/// Two of Okabe and Ito's colours, which stay apart under colour blindness.
const BLUE: &str = "#0072b2";
const ORANGE: &str = "#c45500";

/// What a picture calls each literal.
pub type Labeller<'a> = &'a dyn Fn(Lit) -> String;

fn check_edges(edges: usize) -> Result<(), Limit> {
    if edges <= MOST_EDGES {
        return Ok(());
    }
    Err(Limit::Size(format!(
        "a picture may have {MOST_EDGES} edges, and this one needs {edges} or more; \
         write a .dot file for Graphviz instead"
    )))
}

/// `name` as it is shown: not too long, and with only characters that XML allows.
fn shown(name: &str) -> String {
    let is_allowed = |it: char| !it.is_control() && !matches!(it, '\u{fffe}' | '\u{ffff}');
    let letters = name.chars().map(|it| if is_allowed(it) { it } else { ' ' });
    let mut shown: String = letters.take(MOST_LETTERS).collect();
    if name.chars().nth(MOST_LETTERS).is_some() {
        shown.push('…');
    }
    shown
}

/// The width of `name` in pixels. East Asian letters and emoji take two columns.
fn width(name: &str) -> f64 {
    let columns =
        shown(name).chars().map(|it| if it >= '\u{2e80}' { 2.0 } else { 1.0 }).sum::<f64>();
    columns * LETTER
}

/// An element that shows `name`, centred vertically on `y`.
fn text(x: f64, y: f64, anchor: &str, name: &str) -> String {
    let baseline = y + 4.5;
    let content = escape(shown(name));
    format!(r#"<text x="{x:.1}" y="{baseline:.1}" text-anchor="{anchor}">{content}</text>"#)
}

/// A document with these `elements`. It has a white ground, so that it also shows on a dark page.
fn document(width: f64, height: f64, elements: &[String]) -> String {
    let size = format!(r#"width="{width:.0}" height="{height:.0}""#);
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" {size} viewBox=\"0 0 {width:.0} {height:.0}\" \
         font-family=\"DejaVu Sans Mono, Menlo, Consolas, monospace\" font-size=\"13\">\n\
         <rect {size} fill=\"white\"/>\n{}\n</svg>\n",
        elements.join("\n")
    )
}
