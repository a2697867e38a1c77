//! The well-founded model of a ground program.
//!
//! Propagation settles an atom that has a rule with a true body, or only rules with false ones. Each
//! other atom keeps a *source*: a rule that may still hold, whose positive atoms got their sources
//! before it. An atom that loses its source takes with it those that rest on it, and whichever find
//! no other are an unfounded set. So each search for one covers only what has changed.

/// An atom's truth value. It stays undefined unless something settles it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Value {
    False,
    Undefined,
    True,
}

pub(super) type Atom = u32;
type Rule = u32;

/// A literal in the body of a rule.
#[derive(Clone, Copy, Debug)]
pub(super) enum Premise {
    Known(Value),
    Holds(Atom),
    Fails(Atom),
}

impl Premise {
    pub(super) fn value(self, model: &[Value]) -> Value {
        match self {
            Self::Known(value) => value,
            Self::Holds(atom) => model[atom as usize],
            Self::Fails(atom) => match model[atom as usize] {
                Value::False => Value::True,
                Value::Undefined => Value::Undefined,
                Value::True => Value::False,
            },
        }
    }
}

#[derive(Clone, Copy)]
struct RuleState {
    head: Atom,
    /// How many of its premises are not true.
    unproved: u32,
    /// How many of its positive atoms have no source.
    unfounded: u32,
    is_false: bool,
}

#[derive(Default)]
pub(super) struct Program {
    atoms: u32,
    rules: Vec<RuleState>,
    positive: Vec<(Atom, Rule)>,
    negative: Vec<(Atom, Rule)>,
}

/// Some rules for each atom, back to back.
struct Occurrences {
    starts: Vec<u32>,
    rules: Vec<Rule>,
}

impl Occurrences {
    fn new(atoms: u32, pairs: impl Iterator<Item = (Atom, Rule)> + Clone) -> Self {
        let mut starts = vec![0; atoms as usize + 1];
        pairs
            .clone()
            .for_each(|(atom, _)| starts[atom as usize] += 1);
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        let mut rules = vec![0; total as usize];
        for (atom, rule) in pairs {
            starts[atom as usize] -= 1;
            rules[starts[atom as usize] as usize] = rule;
        }
        Self { starts, rules }
    }

    fn places(&self, atom: Atom) -> std::ops::Range<usize> {
        self.starts[atom as usize] as usize..self.starts[atom as usize + 1] as usize
    }
}

impl Program {
    /// The first of so many new atoms.
    pub(super) fn add_atoms(&mut self, count: u32) -> Atom {
        self.atoms += count;
        self.atoms - count
    }

    pub(super) fn add_rule(&mut self, head: Atom, body: &[Premise]) {
        if (body.iter()).any(|premise| matches!(premise, Premise::Known(Value::False))) {
            return;
        }
        let (rule, mut unproved, mut unfounded) = (self.rules.len() as Rule, 0, 0);
        for &premise in body {
            unproved += u32::from(!matches!(premise, Premise::Known(Value::True)));
            unfounded += u32::from(matches!(premise, Premise::Holds(_)));
            match premise {
                Premise::Holds(atom) => self.positive.push((atom, rule)),
                Premise::Fails(atom) => self.negative.push((atom, rule)),
                Premise::Known(_) => {}
            }
        }
        self.rules.push(RuleState {
            head,
            unproved,
            unfounded,
            is_false: false,
        });
    }

    /// The value of each atom.
    pub(super) fn solve(self) -> Vec<Value> {
        let heads = (self.rules.iter().zip(0..)).map(|(state, rule)| (state.head, rule));
        let heads = Occurrences::new(self.atoms, heads);
        let mut solver = Solver {
            model: vec![Value::Undefined; self.atoms as usize],
            sources: vec![None; self.atoms as usize],
            firsts: heads.starts.clone(),
            living: Vec::from_iter((0..self.atoms).map(|atom| heads.places(atom).len() as u32)),
            heads,
            positive: Occurrences::new(self.atoms, self.positive.iter().copied()),
            negative: Occurrences::new(self.atoms, self.negative.iter().copied()),
            rules: self.rules,
            settled: Vec::new(),
            shaken: Vec::new(),
        };
        for rule in 0..solver.rules.len() {
            if solver.rules[rule].unproved == 0 {
                solver.settle(solver.rules[rule].head, Value::True);
            }
        }
        let mut lost = Vec::from_iter(0..self.atoms);
        while !lost.is_empty() {
            solver.drop_unfounded(&lost);
            solver.propagate();
            solver.withdraw_sources(&mut lost);
        }
        solver.model
    }
}

struct Solver {
    model: Vec<Value>,
    rules: Vec<RuleState>,
    /// Each atom's rules, of which those before its place in `firsts` are false.
    heads: Occurrences,
    firsts: Vec<u32>,
    /// How many of each atom's rules are not false.
    living: Vec<u32>,
    positive: Occurrences,
    negative: Occurrences,
    sources: Vec<Option<Rule>>,
    /// The atoms whose values have yet to be propagated.
    settled: Vec<Atom>,
    /// The atoms whose sources have become false.
    shaken: Vec<Atom>,
}

impl Solver {
    fn settle(&mut self, atom: Atom, value: Value) {
        if self.model[atom as usize] == Value::Undefined {
            self.model[atom as usize] = value;
            self.settled.push(atom);
        }
    }

    fn propagate(&mut self) {
        while let Some(atom) = self.settled.pop() {
            let is_true = self.model[atom as usize] == Value::True;
            for place in self.positive.places(atom) {
                self.learn(self.positive.rules[place], is_true);
            }
            for place in self.negative.places(atom) {
                self.learn(self.negative.rules[place], !is_true);
            }
        }
    }

    /// One premise of a rule has been settled.
    fn learn(&mut self, rule: Rule, holds: bool) {
        let state = &mut self.rules[rule as usize];
        let head = state.head;
        if holds {
            state.unproved -= 1;
            if state.unproved == 0 {
                self.settle(head, Value::True);
            }
        } else if !std::mem::replace(&mut state.is_false, true) {
            self.living[head as usize] -= 1;
            if self.living[head as usize] == 0 {
                self.settle(head, Value::False);
            } else if self.sources[head as usize] == Some(rule) {
                self.shaken.push(head);
            }
        }
    }

    /// Takes the sources of the shaken atoms and of all that rest on them, and lists those.
    fn withdraw_sources(&mut self, lost: &mut Vec<Atom>) {
        lost.clear();
        while let Some(atom) = self.shaken.pop() {
            let is_open = self.model[atom as usize] == Value::Undefined;
            if !is_open || self.sources[atom as usize].take().is_none() {
                continue;
            }
            lost.push(atom);
            for &rule in &self.positive.rules[self.positive.places(atom)] {
                let state = &mut self.rules[rule as usize];
                state.unfounded += 1;
                if self.sources[state.head as usize] == Some(rule) {
                    self.shaken.push(state.head);
                }
            }
        }
    }

    /// Finds new sources for the atoms that have none. Those that get none are false.
    fn drop_unfounded(&mut self, lost: &[Atom]) {
        let mut offers = Vec::from_iter(lost.iter().filter_map(|&atom| self.find_source(atom)));
        while let Some(rule) = offers.pop() {
            let head = self.rules[rule as usize].head;
            if self.sources[head as usize].is_some() {
                continue;
            }
            self.sources[head as usize] = Some(rule);
            for &rule in &self.positive.rules[self.positive.places(head)] {
                let state = &mut self.rules[rule as usize];
                state.unfounded -= 1;
                offers.extend((state.unfounded == 0 && !state.is_false).then_some(rule));
            }
        }
        for &atom in lost {
            if self.sources[atom as usize].is_none() {
                self.settle(atom, Value::False);
            }
        }
    }

    /// It moves the false rules that it passes out of the way of later searches.
    fn find_source(&mut self, atom: Atom) -> Option<Rule> {
        let first = &mut self.firsts[atom as usize];
        for place in *first as usize..self.heads.places(atom).end {
            let rule = self.heads.rules[place];
            match self.rules[rule as usize] {
                RuleState { is_false: true, .. } => {
                    self.heads.rules.swap(*first as usize, place);
                    *first += 1;
                }
                RuleState { unfounded: 0, .. } => return Some(rule),
                _ => {}
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The least model, if a negated atom holds exactly where `assumed` lacks it.
    fn least_model(rules: &[(Atom, Vec<Premise>)], assumed: &[bool], hopes: bool) -> Vec<bool> {
        let mut model = vec![false; assumed.len()];
        for _ in 0..assumed.len() {
            for (head, body) in rules {
                model[*head as usize] |= body.iter().all(|premise| match *premise {
                    Premise::Known(value) => value == Value::True || hopes,
                    Premise::Holds(atom) => model[atom as usize],
                    Premise::Fails(atom) => !assumed[atom as usize],
                });
            }
        }
        model
    }

    #[test]
    fn random_programs_have_the_model_of_the_alternating_fixpoint() {
        let mut random = fastrand::Rng::with_seed(14);
        for _ in 0..20_000 {
            let (atoms, mut program, mut rules) = (random.u32(1..12), Program::default(), vec![]);
            program.add_atoms(atoms);
            for _ in 0..random.u32(0..3 * atoms) {
                let body = Vec::from_iter((0..random.u32(0..10).div_ceil(4)).map(|_| {
                    match random.u32(0..20) {
                        0 => Premise::Known(Value::Undefined),
                        1..10 => Premise::Holds(random.u32(0..atoms)),
                        _ => Premise::Fails(random.u32(0..atoms)),
                    }
                }));
                let head = random.u32(0..atoms);
                program.add_rule(head, &body);
                rules.push((head, body));
            }
            let (mut sure, mut possible) = (vec![false; atoms as usize], Vec::new());
            for _ in 0..=atoms {
                possible = least_model(&rules, &sure, true);
                sure = least_model(&rules, &possible, false);
            }
            let expected = sure.iter().zip(&possible).map(|pair| match pair {
                (true, _) => Value::True,
                (false, true) => Value::Undefined,
                (false, false) => Value::False,
            });
            assert_eq!(program.solve(), Vec::from_iter(expected), "{rules:?}");
        }
    }
}
