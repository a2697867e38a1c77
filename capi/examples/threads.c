// The store from several threads: cc threads.c $(pkg-config --cflags --libs retrotab) -pthread
//
//   main       calls square(-1, Y), adds an answer, and leaves it evaluating
//   workers    call square(N, Y) for all N. Whoever gets a generator completes it, and the others read
//   watcher    meanwhile takes snapshots, and retrieves the instances of square(X, Y) on each
//   main       calls square(X, Y), which prunes square(-1, Y) and takes over its consumer
#include <pthread.h>
#include <retrotab.h>
#include <stdio.h>
#include <stdlib.h>

enum { WORKERS = 4, GOALS = 5000 };

#define TRY(call) ((call) == RETROTAB_OK ? (void)0 : stop(#call, retrotab_message()))
#define EXPECT(fact) ((fact) ? (void)0 : stop(#fact, "it does not hold"))

static void stop(const char *what, const char *why) {
    fprintf(stderr, "%s: %s\n", what, why);
    exit(1);
}

static retrotab_symbol square;
static retrotab_table *table;

// Calls square(N, Y) for each N, and counts the goals that this thread evaluated.
static void *work(void *evaluated) {
    retrotab_buffer rows = RETROTAB_BUFFER_INIT;
    for (int32_t n = 0; n < GOALS; n++) {
        retrotab_symbol goal[] = {square, retrotab_int32(n), retrotab_variable(0)};
        retrotab_symbol y = retrotab_int32(n * n);
        retrotab_generator *generator;
        retrotab_consumer *consumer;
        retrotab_next next;
        TRY(retrotab_table_call(table, goal, 3, &generator, &consumer));
        if (generator) {
            TRY(retrotab_generator_complete_with(generator, &y, 1, NULL));
            ++*(int *)evaluated;
            continue;
        }
        // Blocking is safe, since this thread holds no generator.
        TRY(retrotab_consumer_wait(consumer, RETROTAB_FOREVER, NULL, &next));
        TRY(retrotab_consumer_poll_rows(consumer, 64, RETROTAB_EXPANDED, &rows, &next));
        EXPECT(rows.count == 1 && rows.symbols[0] == y);
        retrotab_consumer_free(consumer);
    }
    retrotab_buffer_free(&rows);
    return NULL;
}

static retrotab_status count(void *counter, const retrotab_subgoal *subgoal) {
    (void)subgoal;
    ++*(int *)counter;
    return RETROTAB_OK;
}

// Retrieves until the consumer's goal is complete, which is how main tells it to stop.
static void *watch(void *until) {
    retrotab_symbol pattern[] = {square, retrotab_variable(0), retrotab_variable(1)};
    retrotab_next next;
    do {
        retrotab_snapshot *snapshot;
        int first = 0, second = 0;
        TRY(retrotab_snapshot_new(table, &snapshot));
        TRY(retrotab_snapshot_instances(snapshot, pattern, 3, count, &first));
        TRY(retrotab_snapshot_instances(snapshot, pattern, 3, count, &second));
        // It has main's subgoal and at most one of each worker, and does not change while they go on.
        EXPECT(first >= 1 && first <= 1 + WORKERS && first == second);
        retrotab_snapshot_free(snapshot);
        TRY(retrotab_consumer_wait(until, 0, NULL, &next));
    } while (next == RETROTAB_NEXT_PENDING);
    return NULL;
}

static retrotab_consumer *consumer_of(const retrotab_generator *generator) {
    const retrotab_subgoal *subgoal;
    retrotab_consumer *consumer;
    TRY(retrotab_generator_subgoal(generator, &subgoal));
    TRY(retrotab_subgoal_consumer(subgoal, &consumer));
    return consumer;
}

static retrotab_generator *call_new(const retrotab_table *of, const retrotab_symbol *goal, size_t length) {
    retrotab_generator *generator;
    retrotab_consumer *none;
    TRY(retrotab_table_call(of, goal, length, &generator, &none));
    EXPECT(generator != NULL);
    return generator;
}

static void run_threads(const retrotab_space *space) {
    retrotab_symbol done;
    retrotab_table *done_table;
    TRY(retrotab_name(space, "done", RETROTAB_TO_NUL, 0, &done));
    TRY(retrotab_table_open(space, done, RETROTAB_VARIANT, &done_table));
    retrotab_generator *working = call_new(done_table, &done, 1);
    retrotab_consumer *until = consumer_of(working);

    pthread_t watcher, workers[WORKERS];
    int evaluated[WORKERS] = {0}, total = 0;
    EXPECT(pthread_create(&watcher, NULL, watch, until) == 0);
    for (int i = 0; i < WORKERS; i++) EXPECT(pthread_create(&workers[i], NULL, work, &evaluated[i]) == 0);
    for (int i = 0; i < WORKERS; i++) {
        EXPECT(pthread_join(workers[i], NULL) == 0);
        total += evaluated[i];
    }
    TRY(retrotab_generator_complete(working, NULL));
    EXPECT(pthread_join(watcher, NULL) == 0);
    EXPECT(total == GOALS);
    printf("%d workers evaluated each of %d goals once\n", WORKERS, total);
    retrotab_consumer_free(until);
    retrotab_table_free(done_table);
}

static void note(void *is_woken) { *(bool *)is_woken = true; }

int main(void) {
    retrotab_space *space;
    TRY(retrotab_space_new(NULL, &space));
    TRY(retrotab_name(space, "square", RETROTAB_TO_NUL, 2, &square));
    TRY(retrotab_table_open(space, square, RETROTAB_RETROACTIVE, &table));

    retrotab_symbol minus_one = retrotab_int32(-1), one = retrotab_int32(1);
    retrotab_symbol specific_goal[] = {square, minus_one, retrotab_variable(0)};
    retrotab_generator *specific = call_new(table, specific_goal, 3);
    retrotab_consumer *consumer = consumer_of(specific);
    retrotab_buffer rows = RETROTAB_BUFFER_INIT;
    retrotab_next next;
    TRY(retrotab_generator_add_rows(specific, &one, 1, 1, NULL, NULL));
    TRY(retrotab_consumer_poll_rows(consumer, 64, RETROTAB_EXPANDED, &rows, &next));
    EXPECT(rows.count == 1 && rows.symbols[0] == one);

    bool is_woken = false, is_pruned;
    retrotab_waker *waker;
    TRY(retrotab_waker_new(note, NULL, &is_woken, &waker));
    TRY(retrotab_consumer_register(consumer, waker, &next));
    run_threads(space);
    EXPECT(next == RETROTAB_NEXT_PENDING && !is_woken);

    retrotab_symbol general_goal[] = {square, retrotab_variable(0), retrotab_variable(1)};
    retrotab_generator *general = call_new(table, general_goal, 3);
    TRY(retrotab_generator_is_pruned(specific, &is_pruned));
    EXPECT(is_pruned && is_woken);
    retrotab_generator_free(specific);

    // A generator derives all its answers itself. The consumer has had the one that fits it.
    for (int32_t n = -1; n < GOALS; n++) {
        retrotab_symbol row[] = {retrotab_int32(n), retrotab_int32(n * n)};
        TRY(retrotab_generator_add_rows(general, row, 2, 1, NULL, NULL));
    }
    TRY(retrotab_generator_complete(general, NULL));
    TRY(retrotab_consumer_poll_rows(consumer, 64, RETROTAB_EXPANDED, &rows, &next));
    EXPECT(next == RETROTAB_NEXT_COMPLETE && rows.count == 0);

    retrotab_statistics statistics = {.size = sizeof statistics};
    TRY(retrotab_table_statistics(table, &statistics));
    TRY(retrotab_table_audit(table));
    EXPECT(statistics.pruned == 1 && statistics.complete == GOALS + 1);
    printf("square(X, Y) pruned square(-1, Y), whose consumer got no answer twice\n");

    retrotab_buffer_free(&rows);
    retrotab_waker_free(waker);
    retrotab_consumer_free(consumer);
    retrotab_table_free(table);
    retrotab_space_free(space);
    return 0;
}
