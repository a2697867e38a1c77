//! Finding and reading program text.

use std::io;
use std::path::{Path, PathBuf};

use crate::engine::runtime::Runtime;
use crate::syntax::{self, Cursor, Sentence, SyntaxError};

pub(crate) struct Source {
    /// As the user would write it. Text that came from no file has none.
    pub(super) path: Option<PathBuf>,
    /// The canonical path, by which the same file is recognised.
    pub(super) identity: Option<PathBuf>,
    pub(crate) text: String,
    pub(crate) warning: Option<String>,
}

impl Source {
    pub(crate) fn text(text: &str) -> Self {
        Self {
            path: None,
            identity: None,
            text: text.trim_start_matches('\u{feff}').into(),
            warning: None,
        }
    }

    /// A module of the library.
    pub(super) fn library(name: &str, text: &str) -> Self {
        let path = Some(PathBuf::from(format!("library({name})")));
        Self {
            identity: path.clone(),
            path,
            ..Self::text(text)
        }
    }

    pub(crate) fn file(path: &Path) -> io::Result<Self> {
        let decoded = syntax::decode_reusing(std::fs::read(path)?.into())
            .map_err(|error| io::Error::new(io::ErrorKind::InvalidData, error))?;
        Ok(Self {
            path: Some(path.into()),
            identity: Some(identity(path)),
            warning: decoded
                .warning()
                .map(|warning| format!("{}: {warning}", path.display())),
            text: decoded.into_text(),
        })
    }

    pub(super) fn place(&self, line: usize) -> String {
        match &self.path {
            Some(path) => format!("{}:{line}", path.display()),
            None => format!("line {line}"),
        }
    }

    pub(super) fn directory(&self) -> Option<&Path> {
        self.path.as_deref()?.parent()
    }
}

pub(super) fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.into())
}

/// The file that a name means: beside the loading file or else in the working directory, and as it
/// stands or with a Prolog extension.
pub(crate) fn locate(name: &Path, beside: Option<&Path>) -> Option<PathBuf> {
    let bases = beside
        .map(|directory| directory.join(name))
        .into_iter()
        .chain([name.into()]);
    let mut candidates = bases.flat_map(|base| {
        ["", ".pl", ".P", ".prolog", ".yap"].map(|extension| {
            let mut path = base.clone().into_os_string();
            path.push(extension);
            PathBuf::from(path)
        })
    });
    candidates.find(|path| path.metadata().is_ok_and(|metadata| !metadata.is_dir()))
}

/// The one term of a text, with or without its final dot.
pub(crate) fn read_one(runtime: &Runtime, text: &str) -> Result<Sentence, SyntaxError> {
    Cursor::default().read_whole(text, &runtime.program.symbols, &runtime.syntax().options)
}
