fn main() -> std::process::ExitCode {
    racheck::cli::main()
}
