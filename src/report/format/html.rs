//! `report.html`: one page with no script and nothing to fetch.

use std::io::{self, Write};

use minijinja::value::Serde;
use minijinja::{Environment, context};

use crate::limits::PLOT_PANELS;
use crate::report::document::Document;
use crate::report::plot::Galleries;
use crate::store::MARK;

pub fn write(document: &Document, galleries: &Galleries, out: &mut dyn Write) -> io::Result<()> {
    // The name's ending turns escaping on.
    let page = Environment::new().render_named_str(
        "report.html",
        include_str!("report.html"),
        context! {
            mark => MARK,
            style => include_str!("report.css"),
            document => Serde(document),
            galleries => Serde(galleries),
            plot_panels => PLOT_PANELS,
        },
    );
    out.write_all(page.map_err(io::Error::other)?.as_bytes())
}
