#!/usr/bin/env python3
"""Lists each fence, and each ordering stronger than Relaxed, in the store and the evaluator, and
fails for one that has neither a mutant nor a reason. It builds nothing.

Usage: loom-tests/orderings.py [--quiet]

Both are entries in mutants/*.toml. A mutant counts if it changes that ordering alone, to a weaker
one, or takes that fence out. A reason says why no model can fail without it:

    [publish-length]
    file = "answer/list.rs"
    text = "compare_exchange(before, len as u32, «AcqRel», Acquire)"
    with = "Acquire"

    [directory]
    file = "trie/arena.rs"
    text = "self.directory.load(«Acquire»)"
    reason = "The checkers do not see an arena's directories."

It also fails if any entry's text no longer matches, or if the models name other guards than the
files do. Whether the models catch the mutants is for mutants.py to show.
"""

import re
import sys

sys.dont_write_bytecode = True
from mutants import ROOT, check_names, locate, models_by_guard, read_mutants

WEAKER = {
    "Acquire": {"Relaxed"},
    "Release": {"Relaxed"},
    "AcqRel": {"Relaxed", "Acquire", "Release"},
    "SeqCst": {"Relaxed", "Acquire", "Release", "AcqRel"},
}
STRONG = "|".join(WEAKER)
FENCE = r"(?<!fn )\b(?:\w+::)*(?:(?:compiler_)?fence\(\s*[\w:]+\s*\)|fence_after_exchange\(\))"
# `Work::Release(..)` and its like are no orderings.
ORDERING = rf"(?:\b(?:\w+::)*Ordering::|(?<![\w:]))(?:{STRONG})\b(?!\s*[(:])"
SITE = re.compile(f"{FENCE}|{ORDERING}")
# An import that renames stays, and so is reported.
NOT_CODE = re.compile(
    rf"""//[^\n]*|'(?:[^'\\]|\\.)'|"(?:[^"\\]|\\.)*"|\buse (?:(?!(?:{STRONG}|fence\w*) as )[^;])*;"""
    r"|^\#\[cfg\(test\)\]\nmod tests \{.*?^\}",
    re.DOTALL | re.MULTILINE,
)
# The Prolog and the command are clients, and the stand-ins do not ship.
LEFT_OUT = re.compile(r"^(engine|bin|sync/model)/|(^|/)tests\.rs$")


def sites(source):
    """The span of each fence and strong ordering."""
    code = NOT_CODE.sub(lambda found: " " * len(found[0]), source)
    return [found.span() for found in SITE.finditer(code)]


def account(source, entries):
    """For each site, the mutants that weaken it and the reasons that excuse it."""
    accounts = {span: [] for span in sites(source)}
    for name, entry in entries.items():
        start, end = locate(source, name, entry["text"])
        inside = [span for span in accounts if start <= span[0] and span[1] <= end]
        if "reason" in entry:
            is_only_sites = not SITE.sub("", source[start:end]).strip(", \n")
            if not (inside and is_only_sites and entry["reason"].strip()) or "with" in entry:
                sys.exit(f"{name}: a reason has words, no `with`, and only orderings or a fence in «»")
            for span in inside:
                accounts[span].append(f"reason {name}")
        elif (start, end) in accounts:
            if entry["with"] in WEAKER.get(source[start:end].split("::")[-1], {""}):
                accounts[start, end].append(f"mutant {name}")
    return accounts


def test_itself():
    source = """use crate::sync::{Acquire, fence}; // Acquire
        use std::sync::atomic::Ordering::Release as Publish;
        Work::Release(1); '"'; a.load(Acquire); "SeqCst"; a.swap(1, Ordering::AcqRel);
        fence(SeqCst); fence_after_exchange(); b.store(1, Relaxed); c.load(Acquire)"""
    entries = {
        "too-wide": {"text": "«a.load(Acquire)»", "with": "0"},
        "no-weaker": {"text": "1, «Ordering::AcqRel»", "with": "SeqCst"},
        "gone": {"text": "«fence(SeqCst)»", "with": ""},
        "why": {"text": "c.load(«Acquire»)", "reason": "Unseen."},
    }
    found = [(source[start:end], names) for (start, end), names in account(source, entries).items()]
    assert found == [
        ("std::sync::atomic::Ordering::Release", []),
        ("Acquire", []),
        ("Ordering::AcqRel", []),
        ("fence(SeqCst)", ["mutant gone"]),
        ("fence_after_exchange()", []),
        ("Acquire", ["reason why"]),
    ], found


def main():
    test_itself()
    entries = read_mutants()
    paths = {path.relative_to(ROOT / "src").as_posix() for path in (ROOT / "src").rglob("*.rs")}
    counts = {"mutant": 0, "reason": 0, "NEITHER": 0}
    for path in sorted(paths | {entry["file"] for entry in entries.values()}):
        source = (ROOT / "src" / path).read_text()
        accounts = account(source, {name: e for name, e in entries.items() if e["file"] == path})
        for (start, end), names in () if LEFT_OUT.search(path) else accounts.items():
            verdict = ", ".join(sorted(names)) or "NEITHER a mutant nor a reason"
            counts[verdict.split()[0]] += 1
            if not names or "--quiet" not in sys.argv:
                line = source.count("\n", 0, start) + 1
                print(f"src/{path}:{line}: {source[start:end]}: {verdict}")
    print("{mutant} with a mutant, {reason} with a reason, {NEITHER} with neither".format(**counts))
    check_names(entries, models_by_guard())
    sys.exit(counts["NEITHER"] > 0)


if __name__ == "__main__":
    main()
