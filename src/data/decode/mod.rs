//! From bytes to rows of cells: text, workbooks and Parquet.

pub mod body;
pub mod cells;
mod dictionary;
mod footer;
pub mod foreign;
pub mod frame;
pub mod parquet;
pub mod parquet_file;
pub mod sheet;
pub mod text;
pub mod workbook;
pub mod zone;
