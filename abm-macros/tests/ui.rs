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
