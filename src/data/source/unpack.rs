//! Files from disk, out of their gzip or zip wrapping. Nothing is ever extracted to disk.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::path::Path;

use sha2::{Digest, Sha256};
use zip::ZipArchive;

use crate::data::dataset::hexadecimal;
use crate::data::decode::foreign;
use crate::data::error::{DataError, listed};
use crate::data::roles::position;
use crate::limits;

/// More wrappings than this are no accident.
const DEEPEST: usize = 3;

/// A file's content with no wrapping.
#[derive(Clone)]
pub struct Unpacked {
    pub bytes: Cow<'static, [u8]>,
    /// For messages: the path, and the member if it came from a zip.
    pub origin: String,
    /// The innermost file's name with no folder or extension.
    pub stem: String,
    /// The hash of each wrapping and, last, of `bytes`.
    pub hashes: Vec<String>,
}

impl Unpacked {
    pub fn open(path: &Path, member: Option<&str>) -> Result<Self, DataError> {
        let origin = path.display().to_string();
        let bytes = read_file(path).map_err(|error| error.in_file(&origin))?;
        Self::of(bytes.into(), origin, member)
    }

    pub fn of(
        bytes: Cow<'static, [u8]>,
        origin: String,
        mut member: Option<&str>,
    ) -> Result<Self, DataError> {
        let mut file = Self {
            bytes,
            stem: stem(&origin),
            origin,
            hashes: Vec::new(),
        };
        loop {
            file.hashes.push(hexadecimal(&Sha256::digest(&file.bytes)));
            let inner = match *file.bytes {
                _ if file.hashes.len() > DEEPEST + 1 => {
                    Err(damaged("it is wrapped too many times"))
                }
                [0x1f, 0x8b, ..] => gunzip(&file.bytes).map(Some),
                [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => file.unzip(&mut member),
                [b'B', b'Z', b'h', b'1'..=b'9', b'1', ..]
                | [0xfd, b'7', b'z', ..]
                | [0x28, 0xb5, 0x2f, 0xfd, ..]
                | [b'7', b'z', 0xbc, ..] => {
                    let cause = "of compressed files only gzip and zip are read";
                    let error = DataError::content(cause, "unpack it yourself");
                    Err(foreign::by_extension(&file.origin).unwrap_or(error))
                }
                _ => Ok(None),
            };
            match inner.map_err(|error| error.in_file(&file.origin))? {
                Some(bytes) => file.bytes = bytes.into(),
                None if member.is_none() => return Ok(file),
                None => {
                    let error = DataError::setting(
                        "member",
                        "the file is not a zip archive",
                        "remove `member`",
                    );
                    return Err(error.in_file(&file.origin));
                }
            }
        }
    }

    pub fn sha256(&self) -> &str {
        self.hashes.last().map_or("", String::as_str)
    }

    /// The chosen member, or nothing if the archive is a workbook.
    fn unzip(&mut self, member: &mut Option<&str>) -> Result<Option<Vec<u8>>, DataError> {
        let mut archive = ZipArchive::new(Cursor::new(&*self.bytes)).map_err(damaged)?;
        let names = member_names(&archive)?;
        if is_workbook(&names) {
            let size = archive.decompressed_size().unwrap_or(0);
            return if size > u128::from(limits::MAX_DATA_BYTES) {
                Err(DataError::too_large())
            } else {
                Ok(None)
            };
        }
        let chosen = choose_member(&names, member.take())?;
        let bytes = read_member(&mut archive, &names[chosen])?;
        self.origin = format!("{} ({})", self.origin, names[chosen].escape_debug());
        self.stem = stem(&names[chosen]);
        Ok(Some(bytes))
    }
}

pub fn read_file(path: &Path) -> Result<Vec<u8>, DataError> {
    let read = || {
        let file = File::open(path)?;
        let size = file.metadata()?.len();
        read_limited(file, size)
    };
    read().map_err(|error| {
        let help = "check the path; in an experiment it is relative to the experiment file";
        DataError::content(format!("cannot read the file: {error}"), help)
    })?
}

pub fn is_zip(mut file: &File) -> bool {
    let mut opening = [0; 4];
    file.read_exact(&mut opening).is_ok() && opening == *b"PK\x03\x04"
}

pub fn member_names(archive: &ZipArchive<impl Read + Seek>) -> Result<Vec<String>, DataError> {
    let names = archive.file_names().map(|name| name.map(Cow::into_owned));
    names.collect::<Result<_, _>>().map_err(damaged)
}

pub fn read_member(
    archive: &mut ZipArchive<impl Read + Seek>,
    name: &str,
) -> Result<Vec<u8>, DataError> {
    let file = archive.by_name(name).map_err(damaged)?;
    let size = file.size();
    read_limited(file, size).map_err(damaged)?
}

pub fn is_workbook(members: &[String]) -> bool {
    members
        .iter()
        .any(|name| name == "[Content_Types].xml" || name == "content.xml")
}

/// What systems and writers of Parquet leave beside data. `_GSPC.csv` is a ticker's.
pub fn is_hidden(name: &str) -> bool {
    (name.starts_with('.') && name != "." && name != "..")
        || name.starts_with("~$")
        || (name.starts_with('_') && !name.contains(['.', '=']))
        || ["thumbs.db", "desktop.ini"].contains(&name.to_lowercase().as_str())
}

pub fn is_data(path: &str) -> bool {
    const ENDINGS: [&str; 8] = [
        ".pdf", ".md", ".html", ".docx", ".toml", ".py", ".ipynb", ".png",
    ];
    let base = base_name(path).to_lowercase();
    !base.is_empty()
        && ![".", "readme", "licen"]
            .iter()
            .any(|opening| base.starts_with(opening))
        && !ENDINGS.iter().any(|ending| base.ends_with(ending))
}

pub fn base_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

/// Tickers such as BRK.B hold dots, so only known extensions are taken off.
pub fn stem(path: &str) -> String {
    const EXTENSIONS: &[&str] = &[
        "gz", "zip", "csv", "tsv", "txt", "dat", "xlsx", "xls", "ods", "parquet",
    ];
    let mut name = base_name(path);
    while let Some((rest, extension)) = name.rsplit_once('.')
        && !rest.is_empty()
        && EXTENSIONS
            .iter()
            .any(|known| known.eq_ignore_ascii_case(extension))
    {
        name = rest;
    }
    name.to_owned()
}

fn choose_member(names: &[String], wanted: Option<&str>) -> Result<usize, DataError> {
    if let Some(wanted) = wanted {
        let bases: Vec<String> = names
            .iter()
            .map(|name| base_name(name).to_owned())
            .collect();
        let is_unique = |&at: &usize| bases.iter().filter(|&base| *base == bases[at]).count() == 1;
        let found = position(names, wanted).or_else(|| position(&bases, wanted).filter(is_unique));
        return found.ok_or_else(|| DataError::unknown("member", "member", wanted, names));
    }
    match Vec::from_iter((0..names.len()).filter(|&at| is_data(&names[at])))[..] {
        [only] => Ok(only),
        [] => Err(damaged("it holds no data file")),
        ref several => Err(DataError::setting(
            "member",
            format!("the archive holds {} files", several.len()),
            format!("set `member` to one of {}", listed(names, 12)),
        )),
    }
}

fn gunzip(bytes: &[u8]) -> Result<Vec<u8>, DataError> {
    // The last four bytes state the size, unless the file is cut; deflate packs 1032 to 1 at best.
    let stated = bytes
        .last_chunk()
        .map_or(0, |&size| u64::from(u32::from_le_bytes(size)));
    let size = if stated <= 1040 * bytes.len() as u64 {
        stated
    } else {
        0
    };
    read_limited(flate2::read::MultiGzDecoder::new(bytes), size).map_err(damaged)?
}

/// Refuses a stated size beyond the limit at once, and a false one when it gets there.
fn read_limited(reader: impl Read, size: u64) -> io::Result<Result<Vec<u8>, DataError>> {
    if size > limits::MAX_DATA_BYTES {
        return Ok(Err(DataError::too_large()));
    }
    let mut bytes = Vec::with_capacity(size.min(1 << 26) as usize + 1);
    let read = reader
        .take(limits::MAX_DATA_BYTES + 1)
        .read_to_end(&mut bytes)?;
    Ok(if read as u64 > limits::MAX_DATA_BYTES {
        Err(DataError::too_large())
    } else {
        Ok(bytes)
    })
}

pub fn damaged(cause: impl std::fmt::Display) -> DataError {
    DataError::content(
        format!("the archive cannot be read: {cause}"),
        "it may be cut short; download it again, or unpack it yourself",
    )
}
