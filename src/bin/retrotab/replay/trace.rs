//! A trace: reading it whole before anything runs, and naming its parts in messages.

use std::path::Path;

use hashbrown::{HashMap, HashSet};
use retrotab::{Mode, Symbol, SymbolTable, Table, TableSpace, Term, Value, syntax};

use super::matcher::split_term;
use crate::failure::{Failure, tell};

/// The most malformed lines that one reading reports.
const MAX_ERRORS: usize = 20;
/// The most goals of a list, and the most characters of a goal, that a message shows.
const MAX_GOALS_SHOWN: usize = 8;
const MAX_CHARACTERS_SHOWN: usize = 300;

pub enum Action {
    /// With the instances that it prunes, sorted by their symbols.
    Generator(Vec<Term>),
    Consumer,
    Complete,
    Abandon,
}

pub struct Step {
    line: usize,
    /// A place in [`Trace::tables`].
    pub table: usize,
    pub goal: Term,
    pub action: Action,
}

/// The steps of a file, and an empty table for each of its predicates.
pub struct Trace {
    pub name: String,
    pub space: TableSpace,
    pub tables: Vec<Table>,
    pub steps: Vec<Step>,
}

impl Trace {
    pub fn read(path: &Path, mode: Mode) -> Result<Self, Failure> {
        let name = path.display().to_string();
        let bytes = std::fs::read(path).map_err(|e| Failure::from_file("read", path, &e))?;
        let decoded = syntax::decode(bytes).map_err(|e| Failure::Error(format!("{name}: {e}")))?;
        if let Some(warning) = decoded.warning() {
            tell(format_args!("warning: {name}: {warning}"));
        }
        Self::parse(&name, decoded.text(), mode)
    }

    pub fn parse(name: &str, text: &str, mode: Mode) -> Result<Self, Failure> {
        let space = TableSpace::new();
        let symbols = space.symbols();
        let (mut tables, mut places) = (Vec::new(), HashMap::new());
        let (mut steps, mut errors) = (Vec::new(), Vec::new());
        for sentence in syntax::Reader::new(symbols, text) {
            let read = match &sentence {
                Ok(sentence) => interpret(symbols, sentence.term())
                    .map(|read| read.map(|read| (sentence.line(), read)))
                    .map_err(|why| format!("{name}:{}: {why}", sentence.line())),
                Err(error) => Err(error.clone().with_file(name).to_string()),
            };
            match read {
                Ok(Some((line, (goal, action)))) => {
                    let table = *places.entry(goal.functor()).or_insert(tables.len());
                    if table == tables.len() {
                        tables.push(space.table_of(goal.functor(), mode)?);
                    }
                    steps.push(Step {
                        line,
                        table,
                        goal,
                        action,
                    });
                }
                Ok(None) => {}
                Err(_) if errors.len() == MAX_ERRORS => {
                    errors.push(format!("{name}: stopped after {MAX_ERRORS} errors"));
                    break;
                }
                Err(error) => errors.push(error),
            }
        }
        if !errors.is_empty() {
            return Err(Failure::Error(errors.join("\nerror: ")));
        }
        Ok(Self {
            name: name.to_owned(),
            space,
            tables,
            steps,
        })
    }

    pub fn symbols(&self) -> &SymbolTable {
        self.space.symbols()
    }

    /// A step's file, line and goal.
    pub fn locate(&self, step: &Step) -> String {
        format!("{}:{}: {}", self.name, step.line, self.show(&step.goal))
    }

    pub fn show(&self, goal: &Term) -> String {
        let mut text = syntax::display(self.symbols(), goal)
            .map_or_else(|_| format!("{goal:?}"), |text| text.to_string());
        if let Some((end, _)) = text.char_indices().nth(MAX_CHARACTERS_SHOWN) {
            text.replace_range(end.., "...");
        }
        text
    }

    /// Two lists of goals, a line each. If they are too long to show whole, their differences too.
    pub fn contrast(&self, expected: &[Term], found: &[Term]) -> String {
        let only_in = |goals: &[Term], others: &[Term]| {
            let others: HashSet<_> = others.iter().collect();
            let only = goals.iter().filter(|goal| !others.contains(goal));
            self.show_list(&only.cloned().collect::<Vec<_>>())
        };
        let mut lines = vec![
            format!("  expected: {}", self.show_list(expected)),
            format!("  found:    {}", self.show_list(found)),
        ];
        if expected.len().max(found.len()) > MAX_GOALS_SHOWN {
            lines.push(format!("  missing:  {}", only_in(expected, found)));
            lines.push(format!("  extra:    {}", only_in(found, expected)));
        }
        lines.join("\n")
    }

    fn show_list(&self, goals: &[Term]) -> String {
        let (shown, hidden) = goals.split_at(goals.len().min(MAX_GOALS_SHOWN));
        let mut parts: Vec<_> = shown.iter().map(|goal| self.show(goal)).collect();
        if !hidden.is_empty() {
            parts.push(format!("and {} more", hidden.len()));
        }
        format!("[{}]", parts.join(", "))
    }
}

/// What a line says. `None` for an `encoding` directive, which decoding has obeyed.
fn interpret(symbols: &SymbolTable, line: &Term) -> Result<Option<(Term, Action)>, String> {
    let name = |symbol| match symbols.value(symbol) {
        Ok(Value::Name(name)) => name,
        _ => "",
    };
    let arguments: Vec<_> = line.arguments().collect();
    let (goal, action) = match (name(line.functor()), &arguments[..]) {
        ("generator", &[goal, list]) => (goal, Action::Generator(instances(symbols, list)?)),
        ("consumer", &[goal]) => (goal, Action::Consumer),
        ("complete", &[goal]) => (goal, Action::Complete),
        ("abandon", &[goal]) => (goal, Action::Abandon),
        (":-", [[directive, _]]) if name(*directive) == "encoding" => return Ok(None),
        _ => return Err("expected generator/2, consumer/1, complete/1 or abandon/1".to_owned()),
    };
    Ok(Some((own_goal(symbols, goal)?, action)))
}

fn instances(symbols: &SymbolTable, mut list: &[Symbol]) -> Result<Vec<Term>, String> {
    let mut goals = Vec::new();
    while let [Symbol::CONS, cell @ ..] = list {
        let head;
        (head, list) = split_term(cell);
        goals.push(own_goal(symbols, head)?);
    }
    if list != [Symbol::NIL] {
        return Err("the instances of a generator must be a list".to_owned());
    }
    goals.sort_unstable_by(|a, b| a.symbols().cmp(b.symbols()));
    Ok(goals)
}

/// A goal with variables of its own, whatever it shared with the rest of its line.
fn own_goal(symbols: &SymbolTable, goal: &[Symbol]) -> Result<Term, String> {
    match symbols.term(goal) {
        Ok(goal) if goal.functor().is_callable() => Ok(goal),
        Ok(_) => Err("a goal must be an atom or a compound term".to_owned()),
        Err(error) => Err(error.to_string()),
    }
}
