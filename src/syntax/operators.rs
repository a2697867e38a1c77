//! The operator table.
//!
//! A name has at most one prefix, one infix and one postfix definition. The standard ones are
//! compiled in, and a table holds only what differs from them, so making one costs nothing.

use hashbrown::HashMap;

/// The highest priority, which a whole clause may have.
pub(super) const MAX_PRIORITY: u16 = 1200;
/// The highest priority that an argument has without parentheses in standard Prolog.
pub(super) const ARGUMENT_PRIORITY: u16 = 999;

/// Where an operator `f` stands. An operand `y` may have the operator's priority, an `x` only less.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum OperatorKind {
    Fx,
    Fy,
    Xfx,
    Xfy,
    Yfx,
    #[cfg(feature = "engine")]
    Xf,
    #[cfg(feature = "engine")]
    Yf,
}

use OperatorKind::*;

/// One definition. Its priority is from 1 to [`MAX_PRIORITY`].
#[derive(Clone, Copy, Debug)]
pub(super) struct Operator {
    pub(super) priority: u16,
    kind: OperatorKind,
}

impl Operator {
    /// The highest priority of the left operand.
    pub(super) fn left(self) -> u16 {
        match self.kind {
            Yfx => self.priority,
            #[cfg(feature = "engine")]
            Yf => self.priority,
            _ => self.priority - 1,
        }
    }

    /// The highest priority of the right operand.
    pub(super) fn right(self) -> u16 {
        self.priority - u16::from(!matches!(self.kind, Fy | Xfy))
    }
}

/// All definitions of one name.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Roles {
    pub(super) prefix: Option<Operator>,
    pub(super) infix: Option<Operator>,
    pub(super) postfix: Option<Operator>,
}

impl Roles {
    pub(super) fn is_operator(self) -> bool {
        self.prefix.or(self.infix).or(self.postfix).is_some()
    }

    /// With this definition in place of the one of its class. Priority 0 only removes.
    #[inline]
    fn with(mut self, priority: u16, kind: OperatorKind) -> Self {
        let role = match kind {
            Fx | Fy => &mut self.prefix,
            Xfx | Xfy | Yfx => &mut self.infix,
            #[cfg(feature = "engine")]
            Xf | Yf => &mut self.postfix,
        };
        *role = (priority > 0).then_some(Operator { priority, kind });
        self
    }
}

/// Makes a `match` for look-up and a list for iteration from one table.
macro_rules! standard_operators {
    ($($($name:literal)+ => $($priority:literal $kind:ident),+;)+) => {
        fn standard_roles(name: &str) -> Roles {
            match name {
                $($($name)|+ => Roles::default()$(.with($priority, $kind))+,)+
                _ => Roles::default(),
            }
        }

        #[cfg(feature = "engine")]
        const STANDARD_NAMES: &[&str] = &[$($($name,)+)+];
    };
}

standard_operators! {
    ":-" => 1200 Xfx, 1200 Fx;
    "-->" "=>" => 1200 Xfx;
    "?-" => 1200 Fx;
    "dynamic" "discontiguous" "initialization" "meta_predicate" "module_transparent" "multifile"
    "public" "table" "thread_initialization" "thread_local" "volatile" "import" "export" "index"
    "use_variant_tabling" "use_subsumptive_tabling" "use_retroactive_tabling" => 1150 Fx;
    "|" => 1105 Xfy;
    ";" => 1100 Xfy;
    "from" => 1100 Xfx;
    "->" "*->" => 1050 Xfy;
    "," => 1000 Xfy;
    "\\+" "not" "tnot" => 900 Fy;
    ":=" => 800 Xfx;
    "=" "\\=" "==" "\\==" "=@=" "\\=@=" "@<" "@>" "@=<" "@>=" "=.." "is" "as"
    "=:=" "=\\=" "<" ">" "=<" ">=" ":<" ">:<" => 700 Xfx;
    ":" => 600 Xfy;
    "+" "-" => 500 Yfx, 200 Fy;
    "/\\" "\\/" => 500 Yfx;
    "*" "/" "//" "<<" ">>" "mod" "rem" "div" "divmod" "rdiv" "xor" => 400 Yfx;
    "**" => 200 Xfx;
    "^" => 200 Xfy;
    "\\" => 200 Fy;
    "$" => 1 Fx;
}

/// The operators in force. The default is the standard table.
#[derive(Clone, Debug, Default)]
pub(crate) struct Operators {
    changed: HashMap<Box<str>, Roles>,
}

impl Operators {
    /// Those of ISO Prolog, with the usual ones of SWI-Prolog and XSB.
    pub(crate) fn standard() -> Self {
        Self::default()
    }

    #[inline]
    pub(super) fn roles(&self, name: &str) -> Roles {
        self.changed
            .get(name)
            .map_or_else(|| standard_roles(name), |&roles| roles)
    }
}

/// A definition that `op/3` must refuse.
#[cfg(feature = "engine")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum OperatorError {
    #[error("an operator's priority is from 0 to 1200")]
    Priority,
    #[error("`,`, `[]` and `{{}}` cannot be defined, and `|` only as infix above priority 1000")]
    Reserved,
    #[error("a name cannot be both an infix and a postfix operator")]
    InfixAndPostfix,
}

#[cfg(feature = "engine")]
impl Operators {
    /// Does what `op/3` does. Priority 0 removes a definition.
    pub(crate) fn define(
        &mut self,
        priority: u16,
        kind: OperatorKind,
        name: &str,
    ) -> Result<(), OperatorError> {
        if priority > MAX_PRIORITY {
            return Err(OperatorError::Priority);
        }
        let fits_bar = matches!(kind, Xfx | Xfy | Yfx) && !(1..=1000).contains(&priority);
        if matches!(name, "," | "[]" | "{}") || (name == "|" && !fits_bar) {
            return Err(OperatorError::Reserved);
        }
        let roles = self.roles(name).with(priority, kind);
        if roles.infix.is_some() && roles.postfix.is_some() {
            return Err(OperatorError::InfixAndPostfix);
        }
        self.changed.insert(name.into(), roles);
        Ok(())
    }

    /// Every definition as priority, kind and name, in the order of the names.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (u16, OperatorKind, &str)> {
        let mut names: Vec<&str> = self.changed.keys().map(|name| &**name).collect();
        names.extend(STANDARD_NAMES);
        names.sort_unstable();
        names.dedup();
        names.into_iter().flat_map(|name| {
            let Roles {
                prefix,
                infix,
                postfix,
            } = self.roles(name);
            let defined = [prefix, infix, postfix].into_iter().flatten();
            defined.map(move |operator| (operator.priority, operator.kind, name))
        })
    }
}

#[cfg(feature = "engine")]
impl OperatorKind {
    /// The kind that `op/3` calls by this name.
    pub(crate) fn from_name(name: &str) -> Option<Self> {
        [Fx, Fy, Xfx, Xfy, Yfx, Xf, Yf]
            .into_iter()
            .find(|kind| kind.name() == name)
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Fx => "fx",
            Fy => "fy",
            Xfx => "xfx",
            Xfy => "xfy",
            Yfx => "yfx",
            Xf => "xf",
            Yf => "yf",
        }
    }
}
