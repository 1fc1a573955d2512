//! `tables.tex`: booktabs floats. It compiles alone, and can be `\input` into a paper.

use std::collections::HashSet;

use crate::report::document::{Cell, Document, Mark, TextTable};
use crate::report::text::{one_line, shorten};
use crate::store::MARK;

/// A float cannot break across pages, so a table is cut into parts of this many lines.
const PART_LINES: usize = 40;
/// And of this many columns beside those that name a row, which every part repeats.
const PART_COLUMNS: usize = 7;
/// A longer cell wraps at about this many characters.
const WRAP_AT: usize = 44;
/// LaTeX holds only 18 floats back in its older releases.
const FLOATS_BETWEEN_BREAKS: usize = 16;
/// TeX reads a line into a buffer of fixed size.
const LONGEST_TEXT: usize = 2000;
const LONGEST_KEY_PART: usize = 60;

const OPENING: &str = r"% Compile it alone, or \input it into a document that loads booktabs.
\expandafter\ifx\csname @nodocument\endcsname\relax
  \def\sparsefolioopen{}\def\sparsefolioclose{}
\else
  \documentclass{article}
  \usepackage[margin=15mm]{geometry}
  \usepackage{booktabs}
  \def\sparsefolioopen{\begin{document}}\def\sparsefolioclose{\end{document}}
\fi
\sparsefolioopen
% A character that pdfLaTeX has no glyph for is shown by its code point.
\providecommand\sparsefoliochar[2]{\ifdefined\Umathchar#2\else[U+#1]\allowbreak\fi}
";

const GREEK: &str = "α alpha β beta γ gamma δ delta ε epsilon ζ zeta η eta θ theta κ kappa \
    λ lambda μ mu ν nu ξ xi π pi ρ rho σ sigma τ tau φ phi χ chi ψ psi ω omega Δ Delta Σ Sigma";

/// Accented letters that LaTeX's default font encoding cannot build.
const NOT_IN_OT1: &str = "ÐÞðþĄąĐđĘęĦħĮįĸĿŀŉŊŋŦŧŲųſ";

pub fn render(document: &Document) -> String {
    let mut out = format!("% {MARK}\n{OPENING}");
    let (mut floats, mut keys) = (0, HashSet::new());
    for section in &document.sections {
        for table in &section.tables {
            let caption = escape(&format!("{}: {}", section.title, table.title));
            let first_figure = table.headings.iter().position(|heading| heading.numeric);
            let places: Vec<_> = (0..table.headings.len()).collect();
            let (labels, others) = places.split_at(first_figure.unwrap_or(1).max(1));
            let key = unique_key(&[&document.title, &section.title, &table.title], &mut keys);
            let mut heading = format!("\\caption{{{caption}}}\\label{{{key}}}");
            for others in others.chunks(PART_COLUMNS) {
                let columns = [labels, others].concat();
                for rows in parts(&table.rows) {
                    float(&heading, table, &columns, rows, &mut out);
                    heading = format!("\\caption{{{caption} (continued)}}");
                    floats += 1;
                    if floats % FLOATS_BETWEEN_BREAKS == 0 {
                        out += "\\clearpage\n";
                    }
                }
            }
        }
    }
    out + "\n\\sparsefolioclose\n"
}

/// For `\ref`: the words of the titles, so that it stays the same when other tables come and go.
fn unique_key(titles: &[&str], taken: &mut HashSet<String>) -> String {
    let mut key = String::from("tab");
    for title in titles {
        let words = title.split(|c: char| !c.is_ascii_alphanumeric());
        let words = Vec::from_iter(words.filter(|word| !word.is_empty()));
        key += ":";
        key.extend(
            words
                .join("-")
                .to_lowercase()
                .chars()
                .take(LONGEST_KEY_PART),
        );
    }
    let (mut numbered, mut count) = (key.clone(), 1);
    while !taken.insert(numbered.clone()) {
        count += 1;
        numbered = format!("{key}:{count}");
    }
    numbered
}

fn lines(cell: &Cell) -> usize {
    cell.text.chars().count().div_ceil(WRAP_AT).max(1)
}

fn parts(rows: &[Vec<Cell>]) -> Vec<&[Vec<Cell>]> {
    let mut parts = Vec::new();
    let (mut start, mut height) = (0, 0);
    for (place, row) in rows.iter().enumerate() {
        height += row.iter().map(lines).max().unwrap_or(1);
        if height >= PART_LINES || place + 1 == rows.len() {
            parts.push(&rows[start..=place]);
            (start, height) = (place + 1, 0);
        }
    }
    parts
}

fn float(
    heading: &str,
    table: &TextTable,
    columns: &[usize],
    rows: &[Vec<Cell>],
    out: &mut String,
) {
    let alignment = |&place: &usize| match table.headings[place].numeric {
        // Signs hang into the extra space, so that the digits line up.
        true if rows.iter().any(|row| !row[place].signs.is_empty()) => r"r@{\hspace{1.9em}}",
        true => "r",
        false => "l",
    };
    let line = |text: &dyn Fn(usize) -> String| {
        let cells: Vec<_> = columns.iter().map(|&place| text(place)).collect();
        cells.join(" & ") + " \\\\\n"
    };
    let alignments: String = columns.iter().map(alignment).collect();
    *out += &format!("\n\\begin{{table}}[!htbp]\n\\centering\\footnotesize\n{heading}\n");
    // In the box, a table wider than the text reaches equally into both margins.
    *out += "\\smallskip\n\\makebox[\\linewidth]{%\n";
    *out += &format!("\\begin{{tabular}}{{{alignments}}}\n\\toprule\n");
    *out += &line(&|place| escape(&table.headings[place].text));
    *out += "\\midrule\n";
    for row in rows {
        *out += &line(&|place| cell(&row[place]));
    }
    *out += "\\bottomrule\n\\end{tabular}}\n";
    if !table.notes.is_empty() {
        let notes: Vec<_> = table.notes.iter().map(|note| escape(note)).collect();
        // A source's address is longer than a line.
        let breakable = |word: &str| match word.contains("://") {
            true => word.replace('/', "/\\allowbreak{}"),
            false => word.into(),
        };
        let notes = Vec::from_iter(notes.join("\n").split(' ').map(breakable)).join(" ");
        *out += &format!(
            "\\par\\smallskip\\parbox{{0.9\\linewidth}}{{\\scriptsize\\raggedright {notes}}}\n"
        );
    }
    *out += "\\end{table}\n";
}

fn cell(cell: &Cell) -> String {
    let text = match cell.text.strip_prefix('-') {
        Some(size) if cell.numeric => format!("$-${}", escape(size)),
        _ if lines(cell) > 1 => {
            let text = escape(&cell.text).replace(',', ",\\allowbreak{}");
            format!("\\parbox[t]{{0.36\\linewidth}}{{\\raggedright {text}\\strut}}")
        }
        _ => escape(&cell.text),
    };
    let text = match cell.mark {
        Mark::Plain => text,
        Mark::Best => format!("\\textbf{{{text}}}"),
        Mark::Second => format!("\\underline{{{text}}}"),
    };
    if cell.signs.is_empty() {
        return text;
    }
    let signs = cell
        .signs
        .replace('†', "\\dagger")
        .replace('‡', "\\ddagger");
    let signs = signs.replace('°', "\\circ");
    format!("{text}\\rlap{{$^{{{signs}}}$}}")
}

fn escape(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    let mut previous = ' ';
    for letter in one_line(&shorten(text, LONGEST_TEXT)).chars() {
        match letter {
            '&' | '%' | '$' | '#' | '_' | '{' | '}' => out.extend(['\\', letter]),
            '\\' => out += "\\textbackslash{}",
            '~' => out += "\\textasciitilde{}",
            '^' => out += "\\textasciicircum{}",
            '<' => out += "\\textless{}",
            '>' => out += "\\textgreater{}",
            '|' => out += "\\textbar{}",
            '"' => out += if previous == ' ' { "``" } else { "''" },
            // At the start of a row, these would be read as arguments of the `\\` before them.
            '[' | '*' | '(' if out.trim().is_empty() => out.extend(['{', letter, '}']),
            // These pairs are ligatures.
            '-' | '`' if "-!?`".contains(previous) => out.extend(['{', '}', letter]),
            '–' => out += "--",
            '…' => out += "\\ldots{}",
            '†' => out += "$\\dagger$",
            '°' => out += "$^\\circ$",
            '‡' => out += "$\\ddagger$",
            ' '..='~' => out.push(letter),
            'À'..='ž' if !NOT_IN_OT1.contains(letter) => out.push(letter),
            _ => out += &foreign(letter),
        }
        previous = letter;
    }
    out
}

fn foreign(letter: char) -> String {
    let mut words = GREEK
        .split_whitespace()
        .skip_while(|w| !w.starts_with(letter));
    match words.nth(1) {
        Some(name) => format!("$\\{name}$"),
        None => format!("\\sparsefoliochar{{{:04X}}}{{{letter}}}", letter as u32),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::document::Section;

    #[test]
    fn every_part_of_a_wide_table_names_its_rows() {
        let mut row = vec![Cell::text("method"), Cell::text("baseline")];
        row.extend((0..=PART_COLUMNS).map(Cell::count));
        let section = Section {
            tables: vec![TextTable::from_rows("", &vec![""; row.len()], vec![row])],
            ..Section::default()
        };
        let latex = render(&Document {
            sections: vec![section],
            ..Document::default()
        });
        assert_eq!(latex.matches("method & baseline & ").count(), 2);
    }

    #[test]
    fn labels_are_plain_and_differ() {
        let mut taken = HashSet::new();
        let keys =
            ["Sharpe, %}", "sharpe"].map(|title| unique_key(&["my file", title], &mut taken));
        assert_eq!(keys, ["tab:my-file:sharpe", "tab:my-file:sharpe:2"]);
    }

    #[test]
    fn commands_become_text() {
        assert_eq!(
            escape(r"\input{x} 5% a_b"),
            r"\textbackslash{}input\{x\} 5\% a\_b"
        );
        assert_eq!(
            escape("[1cm] ^^5c"),
            r"{[}1cm] \textasciicircum{}\textasciicircum{}5c"
        );
        assert_eq!(
            escape("Suárez λ 中"),
            r"Suárez $\lambda$ \sparsefoliochar{4E2D}{中}"
        );
    }
}
