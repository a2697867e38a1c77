// The C half of capi/bench/run. calls.rs does the same in Rust.
#include <retrotab.h>
#include <stdio.h>
#include <stdlib.h>

static void check(retrotab_status status) {
    if (status != RETROTAB_OK) {
        fprintf(stderr, "calls: %s\n", retrotab_message());
        exit(1);
    }
}

// Calls p(i / 100, i % 100, X) for each i, and completes it, with an answer or with none.
static size_t call_all(const retrotab_table *table, retrotab_symbol p, size_t goals, bool answers) {
    size_t completed = 0, count = goals / 100 + 100;
    retrotab_symbol variable = retrotab_variable(0), *numbers = malloc(count * sizeof *numbers);
    if (!numbers) abort();
    for (size_t i = 0; i < count; i++) numbers[i] = retrotab_int32((int32_t)i);
    for (size_t i = 0; i < goals; i++) {
        retrotab_symbol goal[] = {p, numbers[i / 100], numbers[i % 100], variable};
        retrotab_generator *generator;
        retrotab_consumer *consumer;
        bool is_complete;
        check(retrotab_table_call(table, goal, 4, &generator, &consumer));
        check(answers ? retrotab_generator_complete_with(generator, goal + 1, 1, &is_complete)
                      : retrotab_generator_complete(generator, &is_complete));
        completed += is_complete;
    }
    free(numbers);
    return completed;
}

int main(int count, char **arguments) {
    if (count != 5) return fputs("usage: calls MODE ANSWERS GOALS ROUNDS\n", stderr), 2;
    size_t goals = (size_t)atol(arguments[3]);
    retrotab_space *space;
    retrotab_table *table;
    retrotab_symbol p;
    check(retrotab_space_new(NULL, &space));
    check(retrotab_name(space, "p", RETROTAB_TO_NUL, 3, &p));
    check(retrotab_table_open(space, p, atoi(arguments[1]), &table));
    for (int round = atoi(arguments[4]); round > 0; round--) {
        if (call_all(table, p, goals, atoi(arguments[2])) != goals) abort();
        check(retrotab_table_abolish(table));
    }
    retrotab_table_free(table);
    retrotab_space_free(space);
    return 0;
}
