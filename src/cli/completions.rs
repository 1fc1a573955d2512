//! `completions`: a script that lets a shell complete commands and flags.

use clap::CommandFactory;
use clap_complete::Shell;

use super::{Cli, Ending, Exit, output};

/// Print a completion script for a shell
#[derive(clap::Args)]
#[command(after_help = "Examples:
  sparsefolio completions bash > ~/.local/share/bash-completion/completions/sparsefolio
  sparsefolio completions fish > ~/.config/fish/completions/sparsefolio.fish")]
pub struct Args {
    /// The shell; by default the one that SHELL names, or else bash
    shell: Option<Shell>,
}

pub fn execute(args: Args) -> Ending {
    let shell = args.shell.or_else(Shell::from_env).unwrap_or(Shell::Bash);
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "sparsefolio", &mut script);
    output::print(String::from_utf8_lossy(&script))?;
    Ok(Exit::Done)
}
