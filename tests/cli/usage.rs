//! Help, exit codes and pipes.

use crate::sandbox::{Finished, Sandbox};

#[test]
fn help_has_examples_and_an_unknown_command_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.run(&["--help"]).exits(0).prints("Examples:");
    sandbox.run(&["completion"]).exits(2).says("completions");
}

#[test]
fn a_closed_pipe_is_no_error() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let sandbox = Sandbox::new();
    let finished = Finished::of(sandbox.command(&["completions", "zsh"]).stdout(writer));
    assert_eq!(finished.exits(0).stderr, "");
}
