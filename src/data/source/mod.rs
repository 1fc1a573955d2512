//! Where the bytes come from: the catalogue, downloads, folders and archives.

pub mod access;
pub mod catalogue;
mod download;
pub mod files;
pub mod locate;
mod proxy;
pub mod unpack;
