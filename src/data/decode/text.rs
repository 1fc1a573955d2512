//! From bytes to text.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::data::error::{DataError, quoted};
use crate::data::request::Request;

/// Decodes by the byte-order mark, the key `encoding` or the bytes themselves, in that order.
pub fn decode<'a>(bytes: &'a [u8], request: &mut Request) -> Result<Cow<'a, str>, DataError> {
    let stated = request.spec.encoding.as_deref().map(labelled).transpose()?;
    let (encoding, bytes) = match Encoding::for_bom(bytes) {
        Some((encoding, mark)) => (Some(encoding), &bytes[mark..]),
        None => (stated.or_else(|| unmarked_utf16(bytes)), bytes),
    };
    // DOS programs end a file with Ctrl-Z.
    let bytes = bytes.strip_suffix(b"\n\x1a").unwrap_or(bytes);
    let (encoding, text) = match (encoding, std::str::from_utf8(bytes)) {
        (None, Ok(text)) => (UTF_8, Cow::Borrowed(text)),
        // Other code pages hardly ever spell a valid sequence of UTF-8, so this one is damaged.
        (None, Err(_)) if is_mostly_utf8(bytes) => (UTF_8, decode_as(UTF_8, bytes)?),
        (None, Err(_)) => {
            request.guessed_encoding = true;
            (WINDOWS_1252, decode_as(WINDOWS_1252, bytes)?)
        }
        (Some(encoding), _) => (encoding, decode_as(encoding, bytes)?),
    };
    if let Some(at) = text.find('\0') {
        let error = DataError::content(
            "the file holds zero bytes, so it is damaged or is not text",
            "the formats read are text, Excel, OpenDocument and Parquet, also inside gzip or zip",
        );
        return Err(error.at_line(line_at(&text, at)));
    }
    let opening: String = text.trim_start().chars().take(15).collect();
    let tags = ["<!doctype", "<html", "<?xml", "<head", "<body", "<table"];
    if tags
        .iter()
        .any(|tag| opening.to_lowercase().starts_with(tag))
    {
        return Err(DataError::content(
            "this is an HTML or XML page, not data",
            "a download may have saved an error page; fetch the file again",
        ));
    }
    request.found("encoding", encoding.name());
    Ok(text)
}

fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let (mut valid, mut invalid) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        valid += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        invalid += usize::from(!chunk.invalid().is_empty());
    }
    valid >= invalid
}

fn labelled(label: &str) -> Result<&'static Encoding, DataError> {
    let label = label.to_lowercase();
    // Python's spellings, which WHATWG does not list.
    let standard = match label.as_str() {
        "latin-1" => "latin1",
        "utf-8-sig" => "utf-8",
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "mac_roman" | "macroman" => "macintosh",
        other => other,
    };
    Encoding::for_label_no_replacement(standard.as_bytes()).ok_or_else(|| {
        DataError::setting(
            "encoding",
            format!("there is no encoding called {}", quoted(&label)),
            "use a label such as utf-8, utf-16le, windows-1250, windows-1251, shift_jis or gbk",
        )
    })
}

/// A table is mostly ASCII, which in UTF-16 leaves every other byte zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let opening = &bytes[..bytes.len().min(2000)];
    let zeros = |from| {
        opening
            .iter()
            .skip(from)
            .step_by(2)
            .filter(|&&b| b == 0)
            .count()
    };
    match (zeros(0), zeros(1)) {
        (even, odd) if odd > opening.len() / 4 && even < odd / 4 => Some(UTF_16LE),
        (even, odd) if even > opening.len() / 4 && odd < even / 4 => Some(UTF_16BE),
        _ => None,
    }
}

fn decode_as<'a>(encoding: &'static Encoding, bytes: &'a [u8]) -> Result<Cow<'a, str>, DataError> {
    let (text, malformed) = encoding.decode_without_bom_handling(bytes);
    match text.find('\u{fffd}').filter(|_| malformed) {
        None => Ok(text),
        Some(at) => Err(DataError::setting(
            "encoding",
            format!("the text is not valid {}", encoding.name()),
            "set `encoding` to the one the file was saved in, or save it again as UTF-8",
        )
        .at_line(line_at(&text, at))),
    }
}

/// The line, from 1, that holds the byte at `offset`.
pub fn line_at(text: &str, offset: usize) -> usize {
    lines(&text[..offset]).count()
}

/// Lines ended by LF, CRLF or a lone CR. Text that ends with one gives a last, empty line.
pub fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.split('\n')
        .flat_map(|line| line.trim_end_matches('\r').split('\r'))
}
