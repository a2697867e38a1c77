//! The first pass of a load, which parses everything and runs nothing.
//!
//! It follows the directives that name files, and tries out on a copy of the syntax those that
//! change it. Each entry notes the syntax that it was read in, so the second pass can tell where
//! this forecast was wrong. An error that a condition or a goal might yet excuse becomes an entry.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use hashbrown::HashSet;

use super::source::{Source, identity, locate};
use super::{MAX_DEPTH, MAX_ERRORS};
use crate::engine::database::{Facts, LibraryText};
use crate::engine::heap::{Fallible, Fault, term_end};
use crate::engine::runtime::{Runtime, Syntax};
use crate::syntax::{Cursor, OperatorKind, ReadOptions, SyntaxError};
use crate::{Symbol, Term, Value};

pub(super) enum Content {
    Facts(Facts),
    /// A rule, a directive, or what is no clause.
    Term(Term),
    Error(SyntaxError),
}

pub(super) struct Entry {
    pub(super) content: Content,
    pub(super) line: usize,
    /// `None` once some of its facts have been loaded, after which it is not read again.
    pub(super) reading: Option<Reading>,
}

/// Where in the text the reading of an entry began, and in which syntax.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    pub(super) offset: usize,
    pub(super) history: u64,
}

/// A parsed source.
pub(super) struct Script {
    pub(super) source: Source,
    /// Those that are yet to be loaded.
    pub(super) entries: VecDeque<Entry>,
}

impl Script {
    fn push(&mut self, line: usize, reading: Option<Reading>, content: Content) -> Fallible<()> {
        (self.entries.try_reserve(1)).map_err(|_| Fault::out_of_memory())?;
        self.entries.push_back(Entry {
            content,
            line,
            reading,
        });
        Ok(())
    }
}

struct Level {
    script: Script,
    cursor: Cursor,
    /// How many `:- if` are open.
    conditions: usize,
    /// The files that the last directive named and that are yet to be read, the next one last.
    named: Vec<PathBuf>,
}

pub(super) struct Scan {
    levels: Vec<Level>,
    syntax: Syntax,
    /// Some clause calls `op/3`.
    hidden_operators: bool,
    /// A directive has come since, and may have called that clause.
    unsure: bool,
    seen: HashSet<PathBuf>,
    pub(super) errors: Vec<SyntaxError>,
    /// The finished scripts. That of the first source comes last.
    pub(super) scripts: Vec<Script>,
}

/// The libraries whose operators would otherwise show up as syntax errors.
const CONSTRAINT_LIBRARIES: [&str; 6] = ["clpb", "clpq", "clpr", "clpz", "chr", "bounds"];

fn name(runtime: &Runtime, symbol: Symbol) -> &str {
    match runtime.program.symbols.value(symbol) {
        Ok(Value::Name(name) | Value::String(name)) => name,
        _ => "",
    }
}

/// The elements of a flat list, or else the term itself.
fn elements(mut term: &[Symbol]) -> Vec<&[Symbol]> {
    let mut elements = Vec::new();
    while term[0] == Symbol::CONS {
        let (element, rest) = term[1..].split_at(term_end(term, 1, 1) - 1);
        elements.push(element);
        term = rest;
    }
    elements.extend((term[0] != Symbol::NIL).then(|| &term[..term_end(term, 0, 1)]));
    elements
}

/// The path that a name or `Directory/Name` spells.
fn path(runtime: &Runtime, term: &[Symbol]) -> Option<String> {
    let is_slash = |part: &&Symbol| (name(runtime, **part), part.arity()) == ("/", 2);
    let parts = term.iter().filter(|part| !is_slash(part));
    let names = parts.map(|&part| (part.arity() == 0).then(|| name(runtime, part)));
    Some(names.collect::<Option<Vec<_>>>()?.join("/"))
}

impl Scan {
    /// Starts at `offset`, inside this many conditions.
    pub(super) fn new(runtime: &Runtime, source: Source, offset: usize, conditions: usize) -> Self {
        let mut scan = Self {
            levels: Vec::new(),
            syntax: Syntax::clone(&runtime.syntax()),
            hidden_operators: false,
            unsure: false,
            seen: HashSet::new(),
            errors: Vec::new(),
            scripts: Vec::new(),
        };
        scan.enter(runtime, source, offset, conditions);
        scan
    }

    fn enter(&mut self, runtime: &Runtime, mut source: Source, offset: usize, conditions: usize) {
        // Before parsing, since a guessed encoding may be the cause of a syntax error.
        if let Some(warning) = source.warning.take() {
            runtime.warn(&warning);
        }
        self.seen.extend(source.identity.clone());
        let mut cursor = Cursor::default();
        cursor.skip_to(offset);
        let script = Script {
            source,
            entries: VecDeque::new(),
        };
        self.levels.push(Level {
            script,
            cursor,
            conditions,
            named: Vec::new(),
        });
    }

    /// Reads one sentence. Returns whether there is more to do.
    pub(super) fn step(&mut self, runtime: &Runtime) -> Fallible<bool> {
        let depth = self.levels.len();
        let Some(level) = self
            .levels
            .last_mut()
            .filter(|_| self.errors.len() <= MAX_ERRORS)
        else {
            return Ok(false);
        };
        if let Some(path) = level.named.pop() {
            // A file that cannot be read here is reported when its directive runs.
            if depth < MAX_DEPTH
                && !self.seen.contains(&identity(&path))
                && let Ok(source) = Source::file(&path)
            {
                self.enter(runtime, source, 0, 0);
            }
            return Ok(true);
        }
        let (Script { source, entries }, atoms) = (&mut level.script, &runtime.program.atoms);
        let reading = Some(Reading {
            offset: level.cursor.offset(),
            history: self.syntax.history,
        });
        let read =
            (level.cursor).read(&source.text, &runtime.program.symbols, &self.syntax.options);
        let sentence = match read {
            Some(Ok(sentence)) if sentence.term().functor() != atoms.end_of_file => sentence,
            Some(Err(error)) => {
                let error =
                    (source.path.iter()).fold(error, |error, path| error.with_file(path.display()));
                if level.conditions > 0 || self.unsure {
                    (level.script).push(error.line(), reading, Content::Error(error))?;
                } else {
                    self.errors.push(error);
                }
                return Ok(true);
            }
            _ => {
                self.scripts
                    .extend(self.levels.pop().map(|level| level.script));
                return Ok(true);
            }
        };
        let (term, functor) = (sentence.term().symbols(), sentence.term().functor());
        if let Some(Content::Facts(facts)) = entries.back_mut().map(|entry| &mut entry.content)
            && facts.functor() == functor
        {
            facts.push(&term[1..])?;
            return Ok(true);
        }
        let is_directive = functor == atoms.directive || functor == atoms.question;
        let is_rule = [
            atoms.rule,
            atoms.grammar_rule,
            atoms.single_sided_rule,
            atoms.qualified,
        ]
        .contains(&functor);
        let content = if functor.is_callable() && !is_directive && !is_rule {
            Content::Facts(Facts::one(functor, &term[1..]))
        } else {
            Content::Term(sentence.term().clone())
        };
        level.script.push(sentence.line(), reading, content)?;
        if is_directive {
            self.forecast(runtime, &term[1..])?;
        } else if is_rule {
            self.hidden_operators |= term.contains(&atoms.op);
        }
        Ok(true)
    }

    /// Tries out what each goal of a directive does to the reading of what follows.
    fn forecast(&mut self, runtime: &Runtime, mut goals: &[Symbol]) -> Fallible<()> {
        let mut named = Vec::new();
        while let Some(&functor) = goals.first() {
            if functor == runtime.program.atoms.and {
                goals = &goals[1..];
                continue;
            }
            let (goal, rest) = goals.split_at(term_end(goals, 0, 1));
            goals = rest;
            let Some(level) = self.levels.last_mut() else {
                break;
            };
            match (name(runtime, functor), functor.arity()) {
                ("if", 1) => level.conditions += 1,
                ("endif", 0) => level.conditions = level.conditions.saturating_sub(1),
                ("op", 3) => self.operators(runtime, goal),
                ("import", 1) if name(runtime, goal[1]) == "from" => {
                    let file = Path::new(name(runtime, goal[goal.len() - 1]));
                    named.extend(locate(file, level.script.source.directory()));
                }
                ("module", 2 | 3) => self.exports(runtime, goal),
                ("set_prolog_flag", 2) if name(runtime, goal[1]) == "double_quotes" => {
                    self.syntax.set_double_quotes(name(runtime, goal[2]));
                }
                (
                    "include" | "consult" | "reconsult" | "ensure_loaded" | "use_module"
                    | "load_files" | "reexport" | "autoload",
                    1 | 2,
                )
                | (".", 2) => {
                    if level.conditions > 0 {
                        self.unsure |= name(runtime, goal[1]) != "library";
                        continue;
                    }
                    let directory = level.script.source.directory().map(PathBuf::from);
                    for file in elements(if functor == Symbol::CONS {
                        goal
                    } else {
                        &goal[1..]
                    }) {
                        match (name(runtime, file[0]), file) {
                            ("library", &[_, library])
                                if CONSTRAINT_LIBRARIES.contains(&name(runtime, library)) =>
                            {
                                let message =
                                    format!("library({}) needs them", name(runtime, library));
                                return Err(Fault::new("unsupported", &["constraints"], None)
                                    .saying(message));
                            }
                            ("library", [_, library @ ..]) if !library.is_empty() => {
                                self.library(runtime, library);
                            }
                            _ => match path(runtime, file) {
                                Some(path) => {
                                    named.extend(locate(Path::new(&path), directory.as_deref()));
                                }
                                None => self.unsure = true,
                            },
                        }
                    }
                }
                _ => {
                    self.unsure |= self.hidden_operators || goal.contains(&runtime.program.atoms.op)
                }
            }
        }
        if let Some(level) = self.levels.last_mut() {
            level.named.extend(named.into_iter().rev());
        }
        Ok(())
    }

    /// Defines the operators that a `module/2` goal exports.
    fn exports(&mut self, runtime: &Runtime, goal: &[Symbol]) {
        for export in elements(&goal[term_end(goal, 1, 1)..]) {
            self.operators(runtime, export);
        }
    }

    /// Defines the operators that a library exports. One that we lack may be the program's own.
    fn library(&mut self, runtime: &Runtime, name: &[Symbol]) {
        let (program, options) = (&runtime.program, ReadOptions::default());
        match path(runtime, name).and_then(|name| program.library(&name)) {
            Some(LibraryText::Module(text)) => {
                if let Some(Ok(first)) = Cursor::default().read(text, &program.symbols, &options) {
                    self.exports(runtime, &first.term().symbols()[1..]);
                }
            }
            Some(LibraryText::Autoloaded) => {}
            None => self.unsure = true,
        }
    }

    /// A faulty definition is reported when its directive runs.
    fn operators(&mut self, runtime: &Runtime, goal: &[Symbol]) {
        if goal[0] == runtime.program.atoms.op
            && let Some(priority) = goal[1]
                .as_integer()
                .and_then(|priority| u16::try_from(priority).ok())
            && let Some(kind) = OperatorKind::from_name(name(runtime, goal[2]))
        {
            for operator in elements(&goal[3..]) {
                self.syntax
                    .define(priority, kind, name(runtime, operator[operator.len() - 1]))
                    .ok();
            }
        }
    }
}
