fn main() -> std::process::ExitCode {
    paneld::client::ctl::main()
}
