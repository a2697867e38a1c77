// The evaluator on a game: cc rules.c $(pkg-config --cflags --libs retrotab)
//
//   wins(X) :- move(X, Y), tnot(wins(Y)).
//
// The callbacks have no lock and no thread of their own. A position on a cycle with no way out is a draw.
#include <retrotab.h>
#include <stdio.h>
#include <stdlib.h>

#define TRY(call) ((call) == RETROTAB_OK ? (void)0 : (fprintf(stderr, "%s\n", retrotab_message()), exit(1)))

static const int32_t moves[][2] = {{0, 1}, {1, 0}, {2, 0}, {2, 3}};

// The rule's first half: negates wins(Y) for each move. What is left of the rule needs no data.
static retrotab_status start(void *wins, const retrotab_symbol *goal, size_t length, retrotab_work *work) {
    retrotab_status status = RETROTAB_OK;
    for (size_t i = 0; i < sizeof moves / sizeof *moves && status == RETROTAB_OK; i++) {
        retrotab_symbol next[] = {goal[0], retrotab_int32(moves[i][1])};
        if (goal[1] == retrotab_int32(moves[i][0])) status = retrotab_work_negate(work, wins, next, length, NULL, 0);
    }
    return status;
}

// A negation holds, or may: the goal has its answer, which is the empty row.
static retrotab_status resume(void *wins, const void *rest, size_t rest_size, const retrotab_symbol *rows,
                              size_t length, size_t count, retrotab_work *work) {
    (void)wins, (void)rest, (void)rest_size, (void)rows, (void)length, (void)count;
    return retrotab_work_answer(work, NULL, 0);
}

int main(void) {
    retrotab_space *space;
    retrotab_table *wins;
    retrotab_symbol functor;
    TRY(retrotab_space_new(NULL, &space));
    TRY(retrotab_name(space, "wins", RETROTAB_TO_NUL, 1, &functor));
    TRY(retrotab_table_open(space, functor, RETROTAB_VARIANT, &wins));

    retrotab_rules rules = {.size = sizeof rules, .data = wins, .start = start, .resume = resume};
    retrotab_evaluator *evaluator;
    TRY(retrotab_evaluator_new(space, &rules, NULL, &evaluator));

    retrotab_buffer answer = RETROTAB_BUFFER_INIT;
    for (int32_t position = 0; position < 4; position++) {
        retrotab_symbol goal[] = {functor, retrotab_int32(position)};
        retrotab_query *query;
        retrotab_truth truth;
        TRY(retrotab_query_new(evaluator, wins, goal, 2, NULL, &query));
        TRY(retrotab_query_next(query, &answer, &truth));
        printf("%d %s\n", (int)position, truth == RETROTAB_TRUE ? "wins" : truth == RETROTAB_FALSE ? "loses" : "draws");
        retrotab_query_free(query);
    }
    retrotab_buffer_free(&answer);
    retrotab_evaluator_free(evaluator);
    retrotab_table_free(wins);
    retrotab_space_free(space);
    return 0;
}
