pub const UNROLLED_ORDER: usize = 12;
/// Fills the predictor and corrector weights of a grid, or returns false if it lacks that order.
pub type WeightKernel = fn(&[f64], f64, &mut [f64], &mut [f64]) -> bool;
pub struct Newton<T>(T);
pub mod unrolled {
    pub fn newton_f32(_: &mut super::Newton<f32>, _: f32, _: usize) -> bool {
        false
    }
    pub fn newton_f64(_: &mut super::Newton<f64>, _: f64, _: usize) -> bool {
        false
    }
}
