//! What the compiler says to each mistake in a declaration. `TRYBUILD=overwrite` renews the files.
//!
//! trybuild compiles its package's dependencies a second time, so this lives in the package that
//! has no GMP among them. Each declaration gives one error, so a file holds many.

#[test]
fn declarations_compile_or_name_their_mistake() {
    let cases = trybuild::TestCases::new();
    cases.pass("tests/ui/pass/*.rs");
    cases.compile_fail("tests/ui/fail/*.rs");
}

#[rustversion::attr(not(stable(1.95)), ignore = "the files hold the layout of Rust 1.95")]
#[test]
fn mistakes_that_rustc_reports_in_its_own_words() {
    trybuild::TestCases::new().compile_fail("tests/ui/rustc/*.rs");
}
