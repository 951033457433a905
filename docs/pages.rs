//! Runs the programs in the manual as doctests. The library is `abm-runtime`.

macro_rules! pages {
    ($($module:ident $file:literal)*) => {
        $(
            #[cfg(doctest)]
            #[doc = include_str!($file)]
            mod $module {}
        )*

        #[test]
        fn every_page_with_a_program_is_listed() {
            for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/docs")).unwrap() {
                let path = entry.unwrap().path();
                if path.extension().is_some_and(|extension| extension == "md") {
                    let has_program = std::fs::read_to_string(&path).unwrap().contains("```rust");
                    let listed = [$($file),*].iter().any(|file| path.ends_with(file));
                    assert!(listed || !has_program, "add {} to docs/pages.rs", path.display());
                }
            }
        }
    };
}

pages! {
    readme "../README.md"
    checkpoints "checkpoints.md"
    digits "digits.md"
    errors "errors.md"
    events "events.md"
    macro_language "macro.md"
    method "method.md"
    scale "scale.md"
    solving "solving.md"
    stars "stars.md"
    stiff "stiff.md"
    switches "switches.md"
}
