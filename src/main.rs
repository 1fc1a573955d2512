//! The `sparsefolio` command.

fn main() -> std::process::ExitCode {
    sparsefolio::Engine::new().command_line()
}
