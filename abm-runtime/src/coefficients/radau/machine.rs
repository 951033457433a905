//! The methods of 3, 5 and 7 stages in `f64`, worked out by the compiler.
//!
//! The increments Z of the stages satisfy D Z = h F, where D differentiates the polynomial through
//! (0, 0) and the (c_i, Z_i). D has one real eigenvalue and (s - 1) / 2 complex pairs, so its
//! eigenvectors split Newton's equations into that many systems of the size of the state (Hairer and
//! Wanner, Solving Ordinary Differential Equations II, IV.8).

/// The most stages, and room for one more number.
pub(crate) const WIDTH: usize = 8;
/// One number for each stage, then zeros.
pub(crate) type Stages = [f64; WIDTH];
/// Four real parts, then four imaginary parts.
pub(crate) type Eigen = [f64; WIDTH];

type Complex = (f64, f64);

pub(crate) struct Tableau {
    pub stages: usize,
    pub nodes: Stages,
    /// The columns of D.
    pub derivative: [Stages; WIDTH],
    /// The real eigenvalue and one of each pair. Spare places repeat the real one.
    pub eigenvalues: Eigen,
    /// What each stage adds to the coordinates in the eigenvectors.
    pub to_eigen: [Eigen; WIDTH],
    /// What each coordinate adds to the stages.
    pub from_eigen: [Stages; WIDTH],
    /// 1, c_(s-1), ..., c_1, 0: the nodes of Newton's form of the polynomial.
    pub descending: Stages,
    /// What each stage adds to the divided differences of orders 1 to s on those nodes.
    pub differences: [Stages; WIDTH],
    /// What each stage adds to the derivative at the start of the step.
    pub initial_slope: Stages,
    /// The largest |x (x - c_1) ... (x - c_s)| within the step.
    pub bulge: f64,
}

pub(crate) static TABLEAUS: [Tableau; 3] = [Tableau::new(3), Tableau::new(5), Tableau::new(7)];

/// `for`, which constants cannot use.
macro_rules! each {
    ($i:ident in $start:expr, $end:expr => $body:expr) => {{
        let mut $i = $start;
        while $i < $end {
            $body;
            $i += 1;
        }
    }};
}

impl Tableau {
    pub fn of(stages: usize) -> &'static Self {
        &TABLEAUS[stages / 2 - 1]
    }

    const fn new(s: usize) -> Self {
        let nodes = nodes(s);
        let mut descending = [0.0; WIDTH];
        each!(k in 0, s => descending[k] = nodes[s - 1 - k]);
        let mut differences = [[0.0; WIDTH]; WIDTH];
        let mut derivative = [[0.0; WIDTH]; WIDTH];
        let mut initial_slope = [0.0; WIDTH];
        each!(j in 0, s => {
            each!(order in 1, s + 1 => if s - 1 - j <= order {
                differences[j][order - 1] = 1.0 / gaps(&descending, order + 1, nodes[j]);
            });
            let weight = 1.0 / gaps(&descending, s + 1, nodes[j]);
            initial_slope[j] = weight * gaps(&descending, s + 1, 0.0) / -nodes[j];
            each!(i in 0, s => if i != j {
                derivative[j][i] = weight * gaps(&descending, s + 1, nodes[i]) / (nodes[i] - nodes[j]);
            });
            each!(k in 0, s + 1 => if descending[k] != nodes[j] {
                derivative[j][j] += 1.0 / (nodes[j] - descending[k]);
            });
        });
        let mut bulge = 0.0f64;
        each!(k in 0, 100 => bulge = bulge.max(gaps(&descending, s + 1, (k as f64 + 0.5) / 100.0).abs()));
        let (eigenvalues, from_eigen) = eigensystem(&nodes, s);
        Self {
            stages: s,
            nodes,
            derivative,
            eigenvalues,
            to_eigen: inverse(from_eigen, s),
            from_eigen,
            descending,
            differences,
            initial_slope,
            bulge,
        }
    }
}

/// The product of x less each of the first `count` points, but for one that equals x.
const fn gaps(points: &Stages, count: usize, x: f64) -> f64 {
    let mut product = 1.0;
    each!(k in 0, count => if points[k] != x {
        product *= x - points[k];
    });
    product
}

/// The roots of P_s(2c - 1) - P_(s-1)(2c - 1), by bisection.
const fn nodes(s: usize) -> Stages {
    const fn is_positive(s: usize, c: f64) -> bool {
        let (x, mut lower, mut upper) = (2.0 * c - 1.0, 0.0, 1.0);
        each!(k in 0, s => {
            let degree = k as f64;
            (lower, upper) = (upper, ((2.0 * degree + 1.0) * x * upper - degree * lower) / (degree + 1.0));
        });
        upper > lower
    }
    let (mut nodes, mut found) = ([0.0; WIDTH], 0);
    each!(cell in 0, 63 => {
        let (mut low, mut high) = (cell as f64 / 64.0, (cell + 1) as f64 / 64.0);
        if is_positive(s, low) != is_positive(s, high) {
            each!(_halving in 0, 60 => {
                let middle = (low + high) / 2.0;
                if is_positive(s, middle) == is_positive(s, low) { low = middle } else { high = middle }
            });
            nodes[found] = low;
            found += 1;
        }
    });
    nodes[found] = 1.0;
    nodes
}

const fn times(a: Complex, b: Complex) -> Complex {
    (a.0 * b.0 - a.1 * b.1, a.0 * b.1 + a.1 * b.0)
}

const fn over(a: Complex, b: Complex) -> Complex {
    let size = b.0 * b.0 + b.1 * b.1;
    times(a, (b.0 / size, -b.1 / size))
}

/// The sum over k of w^(k)(x) z^(s - k), where w = (x - c_1) ... (x - c_s). As a function of x it
/// satisfies u' = z u at every node, so it is an eigenvector of D if it vanishes at x = 0.
const fn collocated(nodes: &Stages, s: usize, x: f64, z: Complex) -> Complex {
    let mut taylor = [0.0; WIDTH];
    taylor[0] = 1.0;
    each!(i in 0, s => each!(k in 0, s + 1 => {
        taylor[s - k] = taylor[s - k] * (x - nodes[i]) + if k < s { taylor[s - k - 1] } else { 0.0 };
    }));
    let (mut sum, mut factorial) = ((0.0, 0.0), 1.0);
    each!(k in 0, s + 1 => {
        sum = times(sum, z);
        sum.0 += taylor[k] * factorial;
        factorial *= (k + 1) as f64;
    });
    sum
}

/// The eigenvalues by the Durand-Kerner iteration, and the real vectors that span their eigenvectors.
const fn eigensystem(nodes: &Stages, s: usize) -> (Eigen, [Stages; WIDTH]) {
    let mut leading = 1.0;
    each!(i in 0, s => leading *= -nodes[i]);
    let mut roots = [(0.0, 0.0); WIDTH];
    each!(i in 0, s => roots[i] = (s as f64 + 0.1 * i as f64, 3.0 * (i as f64 - (s / 2) as f64)));
    each!(_sweep in 0, 30 => each!(i in 0, s => {
        let mut others = (leading, 0.0);
        each!(j in 0, s => if j != i {
            others = times(others, (roots[i].0 - roots[j].0, roots[i].1 - roots[j].1));
        });
        let step = over(collocated(nodes, s, 0.0, roots[i]), others);
        roots[i] = (roots[i].0 - step.0, roots[i].1 - step.1);
    }));
    let (mut values, mut vectors, mut pairs) = ([0.0; WIDTH], [[0.0; WIDTH]; WIDTH], 0);
    each!(i in 0, s => if roots[i].1 > -0.5 {
        let is_real = roots[i].1 < 0.5;
        pairs += !is_real as usize;
        let (place, root) = if is_real { (0, (roots[i].0, 0.0)) } else { (pairs, roots[i]) };
        (values[place], values[place + 4]) = root;
        each!(j in 0, s => {
            let entry = over(collocated(nodes, s, nodes[j], root), collocated(nodes, s, 1.0, root));
            (vectors[place][j], vectors[place + 4][j]) = (entry.0, -entry.1);
        });
    });
    each!(spare in pairs + 1, 4 => values[spare] = values[0]);
    (values, vectors)
}

/// The coordinate that is the `k`th of `s` in use: the real one, then each pair's two.
pub(crate) const fn coordinate(k: usize) -> usize {
    k.div_ceil(2) + if k > 0 && k.is_multiple_of(2) { 4 } else { 0 }
}

/// By Gauss-Jordan elimination.
const fn inverse(vectors: [Stages; WIDTH], s: usize) -> [Eigen; WIDTH] {
    let (mut left, mut right) = ([[0.0; WIDTH]; WIDTH], [[0.0; WIDTH]; WIDTH]);
    each!(k in 0, s => (left[k], right[k][coordinate(k)]) = (vectors[coordinate(k)], 1.0));
    each!(k in 0, s => {
        each!(i in k + 1, s => if left[i][k].abs() > left[k][k].abs() {
            (left[i], left[k], right[i], right[k]) = (left[k], left[i], right[k], right[i]);
        });
        let pivot = left[k][k];
        each!(j in 0, WIDTH => (left[k][j], right[k][j]) = (left[k][j] / pivot, right[k][j] / pivot));
        each!(i in 0, s => if i != k {
            let factor = left[i][k];
            each!(j in 0, WIDTH => {
                left[i][j] -= factor * left[k][j];
                right[i][j] -= factor * right[k][j];
            });
        });
    });
    right
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_stages_have_their_closed_forms() {
        let (tableau, root) = (Tableau::of(3), 6f64.sqrt());
        for (node, exact) in tableau.nodes.iter().zip([(4.0 - root) / 10.0, (4.0 + root) / 10.0, 1.0]) {
            assert!((node - exact).abs() < 3e-16);
        }
        // The real root of z^3 - 9 z^2 + 36 z - 60, the denominator of the Pade approximant.
        assert!((tableau.eigenvalues[0] - (3.0 + 9f64.cbrt() - 3f64.cbrt())).abs() < 1e-14);
    }

    #[test]
    fn the_eigenvectors_diagonalise_the_derivative() {
        for tableau in &TABLEAUS {
            let s = tableau.stages;
            for j in 0..s {
                let (w, z) = (tableau.to_eigen[j], tableau.eigenvalues);
                for i in 0..s {
                    let term = |k: usize| {
                        let (re, im) = times((w[k], w[k + 4]), (z[k], z[k + 4]));
                        re * tableau.from_eigen[k][i] + im * tableau.from_eigen[k + 4][i]
                    };
                    let entry: f64 = (0..4).map(term).sum();
                    assert!((entry - tableau.derivative[j][i]).abs() < 1e-8, "{s} stages, entry {i}, {j}");
                }
            }
        }
    }
}
