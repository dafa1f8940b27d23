#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    paneld::fuzz::pointercal(input);
});
