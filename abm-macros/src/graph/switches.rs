//! Finds the sites of a right-hand side: where it switches, and where it may hide a narrow peak.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::{Graph, Id, Node, Slot, Store, Test};
use crate::ast::Comparison;
use crate::index::{Index, Levels, Loop};
use crate::model::{Binary, ROOT_OF_SQUARES};

/// As the runtime's `SiteKind`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Jump,
    Stairs,
    Kink,
    Exponent,
    Divisor,
    Power,
}

pub struct Site {
    /// For a comparison, the node that is 1 where it holds and 0 elsewhere.
    pub node: Id,
    pub kind: Kind,
    /// Whether it can be evaluated ahead of the solution.
    pub on_time: bool,
    /// Whether it guards or feeds a user's function, which must not be called past the boundary.
    pub guards_call: bool,
    /// Whether its argument calls one.
    pub calls: bool,
}

/// A site in the code. Each pass of the loops at `levels` is a switch of its own.
#[derive(Clone, Copy)]
pub struct Mark {
    pub site: usize,
    pub kind: Kind,
    pub levels: Levels,
}

#[derive(Default)]
pub struct Sites {
    pub list: Vec<Site>,
    /// The parts of the rates that hold the sites on time alone. All go to one entry.
    pub forcing: Vec<Store>,
    /// Calls in conditions whose derivative is not declared.
    pub differenced: HashSet<Id>,
    of_node: HashMap<Id, Mark>,
    of_test: HashMap<Test<Id>, Mark>,
}

/// How a node moves.
#[derive(Clone, Default)]
struct Motion {
    /// The variables of the state that it reads.
    reads: BTreeSet<Id>,
    reads_time: bool,
    /// Whether it is constant between switches.
    steady: bool,
    /// Whether it is a + b t, or a product of powers of t, and so has no peak.
    affine: bool,
    monomial: bool,
    /// Whether it holds a function with an extremum, such as a square.
    turns: bool,
    /// Whether it holds a smooth step, such as tanh.
    front: bool,
}

impl Sites {
    /// Adds nodes to the graph, but changes none.
    pub fn find(graph: &mut Graph, rates: &[Store]) -> Self {
        let used = below(graph, rates.iter().map(|store| store.value).collect());
        let motions = motions(graph);
        let guarding = guarding(graph, &used);
        let mut paired = paired_fronts(graph, &motions, &used);
        paired.extend(smooth_ramps(graph, &motions, &used));
        let (mut sites, mut lookups) = (Self::default(), HashMap::new());
        for &id in &used {
            let Some(kind) =
                switch(graph, &motions, id).or_else(|| peak(graph, &motions, id, paired.contains(&id)))
            else {
                continue;
            };
            let arguments = arguments(&graph.nodes[id]);
            let calls = arguments.iter().any(|&it| graph.facts[it].calls);
            let on_time = !calls && arguments.iter().all(|&it| motions[it].reads.is_empty());
            let mut site = Site { node: id, kind, on_time, calls, guards_call: guarding.contains(&id) };
            let levels = arguments.iter().fold(0, |levels, &it| levels | graph.facts[it].levels);
            let mark = Mark { site: sites.list.len(), kind, levels };
            if let Node::Select(test, ..) = graph.nodes[id].clone() {
                if let Some(known) = sites.of_test.get(&test) {
                    sites.list[known.site].guards_call |= site.guards_call;
                    continue;
                }
                let (one, zero) = (graph.number(1), graph.number(0));
                site.node = graph.add(Node::Select(test.clone(), one, zero));
                sites.of_test.insert(test, mark);
            } else if let Node::Lookup { table, argument, .. } = graph.nodes[id] {
                // A table and its derivatives change piece together.
                let shared: Mark = *lookups.entry((table, argument)).or_insert(mark);
                sites.of_node.insert(id, shared);
                if shared.site != mark.site {
                    continue;
                }
            } else {
                sites.of_node.insert(id, mark);
            }
            sites.list.push(site);
        }
        sites.differenced = sites.undeclared_calls(graph);
        sites.forcing = sites.parts_on_time(graph, rates);
        sites
    }

    pub fn of_node(&self, id: Id) -> Option<Mark> {
        self.of_node.get(&id).copied()
    }

    pub fn of_test(&self, test: &Test<Id>) -> Option<Mark> {
        self.of_test.get(test).copied()
    }

    fn undeclared_calls(&self, graph: &Graph) -> HashSet<Id> {
        let switches = self.list.iter().filter(|site| !site.kind.is_peak());
        let feeding = below(graph, switches.flat_map(|site| arguments(&graph.nodes[site.node])).collect());
        let mut calls: HashSet<Id> =
            feeding.iter().copied().filter(|&id| matches!(graph.nodes[id], Node::Call(..))).collect();
        for &id in &feeding {
            if let Node::Chain(call, _) = graph.nodes[id] {
                calls.remove(&call);
            }
        }
        calls
    }

    /// Conditions on the state are left behind, so these parts need no state.
    fn parts_on_time(&self, graph: &Graph, rates: &[Store]) -> Vec<Store> {
        let mut open: Vec<_> = rates.iter().rev().map(|it| (it.value, it.loops.clone())).collect();
        let (mut seen, mut stores) = (HashSet::new(), Vec::new());
        while let Some((id, loops)) = open.pop() {
            let loops = loops_around(&loops, graph.facts[id].levels);
            if !graph.facts[id].moves || !seen.insert((id, loops.clone())) {
                continue;
            }
            let within = |inner: &[Loop]| [&loops[..], inner].concat();
            let node = &graph.nodes[id];
            let mark = if let Node::Select(test, ..) = node { self.of_test(test) } else { self.of_node(id) };
            let site = mark.map(|mark| &self.list[mark.site]).filter(|site| site.on_time);
            if let Some(site) = site {
                // A choice on time keeps its branches if it can, so that a dead one is not searched.
                let value = if reads_time_alone(graph, id) { id } else { site.node };
                let loops = loops_around(&loops, graph.facts[value].levels);
                let slot = Slot { offset: Index::default(), len: 1_i64.into(), index: Index::default() };
                stores.push(Store { loops, slot, value, adds: false });
                if value == id {
                    continue;
                }
            }
            match node {
                Node::Sum(range, term) => open.push((*term, within(std::slice::from_ref(range)))),
                Node::Table(_, stores) => open.extend(stores.iter().map(|it| (it.value, within(&it.loops)))),
                _ => open.extend(evaluated(node).into_iter().map(|id| (id, loops.clone()))),
            }
        }
        let mut kept = HashSet::new();
        stores.retain(|store| kept.insert(store.clone()));
        stores
    }
}

impl Kind {
    pub fn is_peak(self) -> bool {
        matches!(self, Self::Exponent | Self::Divisor | Self::Power)
    }
}

/// The operands, without the formulas of derivatives.
fn evaluated(node: &Node) -> Vec<Id> {
    match node {
        Node::Chain(call, _) => vec![*call],
        _ => node.operands(),
    }
}

/// What a site looks at.
fn arguments(node: &Node) -> Vec<Id> {
    match node {
        Node::Select(Test::Reals(_, left, right), ..) => vec![*left, *right],
        Node::Binary(Binary::Divide, _, divisor) => vec![*divisor],
        _ => node.operands(),
    }
}

/// `roots` and all that their values depend on, operands first.
fn below(graph: &Graph, mut roots: Vec<Id>) -> BTreeSet<Id> {
    let mut found = BTreeSet::new();
    while let Some(id) = roots.pop() {
        if found.insert(id) {
            roots.extend(evaluated(&graph.nodes[id]));
        }
    }
    found
}

fn reads_time_alone(graph: &Graph, id: Id) -> bool {
    let is_state = |&id: &Id| matches!(graph.nodes[id], Node::State(_));
    !graph.facts[id].calls && !below(graph, vec![id]).iter().any(is_state)
}

/// Those of `loops` that give the counters at `levels` their meaning.
fn loops_around(loops: &[Loop], mut levels: Levels) -> Vec<Loop> {
    let mut kept = Vec::new();
    for range in loops.iter().rev() {
        if levels >> range.level & 1 == 1 {
            levels = levels & !(1 << range.level) | range.levels();
            kept.insert(0, range.clone());
        }
    }
    kept
}

fn motions(graph: &Graph) -> Vec<Motion> {
    let mut motions: Vec<Motion> = Vec::new();
    for (id, node) in graph.nodes.iter().enumerate() {
        let parts: Vec<&Motion> = evaluated(node).into_iter().map(|id| &motions[id]).collect();
        let all = |holds: fn(&Motion) -> bool| parts.iter().all(|part| holds(part));
        let fixed = |id: &Id| !graph.facts[*id].moves;
        let mut motion = Motion {
            // Three are enough to tell one variable from several.
            reads: BTreeSet::from_iter(parts.iter().flat_map(|it| &it.reads))
                .into_iter()
                .take(3)
                .copied()
                .collect(),
            reads_time: matches!(node, Node::Time) || !all(|it| !it.reads_time),
            steady: all(|it| it.steady),
            turns: !all(|it| !it.turns),
            front: !all(|it| !it.front),
            ..Motion::default()
        };
        match node {
            _ if fixed(&id) => {
                motion = Motion { steady: true, affine: true, monomial: true, ..Motion::default() }
            }
            Node::Time => (motion.steady, motion.affine, motion.monomial) = (false, true, true),
            Node::State(_) => (motion.steady, motion.reads) = (false, BTreeSet::from([id])),
            Node::Unary("floor" | "ceil" | "round" | "signum", _) => motion.steady = true,
            Node::Select(_, a, b) => motion.steady = motions[*a].steady && motions[*b].steady,
            Node::Unary("neg", _) => (motion.affine, motion.monomial) = (parts[0].affine, parts[0].monomial),
            Node::Binary(Binary::Add | Binary::Subtract, ..) => motion.affine = all(|it| it.affine),
            Node::Binary(operation @ (Binary::Multiply | Binary::Divide), a, b) => {
                let product = *operation == Binary::Multiply;
                motion.affine = all(|it| it.affine) && (fixed(b) || product && fixed(a));
                motion.monomial = all(|it| it.monomial);
                motion.turns |= product && !fixed(a) && motions[*a].reads == motions[*b].reads && !fixed(b);
                motion.front |= !product && is_logistic(graph, *b);
            }
            Node::Unary("sqrt", _) | Node::HalfPower(..) => motion.monomial = parts[0].monomial,
            Node::Power(..) | Node::Binary(Binary::Power, ..) => motion.turns = true,
            Node::Unary("abs" | "sin" | "cos" | "cosh" | ROOT_OF_SQUARES, _)
            | Node::Binary(Binary::Hypot, ..) => {
                motion.turns = true;
            }
            Node::Unary("tanh", _) => motion.front = true,
            _ => {}
        }
        motions.push(motion);
    }
    motions
}

/// The moving term of a sum whose other term is fixed.
fn offset_term(graph: &Graph, id: Id) -> Option<Id> {
    match graph.nodes[id] {
        Node::Binary(Binary::Add | Binary::Subtract, a, b) if !graph.facts[a].moves => Some(b),
        Node::Binary(Binary::Add | Binary::Subtract, a, b) if !graph.facts[b].moves => Some(a),
        _ => None,
    }
}

/// Whether this is c + exp(u).
fn is_logistic(graph: &Graph, id: Id) -> bool {
    matches!(graph.nodes[id], Node::Binary(Binary::Add, ..))
        && offset_term(graph, id).is_some_and(|term| matches!(graph.nodes[term], Node::Unary("exp", _)))
}

/// What is left of a product or a power without its fixed factors, and whether it was raised.
fn base(graph: &Graph, mut id: Id) -> (Id, bool) {
    let (fixed, mut raised) = (|id: Id| !graph.facts[id].moves, false);
    loop {
        id = match graph.nodes[id] {
            Node::Binary(Binary::Multiply | Binary::Divide, a, b) if fixed(b) => a,
            Node::Binary(Binary::Multiply, a, b) if fixed(a) => b,
            Node::Binary(Binary::Multiply, a, b) => {
                raised = true;
                a.min(b)
            }
            Node::Power(a, _) | Node::Binary(Binary::Power, a, _) => {
                raised = true;
                a
            }
            Node::Unary("neg" | "abs", a) => a,
            _ => return (id, raised),
        };
    }
}

/// Whether 1 / this is bell-shaped: cosh(u)ⁿ, or c + (x - a)ⁿ.
fn is_well(graph: &Graph, id: Id) -> bool {
    let (inner, _) = base(graph, id);
    let shifted = |(base, raised): (Id, bool)| raised && offset_term(graph, base).is_some();
    matches!(graph.nodes[inner], Node::Unary("cosh", _))
        || offset_term(graph, inner).is_some_and(|term| shifted(base(graph, term)))
}

/// The nodes within two smooth steps of one variable that are combined, and so may make a pulse.
fn paired_fronts(graph: &Graph, motions: &[Motion], used: &BTreeSet<Id>) -> BTreeSet<Id> {
    let is_pair = |id: &Id| match graph.nodes[*id] {
        Node::Binary(Binary::Add | Binary::Subtract | Binary::Multiply, a, b) => {
            let (a, b) = (&motions[a], &motions[b]);
            a.front && b.front && !a.reads.is_disjoint(&b.reads)
        }
        Node::Binary(Binary::Divide, _, divisor) => match graph.nodes[divisor] {
            Node::Binary(Binary::Multiply, a, b) => is_logistic(graph, a) && is_logistic(graph, b),
            _ => is_logistic(graph, divisor) && motions[graph.nodes[*id].operands()[0]].front,
        },
        _ => false,
    };
    below(graph, used.iter().copied().filter(is_pair).collect())
}

/// Whether this is sqrt(u² + c) or hypot(u, c), which stand in for |u|.
fn is_smooth_abs(graph: &Graph, id: Id) -> bool {
    match graph.nodes[id] {
        Node::Unary("sqrt", sum) => offset_term(graph, sum).is_some_and(|term| base(graph, term).1),
        Node::Binary(Binary::Hypot, a, b) => graph.facts[a].moves != graph.facts[b].moves,
        _ => false,
    }
}

/// Those of them that are added to a term in the same variables, and so stand in for max(u, 0).
fn smooth_ramps(graph: &Graph, motions: &[Motion], used: &BTreeSet<Id>) -> Vec<Id> {
    let terms = |&id: &Id| match graph.nodes[id] {
        Node::Binary(Binary::Add | Binary::Subtract, a, b) => {
            (!motions[a].reads.is_disjoint(&motions[b].reads)).then_some([a, b])
        }
        _ => None,
    };
    let bases = used.iter().filter_map(terms).flatten().map(|term| base(graph, term).0);
    bases.filter(|&id| is_smooth_abs(graph, id)).collect()
}

/// The nodes that decide whether a user's function is called, or with what.
fn guarding(graph: &Graph, used: &BTreeSet<Id>) -> BTreeSet<Id> {
    let (mut choices, mut inputs) = (Vec::new(), Vec::new());
    for &id in used {
        match &graph.nodes[id] {
            Node::Call(_, arguments) => inputs.extend(arguments),
            node @ Node::Select(Test::Reals(..), a, b) if graph.facts[*a].calls || graph.facts[*b].calls => {
                choices.push(id);
                inputs.extend(arguments(node));
            }
            _ => {}
        }
    }
    below(graph, inputs).into_iter().chain(choices).collect()
}

/// A test for equality holds at single points, and one of steady values changes only with them.
fn switch(graph: &Graph, motions: &[Motion], id: Id) -> Option<Kind> {
    let node = &graph.nodes[id];
    let kind = match node {
        Node::Select(Test::Reals(Comparison::Equal | Comparison::NotEqual, ..), ..) => return None,
        Node::Binary(Binary::Atan2, y, _) if motions[*y].steady => return None,
        Node::Select(Test::Reals(..), ..) | Node::Unary("signum", _) | Node::Binary(Binary::Atan2, ..) => {
            Kind::Jump
        }
        Node::Lookup { .. } => Kind::Jump,
        Node::Unary("floor" | "ceil" | "round", _) => Kind::Stairs,
        Node::Unary("abs", _) | Node::Binary(Binary::Min | Binary::Max, ..) => Kind::Kink,
        _ => return None,
    };
    arguments(node).iter().any(|&id| !motions[id].steady).then_some(kind)
}

/// Time is searched ahead of the steps, which costs little, so every function that can make a narrow
/// feature of a broad one counts. The state is searched at each step, so only a pulse's shape does.
fn peak(graph: &Graph, motions: &[Motion], id: Id, in_pair: bool) -> Option<Kind> {
    let (kind, argument) = match graph.nodes[id] {
        _ if is_smooth_abs(graph, id) => (Kind::Divisor, id),
        Node::Unary("exp" | "exp2" | "exp_m1" | "tanh" | "atan" | "sinh" | "cosh", u) => (Kind::Exponent, u),
        Node::Binary(Binary::Divide, _, divisor) => (Kind::Divisor, divisor),
        Node::Power(base, _) => (Kind::Power, base),
        Node::Binary(Binary::Power, base, exponent) => {
            (Kind::Power, if graph.facts[exponent].moves { exponent } else { base })
        }
        _ => return None,
    };
    let motion = &motions[argument];
    let counts = match &graph.nodes[id] {
        _ if motion.steady || graph.facts[argument].calls => false,
        _ if motion.reads.is_empty() => kind != Kind::Divisor || !(motion.affine || motion.monomial),
        _ if argument == id => motion.reads_time || in_pair,
        Node::Unary("exp" | "exp2" | "exp_m1" | "tanh", _) => motion.turns || in_pair,
        Node::Unary(..) => motion.turns && motion.reads_time,
        Node::Binary(Binary::Divide, ..) => is_well(graph, argument),
        _ => {
            let wave = offset_term(graph, base(graph, argument).0).unwrap_or(base(graph, argument).0);
            matches!(graph.nodes[base(graph, wave).0], Node::Unary("sin" | "cos", _))
                || !graph.facts[graph.nodes[id].operands()[0]].moves && motion.turns
        }
    };
    counts.then_some(kind)
}
