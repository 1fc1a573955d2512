//! Every shipped experiment, and every TOML example in the README and the docs, is valid.

use std::fs;
use std::path::{Path, PathBuf};

use crate::sandbox::{Finished, Sandbox, repository};

fn files_under(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            found.extend(files_under(&path, extension));
        } else if path.extension().is_some_and(|own| own == extension) {
            found.push(path);
        }
    }
    found
}

/// The TOML blocks of the manual. One that shows only some tables is given the others.
fn examples() -> Vec<(PathBuf, String)> {
    let mut pages = files_under(&repository("docs"), "md");
    pages.push(repository("README.md"));
    let mut examples = Vec::new();
    for page in pages {
        for block in fs::read_to_string(&page)
            .unwrap()
            .split("```toml\n")
            .skip(1)
        {
            let mut text = block.split("```").next().unwrap().to_owned();
            if !text.contains("[[datasets]]") {
                text += "\n[[datasets]]\nname = \"ff30\"\n";
            }
            if !text.contains("[[methods]]") {
                text += "\n[[methods]]\nname = \"1/N\"\nmodel = \"equal-weight\"\n";
            }
            examples.push((page.clone(), text));
        }
    }
    examples
}

/// Plans everything. Data is loaded after every other check, so `may_lack` can excuse its absence.
fn plan_all(data: Option<&Path>, may_lack: fn(&str) -> bool) {
    let sandbox = Sandbox::new();
    for script in fs::read_dir(repository("scripts/solvers"))
        .unwrap()
        .flatten()
    {
        if script.path().is_file() {
            fs::copy(script.path(), sandbox.path("").join(script.file_name())).unwrap();
        }
    }
    // The tutorial's own method, which `python/tests` runs.
    sandbox.write("calmest.py", "");
    let shipped = files_under(&repository("experiments"), "toml").into_iter();
    let shipped = shipped.map(|path| (path.clone(), fs::read_to_string(path).unwrap()));
    let all: Vec<(PathBuf, String)> = shipped.chain(examples()).collect();
    assert!(all.len() > 10);
    let mut faults = String::new();
    // Planned away from the repository, as they are after `init`.
    for (origin, text) in all {
        sandbox.write("example.toml", &text);
        let mut command = sandbox.command(&["plan", "example.toml", "--offline"]);
        command.envs(data.map(|folder| ("SPARSEFOLIO_DATA", folder)));
        let Finished { code, stderr, .. } = Finished::of(&mut command);
        let lacks_own_file = origin.extension().is_some_and(|end| end == "md")
            && stderr.contains("| path = ")
            && stderr.contains("cannot read the file");
        if code != Some(0) && !(code == Some(2) && (lacks_own_file || may_lack(&stderr))) {
            faults += &format!("\n{}\n{stderr}", origin.display());
        }
    }
    assert!(faults.is_empty(), "{faults}");
}

#[test]
fn experiments_and_examples_are_valid() {
    plan_all(None, |message| message.contains("SPARSEFOLIO_DATA"));
}

#[test]
#[ignore = "needs SPARSEFOLIO_DATA with sp500, ftse100-daily"]
fn experiments_and_examples_fit_the_published_data() {
    let folder = std::env::var_os("SPARSEFOLIO_DATA").expect("SPARSEFOLIO_DATA is not set");
    // No reference answer uses OR-Library's largest market, so the folder need not hold it.
    let may_lack = |message: &str| message.contains("the data for indtrack8 is not on");
    plan_all(Some(&std::path::absolute(folder).unwrap()), may_lack);
}

#[test]
fn shipped_experiments_have_different_names() {
    let paths = files_under(&repository("experiments"), "toml");
    let mut stems: Vec<_> = paths.iter().map(|path| path.file_stem()).collect();
    stems.sort();
    stems.dedup();
    assert_eq!(stems.len(), paths.len());
}
