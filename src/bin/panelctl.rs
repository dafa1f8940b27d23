fn main() -> std::process::ExitCode {
    paneld::ctl::main()
}
