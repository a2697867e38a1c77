//! Putting a thrown term into words.

use super::heap::term_end;
use super::names;
use super::runtime::Runtime;
use crate::syntax::{WriteOptions, write_term};
use crate::{Symbol, Value};

/// The most characters shown of one term.
const SHOWN: usize = 400;

struct Describer<'a>(&'a Runtime);

impl<'a> Describer<'a> {
    /// A term's name, which is empty if it has none, and its arguments.
    fn parts<'t>(&self, term: &'t [Symbol]) -> (&'a str, Vec<&'t [Symbol]>) {
        let mut rest = &term[1..];
        let arguments = (0..term[0].arity()).filter_map(|_| rest.split_off(..term_end(rest, 0, 1)));
        match self.0.program.symbols.value(term[0]) {
            Ok(Value::Name(name) | Value::String(name)) => (name, arguments.collect()),
            _ => ("", Vec::new()),
        }
    }

    fn show(&self, term: &[Symbol]) -> String {
        let (mut text, syntax) = (String::new(), self.0.syntax());
        write_term(
            &mut text,
            &self.0.program.symbols,
            term,
            &WriteOptions::new(&syntax.options.operators),
        );
        if let Some((end, _)) = text.char_indices().nth(SHOWN) {
            text.replace_range(end.., "...");
        }
        text
    }

    /// An atom as plain words.
    fn words(&self, term: &[Symbol]) -> String {
        match self.parts(term) {
            (name, arguments) if arguments.is_empty() && !name.is_empty() => name.replace('_', " "),
            _ => self.show(term),
        }
    }

    /// `tripwire(Flag, Module:Head)`.
    fn tripwire(&self, term: &[Symbol]) -> String {
        let [flag, table] = self.parts(term).1[..] else {
            return format!("resource error: {}", self.show(term));
        };
        let (module, head) = match self.parts(table) {
            (":", parts) if parts.len() == 2 => (self.parts(parts[0]).0, parts[1]),
            _ => ("user", table),
        };
        let (flag, (name, arguments)) = (self.parts(flag).0, self.parts(head));
        let (module, colon) = if module == "user" {
            ("", "")
        } else {
            (module, ":")
        };
        let excess = match flag {
            "max_table_subgoal_size" => "a subgoal that is larger",
            "max_table_answer_size" => "an answer that is larger",
            _ => "a subgoal with more answers",
        };
        format!(
            "{module}{colon}{name}/{} has {excess} than its restraint allows (the flag {flag}_action \
            says what happens then)",
            arguments.len()
        )
    }

    fn formal(&self, term: &[Symbol]) -> String {
        let (name, arguments) = self.parts(term);
        let first = arguments
            .first()
            .map_or("", |argument| self.parts(argument).0);
        match (name, arguments.as_slice()) {
            ("instantiation_error", []) => "an argument is not sufficiently instantiated".into(),
            ("uninstantiation_error", [found]) => {
                format!("expected an unbound variable, found {}", self.show(found))
            }
            ("type_error", [_, found]) if first == "evaluable" => {
                format!("{} is not an arithmetic function", self.show(found))
            }
            ("type_error" | "domain_error", [wanted, found]) => {
                format!(
                    "{}: expected {}, found {}",
                    name.replace('_', " "),
                    self.words(wanted),
                    self.show(found)
                )
            }
            ("existence_error", [_, what]) if first == "procedure" => {
                format!("unknown predicate {}", self.show(what))
            }
            ("existence_error", [_, what]) if first == "source_sink" => {
                format!("file {} does not exist", self.show(what))
            }
            ("existence_error", [_, goal]) if first == "matching_rule" => {
                format!("no rule matches {}", self.show(goal))
            }
            ("determinism_error", [what, _, found, _]) => match self.parts(found).0 {
                "fail" => format!("{} must succeed, and failed", self.show(what)),
                _ => format!(
                    "{} must be deterministic, and left a choice point",
                    self.show(what)
                ),
            },
            ("existence_error", [kind, what]) => {
                format!("{} {} does not exist", self.words(kind), self.show(what))
            }
            ("permission_error", [action, kind, what]) => {
                format!(
                    "no permission to {} {} {}",
                    self.words(action),
                    self.words(kind),
                    self.show(what)
                )
            }
            ("evaluation_error", [_]) if first == "zero_divisor" => "division by zero".into(),
            ("evaluation_error", [what]) => format!("arithmetic error: {}", self.words(what)),
            ("syntax_error" | "format", [_]) if first.contains(' ') => first.into(),
            ("resource_error", [what]) if first == "tripwire" => self.tripwire(what),
            ("syntax_error" | "representation_error" | "resource_error", [what]) => {
                format!("{}: {}", name.replace('_', " "), self.words(what))
            }
            ("io_error", [action, ..]) => format!("cannot {}", self.words(action)),
            ("unsupported", [feature]) => format!("not supported: {}", self.words(feature)),
            ("not_stratified", [list]) => format!(
                "these predicates recurse through \\+, findall/3, another aggregation or a cleanup, or negate a \
                mode-directed table of their own cycle: {}. In a cycle, negate an ordinary table with \
                tnot/1, and aggregate with a mode-directed table",
                self.show(list).trim_matches(['[', ']'])
            ),
            _ => self.show(term),
        }
    }
}

/// A term, cut short if it is long.
pub(crate) fn show(runtime: &Runtime, term: &[Symbol]) -> String {
    Describer(runtime).show(term)
}

/// What an uncaught ball about an unknown predicate may have been meant to call.
pub(crate) fn hint(runtime: &Runtime, ball: &[Symbol]) -> Option<String> {
    let describer = Describer(runtime);
    let pair = |wanted: &str, term| match describer.parts(term) {
        (name, arguments) if name == wanted => <[_; 2]>::try_from(arguments).ok(),
        _ => None,
    };
    let [kind, culprit] = pair("existence_error", pair("error", ball)?[0])?;
    (describer.parts(kind).0 == "procedure").then_some(())?;
    let unqualified = |term| pair(":", term).map_or(term, |[_, plain]| plain);
    let [name, arity] = pair("/", unqualified(culprit))?;
    let arity = usize::try_from(arity[0].as_integer()?).ok()?;
    let near = names::near(
        &runtime.program,
        describer.parts(unqualified(name)).0,
        arity,
    );
    let shown = |own: names::Name| {
        let name = describer.show(&[runtime.program.symbols.atom(own.name).ok()?]);
        let module = own
            .module
            .map_or_else(String::new, |module| format!("{module}:"));
        Some(format!("{module}{name}/{}", own.arity))
    };
    Some(
        match Vec::from_iter(near.into_iter().filter_map(shown)).split_last()? {
            (only, []) => format!("did you mean {only}?"),
            (last, others) => format!("did you mean {} or {last}?", others.join(", ")),
        },
    )
}

/// A sentence about an uncaught ball.
pub(crate) fn describe(runtime: &Runtime, ball: &[Symbol]) -> String {
    let describer = Describer(runtime);
    let (name, arguments) = describer.parts(ball);
    let ("error", [formal, context]) = (name, arguments.as_slice()) else {
        return format!("uncaught exception: {}", describer.show(ball));
    };
    let mut text = describer.formal(formal);
    let (name, arguments) = describer.parts(context);
    if let ("context", [predicate, message]) = (name, arguments.as_slice()) {
        let is_internal = |name: &&[Symbol]| describer.parts(name).0.starts_with('$');
        if predicate[0].arity() > 0
            && !describer
                .parts(predicate)
                .1
                .first()
                .is_some_and(is_internal)
        {
            text = format!("{}: {text}", describer.show(predicate));
        }
        match describer.parts(message) {
            (message, arguments) if arguments.is_empty() && !message.is_empty() => {
                text = format!("{text} ({message})")
            }
            _ => {}
        }
    }
    text
}
