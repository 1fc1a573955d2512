//! `tables.md`, in GitHub's Markdown.

use crate::report::document::{Cell, Document, Findings, Mark, TextTable};
use crate::report::text::one_line;
use crate::store::MARK;

pub fn render(document: &Document) -> String {
    let mut out = format!("<!-- {MARK} -->\n\n# {}\n", escape(&document.title));
    if let Some(description) = &document.description {
        out += &format!("\n{}\n", paragraph(description));
    }
    out += "\n## Findings\n";
    for own in &document.findings {
        out += &format!("\n### {}\n", escape(&own.title));
        findings(own, &mut out);
    }
    if let Some(further) = &document.further {
        out += &format!("\n{further}\n");
    }
    for section in &document.sections {
        out += &format!("\n## {}\n", escape(&section.title));
        section.findings.iter().for_each(|f| findings(f, &mut out));
        section.tables.iter().for_each(|t| table(t, &mut out));
    }
    out
}

fn findings(findings: &Findings, out: &mut String) {
    out.push('\n');
    for sentence in &findings.sentences {
        *out += &format!("- {}\n", paragraph(sentence));
    }
    for warning in &findings.warnings {
        *out += &format!("- **Warning.** {}\n", escape(warning));
    }
}

fn table(table: &TextTable, out: &mut String) {
    *out += &format!("\n### {}\n\n", escape(&table.title));
    let mut line = |cells: Vec<String>| *out += &format!("| {} |\n", cells.join(" | "));
    let rule = |numeric| if numeric { "--:" } else { ":--" }.into();
    line(table.headings.iter().map(|h| escape(&h.text)).collect());
    line(table.headings.iter().map(|h| rule(h.numeric)).collect());
    for row in &table.rows {
        line(row.iter().map(cell).collect());
    }
    if !table.notes.is_empty() {
        out.push('\n');
    }
    for note in &table.notes {
        *out += &format!("{}\n", paragraph(note));
    }
}

fn cell(cell: &Cell) -> String {
    let (text, signs) = (escape(&cell.text), escape(&cell.signs));
    match cell.mark {
        Mark::Plain => text + &signs,
        Mark::Best => format!("**{text}**{signs}"),
        // GitHub drops <u>.
        Mark::Second => format!("<ins>{text}</ins>{signs}"),
    }
}

/// Text that starts a line, where more characters have a meaning.
fn paragraph(text: &str) -> String {
    let mut text = escape(text.trim());
    let digits = text.bytes().take_while(u8::is_ascii_digit).count();
    let opens_block = match digits {
        0 => text.starts_with(['-', '+', '=', '[', ':']),
        _ => text[digits..].starts_with(['.', ')']),
    };
    if opens_block {
        text.insert(digits, '\\');
    }
    text
}

/// Escapes no more than it must, so that a label like `eRAR[max_assets=5]` can be searched for.
fn escape(text: &str) -> String {
    let letters: Vec<char> = one_line(text).chars().collect();
    let in_word = |place: usize| letters.get(place).is_some_and(|c| c.is_alphanumeric());
    let mut out = String::with_capacity(text.len());
    for (place, &letter) in letters.iter().enumerate() {
        let before = place.wrapping_sub(1);
        match letter {
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '&' => out.push_str("&amp;"),
            '_' if in_word(before) && in_word(place + 1) => out.push('_'),
            '(' if letters.get(before) == Some(&']') => out.push_str("\\("),
            '\\' | '`' | '*' | '_' | '|' | '~' | '$' | '#' => out.extend(['\\', letter]),
            _ => out.push(letter),
        }
    }
    out
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_is_escaped_and_labels_are_left_alone() {
        assert_eq!(escape("eRAR[max_assets=5]"), "eRAR[max_assets=5]");
        assert_eq!(escape("a|b\n_c_ **d**"), r"a\|b \_c\_ \*\*d\*\*");
        assert_eq!(escape("![x](y) <b>"), r"![x]\(y) &lt;b&gt;");
        assert_eq!(paragraph("    [x]: y"), r"\[x]: y");
        assert_eq!(paragraph("12. item"), r"12\. item");
    }
}
