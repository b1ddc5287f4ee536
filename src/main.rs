//! The `tancut` command.

#[global_allocator]
static ALLOCATOR: tancut::cli::Allocator = tancut::cli::Allocator;

fn main() -> std::process::ExitCode {
    tancut::cli::run(std::env::args_os().collect()).into()
}
