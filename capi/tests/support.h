// What the tests share: checks, one space, and terms as text.
#include <retrotab.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(fact) ((fact) ? (void)0 : failed(__FILE__, __LINE__, #fact, retrotab_message()))
#define OK(call) CHECK((call) == RETROTAB_OK)
#define FAILS(error, words, call) CHECK((call) == RETROTAB_ERROR_##error && strstr(retrotab_message(), words))
#define SAME(text, expected) same(__FILE__, __LINE__, text, expected)
#define RUN(test) (begin(0, 0), test(), end(), printf("ok %s\n", #test))
// The two arguments of a term.
#define TERM(text) parsed(text)->symbols, parsed(text)->length

static retrotab_space *space;
static retrotab_buffer buffer = RETROTAB_BUFFER_INIT, terms[16];
static retrotab_table *tables[16];
static size_t table_count;
// What the last function that gives text has written.
static char written[4096];

static inline void failed(const char *file, int line, const char *what, const char *detail) {
    fprintf(stderr, "%s:%d: failed: %s\n  %s\n", file, line, what, detail);
    abort();
}

static inline void same(const char *file, int line, const char *text, const char *expected) {
    if (strcmp(text, expected)) failed(file, line, expected, text);
}

static inline void end(void) {
    while (table_count) OK(retrotab_table_free(tables[--table_count]));
    for (size_t i = 0; i < 16; i++) OK(retrotab_buffer_free(&terms[i]));
    OK(retrotab_buffer_free(&buffer));
    OK(retrotab_space_free(space));
    space = NULL;
}

static inline void begin(size_t budget, size_t shared_bytes) {
    retrotab_space_options options = {sizeof options, budget, shared_bytes};
    end();
    OK(retrotab_space_new(&options, &space));
}

// It lasts for the next 15 calls.
static inline const retrotab_buffer *parsed(const char *text) {
    static size_t turn;
    retrotab_buffer *term = &terms[turn++ % 16];
    OK(retrotab_term_parse(space, text, RETROTAB_TO_NUL, term));
    return term;
}

static inline retrotab_symbol symbol(const char *text) { return parsed(text)->symbols[0]; }

// Adds each term to `written`, with a space between.
static inline const char *append(const retrotab_symbol *symbols, size_t length) {
    for (size_t at = 0, step; at < length; at += step) {
        char *text;
        retrotab_buffer term = RETROTAB_BUFFER_INIT;
        OK(retrotab_terms_end(symbols + at, length - at, 1, &step));
        OK(retrotab_term_renumber(space, symbols + at, step, &term));
        OK(retrotab_term_format(space, term.symbols, term.length, &text));
        CHECK(strlen(written) + strlen(text) + 2 < sizeof written);
        strcat(strcat(written, *written ? " " : ""), text);
        OK(retrotab_text_free(text));
        OK(retrotab_buffer_free(&term));
    }
    return written;
}

static inline const char *shown(void) { return *written = 0, append(buffer.symbols, buffer.length); }

// The table of a goal's predicate, until the test ends. `join` is optional.
static inline retrotab_table *table_of(const char *goal, retrotab_mode mode, const retrotab_join *join) {
    retrotab_table **table = &tables[table_count++];
    OK(join ? retrotab_table_open_moded(space, symbol(goal), mode, join, table)
            : retrotab_table_open(space, symbol(goal), mode, table));
    return *table;
}

static inline retrotab_generator *generator_of(const retrotab_table *table, const char *goal) {
    retrotab_generator *generator;
    retrotab_consumer *consumer;
    OK(retrotab_table_call(table, TERM(goal), &generator, &consumer));
    CHECK(generator && !consumer);
    return generator;
}

static inline retrotab_consumer *consumer_of(const retrotab_table *table, const char *goal) {
    retrotab_generator *generator;
    retrotab_consumer *consumer;
    OK(retrotab_table_call(table, TERM(goal), &generator, &consumer));
    CHECK(consumer && !generator);
    return consumer;
}

static inline const retrotab_subgoal *subgoal_of(const retrotab_generator *generator) {
    const retrotab_subgoal *subgoal;
    OK(retrotab_generator_subgoal(generator, &subgoal));
    return subgoal;
}

static inline retrotab_added add(const retrotab_generator *generator, const char *answer) {
    retrotab_added added;
    OK(retrotab_generator_add_answer(generator, TERM(answer), &added));
    return added;
}

// The bindings of all rows that are ready, and then what the consumer finds.
static inline const char *drained(retrotab_consumer *consumer) {
    static const char *const names[] = {"", ";pending", ";complete", ";abandoned"};
    retrotab_next next;
    *written = 0;
    do {
        OK(retrotab_consumer_poll_rows(consumer, 2, RETROTAB_EXPANDED, &buffer, &next));
        CHECK(buffer.count <= 2 && (buffer.count > 0) == (next == RETROTAB_NEXT_READY));
        append(buffer.symbols, buffer.length);
    } while (next == RETROTAB_NEXT_READY);
    return strcat(written, names[next]);
}

// The same, for a call of a goal.
static inline const char *answers_of(const retrotab_table *table, const char *goal) {
    retrotab_consumer *consumer = consumer_of(table, goal);
    drained(consumer);
    OK(retrotab_consumer_free(consumer));
    return written;
}

static inline void increment(void *counter) { __atomic_add_fetch((int *)counter, 1, __ATOMIC_RELAXED); }
