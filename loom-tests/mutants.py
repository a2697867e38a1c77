#!/usr/bin/env python3
"""Breaks each guard in mutants/*.toml, and checks that the models which name it then fail.

Usage: loom-tests/mutants.py [GUARD...]

A guard's `text` must occur once in its `file`, under src/, white space aside. Its part between «
and » is an expression, and `with` is the body of the block that takes its place. The models that
must then fail are those whose comments name the guard. `schedules` multiplies shuttle's, for a fault
that takes more of them to show than the tests run. An entry with a `reason` is no mutant: see orderings.py.

It works on a copy under target/, into which all mutants are compiled at once, each behind a test
of the variable MUTANT. It fails if a text no longer matches exactly once, if the table and the
models' comments name different guards, if a model fails unmutated, or if a mutant survives.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
WORK = ROOT / "target" / "mutants"
TIMEOUT_SECONDS = 600
SWITCH = """
fn mutant(name: &str) -> bool {
    static CHOSEN: std::sync::LazyLock<String> =
        std::sync::LazyLock::new(|| std::env::var("MUTANT").unwrap_or_default());
    *CHOSEN == name
}
"""


def models_by_guard():
    """Reads the names in backquotes and brackets from the comment above each model."""
    models = defaultdict(list)
    for path in sorted((ROOT / "loom-tests").glob("**/tests/**/*.rs")):
        for comment, name in re.findall(r"((?:///.*\n)*)#\[test\]\nfn (\w+)", path.read_text()):
            guards = re.findall(r"\(`([a-z-]+)`\)", comment)
            if not guards:
                sys.exit(f"{name} names no guard")
            for guard in guards:
                is_module = (path.parent / "main.rs").exists()
                model = (path.parent.name, f"{path.stem}::{name}") if is_module else (path.stem, name)
                models[guard].append(model)
    return models


def locate(source, guard, text):
    """The span of the expression between « and ». White space is free, so rustfmt may move it."""
    parts = [r"\s*".join(map(re.escape, re.sub(r"\s", "", part))) for part in re.split("[«»]", text)]
    before, expression, after = parts
    found = list(re.finditer(rf"{before}\s*({expression})\s*{after}", source))
    if len(found) != 1:
        sys.exit(f"{guard}: its text matches {len(found)} times")
    return found[0].span(1)


def mutate(source, mutants):
    """Wraps each expression in a choice. One may lie inside another."""
    insertions = []
    for guard, mutant in mutants:
        start, end = locate(source, guard, mutant["text"])
        # The file may not import the weaker ordering.
        body = re.sub(r"^(Relaxed|Acquire|Release|AcqRel)$", r"crate::sync::\1", mutant["with"])
        choice = f'(if crate::mutant("{guard}") {{ {body} }} else {{ '
        insertions += [(start, -end, choice), (end, -start, " })")]
    for at, _, text in sorted(insertions, reverse=True):
        source = source[:at] + text + source[at:]
    return source


def build(mutants, tests):
    """Builds these test binaries, and returns the path of each by its name."""
    copy = WORK / "source"
    shutil.rmtree(copy, ignore_errors=True)
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns("target", ".git"))
    by_file = defaultdict(list)
    for guard, mutant in mutants.items():
        by_file[copy / "src" / mutant["file"]].append((guard, mutant))
    for path, own in by_file.items():
        path.write_text(mutate(path.read_text(), own))
    with open(copy / "src/lib.rs", "a") as lib:
        lib.write(SWITCH)
    command = "cargo test -q -p retrotab-loom -p retrotab-shuttle --no-run --message-format=json".split()
    command += [f"--test={test}" for test in sorted(tests)]
    built = subprocess.run(
        [*command, "--target-dir", WORK], cwd=copy, stdout=subprocess.PIPE, text=True
    )
    messages = [json.loads(line) for line in built.stdout.splitlines()]
    if built.returncode != 0:
        notes = (message.get("message", {}) for message in messages)
        sys.exit("".join(note["rendered"] for note in notes if note.get("level") == "error"))
    return {note["target"]["name"]: note["executable"] for note in messages if note.get("executable")}


def failure(binaries, model, guard="", schedules=1):
    """The first panic's message, or None if the model passes. Any other end stops the run."""
    ran = subprocess.run(
        [binaries[model[0]], "--exact", model[1], "--nocapture"],
        env={**os.environ, "MUTANT": guard, "RETROTAB_SCHEDULES": str(schedules), "RUST_BACKTRACE": "0"},
        capture_output=True,
        text=True,
        timeout=TIMEOUT_SECONDS,
    )
    if ran.returncode == 0 and "1 passed" in ran.stdout:
        return None
    panic = re.search(r"panicked at .*\n(.*)", ran.stderr)
    if not panic:
        sys.exit(f"{model} neither passed nor panicked:\n{ran.stdout}{ran.stderr}")
    return panic[1][:160]


def read_mutants():
    """All the files as one table, so that a guard named twice is an error."""
    files = sorted((ROOT / "loom-tests/mutants").glob("*.toml"))
    return tomllib.loads("\n".join(path.read_text() for path in files))


def check_names(entries, models, chosen=()):
    """Returns the entries that are mutants, which must be just the guards that the models name."""
    mutants = {guard: entry for guard, entry in entries.items() if "reason" not in entry}
    if strays := (models.keys() ^ mutants.keys()) | (set(chosen) - mutants.keys()):
        sys.exit(f"not in both the table and the models: {', '.join(sorted(strays))}")
    return mutants


def main():
    models = models_by_guard()
    mutants = check_names(read_mutants(), models, sys.argv[1:])
    chosen = sys.argv[1:] or list(mutants)
    pairs = [(guard, model) for guard in chosen for model in models[guard]]
    binaries = build(mutants, {model[0] for _, model in pairs})
    survivors = 0
    for guard, model in pairs:
        message = failure(binaries, model, guard, mutants[guard].get("schedules", 1))
        survivors += message is None
        print(f"{guard}, {model[1]}\n    {message or 'SURVIVED'}", flush=True)
    if survivors:
        sys.exit(f"{survivors} of {len(pairs)} runs did not fail")
    for model in sorted({model for _, model in pairs}):
        if message := failure(binaries, model):
            sys.exit(f"{model} fails with no mutant: {message}")
    print(f"{len(chosen)} mutants were caught, in all {len(pairs)} runs")


if __name__ == "__main__":
    main()
