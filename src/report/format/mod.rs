//! One document in each output format. Every format escapes all text, whoever wrote it.

pub mod console;
pub mod html;
pub mod latex;
pub mod markdown;
