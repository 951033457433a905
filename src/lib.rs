//! Owns the examples and tests. The library is `abm-runtime`.
