//! Draws acyclic graphs in rows, from the root down.

use super::layout::Layout;
use super::{BLUE, MARGIN, ORANGE, document, text, width};

/// The height of a line of text in a node, the space between rows, and the space between two
/// graphs, in pixels.
const LINE: f64 = 18.0;
const ROW_GAP: f64 = 38.0;
const GRAPH_GAP: f64 = 56.0;
/// What a node's outline adds to the height and to the width of its text.
const PADDING: f64 = 10.0;

/// The outline of a node, with its text.
pub(super) enum Shape {
    /// An inner node.
    Round(String),
    /// A leaf.
    Square(String),
    /// An element of an SDD: a box for its prime and one for its sub.
    Pair([String; 2]),
}

/// How an edge is drawn.
#[derive(Clone, Copy)]
pub(super) enum Line {
    Solid,
    Dashed,
    /// From the first or the second box of a [`Shape::Pair`].
    FromBox(usize),
}

pub(super) struct Node {
    pub(super) shape: Shape,
    pub(super) children: Vec<(usize, Line)>,
    /// The highest row that it may stand in. It also stands below all its parents.
    pub(super) least_row: usize,
    /// The values of the upward and the downward pass.
    pub(super) values: Option<[String; 2]>,
}

/// Nodes that are numbered so that children come before their parents.
#[derive(Default)]
pub(super) struct Graph {
    pub(super) nodes: Vec<Node>,
}

impl Node {
    fn width(&self) -> f64 {
        let own = match &self.shape {
            Shape::Round(label) | Shape::Square(label) => box_width(label),
            Shape::Pair([prime, sub]) => box_width(prime) + box_width(sub),
        };
        match &self.values {
            Some([up, down]) => own.max(box_width(&format!("↑{up} ↓{down}")) + PADDING),
            None => own,
        }
    }

    /// How far from its middle an edge leaves it.
    fn offset(&self, line: Line) -> f64 {
        match (&self.shape, line) {
            (Shape::Pair([_, sub]), Line::FromBox(0)) => -box_width(sub) / 2.0,
            (Shape::Pair([prime, _]), Line::FromBox(_)) => box_width(prime) / 2.0,
            _ => 0.0,
        }
    }

    fn draw(&self, x: f64, top: f64, height: f64, elements: &mut Vec<String>) {
        let first_line = top + (PADDING + LINE) / 2.0;
        let mut outline = |x: f64, width: f64, radius: f64, fill: &str, label: &str| {
            elements.push(format!(
                "<rect x=\"{:.1}\" y=\"{top}\" width=\"{width:.1}\" height=\"{height}\" \
                 rx=\"{radius}\" fill=\"{fill}\" stroke=\"#333\"/>",
                x - width / 2.0
            ));
            elements.push(text(x, first_line, "middle", label));
        };
        match &self.shape {
            Shape::Round(label) => outline(x, self.width(), 14.0, "#e8f1f8", label),
            Shape::Square(label) => outline(x, self.width(), 0.0, "white", label),
            Shape::Pair(labels) => {
                for (side, label) in labels.iter().enumerate() {
                    let middle = x + self.offset(Line::FromBox(side));
                    outline(middle, box_width(label), 0.0, "white", label);
                }
            }
        }
        if let Some([up, down]) = &self.values {
            elements.push(format!(
                "<text x=\"{x:.1}\" y=\"{}\" text-anchor=\"middle\"><tspan fill=\"{BLUE}\">↑{up}\
                 </tspan> <tspan fill=\"{ORANGE}\">↓{down}</tspan></text>",
                first_line + LINE + 4.0
            ));
        }
    }
}

fn box_width(label: &str) -> f64 {
    (width(label) + 1.5 * PADDING).max(LINE + PADDING)
}

impl Graph {
    /// Adds a node and gives its number.
    pub(super) fn add(&mut self, shape: Shape, children: Vec<(usize, Line)>) -> usize {
        self.nodes.push(Node { shape, children, least_row: 0, values: None });
        self.nodes.len() - 1
    }

    pub(super) fn edge_count(&self) -> usize {
        self.nodes.iter().map(|node| node.children.len()).sum()
    }

    fn rows(&self) -> Vec<usize> {
        let mut rows = Vec::from_iter(self.nodes.iter().map(|node| node.least_row));
        for (at, node) in self.nodes.iter().enumerate().rev() {
            for &(child, _) in &node.children {
                rows[child] = rows[child].max(rows[at] + 1);
            }
        }
        rows
    }

    /// Draws it to the right of `left`, and gives its right and its bottom edge.
    fn draw(&self, left: f64, elements: &mut Vec<String>) -> (f64, f64) {
        let rows = self.rows();
        let mut layout = Layout::default();
        for (node, &row) in self.nodes.iter().zip(&rows) {
            layout.add(row, node.width());
        }
        let mut edges = Vec::new();
        for (at, node) in self.nodes.iter().enumerate() {
            for &(child, line) in &node.children {
                edges.push((at, line, layout.connect(at, node.offset(line), child)));
            }
        }
        let xs = Vec::from_iter(layout.solve().iter().map(|x| left + x));

        let has_values = self.nodes.iter().any(|node| node.values.is_some());
        let height = PADDING + if has_values { 2.0 * LINE } else { LINE };
        let top = |row: usize| MARGIN + row as f64 * (height + ROW_GAP);
        for (from, line, path) in edges {
            let mut x = xs[from] + self.nodes[from].offset(line);
            let mut course = format!("M{x:.1} {}", top(rows[from]));
            for (row, place) in (rows[from] + 1..).zip(path) {
                let y = top(row);
                let bend = y - ROW_GAP / 2.0;
                let next = xs[place];
                course += &format!("v{height}C{x:.1} {bend} {next:.1} {bend} {next:.1} {y}");
                x = next;
            }
            let dashes =
                if matches!(line, Line::Dashed) { r#" stroke-dasharray="5 4""# } else { "" };
            elements.push(format!(r##"<path d="{course}" fill="none" stroke="#555"{dashes}/>"##));
        }
        let mut right = xs.iter().copied().fold(left, f64::max);
        for (at, node) in self.nodes.iter().enumerate() {
            node.draw(xs[at], top(rows[at]), height, elements);
            right = right.max(xs[at] + node.width() / 2.0);
        }
        (right, top(rows.iter().copied().max().unwrap_or(0)) + height)
    }
}

/// A document with `graphs` side by side, and the lines of a `legend` under them.
pub(super) fn picture(graphs: &[Graph], legend: &[&str]) -> String {
    let mut elements = Vec::new();
    let mut right = MARGIN - GRAPH_GAP;
    let mut bottom = MARGIN;
    for graph in graphs {
        let (own_right, own_bottom) = graph.draw(right + GRAPH_GAP, &mut elements);
        right = own_right;
        bottom = bottom.max(own_bottom);
    }
    if !legend.is_empty() {
        bottom += MARGIN;
    }
    for line in legend {
        elements.push(text(MARGIN, bottom + LINE / 2.0, "start", line));
        right = right.max(MARGIN + width(line));
        bottom += LINE;
    }
    document(right + MARGIN, bottom + MARGIN, &elements)
}
