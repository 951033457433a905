//! Statements that work in place, and the reuse of their temporaries.

use std::collections::HashMap;

use crate::graph::{LinearSystem, Mark, Slot, Test};
use crate::index::{Index, Loop};

#[derive(Clone)]
pub enum Place {
    Register(usize),
    Literal(usize),
    /// A value that depends on parameters alone.
    Invariant(usize),
    Time,
    State(Slot),
    Parameter(Slot),
    Table(Slot),
    Result(Slot),
}

#[derive(Clone)]
pub enum Action {
    /// `set_*` of the runtime's `Operand`, by the rest of its name.
    Set(&'static str),
    /// The same, with a whole number after the operands.
    SetWith(&'static str, Index),
    /// The same, at a site.
    Switch(Mark, Box<Action>),
    /// With whether differences stand in for its derivative.
    Call(usize, bool),
    Constant(usize),
    Lookup {
        table: usize,
        order: usize,
    },
    /// From one whole array to another.
    Eliminate(LinearSystem),
    Copy,
    Accumulate,
    /// Adds to the derivative: a partial derivative times that of its argument.
    Chain,
}

pub enum Statement {
    Operation(Action, Place, Vec<Place>),
    If(Test<Place>, Option<Mark>, Vec<Statement>, Vec<Statement>),
    For(Loop, Vec<Statement>),
    /// Runs only when derivatives are being carried.
    WhenDual(Vec<Statement>),
}

impl Statement {
    /// Its own places, and the blocks inside it.
    fn parts(&mut self) -> (Vec<&mut Place>, Vec<&mut Vec<Self>>) {
        match self {
            Self::Operation(_, target, operands) => {
                ([target].into_iter().chain(operands).collect(), Vec::new())
            }
            Self::If(Test::Reals(_, left, right), _, a, b) => (vec![left, right], vec![a, b]),
            Self::If(Test::Indices(..), _, a, b) => (Vec::new(), vec![a, b]),
            Self::For(_, body) | Self::WhenDual(body) => (Vec::new(), vec![body]),
        }
    }

    fn each_register(&mut self, visit: &mut impl FnMut(usize)) {
        let (places, blocks) = self.parts();
        for place in places {
            if let Place::Register(register) = place {
                visit(*register);
            }
        }
        for statement in blocks.into_iter().flatten() {
            statement.each_register(visit);
        }
    }
}

/// Roughly the operations that one run carries out.
pub fn cost(block: &[Statement]) -> i64 {
    let of = |statement: &Statement| match statement {
        Statement::Operation(Action::Eliminate(system), ..) => system.len().times(&system.rows).bounds().1,
        Statement::Operation(..) => 1,
        Statement::If(.., a, b) => cost(a).saturating_add(cost(b)),
        Statement::For(range, body) => range.most_passes().saturating_mul(cost(body)),
        Statement::WhenDual(_) => 0,
    };
    block.iter().map(of).fold(0, i64::saturating_add)
}

/// Renumbers registers, each of which held one value, so that few serve. Gives their number.
pub fn reuse_registers(block: &mut Vec<Statement>) -> usize {
    let mut allocator = Allocator::default();
    allocator.block(block);
    allocator.count
}

#[derive(Default)]
struct Allocator {
    assigned: HashMap<usize, usize>,
    free: Vec<usize>,
    count: usize,
}

impl Allocator {
    fn assign(&mut self, value: usize) -> usize {
        *self.assigned.entry(value).or_insert_with(|| {
            self.free.pop().unwrap_or_else(|| {
                self.count += 1;
                self.count - 1
            })
        })
    }

    fn block(&mut self, block: &mut Vec<Statement>) {
        self.write_directly(block);
        let lives = self.lives(block);
        let (mut born, mut dying) = (vec![Vec::new(); block.len()], vec![Vec::new(); block.len()]);
        for (value, (first, last)) in lives {
            // What only one statement mentions may belong to a block inside it.
            born[first].extend((first < last).then_some(value));
            dying[last].push(value);
        }
        for ((statement, born), dying) in block.iter_mut().zip(born).zip(dying) {
            for value in born {
                self.assign(value);
            }
            let (places, blocks) = statement.parts();
            for place in places {
                if let Place::Register(value) = place {
                    *value = self.assign(*value);
                }
            }
            for inner in blocks {
                self.block(inner);
            }
            self.free.extend(dying.iter().filter_map(|value| self.assigned.remove(value)));
        }
    }

    /// The first and last statement to mention each value that no outer block owns.
    fn lives(&self, block: &mut [Statement]) -> std::collections::BTreeMap<usize, (usize, usize)> {
        let mut lives = std::collections::BTreeMap::new();
        for (at, statement) in block.iter_mut().enumerate() {
            statement.each_register(&mut |value| {
                if !self.assigned.contains_key(&value) {
                    lives.entry(value).or_insert((at, at)).1 = at;
                }
            });
        }
        lives
    }

    /// Merges `r = a + b; x = r` into `x = a + b` where nothing else reads `r`.
    fn write_directly(&self, block: &mut Vec<Statement>) {
        let lives = self.lives(block);
        for (at, statement) in std::mem::take(block).into_iter().enumerate() {
            if let Statement::Operation(Action::Copy, target, source) = &statement
                && let [Place::Register(value)] = source[..]
                && lives.get(&value) == Some(&(at.wrapping_sub(1), at))
                && let Some(Statement::Operation(_, written, operands)) = block.last_mut()
                && !(is_table(target) && operands.iter().any(is_table))
            {
                *written = target.clone();
            } else {
                block.push(statement);
            }
        }
    }
}

/// All tables share one array, which cannot be borrowed for reading and writing at once.
pub fn is_table(place: &Place) -> bool {
    matches!(place, Place::Table(_))
}
