#!/usr/bin/env python3
"""Prints a C program that gives NULL for each pointer of each function in the header, one at a time.

The other arguments are good. The result must be RETROTAB_ERROR_NULL with the parameter's name, unless the
function's comment has an optional parameter of that name, or the function frees it. It also checks that each
comment speaks of ownership and threads.
"""
import re
import sys

# What is given for a parameter of each type, or name. The program frees nothing.
GOOD = {
    "retrotab_space *": "space",
    "retrotab_table *": "fresh_table()",
    "retrotab_generator *": 'generator_of(fresh_table(), "p(X)")',
    "generators": '(retrotab_generator *[]){generator_of(fresh_table(), "p(X)")}',
    "retrotab_consumer *": "fresh_consumer()",
    "retrotab_subgoal *": "fresh_subgoal()",
    "retrotab_snapshot *": "snapshot",
    "retrotab_literal *": "literal",
    "delays": "(const retrotab_literal *[]){literal}",
    "retrotab_attachment *": "attachment",
    "retrotab_waker *": "waker",
    "retrotab_evaluator *": "evaluator",
    "retrotab_query *": "query",
    "retrotab_work *": "work",
    "retrotab_change *": "change",
    "retrotab_changer": "on_change",
    "retrotab_dependent_visitor": "on_dependent",
    "subgoals": "(const retrotab_subgoal *[]){fresh_subgoal()}",
    "retrotab_buffer *": "&buffer",
    "retrotab_rules *": "&rules",
    "retrotab_join *": "&(retrotab_join){.size = sizeof(retrotab_join)}",
    "retrotab_symbol": "atom",
    "char *": '"p"',
    "retrotab_wake": "increment",
    "retrotab_release": "NULL",
    "retrotab_table_visitor": "on_table",
    "retrotab_subgoal_visitor": "on_subgoal",
    "retrotab_clause_visitor": "on_clause",
}
GOALS = {"goal", "pattern", "answer", "fact", "facts"}

PROGRAM = """
#include "support.h"

static retrotab_status on_table(void *, const retrotab_table *) { return RETROTAB_OK; }
static retrotab_status on_subgoal(void *, const retrotab_subgoal *) { return RETROTAB_OK; }
static retrotab_status on_clause(void *, const retrotab_symbol *, size_t, const retrotab_literal *const *, size_t) {
    return RETROTAB_OK;
}
static retrotab_status on_change(void *, retrotab_change *) { return RETROTAB_OK; }
static retrotab_status on_dependent(void *, const retrotab_symbol *, size_t, bool, const retrotab_symbol *, size_t, size_t) {
    return RETROTAB_OK;
}
static retrotab_status resume(void *, const void *, size_t, const retrotab_symbol *, size_t, size_t, retrotab_work *) {
    return RETROTAB_OK;
}
static retrotab_status start(void *, const retrotab_symbol *, size_t, retrotab_work *);
static retrotab_rules rules = {.size = sizeof rules, .start = start, .resume = resume};
static retrotab_evaluator *evaluator;
static retrotab_query *query;

static retrotab_table *fresh_table(void) { return OK(retrotab_table_abolish(tables[0])), tables[0]; }
static const retrotab_subgoal *fresh_subgoal(void) { return subgoal_of(generator_of(fresh_table(), "p(X)")); }
static retrotab_consumer *fresh_consumer(void) { return fresh_subgoal(), consumer_of(tables[0], "p(X)"); }

// Only callbacks have these handles. The change is another evaluator's.
static retrotab_status check_all(void *work, retrotab_change *change) {
    retrotab_symbol atom = symbol("a");
    retrotab_snapshot *snapshot;
    retrotab_literal *literal;
    retrotab_waker *waker;
    retrotab_attachment *attachment;
    const retrotab_subgoal *subgoal = fresh_subgoal();
    OK(retrotab_subgoal_attach(subgoal, NULL, NULL, (bool[]){false}));
    OK(retrotab_subgoal_attachment(subgoal, &attachment));
    OK(retrotab_snapshot_new(tables[0], &snapshot));
    OK(retrotab_subgoal_negation(fresh_subgoal(), &literal));
    OK(retrotab_waker_new(increment, NULL, (int[]){0}, &waker));
%s
    puts("ok %d null pointers");
    exit(0);
}

static retrotab_status start(void *, const retrotab_symbol *, size_t, retrotab_work *work) {
    retrotab_evaluator *other;
    OK(retrotab_evaluator_new(space, &rules, NULL, &other));
    return retrotab_evaluator_change(other, check_all, work);
}

int main(void) {
    retrotab_truth truth;
    begin(0, 0), table_of("p(_)", RETROTAB_VARIANT, NULL), table_of("q", RETROTAB_VARIANT, NULL);
    OK(retrotab_evaluator_new(space, &rules, &(retrotab_evaluator_options){sizeof(size_t[2]), 1, 0}, &evaluator));
    OK(retrotab_query_new(evaluator, tables[1], TERM("q"), NULL, &query));
    OK(retrotab_query_next(query, &buffer, &truth));
    return 1;
}
"""


def good(written, name, previous):
    kind = name if name in GOOD else re.sub(r"const ?", "", written).strip()
    if kind in GOOD and (kind != "char *" or "const" in written):
        return GOOD[kind]
    if kind == "retrotab_symbol *" and "const" in written:
        return 'parsed("p(X)")->symbols' if name in GOALS else "&atom"
    if kind == "size_t":
        return "2" if previous in GOALS and name == "length" else "1"
    if kind.endswith("*"):
        # Room for any output, which as a struct has only its size.
        return "(void *)(size_t[4]){sizeof(size_t)}"
    return "0"


def is_optional(function, comment, written, name):
    sentences = re.split(r"(?<=\.) ", comment)
    names = [f"`{name}`"] if re.fullmatch(r"const \w+ \*", written) else [f"`{name}`", "outputs"]
    said = any("optional" in text and one in text for text in sentences for one in names)
    return said or name == "data" or function.endswith("_free")


def checks(header):
    for comment, result, function, listed in re.findall(r"((?://.*\n)+)([\w *]+?)(retrotab_\w+)\(([^;]*)\);", header):
        comment = " ".join(comment.replace("//", "").split())
        assert "Ownership: " in comment and "Threads: " in comment, function
        parameters = re.findall(r"\s*([^,]+?)(\w+)(?:,|$)", listed) if result == "retrotab_status " else []
        names = [name for _, name in parameters]
        arguments = [good(written, name, previous) for (written, name), previous in zip(parameters, ["", *names])]
        for place, (written, name) in enumerate(parameters):
            if "*" in written or re.search("visitor|changer|wake|release", written):
                call = f"{function}({', '.join([*arguments[:place], 'NULL', *arguments[place + 1:]])})"
                if is_optional(function, comment, written, name):
                    yield f"    CHECK({call} != RETROTAB_ERROR_NULL);"
                else:
                    yield f'    FAILS(NULL, "`{name}`", {call});'


header = open(sys.argv[1]).read()
lines = list(checks(header))
for function in re.findall(r"^retrotab_status (\w+)\(", header, re.M):
    assert any(f"{function}(" in line for line in lines), function
print(PROGRAM % ("\n".join(lines), len(lines)))
