//! A bar chart of probabilities.

use kcirc_circuits::Limit;

use super::{BLUE, MARGIN, document, text, width};

const MOST_BARS: usize = 200;

/// The length of a bar of probability one and the height of a row, in pixels.
const FULL_LENGTH: f64 = 360.0;
const ROW: f64 = 24.0;

/// One row of a chart.
pub struct Bar {
    /// What stands to the left of the bar.
    pub name: String,
    /// Its length. Negative weights can put this outside 0 to 1, and the bar then stops at the end.
    pub probability: f64,
    /// What stands to its right.
    pub caption: String,
}

/// Draws `bars` from the top down, over an axis with this `title`.
pub fn chart(bars: impl ExactSizeIterator<Item = Bar>, title: &str) -> Result<String, Limit> {
    if bars.len() > MOST_BARS {
        return Err(Limit::Size(format!(
            "a chart may have {MOST_BARS} bars, and this one needs {}; choose some with --query",
            bars.len()
        )));
    }
    let bars = Vec::from_iter(bars);
    let left = MARGIN + 8.0 + bars.iter().map(|bar| width(&bar.name)).fold(0.0, f64::max);
    let right = left + FULL_LENGTH;
    let bottom = MARGIN + ROW * bars.len() as f64;

    let mut elements = Vec::new();
    for tick in [0.0, 0.25, 0.5, 0.75, 1.0] {
        let x = left + FULL_LENGTH * tick;
        elements.push(format!(r##"<path d="M{x:.1} {MARGIN}V{bottom}" stroke="#ccc"/>"##));
        elements.push(text(x, bottom + 12.0, "middle", &tick.to_string()));
    }
    elements.push(text(left.midpoint(right), bottom + 32.0, "middle", title));
    for (row, bar) in bars.iter().enumerate() {
        let y = MARGIN + ROW * (row as f64 + 0.5);
        let length = FULL_LENGTH * bar.probability.clamp(0.0, 1.0);
        elements.push(text(left - 8.0, y, "end", &bar.name));
        elements.push(format!(
            r#"<rect x="{left:.1}" y="{}" width="{length:.1}" height="16" fill="{BLUE}"/>"#,
            y - 8.0
        ));
        elements.push(text(right + 8.0, y, "start", &bar.caption));
    }
    let captions = bars.iter().map(|bar| width(&bar.caption)).fold(0.0, f64::max);
    Ok(document(right + 8.0 + captions + MARGIN, bottom + 40.0 + MARGIN, &elements))
}
