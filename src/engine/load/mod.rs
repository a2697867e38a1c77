//! Loading program text, a step at a time inside a machine.
//!
//! The library's `'$load_loop'` asks for steps. A step parses some text or adds some clauses, or
//! hands back a term for Prolog to run or expand. Directives therefore run as any other goal does.

mod claim;
mod clause;
mod conditional;
mod instantiation;
mod modules;
mod scan;
mod source;

use std::path::{Path, PathBuf};

pub(crate) use clause::Clause;
use conditional::{Branch, conditional, malformed};
use scan::{Content, Scan, Script};
pub(crate) use source::{Source, locate, read_one};

use super::database::{Namespace, Origin};
use super::heap::{Ball, Culprit, Fallible, Fault};
use super::runtime::{Runtime, Syntax};
use crate::Symbol;
use crate::sync::{Arc, Relaxed};
use crate::syntax::SyntaxError;

/// The most syntax errors that one load reports.
const MAX_ERRORS: usize = 20;
/// The most files that are open inside one another.
const MAX_DEPTH: usize = 128;
/// The sentences or entries in one step.
const STEP: usize = 512;

/// What the loader knows of a ball beyond its term.
pub(crate) struct Failure {
    pub(crate) ball: Ball,
    pub(crate) place: Option<String>,
    pub(crate) errors: Vec<SyntaxError>,
    /// No more syntax errors were left out.
    pub(crate) complete: bool,
}

/// How a file is loaded.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Manner {
    Consult,
    /// Only if it is not loaded yet.
    Once,
    /// As part of the file that names it.
    Include,
}

/// The outcome of a step.
pub(crate) enum Step {
    Busy,
    /// A directive, or a term to expand.
    Term(Vec<Symbol>),
    /// The condition of an `:- if` or `:- elif`, for [`Loader::decide`].
    Condition(Vec<Symbol>),
    Done,
}

enum Phase {
    Scanning(Box<Scan>),
    Running(Script),
}

/// Where a source comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// The engine was given it.
    Given,
    /// A goal has named it.
    Named,
    Library,
}

struct Load {
    phase: Phase,
    path: Option<PathBuf>,
    identity: Option<PathBuf>,
    origin: Origin,
    included: bool,
    /// Where its clauses go.
    namespace: Namespace,
    kind: Kind,
    is_module: bool,
    /// Its entries are used up, and `end_of_file` has been expanded.
    has_ended: bool,
    /// The syntax that comes back at its end.
    outer_syntax: Option<Arc<Syntax>>,
    line: usize,
    branches: Vec<Branch>,
    /// The goals of `initialization/1`.
    goals: Vec<Vec<Symbol>>,
    /// That of `initialization(Goal, main)`.
    main: Option<Vec<Symbol>>,
}

/// One machine's loads, the innermost last.
#[derive(Default)]
pub(crate) struct Loader {
    loads: Vec<Load>,
    /// Files that a first pass has parsed ahead.
    parsed: Vec<Script>,
    given: Option<Box<Source>>,
    failure: Option<Box<Failure>>,
}

impl Loader {
    /// Sets the source for [`Loader::open_given`].
    pub(crate) fn give(&mut self, source: Source) {
        self.given = Some(Box::new(source));
    }

    pub(crate) fn take_failure(&mut self) -> Option<Failure> {
        self.failure.take().map(|failure| *failure)
    }

    pub(crate) fn open_given(&mut self, runtime: &Runtime) -> Fallible<bool> {
        let Some(source) = self.given.take() else {
            return Ok(false);
        };
        let path = source.path.clone();
        self.push(
            runtime,
            path,
            Phase::Scanning(Box::new(Scan::new(runtime, *source, 0, 0))),
            (Manner::Consult, Namespace::User, Kind::Given),
        )
    }

    /// The file that a name means, as the file that is being read sees it.
    pub(crate) fn locate(&self, name: &str) -> Option<PathBuf> {
        locate(Path::new(name), self.file().and_then(Path::parent))
    }

    /// Returns the file's canonical path, and false if there is nothing to load.
    pub(crate) fn open(
        &mut self,
        runtime: &Runtime,
        name: &str,
        manner: Manner,
        namespace: Namespace,
    ) -> Fallible<(PathBuf, bool)> {
        let culprit = || {
            runtime
                .program
                .symbols
                .atom(name)
                .map(|atom| Culprit::Flat(vec![atom]))
        };
        let Some(path) = self.locate(name) else {
            return Err(Fault::existence("source_sink", culprit()?));
        };
        let canonical = source::identity(&path);
        let identity = Some(canonical.clone());
        let is_open = self.loads.iter().any(|load| load.identity == identity);
        if manner == Manner::Once && self.has(runtime, &canonical, namespace) {
            return Ok((canonical, false));
        }
        if is_open {
            let cycle = self
                .loads
                .iter()
                .skip_while(|load| load.identity != identity)
                .filter_map(|load| load.path.as_ref());
            let names: Vec<_> = cycle
                .chain([&path])
                .map(|path| path.display().to_string())
                .collect();
            let message = format!("these files load each other: {}", names.join(" -> "));
            return Err(Fault::permission("load", "source_sink", culprit()?).saying(message));
        }
        if self.loads.len() >= MAX_DEPTH {
            return Err(Fault::resource(
                "include_depth",
                format!("files are nested more than {MAX_DEPTH} deep"),
            ));
        }
        let phase = match self
            .parsed
            .iter()
            .position(|script| script.source.identity == identity)
        {
            Some(at) => Phase::Running(self.parsed.swap_remove(at)),
            None => match Source::file(&path) {
                Ok(source) => Phase::Scanning(Box::new(Scan::new(runtime, source, 0, 0))),
                Err(error) => {
                    return Err(Fault::permission("load", "source_sink", culprit()?)
                        .saying(error.to_string()));
                }
            },
        };
        self.push(runtime, Some(path), phase, (manner, namespace, Kind::Named))?;
        Ok((canonical, true))
    }

    /// Whether a file is being loaded, or has been loaded where a namespace sees it.
    fn has(&self, runtime: &Runtime, identity: &Path, namespace: Namespace) -> bool {
        let is_in = |namespace| (runtime.loaded.lock()).contains(&(identity.into(), namespace));
        let is_open = |load: &Load| load.identity.as_deref() == Some(identity);
        self.loads.iter().any(is_open) || is_in(namespace) || is_in(Namespace::User)
    }

    fn push(
        &mut self,
        runtime: &Runtime,
        path: Option<PathBuf>,
        phase: Phase,
        (manner, namespace, kind): (Manner, Namespace, Kind),
    ) -> Fallible<bool> {
        let identity = match kind {
            Kind::Library => path.clone(),
            _ => path.as_deref().map(source::identity),
        };
        let outer = self
            .loads
            .last()
            .filter(|_| manner == Manner::Include)
            .map(|load| load.origin);
        let file = identity
            .as_ref()
            .map(|path| runtime.program.symbols.atom(&path.to_string_lossy()))
            .transpose()?;
        let origin = outer.unwrap_or_else(|| Origin {
            file,
            load: runtime.loads.fetch_add(1, Relaxed),
        });
        let (included, branches, goals) = (outer.is_some(), Vec::new(), Vec::new());
        self.loads.push(Load {
            phase,
            path,
            identity,
            origin,
            included,
            namespace,
            kind,
            is_module: false,
            has_ended: false,
            outer_syntax: None,
            line: 0,
            branches,
            goals,
            main: None,
        });
        Ok(true)
    }

    /// Ends the innermost load, and returns the goals that waited for that.
    pub(crate) fn close(&mut self, runtime: &Runtime) -> Vec<Vec<Symbol>> {
        let Some(mut load) = self.loads.pop() else {
            return Vec::new();
        };
        match self.loads.last_mut() {
            Some(outer) if load.included => outer.goals.append(&mut load.goals),
            Some(_) => {}
            None => self.parsed.clear(),
        }
        load.restore_syntax(runtime);
        let namespace = match load.is_module {
            true => Namespace::User,
            false => load.namespace,
        };
        let loaded = load.identity.filter(|_| !load.included);
        (runtime.loaded.lock()).extend(loaded.map(|path| (path, namespace)));
        load.goals.extend(load.main);
        load.goals
    }

    /// Ends the innermost load because of this ball.
    pub(crate) fn abort(&mut self, runtime: &Runtime, ball: Ball) {
        if self
            .failure
            .as_ref()
            .is_none_or(|failure| failure.ball != ball)
        {
            self.blame(ball, self.place());
        }
        if let Some(mut load) = self.loads.pop() {
            load.restore_syntax(runtime);
        }
        self.parsed.clear();
    }

    /// Notes where a ball that is about to be thrown comes from.
    pub(crate) fn blame(&mut self, ball: Ball, place: Option<String>) {
        self.failure = Some(Box::new(Failure {
            ball,
            place,
            errors: Vec::new(),
            complete: true,
        }));
    }

    /// The file that is being read.
    pub(crate) fn file(&self) -> Option<&Path> {
        self.loads.last()?.path.as_deref()
    }

    /// The path, the canonical path and the line of what is being read.
    pub(crate) fn position(&self) -> Option<(&Path, &Path, usize)> {
        let load = self.loads.last()?;
        Some((load.path.as_deref()?, load.identity.as_deref()?, load.line))
    }

    /// The file and line that are being loaded.
    pub(crate) fn place(&self) -> Option<String> {
        let load = self.loads.last()?;
        match &load.phase {
            Phase::Running(script) => Some(script.source.place(load.line)),
            Phase::Scanning(_) => load.path.as_ref().map(|path| path.display().to_string()),
        }
    }

    /// Keeps a goal for the end of the file. Returns false if none is being loaded.
    pub(crate) fn defer(&mut self, goal: Vec<Symbol>) -> bool {
        self.loads
            .last_mut()
            .map(|load| load.goals.push(goal))
            .is_some()
    }

    /// Keeps a goal for after all others of the outermost load. Returns false if there is none.
    pub(crate) fn defer_main(&mut self, goal: Vec<Symbol>) -> bool {
        (self.loads.first_mut().map(|load| load.main = Some(goal))).is_some()
    }

    /// Says whether the last [`Step::Condition`] holds.
    pub(crate) fn decide(&mut self, holds: bool) {
        if let Some(branch) = self
            .loads
            .last_mut()
            .and_then(|load| load.branches.last_mut())
            .filter(|_| holds)
        {
            *branch = Branch::Taken;
        }
    }

    fn refuse(&mut self, runtime: &Runtime, mut errors: Vec<SyntaxError>) -> Fault {
        let complete = errors.len() <= MAX_ERRORS;
        errors.truncate(MAX_ERRORS);
        let text: Vec<_> = errors.iter().map(SyntaxError::to_string).collect();
        let ball =
            Fault::worded("syntax_error", text.join("\n")).detached(&runtime.program.symbols);
        self.failure = Some(Box::new(Failure {
            ball: ball.clone(),
            place: None,
            errors,
            complete,
        }));
        ball.into()
    }

    /// The terms that a hook may expand are handed back. A step ends where a hook may have been defined.
    pub(crate) fn step(&mut self, runtime: &Runtime) -> Fallible<Step> {
        let atoms = &runtime.program.atoms;
        let hooks = [atoms.term_expansion, atoms.goal_expansion];
        let [expanding, has_macros] = hooks.map(|hook| !self.expanders(runtime, hook).is_empty());
        for _ in 0..STEP {
            let Some(load) = self.loads.last_mut() else {
                return Ok(Step::Done);
            };
            let script = match &mut load.phase {
                Phase::Running(script) => script,
                Phase::Scanning(scan) => {
                    if !scan.step(runtime)? {
                        let (errors, mut scripts) = (
                            std::mem::take(&mut scan.errors),
                            std::mem::take(&mut scan.scripts),
                        );
                        match scripts.pop() {
                            Some(script) if errors.is_empty() => {
                                load.phase = Phase::Running(script)
                            }
                            _ => return Err(self.refuse(runtime, errors)),
                        }
                        self.parsed.retain(|old| {
                            scripts
                                .iter()
                                .all(|new| new.source.identity != old.source.identity)
                        });
                        self.parsed.append(&mut scripts);
                    }
                    continue;
                }
            };
            let Some(mut entry) = script.entries.pop_front() else {
                if !load.branches.is_empty() {
                    return Err(malformed("`:- if` has no `:- endif`"));
                }
                let is_due = !load.included && !std::mem::replace(&mut load.has_ended, true);
                return Ok(match expanding && is_due {
                    true => Step::Term(vec![atoms.end_of_file]),
                    false => Step::Done,
                });
            };
            let active = load
                .branches
                .last()
                .is_none_or(|&branch| branch == Branch::Taken);
            if let Some(reading) = entry.reading.take()
                && active
                && reading.history != runtime.syntax().history
            {
                let source = std::mem::replace(&mut script.source, Source::text(""));
                let scan = Scan::new(runtime, source, reading.offset, load.branches.len());
                load.phase = Phase::Scanning(Box::new(scan));
                continue;
            }
            load.line = entry.line;
            match entry.content {
                Content::Term(term) => {
                    let term = term.symbols();
                    match conditional(runtime, term, &mut load.branches)? {
                        Some(true) => return Ok(Step::Condition(term[2..].into())),
                        Some(false) => continue,
                        None if !active => continue,
                        None if expanding
                            || has_macros
                            || term[0] != atoms.rule
                            || term.contains(&atoms.dollar) =>
                        {
                            return Ok(Step::Term(term.into()));
                        }
                        None => self.add(runtime, term)?,
                    }
                    if hooks.contains(&term[1]) || term[1] == atoms.qualified {
                        break;
                    }
                }
                _ if !active => {}
                Content::Error(error) => return Err(self.refuse(runtime, vec![error])),
                Content::Facts(facts) if !expanding => {
                    let (functor, count) = (facts.functor(), facts.len());
                    self.extend(runtime, self.namespace(), functor)?
                        .add_facts(&runtime.program, facts)?;
                    if count > STEP || hooks.contains(&functor) {
                        break;
                    }
                }
                Content::Facts(ref mut facts) => {
                    let mut term = vec![facts.functor()];
                    term.extend(facts.take().into_iter().flatten());
                    if facts.len() > 0 {
                        script.entries.push_front(entry);
                    }
                    return Ok(Step::Term(term));
                }
            }
        }
        Ok(Step::Busy)
    }
}
