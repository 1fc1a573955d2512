//! The `sparsefolio` command.

fn main() -> std::process::ExitCode {
    sparsefolio::main()
}
