fn main() -> std::process::ExitCode {
    paneld::service::main()
}
