//! The settings of a new engine.

use std::fmt;
use std::io::{self, Write};

use super::memory::MemoryLimits;
use super::{Engine, Error};
use crate::engine::database::Program;
use crate::engine::machine::{Context, fault_of};
use crate::engine::message::describe;
use crate::engine::runtime::{Runtime, WarningSink};
use crate::engine::streams::Streams;
use crate::engine::{builtins, library};
use crate::sync::Arc;
use crate::{Mode, Symbol, TableSpace, evaluate};

/// Makes an [`Engine`].
///
/// ```
/// use retrotab::{Mode, engine::Engine};
///
/// let engine = Engine::builder()
///     .threads(2)
///     .mode(Mode::Retroactive)
///     .max_memory(256 << 20)
///     .output(std::io::sink())
///     .build()?;
/// assert_eq!(engine.query("writeln(unseen)")?.total()?, 1);
/// # Ok::<(), retrotab::engine::Error>(())
/// ```
#[derive(Default)]
#[must_use]
pub struct Builder {
    threads: Option<usize>,
    mode: Option<Mode>,
    max_memory: Option<usize>,
    output: Option<Box<dyn Write + Send>>,
    warnings: Option<WarningSink>,
    arguments: Vec<String>,
}

impl Builder {
    /// How many threads evaluate tables, counting the one that runs a query. The default is the
    /// number of cores, and 0 is taken as 1.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = Some(threads.max(1));
        self
    }

    /// The mode of every table, whatever the program declares.
    pub fn mode(mut self, mode: Mode) -> Self {
        self.mode = Some(mode);
        self
    }

    /// The most bytes for each of these: the tables, the atoms and strings, and the stacks of any one
    /// query or tabled call. Past one, the program gets a resource error. By default stacks have
    /// 1 GiB and the others 4 GiB, or 3/4 of the [system's memory](super::system_memory) if that is less.
    /// Stacks never have more than 16 GiB, and under `ulimit -v` on Linux
    /// none has more than an eighth of the address space. Clauses are not counted.
    pub fn max_memory(mut self, bytes: usize) -> Self {
        self.max_memory = Some(bytes);
        self
    }

    /// Where `user_output` goes, instead of standard output. Each `write` or `format` of the program
    /// is one `write_all`. It is flushed before a solution is returned and when a query ends.
    pub fn output(mut self, sink: impl Write + Send + 'static) -> Self {
        self.output = Some(Box::new(sink));
        self
    }

    /// What receives each warning, instead of standard error.
    pub fn warnings(mut self, sink: impl Fn(&str) + Send + Sync + 'static) -> Self {
        self.warnings = Some(Box::new(sink));
        self
    }

    /// The value of the flag `argv`, as a list of atoms, which `main/0` passes to `main/1`.
    pub fn arguments(mut self, arguments: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.arguments = arguments.into_iter().map(Into::into).collect();
        self
    }

    /// The engine, with no program yet.
    ///
    /// # Errors
    /// If there is not enough memory for the built-in predicates, or a thread cannot be started.
    pub fn build(self) -> Result<Engine, Error> {
        let limits = MemoryLimits::new(self.max_memory);
        let space = TableSpace::with_shared_terms(limits.tables, limits.shared_terms());
        let program = Program::new(space, self.mode)?;
        let atom = |name| program.symbols.atom(name);
        let aliases = [
            atom("user_input")?,
            atom("user_output")?,
            atom("user_error")?,
        ];
        let mut arguments = Vec::new();
        for argument in &self.arguments {
            arguments.extend([Symbol::CONS, program.symbols.atom(argument)?]);
        }
        arguments.push(Symbol::NIL);
        let argv = (atom("prolog_flag")?, atom("argv")?);
        let streams = Streams::new(
            self.output.unwrap_or_else(|| Box::new(io::stdout())),
            aliases,
        );
        let warnings = self.warnings.unwrap_or_else(|| {
            // With standard error closed there is nobody left to warn.
            Box::new(|message| drop(writeln!(io::stderr(), "warning: {message}")))
        });

        let runtime = Arc::new(Runtime::new(
            program,
            limits.stack,
            limits.tables,
            streams,
            warnings,
        ));
        runtime.values.lock().insert(argv, arguments.into());
        if let Err(fault) = library::install(&runtime.program) {
            return Err(Error::uncaught(
                &runtime,
                &fault.detached(&runtime.program.symbols),
                None,
            ));
        }
        let (restraints, weak) = (&runtime.restraints.restraints, Arc::downgrade(&runtime));
        restraints.on_warning(move |tripwire| {
            if let Some(runtime) = weak.upgrade() {
                let symbols = &runtime.program.symbols;
                let ball =
                    fault_of(symbols, evaluate::Error::Restrained(tripwire)).detached(symbols);
                runtime.warn(&describe(&runtime, ball.term()));
            }
        });
        let mut evaluator = evaluate::Builder::new(&runtime.program.space)
            .max_memory(limits.tables)
            .restraints(restraints);
        if let Some(threads) = self.threads {
            evaluator = evaluator.threads(threads);
        }
        let (shared, builtins) = (Arc::clone(&runtime), builtins::functions());
        let scheduler = evaluator
            .build_scheduler(move || Context::new(&shared, &builtins))
            .map_err(|source| Error::Io { path: None, source })?;
        Ok(Engine {
            runtime,
            scheduler,
            settled_loads: Arc::default(),
        })
    }
}

impl fmt::Debug for Builder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Builder")
            .field("threads", &self.threads)
            .field("mode", &self.mode)
            .field("max_memory", &self.max_memory)
            .finish_non_exhaustive()
    }
}
