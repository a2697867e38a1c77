//! The engine's benchmark programs, with answer counts that no Prolog engine worked out.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::model;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Left,
    Right,
    /// The same with its facts in no order.
    Shuffled,
    Double,
    Genome,
    Model,
    Load,
    Flora,
    Decker,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Size {
    Normal,
    /// With as nearly ten times the work as the program's shape allows.
    Tenfold,
}

#[derive(Clone)]
pub struct Program {
    /// `None` for a workload.
    pub kind: Option<Kind>,
    /// What kind of program it is, for the manual.
    pub description: &'static str,
    pub files: Vec<PathBuf>,
    /// What swipl loads in their place, if it cannot read them.
    pub for_swipl: Option<PathBuf>,
    pub goal: String,
    pub answers: u64,
    /// How many of those are undefined.
    pub undefined: u64,
    /// Answers stored plus joins made, or facts loaded. NaN for programs that have one size.
    pub work: f64,
    /// The graph of a path program.
    pub edges: Vec<[u32; 2]>,
}

impl Kind {
    pub const SCALED: [Self; 6] = {
        use Kind::*;
        [Left, Right, Double, Genome, Model, Load]
    };
    pub const ALL: [Self; 9] = {
        use Kind::*;
        [
            Left, Right, Shuffled, Double, Genome, Flora, Model, Decker, Load,
        ]
    };

    pub fn name(self) -> &'static str {
        match self {
            Self::Left => "left",
            Self::Right => "right",
            Self::Shuffled => "shuffled",
            Self::Double => "double",
            Self::Genome => "genome",
            Self::Model => "model",
            Self::Load => "load",
            Self::Flora => "flora",
            Self::Decker => "decker",
        }
    }

    fn description(self) -> &'static str {
        match self {
            Self::Left => "Left-recursive closure of a chain",
            Self::Right => "Right-recursive closure of a cycle",
            Self::Shuffled => "The same, with its facts shuffled",
            Self::Double => "Doubly recursive closure of a grid",
            Self::Genome => "`common` on a chain of 16,384",
            Self::Model => "Model checking",
            Self::Load => "Loading 2 million facts",
            Self::Flora => "An object language, from XSB's tests",
            Self::Decker => "An ontology, from XSB's tests",
        }
    }

    /// Makes the program. What has to be written goes into `folder`.
    pub fn program(self, folder: &Path, size: Size, quick: bool) -> Result<Program> {
        let pick = |full: [u32; 2], small: [u32; 2]| {
            (if quick { small } else { full })[usize::from(size == Size::Tenfold)]
        };
        let suffix = if size == Size::Tenfold {
            "-tenfold"
        } else {
            ""
        };
        let file = folder.join(format!("{}{suffix}.pl", self.name()));
        let mut program = Program {
            kind: Some(self),
            description: self.description(),
            files: vec![file.clone()],
            for_swipl: None,
            goal: "path(_, _)".into(),
            answers: 0,
            undefined: 0,
            work: f64::NAN,
            edges: Vec::new(),
        };
        match self {
            Self::Left => program.left(pick([2048, 6476], [64, 202]))?,
            Self::Right | Self::Shuffled => program.right(pick([512, 1619], [32, 101]))?,
            Self::Double => program.double(pick([16, 24], [4, 6]), pick([16, 23], [4, 6]))?,
            Self::Genome => program.genome(pick([16_384, 163_840], [128, 1280]))?,
            Self::Model => program.model(if quick { 2 } else { 5 }, pick([2, 20], [2, 20]))?,
            Self::Load => program.load(pick([2_000_000, 20_000_000], [5000, 50_000]))?,
            Self::Flora => program.flora(file)?,
            Self::Decker => program.decker()?,
        }
        Ok(program)
    }
}

fn chain(nodes: u32) -> Vec<[u32; 2]> {
    (1..nodes).map(|node| [node, node + 1]).collect()
}

impl Program {
    /// Two copies of a path program, with a guard before the last call of its recursion and after.
    pub fn guarded(&self) -> Result<[Self; 2]> {
        let text = fs::read_to_string(&self.files[0])?;
        let copy = |place: &str, old: &str, new: &str| {
            let files = vec![self.files[0].with_extension(format!("{place}.pl"))];
            ensure!(text.contains(old), "the program has no `{old}`");
            fs::write(&files[0], text.replacen(old, new, 1))?;
            Ok(Self {
                files,
                ..self.clone()
            })
        };
        Ok([
            copy("before", "(X, Y),", "(X, Y), Y \\== none,")?,
            copy("after", "(Y, Z).", "(Y, Z), Z \\== none.")?,
        ])
    }

    fn left(&mut self, nodes: u32) -> Result<()> {
        self.answers = u64::from(nodes) * u64::from(nodes - 1) / 2;
        self.work = 2.0 * self.answers as f64;
        self.edges = chain(nodes);
        self.write_paths("path(X, Y), edge(Y, Z)", "")
    }

    fn right(&mut self, nodes: u32) -> Result<()> {
        self.answers = u64::from(nodes).pow(2);
        self.work = 2.0 * self.answers as f64;
        self.edges = chain(nodes);
        self.edges.push([nodes, 1]);
        if self.kind == Some(Kind::Shuffled) {
            fastrand::Rng::with_seed(1).shuffle(&mut self.edges);
        }
        self.write_paths("edge(X, Y), path(Y, Z)", "")
    }

    /// A grid with edges both ways. The joins are the cube of its nodes.
    fn double(&mut self, width: u32, height: u32) -> Result<()> {
        let nodes = width * height;
        let across = (1..nodes).filter(|n| n % width != 0).map(|n| [n, n + 1]);
        let down = (1..=nodes - width).map(|n| [n, n + width]);
        self.edges = across
            .chain(down)
            .flat_map(|[a, b]| [[a, b], [b, a]])
            .collect();
        self.answers = u64::from(nodes).pow(2);
        self.work = self.answers as f64 * f64::from(nodes + 1);
        self.write_paths("path(X, Y), path(Y, Z)", "")
    }

    /// The nodes that both 1 and 2 lead to. Its work is linear only with subsumption.
    fn genome(&mut self, nodes: u32) -> Result<()> {
        (self.goal, self.answers) = ("genome(_)".into(), u64::from(nodes - 2));
        self.work = 6.0 * self.answers as f64;
        self.edges = chain(nodes);
        let rule = ":- table genome/1.\ngenome(X) :- path(1, X), path(2, X).\n";
        self.write_paths("path(X, Y), edge(Y, Z)", rule)
    }

    fn model(&mut self, stations: usize, rounds: u32) -> Result<()> {
        let (states, transitions) = model::explore(stations, rounds);
        (self.goal, self.answers) = ("start(S), reach(S, _)".into(), states);
        self.work = (states + transitions) as f64;
        Ok(fs::write(&self.files[0], model::text(stations, rounds))?)
    }

    fn load(&mut self, facts: u32) -> Result<()> {
        (self.goal, self.answers, self.work) = ("edge(_, _)".into(), facts.into(), facts.into());
        let mut random = fastrand::Rng::with_seed(1);
        self.write("", (0..facts).map(|n| [n / 4, random.u32(..facts / 4)]))
    }

    fn flora(&mut self, copy: PathBuf) -> Result<()> {
        (self.goal, self.answers) = ("'_$_$_flora_isa_rhs'(_, direct)".into(), 2786);
        self.files = vec![xsb_tests()?.join("Programs/flora.P")];
        // XSB writes `:- dynamic f(_,_).` where swipl wants `:- dynamic f/2.`, and has `not` as
        // an operator.
        let rewrite = |line: &str| match line.split_once('(') {
            Some((start, arguments)) if start.starts_with(":- dynamic ") => {
                format!("{start}/{}.\n", arguments.matches('_').count())
            }
            _ => format!("{line}\n"),
        };
        let text = fs::read_to_string(&self.files[0])?;
        let text: String = text.lines().map(rewrite).collect();
        let prelude = ":- op(900, fy, not).\n:- style_check(-discontiguous).\n";
        fs::write(&copy, format!("{prelude}{text}"))?;
        self.for_swipl = Some(copy);
        Ok(())
    }

    fn decker(&mut self) -> Result<()> {
        (self.goal, self.answers) = ("p_isa_(_, f_Researcher)".into(), 45);
        let folder = xsb_tests()?;
        self.files = ["Programs/decker_rules.P", "Data/decker_facts.P"]
            .map(|file| folder.join(file))
            .into();
        Ok(())
    }

    fn write_paths(&self, recursion: &str, more: &str) -> Result<()> {
        let rules = format!(
            ":- table path/2.\npath(X, Z) :- {recursion}.\npath(X, Z) :- edge(X, Z).\n{more}"
        );
        self.write(&rules, self.edges.iter().copied())
    }

    fn write(&self, rules: &str, edges: impl Iterator<Item = [u32; 2]>) -> Result<()> {
        let mut file = BufWriter::new(File::create(&self.files[0])?);
        file.write_all(rules.as_bytes())?;
        for [from, to] in edges {
            writeln!(file, "edge({from}, {to}).")?;
        }
        Ok(file.flush()?)
    }
}

fn xsb_tests() -> Result<PathBuf> {
    let listing = Command::new("dpkg")
        .args(["-L", "swi-prolog-test"])
        .output();
    let listing = String::from_utf8(listing.context("cannot run dpkg")?.stdout)?;
    let folder = listing.lines().find(|line| line.ends_with("xsb/sub_tests"));
    Ok(folder.context("install Debian's swi-prolog-test")?.into())
}
