//! Drawing ratios as SVG: a bar for each, from 1 on a logarithmic axis.

use crate::report::number;

const ROW: f64 = 20.0;
const TOP: f64 = 40.0;
const PLOT_WIDTH: f64 = 380.0;
/// A generous width for one character of a label.
const CHARACTER: f64 = 6.4;

const COLOUR: &str = "#2b6cb0";

pub struct Bar {
    pub label: String,
    /// Finite and above zero.
    pub ratio: f64,
}

pub fn svg(title: &str, bars: &[Bar]) -> String {
    let values = bars.iter().map(|bar| bar.ratio);
    let (low, high) = values.fold((1.0_f64, 2.0_f64), |(l, h), v| (l.min(v), h.max(v)));
    let base: f64 = if high / low > 64.0 { 10.0 } else { 2.0 };
    let (low, high) = (low.log(base).floor(), high.log(base).ceil());
    let longest = bars.iter().map(|bar| bar.label.chars().count()).max();
    let left = 24.0 + CHARACTER * longest.unwrap_or(0) as f64;
    let x = |value: f64| left + PLOT_WIDTH * (value.log(base) - low) / (high - low);
    let (right, bottom) = (left + PLOT_WIDTH + 60.0, TOP + ROW * bars.len() as f64);
    let (width, height) = (right + 12.0, bottom + 30.0);

    let mut parts = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0}" height="{height:.0}" font-family="sans-serif" font-size="12">"#
        ),
        rectangle(0.0, 0.0, width, height, "white"),
        format!(
            r#"<g font-size="16">{}</g>"#,
            text(12.0, 24.0, "start", title)
        ),
    ];
    for power in low as i32..=high as i32 {
        let value = base.powi(power);
        parts.push(rectangle(x(value), TOP, 1.0, bottom - TOP, "#e2e8f0"));
        parts.push(text(
            x(value),
            bottom + 16.0,
            "middle",
            &format!("{value}×"),
        ));
    }
    for (row, bar) in bars.iter().enumerate() {
        let y = TOP + ROW * row as f64;
        let (from, to) = (x(bar.ratio.min(1.0)), x(bar.ratio.max(1.0)));
        parts.push(text(left - 10.0, y + 15.0, "end", &bar.label));
        parts.push(rectangle(from, y + 4.0, (to - from).max(1.0), 14.0, COLOUR));
        parts.push(text(right, y + 15.0, "end", &number(bar.ratio)));
    }
    parts.join("\n") + "\n</svg>\n"
}

fn rectangle(x: f64, y: f64, width: f64, height: f64, fill: &str) -> String {
    format!(
        r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" fill="{fill}"/>"#
    )
}

fn text(x: f64, y: f64, anchor: &str, content: &str) -> String {
    let content = content.replace('&', "&amp;").replace('<', "&lt;");
    format!(r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}">{content}</text>"#)
}
