//! The `tancut` command.

fn main() -> std::process::ExitCode {
    tancut::cli::run(std::env::args_os().collect()).into()
}
