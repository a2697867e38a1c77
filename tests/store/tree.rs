//! Terms as plain trees, with a textbook matcher and unifier that share no code with the store.

use std::collections::HashMap;

use fastrand::Rng;
use retrotab::Symbol;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Tree {
    Variable(u32),
    Node(Symbol, Vec<Tree>),
}

type Bindings = HashMap<u32, Tree>;

/// Added to variable numbers to rename a term apart.
const APART: u32 = 1 << 16;

impl Tree {
    pub fn integer(value: i32) -> Self {
        Self::Node(value.into(), Vec::new())
    }

    /// A host engine's compound term or atom, which is valid in every space.
    pub fn compound(name: u32, arguments: Vec<Tree>) -> Self {
        Self::Node(Symbol::host(name, arguments.len()).unwrap(), arguments)
    }

    /// The terms that lie back to back in `symbols`.
    pub fn read_all(symbols: &[Symbol]) -> Vec<Self> {
        let mut stack = Vec::new();
        for &symbol in symbols.iter().rev() {
            let arguments = (0..symbol.arity()).map(|_| stack.pop().unwrap()).collect();
            stack.push(match symbol.as_variable() {
                Some(number) => Self::Variable(number),
                None => Self::Node(symbol, arguments),
            });
        }
        stack.reverse();
        stack
    }

    pub fn read(symbols: &[Symbol]) -> Self {
        let [tree] = Self::read_all(symbols).try_into().unwrap();
        tree
    }

    pub fn preorder(&self) -> Vec<Symbol> {
        match self {
            Self::Variable(number) => vec![Symbol::variable(*number)],
            Self::Node(symbol, arguments) => std::iter::once(*symbol)
                .chain(arguments.iter().flat_map(Self::preorder))
                .collect(),
        }
    }

    pub fn replace(&self, with: &mut impl FnMut(u32) -> Tree) -> Self {
        match self {
            Self::Variable(number) => with(*number),
            Self::Node(symbol, arguments) => Self::Node(
                *symbol,
                arguments.iter().map(|tree| tree.replace(with)).collect(),
            ),
        }
    }

    /// The variant whose variables are numbered by first occurrence.
    pub fn canonical(&self) -> Self {
        let mut numbers = HashMap::new();
        self.replace(&mut |old| {
            let next = numbers.len() as u32;
            Self::Variable(*numbers.entry(old).or_insert(next))
        })
    }

    /// How many different variables a canonical term has.
    pub fn width(&self) -> usize {
        match self {
            Self::Variable(number) => *number as usize + 1,
            Self::Node(_, arguments) => arguments.iter().map(Self::width).max().unwrap_or(0),
        }
    }

    pub fn subsumes(&self, other: &Self) -> bool {
        self.matches(other, &mut Vec::new())
    }

    /// The row that a canonical instance gives to this canonical goal.
    pub fn row(&self, instance: &Self) -> Vec<Symbol> {
        let mut bound = Vec::new();
        assert!(self.matches(instance, &mut bound));
        bound.iter().flat_map(|(_, tree)| tree.preorder()).collect()
    }

    fn matches<'a>(&self, other: &'a Self, bound: &mut Vec<(u32, &'a Self)>) -> bool {
        match (self, other) {
            (Self::Variable(number), _) => match bound.iter().find(|(key, _)| key == number) {
                Some((_, earlier)) => *earlier == other,
                None => {
                    bound.push((*number, other));
                    true
                }
            },
            (Self::Node(a, left), Self::Node(b, right)) => {
                a == b && left.iter().zip(right).all(|(l, r)| l.matches(r, bound))
            }
            (Self::Node(..), Self::Variable(_)) => false,
        }
    }

    /// The most general common instance of two terms that share no variables, if it is finite.
    pub fn unified(&self, other: &Self) -> Option<Self> {
        let other = other.replace(&mut |number| Self::Variable(number + APART));
        let mut bindings = Bindings::new();
        let mut pairs = vec![(self.clone(), other)];
        while let Some((left, right)) = pairs.pop() {
            match (left.resolved(&bindings), right.resolved(&bindings)) {
                (left, right) if left == right => {}
                (Self::Variable(number), tree) | (tree, Self::Variable(number)) => {
                    if tree.preorder().contains(&Symbol::variable(number)) {
                        return None;
                    }
                    bindings.insert(number, tree);
                }
                (Self::Node(a, left), Self::Node(b, right)) if a == b => {
                    pairs.extend(left.into_iter().zip(right));
                }
                _ => return None,
            }
        }
        Some(self.resolved(&bindings).canonical())
    }

    fn resolved(&self, bindings: &Bindings) -> Self {
        self.replace(&mut |number| match bindings.get(&number) {
            Some(tree) => tree.resolved(bindings),
            None => Self::Variable(number),
        })
    }
}

/// Which random terms to make.
#[derive(Clone, Copy, Debug)]
pub struct Vocabulary {
    pub arity: usize,
    pub depth: u32,
    pub integers: i32,
    /// Of a thousand subterms, how many are variables.
    pub variables_per_mille: u32,
    /// The length of a fixed extra argument that comes first, if that is not zero.
    pub padding: usize,
    /// If set, the space shares terms, and half the constants are ground terms of about this length.
    pub shared_leaves: Option<usize>,
}

impl Vocabulary {
    pub fn functor(&self) -> Symbol {
        Symbol::host(0, self.arity + usize::from(self.padding > 0)).unwrap()
    }

    pub fn goal(&self, rng: &mut Rng) -> Tree {
        let padding =
            (self.padding > 0).then(|| Tree::compound(9, vec![Tree::integer(0); self.padding - 1]));
        let arguments = (0..self.arity).map(|_| self.term(self.depth, rng));
        Tree::compound(0, padding.into_iter().chain(arguments).collect()).canonical()
    }

    pub fn instance(&self, goal: &Tree, rng: &mut Rng) -> Tree {
        let row: Vec<_> = (0..goal.width())
            .map(|_| self.term(self.depth.min(1), rng))
            .collect();
        goal.replace(&mut |number| row[number as usize].clone())
            .canonical()
    }

    /// The goal with one subterm replaced by a variable, which mostly makes it more general.
    pub fn loosened(&self, goal: &Tree, rng: &mut Rng) -> Tree {
        let mut loose = goal.clone();
        let mut place = &mut loose;
        let mut first = usize::from(self.padding > 0);
        while let Tree::Node(_, arguments) = place {
            if arguments.len() <= first {
                break;
            }
            let chosen = rng.usize(first..arguments.len());
            if rng.bool() || arguments[chosen].preorder().len() == 1 {
                arguments[chosen] = Tree::Variable(rng.u32(..6));
                break;
            }
            (place, first) = (&mut arguments[chosen], 0);
        }
        loose.canonical()
    }

    fn term(&self, depth: u32, rng: &mut Rng) -> Tree {
        if rng.u32(..1000) < self.variables_per_mille {
            Tree::Variable(rng.u32(..3))
        } else if depth > 0 && rng.u32(..3) == 0 {
            let name = rng.u32(1..3);
            let arguments = (0..rng.usize(..3)).map(|_| self.term(depth - 1, rng));
            Tree::compound(name, arguments.collect())
        } else if let Some(length) = self.shared_leaves.filter(|_| rng.bool()) {
            let last = Tree::integer(rng.i32(0..self.integers));
            let filler = Tree::compound(8, vec![Tree::integer(0); length]);
            Tree::compound(1, vec![filler, last])
        } else {
            Tree::integer(rng.i32(0..self.integers))
        }
    }
}
