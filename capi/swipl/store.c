// The store's calls, generators and consumers as predicates, for retrotab.pl.
//
// A handle is a blob, which atom garbage collection frees. Only the thread that made one uses it.
#include <stdio.h>
#include <stdlib.h>

#include "terms.h"

enum { BATCH = 256 };

retrotab_space *space;

// One of the three is set, or none once a generator has ended.
typedef struct {
    retrotab_table *table;
    retrotab_generator *generator;
    retrotab_consumer *consumer;
} handle;

static void free_parts(handle *of) {
    retrotab_table_free(of->table), retrotab_generator_free(of->generator), retrotab_consumer_free(of->consumer);
    *of = (handle){0};
}

static int release_handle(atom_t blob) {
    return free_parts(PL_blob_data(blob, NULL, NULL)), TRUE;
}

static PL_blob_t handle_type = {.magic = PL_BLOB_MAGIC, .name = "retrotab", .release = release_handle};

// The blob owns a copy of `parts`, whether or not it unifies.
static int unify_handle(term_t term, handle parts) {
    return PL_unify_blob(term, &parts, sizeof parts, &handle_type);
}

static int get_handle(term_t term, handle **found) {
    PL_blob_t *type;
    return (PL_get_blob(term, (void **)found, NULL, &type) && type == &handle_type) ||
           PL_type_error("retrotab_handle", term);
}

static int unify_id(term_t term, retrotab_subgoal_id id) {
    return PL_unify_term(term, PL_FUNCTOR_CHARS, "id", 2, PL_INT64, (int64_t)id.high, PL_INT64, (int64_t)id.low);
}

// generator(Handle, Id), or `none`.
static int unify_generator(term_t term, retrotab_generator *generator) {
    if (!generator) return PL_unify_atom_chars(term, "none");
    const retrotab_subgoal *subgoal;
    retrotab_subgoal_id id;
    term_t parts = PL_new_term_refs(2);
    if (!parts) return retrotab_generator_free(generator), FALSE;
    return unify_handle(parts, (handle){.generator = generator}) &&
           succeeds(retrotab_generator_subgoal(generator, &subgoal)) &&
           succeeds(retrotab_subgoal_identify(subgoal, &id)) && unify_id(parts + 1, id) &&
           PL_unify_term(term, PL_FUNCTOR_CHARS, "generator", 2, PL_TERM, parts, PL_TERM, parts + 1);
}

// store_table(+Head, +Mode, -Table)
static foreign_t store_table(term_t head, term_t mode, term_t table) {
    retrotab_buffer symbols = RETROTAB_BUFFER_INIT;
    handle made = {0};
    int number;
    int ok = PL_get_integer_ex(mode, &number) && encode(head, &symbols) &&
             succeeds(retrotab_table_open(space, symbols.symbols[0], number, &made.table));
    retrotab_buffer_free(&symbols);
    return ok && unify_handle(table, made);
}

// store_call(+Table, +Goal, -Consumer, -Generator): a generator comes with a consumer of its answers.
static foreign_t store_call(term_t table, term_t goal, term_t consumer, term_t generator) {
    retrotab_buffer symbols = RETROTAB_BUFFER_INIT;
    const retrotab_subgoal *subgoal;
    handle *of, made = {0};
    int ok = get_handle(table, &of) && encode(goal, &symbols) &&
             succeeds(retrotab_table_call(of->table, symbols.symbols, symbols.length, &made.generator, &made.consumer));
    retrotab_buffer_free(&symbols);
    if (ok && made.generator)
        ok = succeeds(retrotab_generator_subgoal(made.generator, &subgoal)) &&
             succeeds(retrotab_subgoal_consumer(subgoal, &made.consumer));
    if (ok && unify_handle(consumer, (handle){.consumer = made.consumer}))
        return unify_generator(generator, made.generator);
    return retrotab_generator_free(made.generator), FALSE;
}

// store_add(+Generator, +Row, -IsPruned)
static foreign_t store_add(term_t generator, term_t row, term_t is_pruned) {
    retrotab_buffer symbols = RETROTAB_BUFFER_INIT;
    retrotab_added added;
    handle *of;
    int ok = get_handle(generator, &of) && encode(row, &symbols);
    // The row's own functor is no part of it.
    if (ok) ok = succeeds(retrotab_generator_add_rows(of->generator, symbols.symbols + 1, symbols.length - 1, 1,
                                                      NULL, &added));
    retrotab_buffer_free(&symbols);
    return ok && PL_unify_bool(is_pruned, added == RETROTAB_ADDED_PRUNED);
}

// store_is_pruned(+Generator)
static foreign_t store_is_pruned(term_t generator) {
    handle *of;
    bool is_pruned;
    return get_handle(generator, &of) && succeeds(retrotab_generator_is_pruned(of->generator, &is_pruned)) && is_pruned;
}

// store_complete(+Generators) fails if one has been pruned.
static foreign_t store_complete(term_t list) {
    size_t count;
    if (PL_skip_list(list, 0, &count) != PL_LIST) return PL_type_error("list", list);
    retrotab_generator **set = calloc(count + 1, sizeof *set);
    if (!set) return PL_resource_error("memory");
    term_t head = PL_new_term_ref(), rest = PL_copy_term_ref(list);
    handle *of;
    bool are_complete = false;
    int ok = head && rest;
    for (size_t i = 0; ok && PL_get_list(rest, head, rest); i++)
        if ((ok = get_handle(head, &of))) set[i] = of->generator;
    ok = ok && succeeds(retrotab_generators_complete(set, count, &are_complete)) && are_complete;
    while (ok && PL_get_list(list, head, list) && get_handle(head, &of)) of->generator = NULL;
    free(set);
    return ok;
}

// store_free(+Handle) abandons a generator.
static foreign_t store_free(term_t term) {
    handle *of;
    return get_handle(term, &of) && (free_parts(of), TRUE);
}

static int unify_rows(term_t list, term_t row, const retrotab_buffer *rows) {
    const retrotab_symbol *symbols = rows->symbols;
    term_t head = PL_new_term_ref(), rest = PL_copy_term_ref(list);
    functor_t functor;
    int ok = head && rest && PL_get_functor(row, &functor);
    for (size_t i = 0; ok && i < rows->count; i++)
        ok = PL_unify_list(rest, head, rest) && PL_unify_functor(head, functor) && decode_row(head, &symbols);
    return ok && PL_unify_nil(rest);
}

// store_poll(+Consumer, +Row, -Next) gives ready(Rows), pending(Producer), complete or abandoned. The rows are
// new terms with the functor of Row.
static foreign_t store_poll(term_t consumer, term_t row, term_t found) {
    retrotab_buffer rows = RETROTAB_BUFFER_INIT;
    retrotab_subgoal_id id;
    retrotab_next next;
    handle *of;
    term_t part = PL_new_term_ref();
    int ok = part && get_handle(consumer, &of) &&
             succeeds(retrotab_consumer_poll_rows(of->consumer, BATCH, RETROTAB_EXPANDED, &rows, &next));
    if (ok && next == RETROTAB_NEXT_READY)
        ok = unify_rows(part, row, &rows) && PL_unify_term(found, PL_FUNCTOR_CHARS, "ready", 1, PL_TERM, part);
    else if (ok && next == RETROTAB_NEXT_PENDING)
        ok = succeeds(retrotab_consumer_last_producer(of->consumer, &id)) && unify_id(part, id) &&
             PL_unify_term(found, PL_FUNCTOR_CHARS, "pending", 1, PL_TERM, part);
    else if (ok)
        ok = PL_unify_atom_chars(found, next == RETROTAB_NEXT_COMPLETE ? "complete" : "abandoned");
    retrotab_buffer_free(&rows);
    return ok;
}

// store_wait(+Consumer) blocks while it is pending, but returns every 20 ms, so that signals are handled.
static foreign_t store_wait(term_t consumer) {
    retrotab_next next;
    handle *of;
    return get_handle(consumer, &of) && succeeds(retrotab_consumer_wait(of->consumer, 20000000, NULL, &next)) &&
           PL_handle_signals() >= 0;
}

// store_take_over(+Consumer, -Generator)
static foreign_t store_take_over(term_t consumer, term_t generator) {
    retrotab_generator *heir;
    handle *of;
    return get_handle(consumer, &of) && succeeds(retrotab_consumer_take_over(of->consumer, &heir)) &&
           unify_generator(generator, heir);
}

// store_abolish
static foreign_t store_abolish(void) { return succeeds(retrotab_space_abolish(space)); }

install_t install_retrotab4pl(void) {
    if (!space && retrotab_space_new(NULL, &space) != RETROTAB_OK) {
        fprintf(stderr, "retrotab: %s\n", retrotab_message());
        return;
    }
#define DEFINE(name, arity) PL_register_foreign(#name, arity, name, 0)
    DEFINE(store_table, 3), DEFINE(store_call, 4), DEFINE(store_add, 3), DEFINE(store_is_pruned, 1);
    DEFINE(store_complete, 1), DEFINE(store_free, 1), DEFINE(store_poll, 3), DEFINE(store_wait, 1);
    DEFINE(store_take_over, 2), DEFINE(store_abolish, 0);
}
