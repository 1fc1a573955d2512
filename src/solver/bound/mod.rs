//! Lower bounds on the nodes of a search tree.

pub mod last_assets;
pub mod node;
pub mod perspective;
