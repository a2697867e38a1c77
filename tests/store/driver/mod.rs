//! Random operations, each made on a table and on the model, with the results compared.

mod states;

use std::collections::{HashMap, HashSet};
use std::time::Duration;

use fastrand::Rng;
use retrotab::{
    Added, Call, Completion, Consumer, Error, Generator, Mode, Next, Snapshot, Subgoal,
    SubgoalState, Symbol, Table, TableSpace, Term,
};

use super::model::{Expected, Model};
use super::support::Alarm;
use super::tree::{Tree, Vocabulary};

/// One kind of operation. It does nothing if there is no handle to make it on.
pub type Step = fn(&mut Driver);

pub struct Driver {
    rng: Rng,
    vocabulary: Vocabulary,
    space: TableSpace,
    pub table: Table,
    model: Model,
    generation: usize,
    /// The generations in which an abandonment has had the table compacted.
    compacted: HashSet<usize>,
    /// The store's handle for each frame of the model, and the way back.
    subgoals: Vec<Subgoal>,
    places: HashMap<retrotab::SubgoalId, usize>,
    generators: Vec<(usize, Generator)>,
    readers: Vec<Reader>,
    /// Each with the frames that were evaluating when it was taken.
    snapshots: Vec<(Snapshot, Vec<usize>)>,
    /// How many prunings, answers read and instances retrieved have been checked.
    pub pruned: usize,
    pub read: usize,
    pub retrieved: usize,
}

struct Reader {
    consumer: Consumer,
    frame: usize,
    got: HashSet<Tree>,
    has_moved: bool,
    /// Registered when nothing was ready.
    alarm: Option<Alarm>,
}

impl Driver {
    pub fn new(mut rng: Rng, mode: Mode, vocabulary: Vocabulary) -> Self {
        let space = match vocabulary.shared_leaves {
            // Some histories run out of room for shared terms.
            Some(_) => TableSpace::with_shared_terms(usize::MAX, 4096 << rng.usize(..10)),
            None => TableSpace::new(),
        };
        Self {
            table: space.table_of(vocabulary.functor(), mode).unwrap(),
            model: Model {
                mode,
                frames: Vec::new(),
            },
            rng,
            vocabulary,
            space,
            generation: 0,
            compacted: HashSet::new(),
            subgoals: Vec::new(),
            places: HashMap::new(),
            generators: Vec::new(),
            readers: Vec::new(),
            snapshots: Vec::new(),
            pruned: 0,
            read: 0,
            retrieved: 0,
        }
    }

    /// Makes `count` steps, chosen by weight.
    pub fn run(&mut self, count: usize, mix: &[(usize, Step)]) {
        let urn = mix.iter().flat_map(|&(weight, step)| vec![step; weight]);
        let urn: Vec<_> = urn.collect();
        for _ in 0..count {
            urn[self.rng.usize(..urn.len())](self);
        }
    }

    /// Checks every handle, ends every generator, and checks again.
    pub fn finish(&mut self) {
        self.compare_states();
        while !self.snapshots.is_empty() {
            self.close_snapshot();
        }
        self.audit();
        while !self.generators.is_empty() {
            self.complete();
        }
        for mut reader in std::mem::take(&mut self.readers) {
            assert_ne!(self.read_from(&mut reader, usize::MAX), Next::Pending);
        }
        self.compare_states();
        self.audit();
    }

    pub fn call_new(&mut self) {
        let goal = self.vocabulary.goal(&mut self.rng);
        self.call(&goal, false);
    }

    pub fn call_related(&mut self) {
        let goal = self.related_goal();
        self.call(&goal, false);
    }

    pub fn call_alone(&mut self) {
        let goal = self.related_goal();
        self.call(&goal, true);
    }

    /// A variant, an instance or a generalisation of an earlier goal.
    fn related_goal(&mut self) -> Tree {
        let Some(frame) = self.rng.choice(&self.model.frames) else {
            return self.vocabulary.goal(&mut self.rng);
        };
        match self.rng.u32(..3) {
            0 => frame.goal.clone(),
            1 if frame.goal.preorder().len()
                < 100 + 4 * self.vocabulary.shared_leaves.unwrap_or(0) =>
            {
                self.vocabulary.instance(&frame.goal, &mut self.rng)
            }
            _ => self.vocabulary.loosened(&frame.goal, &mut self.rng),
        }
    }

    fn call(&mut self, goal: &Tree, alone: bool) {
        let term = self.term(goal);
        let call = if alone {
            self.table.call_alone(&term)
        } else {
            self.table.call(&term)
        };
        let (consumer, generator) = match call.unwrap() {
            Call::Generator(generator) => (generator.consumer(), Some(generator)),
            Call::Consumer(consumer) => (consumer, None),
        };
        let expected = self.model.call(self.generation, goal, alone);
        let frame = self.compare_call(expected, consumer.subgoal(), generator);
        assert_eq!(consumer.subgoal().goal().symbols(), goal.preorder());
        assert_eq!(
            self.table.find(&term).unwrap().as_ref(),
            Some(consumer.subgoal())
        );
        self.readers.push(Reader {
            consumer,
            frame,
            got: HashSet::new(),
            has_moved: false,
            alarm: None,
        });
    }

    fn compare_call(
        &mut self,
        expected: Expected,
        subgoal: &Subgoal,
        generator: Option<Generator>,
    ) -> usize {
        let frame = *self.places.entry(subgoal.id()).or_insert_with(|| {
            self.subgoals.push(subgoal.clone());
            self.subgoals.len() - 1
        });
        assert_eq!(self.subgoals.len(), self.model.frames.len(), "{expected:?}");
        match (expected, generator) {
            (Expected::Shares(variant), None) => assert_eq!(frame, variant),
            (Expected::SubsumedBy(subsumers), None) => {
                let producer = self.places[&subgoal.producer().id()];
                assert!(subsumers.contains(&producer), "{subgoal:?}");
                self.model.subsume(frame, producer);
            }
            (Expected::Generates { pruned }, Some(generator)) => {
                assert_eq!(self.places_of(generator.pruned()), pruned, "{subgoal:?}");
                self.pruned += pruned.len();
                self.generators.push((frame, generator));
            }
            (expected, generator) => panic!("{subgoal:?}: {expected:?}, but got {generator:?}"),
        }
        frame
    }

    pub fn add_answers(&mut self) {
        let Some(&(frame, ref generator)) = self.rng.choice(&self.generators) else {
            return;
        };
        let goal = self.model.frames[frame].goal.clone();
        let answers: Vec<_> = (0..self.rng.usize(..5))
            .map(|_| self.vocabulary.instance(&goal, &mut self.rng))
            .collect();
        let mut terms: Vec<_> = answers.iter().map(|answer| self.term(answer)).collect();
        let stray = self.vocabulary.goal(&mut self.rng);
        if self.rng.u32(..8) == 0 && !goal.subsumes(&stray) {
            terms.push(self.term(&stray));
            assert_eq!(generator.add_answers(&terms), Err(Error::NotAnInstance));
            return;
        }
        let expected: Vec<_> = answers
            .iter()
            .map(|answer| self.model.add(frame, answer))
            .collect();
        match self.rng.u32(..3) {
            0 => {
                let each = terms.iter().map(|term| generator.add_answer(term).unwrap());
                assert_eq!(each.collect::<Vec<_>>(), expected);
            }
            1 => assert_eq!(generator.add_answers(&terms).unwrap(), expected),
            _ => {
                let rows: Vec<_> = answers.iter().flat_map(|answer| goal.row(answer)).collect();
                let (rows, mut new) = (self.in_some_form(rows, 0), Vec::new());
                let overall = generator.add_rows(&rows, answers.len(), |index| new.push(index));
                let wanted = (0..answers.len()).filter(|&index| expected[index] == Added::New);
                assert_eq!(new, wanted.collect::<Vec<_>>());
                let summary = match (self.model.is_evaluating(frame), new.is_empty()) {
                    (false, _) => Added::Pruned,
                    (true, true) => Added::Repeated,
                    (true, false) => Added::New,
                };
                assert_eq!(overall, Ok(summary));
            }
        }
    }

    pub fn complete(&mut self) {
        if let Some((frame, generator)) = take(&mut self.generators, &mut self.rng) {
            let goal = self.model.frames[frame].goal.clone();
            let last = self.rng.bool().then(|| {
                let answer = self.vocabulary.instance(&goal, &mut self.rng);
                self.model.add(frame, &answer);
                self.in_some_form(goal.row(&answer), 0)
            });
            let completes = self.model.end(frame, SubgoalState::Complete);
            assert_eq!(generator.is_pruned(), !completes);
            let completion = match last {
                Some(row) => generator.complete_with(&row).unwrap(),
                None => generator.complete(),
            };
            assert_eq!(completion == Completion::Completed, completes);
        }
    }

    pub fn abandon(&mut self) {
        if let Some((frame, generator)) = take(&mut self.generators, &mut self.rng) {
            self.model.end(frame, SubgoalState::Abandoned);
            generator.abandon();
            let generation = self.model.frames[frame].generation;
            if generation == self.generation && self.subgoals[frame].is_evicted() {
                self.compacted.insert(generation);
            }
        }
    }

    pub fn complete_all(&mut self) {
        let set =
            (0..self.rng.usize(..4)).filter_map(|_| take(&mut self.generators, &mut self.rng));
        let (frames, generators): (Vec<_>, Vec<_>) = set.unzip();
        let none_pruned = frames.iter().all(|&frame| self.model.is_evaluating(frame));
        let outcome = Generator::complete_all(generators);
        assert_eq!(outcome.is_ok(), none_pruned);
        match outcome {
            Ok(()) => frames.into_iter().for_each(|frame| {
                self.model.end(frame, SubgoalState::Complete);
            }),
            Err(generators) => self.generators.extend(frames.into_iter().zip(generators)),
        }
    }

    pub fn abolish(&mut self) {
        if self.rng.bool() {
            self.table.abolish();
        } else {
            self.space.abolish_all();
        }
        self.generation += 1;
    }

    pub fn take_over(&mut self) {
        let Some(mut reader) = take(&mut self.readers, &mut self.rng) else {
            return;
        };
        let (alone, consumer) = (self.rng.u32(..4) == 0, &mut reader.consumer);
        let generator = if alone {
            consumer.take_over_alone()
        } else {
            consumer.take_over()
        };
        let old = &self.model.frames[reader.frame];
        // A handle from before a compaction calls the table as it is now, even after an abolishment.
        let now = self.table.find(&consumer.subgoal().goal()).unwrap();
        let is_forwarded =
            self.compacted.contains(&old.generation) && now.as_ref() == Some(consumer.subgoal());
        let generation = if is_forwarded {
            self.generation
        } else {
            old.generation
        };
        let expected = self.model.call(generation, &old.goal.clone(), alone);
        let frame = self.compare_call(expected, consumer.subgoal(), generator.unwrap());
        if frame != reader.frame {
            (reader.frame, reader.has_moved, reader.alarm) = (frame, true, None);
        }
        self.readers.push(reader);
    }

    pub fn register(&mut self) {
        let Some(mut reader) = take(&mut self.readers, &mut self.rng) else {
            return;
        };
        let alarm = Alarm::default();
        let next = reader.consumer.register(&alarm.waker()).unwrap();
        reader.alarm = (next == Next::Pending).then_some(alarm);
        self.readers.push(reader);
    }

    pub fn poll(&mut self) {
        let Some(mut reader) = take(&mut self.readers, &mut self.rng) else {
            return;
        };
        let polls = if self.rng.bool() { 1 } else { usize::MAX };
        let _ = self.read_from(&mut reader, polls);
        if self.rng.u32(..16) > 0 {
            self.readers.push(reader);
        }
    }

    /// A consumer must get its own frame's answers and its present producer's. Of a producer in
    /// between, which was pruned in its turn, it may get any.
    fn read_from(&mut self, reader: &mut Reader, polls: usize) -> Next<()> {
        let (frame, producer) = (reader.frame, self.model.producer(reader.frame));
        let allowed = self.model.supply(frame, self.model.chain(frame));
        let idle = match self.model.frames[producer].state {
            SubgoalState::Complete => Next::Complete,
            SubgoalState::Abandoned => Next::Abandoned,
            _ => Next::Pending,
        };
        let is_asleep = reader
            .alarm
            .as_ref()
            .is_some_and(|alarm| alarm.rings() == 0);
        for _ in 0..polls {
            let foretold = self.rng.bool().then(|| reader.consumer.peek().unwrap());
            let answers = self.next_answers(reader, idle);
            match foretold {
                Some(Next::Ready(count)) => assert!((1..=count).contains(&answers.len())),
                Some(status) => assert!(answers.is_empty(), "peek said {status:?}"),
                None => {}
            }
            if answers.is_empty() {
                assert!(!is_asleep || idle == Next::Pending, "the end woke nobody");
                assert_eq!(
                    reader.consumer.last_producer(),
                    self.subgoals[producer].id()
                );
                let owed = self.model.supply(frame, [frame, producer]);
                let missing: Vec<_> = owed.difference(&reader.got).collect();
                assert!(
                    missing.is_empty(),
                    "{:?} lacks {missing:?}",
                    reader.consumer
                );
                return idle;
            }
            assert!(!is_asleep, "an answer woke nobody");
            for answer in answers {
                assert!(
                    allowed.contains(&answer),
                    "{:?} got {answer:?}",
                    reader.consumer
                );
                assert!(
                    reader.got.insert(answer),
                    "{:?} got an answer twice",
                    reader.consumer
                );
                self.read += 1;
            }
        }
        Next::Ready(())
    }

    /// Reads in one of the four ways. If nothing is ready, the consumer must say `idle`.
    fn next_answers(&mut self, reader: &mut Reader, idle: Next<()>) -> Vec<Tree> {
        fn ready<T>(next: Result<Next<T>, Error>, idle: Next<()>) -> Option<T> {
            match (next.unwrap(), idle) {
                (Next::Ready(ready), _) => Some(ready),
                (Next::Pending, Next::Pending)
                | (Next::Complete, Next::Complete)
                | (Next::Abandoned, Next::Abandoned) => None,
                _ => panic!("the consumer does not say {idle:?}"),
            }
        }
        let (consumer, most) = (&mut reader.consumer, self.rng.usize(1..6));
        let mut rows: Vec<Symbol> = Vec::new();
        let tree = |term: Option<Term>| Vec::from_iter(term.map(|term| Tree::read(term.symbols())));
        let count = match self.rng.u32(..4) {
            0 => return tree(ready(consumer.poll(), idle)),
            1 => return tree(ready(consumer.wait(Duration::ZERO), idle)),
            2 if !reader.has_moved => ready(consumer.claim(most), idle)
                .map(|places| consumer.subgoal().read_rows(places, &mut rows).unwrap()),
            _ => ready(consumer.poll_rows(most, &mut rows), idle),
        };
        let (goal, count) = (&self.model.frames[reader.frame].goal, count.unwrap_or(0));
        let (bindings, width) = (Tree::read_all(&rows), goal.width());
        assert!(count <= most);
        assert_eq!(bindings.len(), count * width);
        (0..count)
            .map(|row| goal.replace(&mut |number| bindings[row * width + number as usize].clone()))
            .collect()
    }

    pub fn open_snapshot(&mut self) {
        let evaluating = self.model.find(self.generation, |frame| {
            frame.state == SubgoalState::Evaluating
        });
        self.snapshots.push((self.table.snapshot(), evaluating));
    }

    pub fn retrieve(&mut self) {
        let pattern = self.related_goal();
        let pattern = self.vocabulary.loosened(&pattern, &mut self.rng);
        let Some((snapshot, evaluating)) = self.rng.choice(&self.snapshots) else {
            return;
        };
        let mut expected = evaluating.clone();
        expected.retain(|&frame| pattern.subsumes(&self.model.frames[frame].goal));
        let found = snapshot.instances_of(&self.term(&pattern)).unwrap();
        assert_eq!(self.places_of(found), expected, "{pattern:?}");
        self.retrieved += expected.len();
    }

    pub fn close_snapshot(&mut self) {
        self.retrieve();
        if let Some((snapshot, evaluating)) = take(&mut self.snapshots, &mut self.rng) {
            assert_eq!(self.places_of(snapshot.subgoals()), evaluating);
        }
    }

    fn term(&self, tree: &Tree) -> Term {
        (self
            .space
            .symbols()
            .term(&self.in_some_form(tree.preorder(), 1)))
        .unwrap()
    }

    /// A table takes terms with shared symbols or without.
    fn in_some_form(&self, mut terms: Vec<Symbol>, start: usize) -> Vec<Symbol> {
        if self.rng.clone().bool() {
            self.space.symbols().share(&mut terms, start).unwrap();
        }
        terms
    }

    fn places_of(&self, subgoals: impl IntoIterator<Item = Subgoal>) -> Vec<usize> {
        let places = subgoals
            .into_iter()
            .map(|subgoal| self.places[&subgoal.id()]);
        let mut places: Vec<_> = places.collect();
        places.sort_unstable();
        places
    }
}

fn take<T>(items: &mut Vec<T>, rng: &mut Rng) -> Option<T> {
    (!items.is_empty()).then(|| items.swap_remove(rng.usize(..items.len())))
}
