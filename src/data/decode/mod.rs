//! From bytes to rows of cells: text, workbooks and Parquet.

pub mod cells;
mod footer;
pub mod foreign;
pub mod parquet;
pub mod parquet_file;
pub mod sheet;
pub mod text;
pub mod workbook;
pub mod zone;
