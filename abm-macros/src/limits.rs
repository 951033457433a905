//! What keeps a declaration from exhausting the compiler's stack, memory or time.

/// Brackets, signs and `else if`s inside one another.
pub const NESTING: usize = 64;
/// Operations that each wait for the last, in one expression.
pub const CHAIN: usize = 256;
/// The same, counted through `let`s.
pub const DEPENDENCY_CHAIN: usize = 1024;
/// Entries of one value, of the whole state, and of all parameters.
pub const ENTRIES: usize = 10_000;
/// A size that is set at run time.
pub const SIZE: i64 = i32::MAX as i64;
/// Derivatives of derivatives.
pub const DERIVATIVE_NESTING: usize = 16;
/// The size of a range's ends.
pub const RANGE_END: i64 = 1_000_000;
/// Passes through the innermost of nested ranges.
pub const ITERATIONS: i64 = 1_000_000;
/// Ranges inside one another.
pub const RANGE_NESTING: usize = 8;
/// Bits in the numerator or denominator of an exact number: a little over 10^4932.
pub const EXACT_BITS: u64 = 16_384;
/// Operations in the generated code.
pub const OPERATIONS: usize = 50_000;
/// Arguments of an outside function.
pub const ARGUMENTS: usize = 8;
pub const ORDER: usize = 20;
