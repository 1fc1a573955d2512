//! Plain text for every part of a report.

use unicode_width::UnicodeWidthStr;

/// Text from users and other programs as one line that cannot drive a terminal or reorder a page.
pub fn one_line(text: &str) -> String {
    let reorders = |c| matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let tame = |c: char| match c {
        '\n' | '\r' | '\t' | '\u{2028}' | '\u{2029}' => ' ',
        _ if c.is_control() || reorders(c) || c == '\u{fffe}' || c == '\u{ffff}' => '\u{fffd}',
        _ => c,
    };
    text.chars().map(tame).collect()
}

/// At most `length` characters. Both ends are kept: labels differ at the end, and so do tracebacks.
pub fn shorten(text: &str, length: usize) -> String {
    let letters: Vec<char> = text.chars().collect();
    if letters.len() <= length {
        return text.into();
    }
    let (head, tail) = ((length - 1) / 2, length / 2);
    let kept = letters[..head].iter().chain(&['…']);
    kept.chain(&letters[letters.len() - tail..]).collect()
}

/// Like `1 job` or `3 jobs`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Breaks text into lines of `width` columns, of which all but the first start with `indent`.
pub fn wrap_at(text: &str, width: usize, indent: &str) -> String {
    let (mut out, mut used) = (String::new(), 0);
    for word in one_line(text).split(' ').filter(|word| !word.is_empty()) {
        if used > 0 && used + 1 + word.width() > width {
            out.extend(["\n", indent]);
            used = indent.len();
        } else if used > 0 {
            out.push(' ');
            used += 1;
        }
        out += word;
        used += word.width();
    }
    out + "\n"
}

/// A label for a sentence, in quotes if it could be taken for two.
pub fn named(label: &str) -> String {
    match [", ", "; ", " and "]
        .iter()
        .any(|mark| label.contains(mark))
    {
        true => format!("\"{label}\""),
        false => label.into(),
    }
}

/// Like `A, B and C`. A long list counts its last items.
pub fn listed<T: AsRef<str>>(items: impl IntoIterator<Item = T>) -> String {
    const SPELT_OUT: usize = 4;
    let mut items: Vec<String> = (items.into_iter().map(|item| item.as_ref().into())).collect();
    if items.len() > SPELT_OUT + 1 {
        let more = items.split_off(SPELT_OUT).len();
        items.push(format!("{more} more"));
    }
    match items.split_last() {
        Some((last, rest @ [_, ..])) => format!("{} and {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_stays_clear_and_short() {
        assert_eq!(listed(["a"]), "a");
        assert_eq!(listed(["a", "b[x=1,y=2]", "c"]), "a, b[x=1,y=2] and c");
        assert_eq!(listed(["a, b", "c"].map(named)), r#""a, b" and c"#);
        assert_eq!(
            listed((1..=6).map(|i| i.to_string())),
            "1, 2, 3, 4 and 2 more"
        );
    }
}
