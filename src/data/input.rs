//! What a `path` or a name stands for, once it is found: one file, several, or a program's table.

use std::path::Path;

use sha2::{Digest, Sha256};

use super::dataset::hexadecimal;
use super::error::DataError;
use super::layout::{self, Content, InMemory, folder};
use super::request::Request;
use super::source::access::Access;
use super::source::files::Files;
use super::source::unpack::Unpacked;

pub enum Input<'a> {
    File(Unpacked),
    Files(Files),
    /// With its name.
    Memory(&'a InMemory, &'a str),
}

impl<'a> Input<'a> {
    /// A file beside the data, for which a program may have given a table of that name.
    pub fn beside(
        path: &Path,
        member: Option<&str>,
        access: &'a Access,
    ) -> Result<Self, DataError> {
        let Some((name, table)) = path
            .to_str()
            .and_then(|name| access.tables.get_key_value(name))
        else {
            return Self::open(path, member);
        };
        match &table.file {
            Some(content) => {
                Unpacked::of(content.clone().into(), name.clone(), member).map(Self::File)
            }
            None => Ok(Self::Memory(table, name)),
        }
    }

    pub fn open(path: &Path, member: Option<&str>) -> Result<Self, DataError> {
        Ok(match Files::at(path, member)? {
            Some(files) => Self::Files(files),
            None => Self::File(Unpacked::open(path, member)?),
        })
    }

    /// For messages.
    pub fn origin(&self) -> &str {
        match self {
            Self::File(file) => &file.origin,
            Self::Files(files) => &files.origin,
            Self::Memory(_, name) => name,
        }
    }

    /// The name of the asset, if it holds one ticker's quotes.
    pub fn stem(&self) -> &str {
        match self {
            Self::File(file) => &file.stem,
            Self::Files(_) => "",
            Self::Memory(_, name) => name,
        }
    }

    /// What it holds, and its SHA-256. That of several files is the hash of a list of each file's
    /// hash and name, and a program's table has none.
    pub fn read(&self, request: &mut Request) -> Result<(Content, String), DataError> {
        let read = match self {
            Self::File(file) => {
                layout::read(&file.bytes, request).map(|content| (content, file.sha256().into()))
            }
            Self::Files(files) => folder::read(files, request)
                .map(|(panel, list)| (Content::Panel(panel), hexadecimal(&Sha256::digest(list)))),
            Self::Memory(table, _) => table.read(request).map(|content| (content, String::new())),
        };
        read.map_err(|error| error.in_file(self.origin()))
    }
}
