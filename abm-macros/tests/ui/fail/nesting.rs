//! Each `x` doubles or wraps the expression, so that the source stays short.
#![recursion_limit = "512"]

use abm_runtime::abm_system;

macro_rules! repeated {
    ($name:ident [] $($line:tt)*) => { abm_system! { struct $name { state { x } dx/dt = $($line)* x; } } };
    ($name:ident [x $($more:tt)*] $($line:tt)*) => { repeated!($name [$($more)*] $($line)* $($line)*); };
}

macro_rules! wrapped {
    ([] $inner:tt) => { abm_system! { struct Brackets { state { x } dx/dt = $inner; } } };
    ([x $($more:tt)*] $inner:tt) => { wrapped!([$($more)*] (((((((((((((((((((($inner))))))))))))))))))))); };
}

wrapped!([x x x x x x x x x x x x x x x x x x x x] 1);
repeated!(Signs [x x x x x x x x x x x x x] -);
repeated!(Terms [x x x x x x x x x x x x x] 1 +);
repeated!(Powers [x x x x x x x x x x x x x] 2 ^);

macro_rules! chained {
    ($first:ident $($name:ident)*; $($line:tt)*) => { chained!(@ $first [$($name)*] [let $first = 1 + t;] $($line)*); };
    (@ $last:ident [] [$($lets:tt)*] $($line:tt)*) => {
        abm_system! { struct Lets { state { x } $($lets)* dx/dt = $last; } }
    };
    (@ $last:ident [$name:ident $($more:ident)*] [$($lets:tt)*] $($line:tt)*) => {
        chained!(@ $name [$($more)*] [$($lets)* let $name = $last $($line)* $($line)* $($line)* $($line)*;] $($line)*);
    };
}

chained!(a b c d e f g h i j k l m n o p; + t + t + t + t + t + t + t + t + t + t + t + t + t + t + t + t + t + t);

macro_rules! products {
    ([] $($factors:tt)*) => {
        abm_system! {
            struct Operations {
                state { m: [4, 4] }
                let a = m $($factors)*;
                let b = a $($factors)*;
                let c = b $($factors)*;
                dm/dt = c $($factors)*;
            }
        }
    };
    ([x $($more:tt)*] $($factors:tt)*) => { products!([$($more)*] $($factors)* $($factors)*); };
}

products!([x x x x x x x] * m);

fn main() {}
