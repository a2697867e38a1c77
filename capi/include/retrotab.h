// retrotab: a table space that many threads share, and a parallel evaluator above it.
// SPDX-License-Identifier: MIT OR Apache-2.0
//
// These rules hold for every function, unless it says otherwise.
//
// Errors     A function returns RETROTAB_OK or an error, and retrotab_message() then tells more. After an
//            error it has made no handle, and has consumed none. No panic unwinds into the caller.
// Pointers   NULL is an error, but for an "optional" parameter, an array of length 0, and a callback's
//            `data`. An output overlaps no other parameter. Arrays and texts are borrowed for the call.
// Ownership  A handle that comes through a `T **` is yours: free it once. Handles may be freed in any
//            order, and freeing NULL does nothing. One that comes as `const T *` is borrowed.
// Threads    Any number of threads may pass the same handle as `const T *` at once. A function that takes
//            `T *` needs it to itself. Every handle may move between threads, but for those of callbacks:
//            retrotab_work and retrotab_change.
// Terms      A term is its symbols in preorder, with variables numbered from 0 by first occurrence. A row
//            is the bindings of a goal's variables, in that order, with its own variables numbered likewise.
//            Rows lie back to back and come with a count, since those of a ground goal are empty.
// Structs    One that begins with `size` can grow. Zero it, and set `size` to its sizeof. Zero is the
//            default of every option. Enums can gain values too.
// Callbacks  They must return: no longjmp and no C++ exception may leave one.

#ifndef RETROTAB_H
#define RETROTAB_H

// cbindgen makes this file from capi/src. Edit it there.

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// An empty retrotab_buffer.
#define RETROTAB_BUFFER_INIT {NULL, 0, 0, 0}

// As the length of a text: it ends at its first NUL.
#define RETROTAB_TO_NUL SIZE_MAX

// As a timeout: it never runs out.
#define RETROTAB_FOREVER UINT64_MAX

// The version of this header. It rises when something is added. A change that would break a program
// gives the shared library another soname.
#define RETROTAB_API_VERSION 1

// How a function went.
enum retrotab_status
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : int32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
    // It did what was asked.
    RETROTAB_OK = 0,
    // A pointer is NULL that may not be.
    RETROTAB_ERROR_NULL = 1,
    // Another argument is wrong: an unknown enum value, a struct's size, text that is not UTF-8.
    RETROTAB_ERROR_ARGUMENT = 2,
    // The symbols are not the expected number of terms, or the text is no term.
    RETROTAB_ERROR_MALFORMED = 3,
    // A symbol or a handle belongs to another space.
    RETROTAB_ERROR_FOREIGN_SPACE = 4,
    // A goal or an answer has another name or arity than its table.
    RETROTAB_ERROR_WRONG_PREDICATE = 5,
    // The predicate already has a table in another mode, or with another join.
    RETROTAB_ERROR_MODE_CONFLICT = 6,
    // An answer is no instance of its subgoal.
    RETROTAB_ERROR_NOT_AN_INSTANCE = 7,
    // This kind of table cannot do that.
    RETROTAB_ERROR_KIND_OF_TABLE = 8,
    // The join of a mode-directed table failed.
    RETROTAB_ERROR_JOIN = 9,
    // The memory budget is used up. All that is stored stays readable.
    RETROTAB_ERROR_OVER_BUDGET = 10,
    // No ids, memory or threads are left.
    RETROTAB_ERROR_FULL = 11,
    // The program recurses through aggregation.
    RETROTAB_ERROR_NOT_STRATIFIED = 12,
    // The query was cancelled.
    RETROTAB_ERROR_CANCELLED = 13,
    // The query's time is up.
    RETROTAB_ERROR_TIMED_OUT = 14,
    // A callback of yours failed: see retrotab_fail.
    RETROTAB_ERROR_CALLBACK = 15,
    // A fault in the library, which is worth a report. Use the handles that the function would have
    // consumed no more, and do not free them.
    RETROTAB_ERROR_PANIC = 16,
    // An error that has no status of its own.
    RETROTAB_ERROR_OTHER = 17,
    // A call or an answer is over the limit of a restraint.
    RETROTAB_ERROR_RESTRAINED = 18,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum retrotab_status retrotab_status;
#else
typedef int32_t retrotab_status;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

// What a symbol is.
enum retrotab_kind
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : int32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
    // Bits that are no symbol.
    RETROTAB_KIND_INVALID = 0,
    // A variable.
    RETROTAB_KIND_VARIABLE = 1,
    // An integer that needs no space, as all of 59 bits are.
    RETROTAB_KIND_INTEGER = 2,
    // Any other integer.
    RETROTAB_KIND_BIG_INTEGER = 3,
    // A float.
    RETROTAB_KIND_FLOAT = 4,
    // A string.
    RETROTAB_KIND_STRING = 5,
    // An atom or a functor with a name.
    RETROTAB_KIND_NAME = 6,
    // An atom or a functor with an id of yours.
    RETROTAB_KIND_HOST = 7,
    // A whole ground compound term: see retrotab_terms_share.
    RETROTAB_KIND_SHARED = 8,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum retrotab_kind retrotab_kind;
#else
typedef int32_t retrotab_kind;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

// What became of some answers.
enum retrotab_added
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : int32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
    // One at least is new. Of threads that add an answer together, one is told so.
    RETROTAB_ADDED_NEW = 0,
    // The generator had them all.
    RETROTAB_ADDED_REPEATED = 1,
    // The generator is pruned, and nothing was added. Its work can stop.
    RETROTAB_ADDED_PRUNED = 2,
    // Only from retrotab_generator_replace_value: another thread was faster.
    RETROTAB_ADDED_STALE = 3,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum retrotab_added retrotab_added;
#else
typedef int32_t retrotab_added;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

// What a consumer finds.
enum retrotab_next
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : int32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
    // Answers that it has not had.
    RETROTAB_NEXT_READY = 0,
    // None for now. The producer is still evaluating.
    RETROTAB_NEXT_PENDING = 1,
    // It has had them all.
    RETROTAB_NEXT_COMPLETE = 2,
    // The producer stopped without completing: see retrotab_consumer_take_over.
    RETROTAB_NEXT_ABANDONED = 3,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum retrotab_next retrotab_next;
#else
typedef int32_t retrotab_next;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

// Where a subgoal stands. Only the first ever changes.
enum retrotab_state
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : int32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
    // Its generator is at work.
    RETROTAB_STATE_EVALUATING = 0,
    // Its generator has added all its answers.
    RETROTAB_STATE_COMPLETE = 1,
    // Its generator stopped without completing.
    RETROTAB_STATE_ABANDONED = 2,
    // It was evaluating, and now consumes from a more general subgoal.
    RETROTAB_STATE_PRUNED = 3,
    // It has consumed from a more general subgoal from the start.
    RETROTAB_STATE_SUBSUMED = 4,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum retrotab_state retrotab_state;
#else
typedef int32_t retrotab_state;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

// How true an answer is in the well-founded model.
enum retrotab_truth
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : int32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
    // There is no further answer.
    RETROTAB_FALSE = 0,
    // It holds.
    RETROTAB_TRUE = 1,
    // Neither it nor its negation holds.
    RETROTAB_UNDEFINED = 2,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum retrotab_truth retrotab_truth;
#else
typedef int32_t retrotab_truth;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

// When one call consumes the answers of another.
enum retrotab_mode
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : int32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
    // When they are the same up to the names of variables.
    RETROTAB_VARIANT = 0,
    // Also when an earlier call is more general.
    RETROTAB_SUBSUMPTIVE = 1,
    // Also when a more general call comes later, which then prunes the one that is evaluating.
    RETROTAB_RETROACTIVE = 2,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum retrotab_mode retrotab_mode;
#else
typedef int32_t retrotab_mode;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

// What a mode-directed table keeps for each key.
enum retrotab_join_kind
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : int32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
    // The least value in the standard order of terms.
    RETROTAB_JOIN_MIN = 0,
    // The greatest.
    RETROTAB_JOIN_MAX = 1,
    // The one that is added first.
    RETROTAB_JOIN_FIRST = 2,
    // The one that is added last.
    RETROTAB_JOIN_LAST = 3,
    // The sum of all numbers that are added, repeats included.
    RETROTAB_JOIN_SUM = 4,
    // What the callback `lattice` makes of the old value and the new.
    RETROTAB_JOIN_LATTICE = 5,
    // Every value that no other beats, by the callback `beats`.
    RETROTAB_JOIN_PARTIAL_ORDER = 6,
    // What you give to retrotab_generator_replace_value.
    RETROTAB_JOIN_EXTERNAL = 7,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum retrotab_join_kind retrotab_join_kind;
#else
typedef int32_t retrotab_join_kind;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

// How to give the long ground terms of a space that shares them. In other spaces the two are the same.
enum retrotab_form
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : int32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
    // With all their symbols.
    RETROTAB_EXPANDED = 0,
    // As one shared symbol each.
    RETROTAB_COMPACT = 1,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum retrotab_form retrotab_form;
#else
typedef int32_t retrotab_form;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

// What a restraint limits.
enum retrotab_measure
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : int32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
    // The number of compound terms in any one argument of a call.
    RETROTAB_MEASURE_SUBGOAL_SIZE = 0,
    // The same, in any one argument of a term that an answer binds a variable to.
    RETROTAB_MEASURE_ANSWER_SIZE = 1,
    // The number of different answers of one subgoal.
    RETROTAB_MEASURE_ANSWER_COUNT = 2,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum retrotab_measure retrotab_measure;
#else
typedef int32_t retrotab_measure;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

// What happens to a call or an answer that is over its limit.
enum retrotab_action
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : int32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
    // Nothing: this takes the limit away.
    RETROTAB_ACTION_NONE = 0,
    // Its subgoal ends with RETROTAB_ERROR_RESTRAINED.
    RETROTAB_ACTION_ERROR = 1,
    // It stands, and the rules' `warn` is told, once for each table and measure.
    RETROTAB_ACTION_WARN = 2,
    // A more general call takes its place, or a more general answer that is undefined.
    RETROTAB_ACTION_ABSTRACT = 3,
    // The call has no answers, or the answer is dropped.
    RETROTAB_ACTION_FAIL = 4,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum retrotab_action retrotab_action;
#else
typedef int32_t retrotab_action;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

// Keeps a subgoal's attached data from being released, even if another thread evicts the subgoal.
typedef struct retrotab_attachment retrotab_attachment;

// The right to change the facts. While it lasts, no subgoal reads any. It is borrowed until the callback
// returns, and stays on its thread.
typedef struct retrotab_change retrotab_change;

// Reads the true answers of a goal, each once, while they are being derived or afterwards.
typedef struct retrotab_consumer retrotab_consumer;

// Evaluates the goals of your rules on any number of threads, with scheduling, completion and well-founded
// negation.
typedef struct retrotab_evaluator retrotab_evaluator;

// The right and the duty to evaluate a subgoal. It ends when you complete it or free it.
typedef struct retrotab_generator retrotab_generator;

// One item of a delay list: that a subgoal has no answer, or that one of its conditional answers holds.
typedef struct retrotab_literal retrotab_literal;

// The answers of one goal, which is evaluated as they are asked for. So its table may be infinite.
typedef struct retrotab_query retrotab_query;

// A table's evaluating subgoals as of one instant. It gives the same results whatever writers do, and
// blocks none of them.
typedef struct retrotab_snapshot retrotab_snapshot;

// The tables of a program, with the symbol table and the memory budget that they share.
typedef struct retrotab_space retrotab_space;

// One call of a goal, and all that shared it. The handle gives no right to add answers.
typedef struct retrotab_subgoal retrotab_subgoal;

// The subgoals and answers of one predicate.
typedef struct retrotab_table retrotab_table;

// A callback that consumers can wait with, any number of them and of times.
typedef struct retrotab_waker retrotab_waker;

// The subgoal that a callback works on. It is borrowed until the callback returns, and stays on its thread.
// Answers count at once. Calls and offers run after the callback, in the order in which it made them.
typedef struct retrotab_work retrotab_work;

// One node of a term: a variable, a constant, or a functor with its arity. Equal symbols mean equal values.
// Its two lowest bits are zero, and so free for your tags. The others mean nothing outside the process.
typedef uint64_t retrotab_symbol;

// Symbols that the library gives you. Start with RETROTAB_BUFFER_INIT, use it for many calls, and end with
// retrotab_buffer_free. Each call replaces its contents, and allocates only to grow it. Read its
// fields, and set none. It will get no more.
typedef struct {
    // The symbols, until the next call that is given the buffer.
    retrotab_symbol *symbols;
    // How many symbols there are.
    size_t length;
    // How many rows or terms they are.
    size_t count;
    // How many there is room for.
    size_t capacity;
} retrotab_buffer;

// The settings of a space.
typedef struct {
    // The sizeof this struct.
    size_t size;
    // The most bytes for all tables. Past it, storing gives RETROTAB_ERROR_OVER_BUDGET. 0 is no limit.
    size_t budget;
    // The most bytes for shared terms, which store each long ground term once. 0 shares none.
    size_t shared_bytes;
} retrotab_space_options;

// Is shown a table, which is borrowed until it returns. It may call the library. An error ends the visit,
// and is its result.
typedef retrotab_status (*retrotab_table_visitor)(void *data, const retrotab_table *table);

// Is shown a subgoal, which is borrowed until it returns. It may call the library. An error ends the visit,
// and is its result.
typedef retrotab_status (*retrotab_subgoal_visitor)(void *data, const retrotab_subgoal *subgoal);

// Names a subgoal without keeping its table alive. No two in a process have the same pair of numbers.
typedef struct {
    // The first.
    uint64_t high;
    // The second.
    uint64_t low;
} retrotab_subgoal_id;

// Tells that a consumer may have something new. It runs inside the call that made the change, on that
// thread, with no lock held, and on several threads at once. It may call the library, but not with a handle
// that the outer call or another thread has to itself. It should only note the work: to block there, or to
// add answers that wake others in turn, holds up the producer and deepens its stack.
typedef void (*retrotab_wake)(void *data);

// Tells you that the library will use `data` no more. It runs on any thread, perhaps with a lock held, and
// may call the library only to free a buffer, a table or a space.
typedef void (*retrotab_release)(void *data);

// Is shown a clause of a residual program: the term `Answer :- Literal, ...`, with `tnot(Goal)` for a
// negation, and its `count` literals. All is borrowed until it returns. It may call the library. An error
// ends the visit, and is its result.
typedef retrotab_status (*retrotab_clause_visitor)(void *data,
                                                   const retrotab_symbol *clause,
                                                   size_t length,
                                                   const retrotab_literal *const *delays,
                                                   size_t count);

// The join of a mode-directed table. An answer's value is its last arguments, and its key is the rest. The
// callbacks run on any thread, several at once, with no lock held, and again if they lost a race. They
// borrow values whose variables are numbered on from the key's. Their error is RETROTAB_ERROR_JOIN.
typedef struct {
    // The sizeof this struct.
    size_t size;
    // Which join it is.
    retrotab_join_kind kind;
    // How many arguments the value has. 0 is taken as 1.
    uint32_t arguments;
    // The first argument of the callbacks.
    void *data;
    // Optional. It is called when the space and its handles are gone, or at once if the table already had
    // its join or needs no callback. It is not called after an error.
    retrotab_release release;
    // Gives the key's next value to retrotab_buffer_append, with `joined`.
    retrotab_status (*lattice)(void *data,
                               const retrotab_symbol *old_value,
                               size_t old_length,
                               const retrotab_symbol *new_value,
                               size_t new_length,
                               retrotab_buffer *joined);
    // Tells whether the first of two different values beats the second.
    retrotab_status (*beats)(void *data,
                             const retrotab_symbol *first,
                             size_t first_length,
                             const retrotab_symbol *second,
                             size_t second_length,
                             bool *beats);
} retrotab_join;

// What a table or a space holds. While threads work, the figures are not of one instant.
typedef struct {
    // The sizeof this struct, which you set.
    size_t size;
    // Subgoals in RETROTAB_STATE_EVALUATING.
    size_t evaluating;
    // Subgoals in RETROTAB_STATE_COMPLETE.
    size_t complete;
    // Subgoals in RETROTAB_STATE_ABANDONED.
    size_t abandoned;
    // Subgoals in RETROTAB_STATE_PRUNED.
    size_t pruned;
    // Subgoals in RETROTAB_STATE_SUBSUMED.
    size_t subsumed;
    // Answers of subgoals that are neither pruned nor subsumed.
    size_t answers;
    // Nodes of subgoal tries.
    size_t subgoal_nodes;
    // Those whose children are in a hash table.
    size_t hash_tables;
    // Nodes of answer tries.
    size_t answer_nodes;
    // Instance retrievals, by calls and on snapshots.
    size_t retrievals;
    // The nodes that those visited.
    size_t nodes_visited;
    // Bytes that count against the budget.
    size_t bytes;
} retrotab_statistics;

// What your engine does to derive answers. The callbacks run on any thread, several at once, and borrow
// their arguments until they return. Goals and rows come in compact form. `start` and `resume` neither
// recurse nor wait: they tell `work` what they have found and what is to follow. Their error abandons the
// subgoal, whose callers get its answers so far, and then that status with its message.
typedef struct {
    // The sizeof this struct.
    size_t size;
    // The first argument of the callbacks.
    void *data;
    // Optional. It is called when the evaluator and its queries are gone, and not if making it fails.
    retrotab_release release;
    // Tries the rules of a new subgoal.
    retrotab_status (*start)(void *data, const retrotab_symbol *goal, size_t length, retrotab_work *work);
    // Goes on with a rule, given `count` rows of its last call. `rest` is a copy of the bytes that you gave,
    // aligned to 8. One copy may be resumed many times, also at once.
    retrotab_status (*resume)(void *data,
                              const void *rest,
                              size_t rest_size,
                              const retrotab_symbol *rows,
                              size_t length,
                              size_t count,
                              retrotab_work *work);
    // Optional. Whether the rules of a goal have effects, or call some that have. They then run in their
    // order, on the thread of the query.
    bool (*is_serial)(void *data, const retrotab_symbol *goal, size_t length);
    // Optional, for a `rest` that owns something. It is called once for each that `work` has accepted, when
    // that will be resumed no more. It may do only what a retrotab_release may.
    void (*release_rest)(void *data, const void *rest, size_t rest_size);
    // Optional. Is told that a table has passed a restraint with RETROTAB_ACTION_WARN. It must not ask the
    // evaluator.
    void (*warn)(void *data, retrotab_symbol functor, retrotab_measure measure);
    // Optional. Whether the table of a functor is incremental: its subgoals are brought up to date after a
    // change of the facts that they depend on, themselves or through other such tables. It must be in variant
    // mode, and the result must never change.
    bool (*is_incremental)(void *data, retrotab_symbol functor);
} retrotab_rules;

// The settings of an evaluator.
typedef struct {
    // The sizeof this struct.
    size_t size;
    // How many threads evaluate, counting the one that asks. 0 is the number of cores.
    size_t threads;
    // The most bytes for the tables together with the work that waits for them. 0 is no limit.
    size_t max_memory;
} retrotab_evaluator_options;

// What an evaluator has done since it was made.
typedef struct {
    // The sizeof this struct, which you set.
    size_t size;
    // Calls that were evaluated against their rules.
    uint64_t generators;
    // Calls that read the answers of another.
    uint64_t consumers;
    // Answers that were new to their generators.
    uint64_t answers;
    // Generators that did not complete in place.
    uint64_t shared;
    // Negations that were delayed.
    uint64_t delayed;
    // Tasks that workers ran.
    uint64_t tasks;
    // Those that another worker had made.
    uint64_t steals;
    // The time that all workers spent on them.
    uint64_t busy_nanoseconds;
} retrotab_evaluator_counts;

// Alters your facts, and names each to `change`, in either order. It must not ask the evaluator. Its error is
// the result, and takes back nothing that it has named.
typedef retrotab_status (*retrotab_changer)(void *data, retrotab_change *change);

// Is shown an incremental subgoal: its goal, whether its answers are known to be those of the present facts,
// and the `count` goals and facts that it has read, back to back. All is in compact form, and borrowed until it
// returns. It may call the library. An error ends the visit, and is its result.
typedef retrotab_status (*retrotab_dependent_visitor)(void *data,
                                                      const retrotab_symbol *goal,
                                                      size_t length,
                                                      bool is_valid,
                                                      const retrotab_symbol *reads,
                                                      size_t reads_length,
                                                      size_t count);

// The settings of a query.
typedef struct {
    // The sizeof this struct.
    size_t size;
    // It ends with RETROTAB_ERROR_TIMED_OUT if it still runs so long after it was made. 0 is no limit.
    uint64_t nanoseconds;
} retrotab_query_options;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The RETROTAB_API_VERSION of the library that is loaded.
//
// Ownership: unchanged. Threads: any, at once.
uint32_t retrotab_api_version(void);

// The message of this thread's last error, or "" if it has had none. It is borrowed until the thread's
// next error, or its end.
//
// Ownership: the text is borrowed. Threads: any, at once.
const char *retrotab_message(void);

// Makes RETROTAB_ERROR_CALLBACK with this message the thread's last error, and returns it. A callback
// fails by returning that, or the error of the last function that it called.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_fail(const char *message);

// Adds symbols at the end, and 1 to the count. A join gives its result so.
//
// Ownership: unchanged. Threads: any, one at a time for `buffer`.
retrotab_status retrotab_buffer_append(retrotab_buffer *buffer,
                                       const retrotab_symbol *symbols,
                                       size_t length);

// Frees its memory, and leaves it empty and fit for use.
//
// Ownership: frees the symbols of `buffer`. Threads: any, one at a time for `buffer`.
retrotab_status retrotab_buffer_free(retrotab_buffer *buffer);

// Makes an empty space, which is yours to free. `options` is optional.
//
// Ownership: `*space` is yours. Threads: any, at once.
retrotab_status retrotab_space_new(const retrotab_space_options *options, retrotab_space **space);

// Frees the handle. The space's other handles go on working, and its memory goes with the last of them.
//
// Ownership: consumes `space`. Threads: any, one at a time for `space`.
retrotab_status retrotab_space_free(retrotab_space *space);

// Visits all tables, in no particular order, on this thread.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_space_tables(const retrotab_space *space, retrotab_table_visitor visit, void *data);

// As retrotab_table_abolish, for all tables at one instant.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_space_abolish(const retrotab_space *space);

// The variable with this number. It is valid in every space.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_symbol retrotab_variable(uint32_t number);

// This integer. It is valid in every space.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_symbol retrotab_int32(int32_t value);

// What a symbol is.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_kind retrotab_kind_of(retrotab_symbol symbol);

// How many arguments follow a symbol: 0 for all but functors.
//
// Ownership: unchanged. Threads: any, at once.
size_t retrotab_arity_of(retrotab_symbol symbol);

// An atom (arity 0) or a functor of your own atom table. It interns nothing, and is valid in every space.
// An arity is below 2^20.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_host(uint32_t id, size_t arity, retrotab_symbol *symbol);

// The atom (arity 0) or the functor with this UTF-8 name. Lists are made of "." and "[]". Like all that is
// interned, it stays as long as the space, outside its budget.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_name(const retrotab_space *space,
                              const char *name,
                              size_t length,
                              size_t arity,
                              retrotab_symbol *symbol);

// The string with this UTF-8 text. It differs from the atom.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_string(const retrotab_space *space,
                                const char *text,
                                size_t length,
                                retrotab_symbol *symbol);

// This integer.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_integer(const retrotab_space *space, int64_t value, retrotab_symbol *symbol);

// An integer of any size, given as its two's complement, lowest byte first.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_big_integer(const retrotab_space *space,
                                     const uint8_t *bytes,
                                     size_t length,
                                     retrotab_symbol *symbol);

// This float. 0.0 and -0.0 differ, and all NaNs are one symbol.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_float(const retrotab_space *space, double value, retrotab_symbol *symbol);

// The number of a variable, or the id of a host symbol.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_get_id(retrotab_symbol symbol, uint32_t *id);

// The value of an integer that fits.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_get_integer(const retrotab_space *space, retrotab_symbol symbol, int64_t *value);

// The shortest two's complement, lowest byte first, of an integer that is too large for
// retrotab_get_integer. It is borrowed until the space is freed.
//
// Ownership: `*bytes` is borrowed. Threads: any, at once.
retrotab_status retrotab_get_big_integer(const retrotab_space *space,
                                         retrotab_symbol symbol,
                                         const uint8_t **bytes,
                                         size_t *length);

// The value of a float.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_get_float(const retrotab_space *space, retrotab_symbol symbol, double *value);

// The text of a name or a string, with no NUL after it. It is borrowed until the space is freed.
//
// Ownership: `*text` is borrowed. Threads: any, at once.
retrotab_status retrotab_get_text(const retrotab_space *space,
                                  retrotab_symbol symbol,
                                  const char **text,
                                  size_t *length);

// How many symbols the first `count` terms have. With the number of a goal's variables, that is the length
// of a row.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_terms_end(const retrotab_symbol *terms, size_t length, size_t count, size_t *end);

// Gives a term, whose variables may have any numbers, with them numbered by first occurrence.
//
// Ownership: unchanged. Threads: any, one at a time for `result`.
retrotab_status retrotab_term_renumber(const retrotab_space *space,
                                       const retrotab_symbol *term,
                                       size_t length,
                                       retrotab_buffer *result);

// Reads one term in Prolog's syntax.
//
// Ownership: unchanged. Threads: any, one at a time for `term`.
retrotab_status retrotab_term_parse(const retrotab_space *space,
                                    const char *text,
                                    size_t length,
                                    retrotab_buffer *term);

// Writes a term in Prolog's syntax, as a C string that is yours to give to retrotab_text_free.
//
// Ownership: `*text` is yours. Threads: any, at once.
retrotab_status retrotab_term_format(const retrotab_space *space,
                                     const retrotab_symbol *term,
                                     size_t length,
                                     char **text);

// Frees a C string from this library, which must still have its length.
//
// Ownership: consumes `text`. Threads: any, one at a time for `text`.
retrotab_status retrotab_text_free(char *text);

// Gives the compact form of some terms, in which each ground subterm of more than 256 symbols is one shared
// symbol, if the space shares terms. For a goal, give its arguments. Every function takes either form, but
// this one costs nothing for a term's length. The result's count is 1.
//
// Ownership: unchanged. Threads: any, one at a time for `result`.
retrotab_status retrotab_terms_share(const retrotab_space *space,
                                     const retrotab_symbol *terms,
                                     size_t length,
                                     retrotab_buffer *result);

// The inverse of retrotab_terms_share.
//
// Ownership: unchanged. Threads: any, one at a time for `result`.
retrotab_status retrotab_terms_expand(const retrotab_space *space,
                                      const retrotab_symbol *terms,
                                      size_t length,
                                      retrotab_buffer *result);

// Gives the term of a shared symbol, one level deep: its functor, and one symbol for each argument.
//
// Ownership: unchanged. Threads: any, one at a time for `term`.
retrotab_status retrotab_get_shared(const retrotab_space *space,
                                    retrotab_symbol symbol,
                                    retrotab_buffer *term);

// Gives a handle, which is yours to free, on the table of an atom or a functor. The table is made on first
// use, and stays in the space. It takes a lock, so keep the handle.
//
// Ownership: `*table` is yours. Threads: any, at once.
retrotab_status retrotab_table_open(const retrotab_space *space,
                                    retrotab_symbol functor,
                                    retrotab_mode mode,
                                    retrotab_table **table);

// Frees the handle, and leaves the table as it is.
//
// Ownership: consumes `table`. Threads: any, one at a time for `table`.
retrotab_status retrotab_table_free(retrotab_table *table);

// What the table was opened with. Both outputs are optional.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_table_describe(const retrotab_table *table,
                                        retrotab_symbol *functor,
                                        retrotab_mode *mode);

// Calls a goal, and gives you either a generator or a consumer. The other is NULL. Of threads that call
// variants of a goal together, at most one gets its generator. The call runs the wakers of what it prunes.
//
// Ownership: `*generator` or `*consumer` is yours. Threads: any, at once.
retrotab_status retrotab_table_call(const retrotab_table *table,
                                    const retrotab_symbol *goal,
                                    size_t length,
                                    retrotab_generator **generator,
                                    retrotab_consumer **consumer);

// As retrotab_table_call in variant mode: the goal consumes from no more general one, prunes nothing and is
// never pruned. Use it when negation needs a complete table, and the only subsumer waits on the caller.
//
// Ownership: `*generator` or `*consumer` is yours. Threads: any, at once.
retrotab_status retrotab_table_call_alone(const retrotab_table *table,
                                          const retrotab_symbol *goal,
                                          size_t length,
                                          retrotab_generator **generator,
                                          retrotab_consumer **consumer);

// Whether some generator is known to have derived a variant of the goal. It stores nothing and takes no
// lock. False proves nothing, and is always the result in variant mode.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_table_is_known(const retrotab_table *table,
                                        const retrotab_symbol *goal,
                                        size_t length,
                                        bool *is_known);

// Gives you the newest subgoal that is a variant of the goal, in whatever state, or NULL. It stores nothing.
//
// Ownership: `*subgoal` is yours. Threads: any, at once.
retrotab_status retrotab_table_find(const retrotab_table *table,
                                    const retrotab_symbol *goal,
                                    size_t length,
                                    retrotab_subgoal **subgoal);

// Visits all subgoals, in whatever state, on this thread.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_table_subgoals(const retrotab_table *table,
                                        retrotab_subgoal_visitor visit,
                                        void *data);

// Visits the newest subgoal of each goal that unifies with this one, in whatever state, on this thread.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_table_subgoals_unifying(const retrotab_table *table,
                                                 const retrotab_symbol *goal,
                                                 size_t length,
                                                 retrotab_subgoal_visitor visit,
                                                 void *data);

// Empties the table for later calls. Open handles go on with the old contents, which are freed with the last.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_table_abolish(const retrotab_table *table);

// Checks the counters and indexes of the subgoal trie, and gives RETROTAB_ERROR_OTHER if one is wrong. No
// other thread may be using the table, and no snapshot may be open.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_table_audit(const retrotab_table *table);

// Draws the subgoal trie in Graphviz's language, as a C string that is yours to give to retrotab_text_free.
//
// Ownership: `*text` is yours. Threads: any, at once.
retrotab_status retrotab_table_draw(const retrotab_table *table, char **text);

// Its subgoal, which is borrowed until the generator ends.
//
// Ownership: `*subgoal` is borrowed. Threads: any, at once.
retrotab_status retrotab_generator_subgoal(const retrotab_generator *generator,
                                           const retrotab_subgoal **subgoal);

// Whether a more general call has taken over. Then free the generator. Its consumers need do nothing.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_generator_is_pruned(const retrotab_generator *generator, bool *is_pruned);

// Visits the evaluating subgoals that its call pruned, on this thread.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_generator_pruned(const retrotab_generator *generator,
                                          retrotab_subgoal_visitor visit,
                                          void *data);

// Adds an instance of the goal as an answer, and runs the wakers of the consumers that it unifies with.
// `added` is optional.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_generator_add_answer(const retrotab_generator *generator,
                                              const retrotab_symbol *answer,
                                              size_t length,
                                              retrotab_added *added);

// Adds `count` answers that are given as rows, which is the fastest way, and runs wakers likewise. `is_new`
// is an optional array that gets a flag for each row. `added` is optional. After an error none was added,
// unless the table is mode-directed.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_generator_add_rows(const retrotab_generator *generator,
                                            const retrotab_symbol *rows,
                                            size_t length,
                                            size_t count,
                                            bool *is_new,
                                            retrotab_added *added);

// Declares that the subgoal has all its answers, runs its consumers' wakers, and consumes the generator.
// `is_complete` is optional. It is false if the subgoal had been pruned, or if it is abandoned for lack of
// room to simplify it. retrotab_generators_simplify, called first, gives that as an error.
//
// Ownership: consumes `generator`. Threads: any, one at a time for `generator`.
retrotab_status retrotab_generator_complete(retrotab_generator *generator, bool *is_complete);

// Adds a last row and completes, which consumes the generator. It is the fastest end for a subgoal with one
// answer. `is_complete` is optional, and false if the subgoal had been pruned.
//
// Ownership: consumes `generator`. Threads: any, one at a time for `generator`.
retrotab_status retrotab_generator_complete_with(retrotab_generator *generator,
                                                 const retrotab_symbol *row,
                                                 size_t length,
                                                 bool *is_complete);

// Completes a set of mutually dependent generators, of any tables: all of them, or none. If `are_complete`
// is true they are consumed. If it is false one has been pruned, so the others may lack answers, and all
// are still yours. No other thread may be using them.
//
// Ownership: consumes `generators` if they complete. Threads: any, one at a time for `generators`.
retrotab_status retrotab_generators_complete(retrotab_generator *const *generators,
                                             size_t count,
                                             bool *are_complete);

// Gives the conditional answers of a set their values in the well-founded model, and makes answers of the
// true ones and of the values of mode-directed subgoals. Completing does this by itself. The generators
// must have all their answers, and stay yours.
//
// Ownership: unchanged. Threads: any, one at a time for `generators`.
retrotab_status retrotab_generators_simplify(retrotab_generator *const *generators, size_t count);

// Frees a generator without completing it. Unless it is pruned, that abandons its subgoal: consumers are
// woken and told, and the goal may be called again.
//
// Ownership: consumes `generator`. Threads: any, one at a time for `generator`.
retrotab_status retrotab_generator_free(retrotab_generator *generator);

// Frees a consumer, and withdraws its waker. Another thread may still be running that.
//
// Ownership: consumes `consumer`. Threads: any, one at a time for `consumer`.
retrotab_status retrotab_consumer_free(retrotab_consumer *consumer);

// Its subgoal, which is borrowed until the consumer is next passed without `const`.
//
// Ownership: `*subgoal` is borrowed. Threads: any, at once.
retrotab_status retrotab_consumer_subgoal(const retrotab_consumer *consumer,
                                          const retrotab_subgoal **subgoal);

// The generator that its last result spoke of: the one that it is pending on, or that ended. These are the
// edges of your dependency graph. It may be one whose call has not yet returned on another thread.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_consumer_last_producer(const retrotab_consumer *consumer, retrotab_subgoal_id *id);

// Gives up to `most` answers (at least one) as rows, without waiting. This is the fastest way to read.
//
// Ownership: unchanged. Threads: any, one at a time for `consumer` and `rows`.
retrotab_status retrotab_consumer_poll_rows(retrotab_consumer *consumer,
                                            size_t most,
                                            retrotab_form form,
                                            retrotab_buffer *rows,
                                            retrotab_next *next);

// Gives the next answer as an instance of the goal, without waiting. Unlike reading rows, it allocates.
//
// Ownership: unchanged. Threads: any, one at a time for `consumer` and `answer`.
retrotab_status retrotab_consumer_poll_answer(retrotab_consumer *consumer,
                                              retrotab_buffer *answer,
                                              retrotab_next *next);

// Moves past up to `most` answers (at least one), and gives their places for retrotab_subgoal_read_rows, so
// that threads can share them out. After a take-over, places start again from 0 and may hold repeats.
//
// Ownership: unchanged. Threads: any, one at a time for `consumer`.
retrotab_status retrotab_consumer_claim(retrotab_consumer *consumer,
                                        size_t most,
                                        size_t *start,
                                        size_t *end,
                                        retrotab_next *next);

// Tells what a poll would find, and does not move. It first blocks for up to so many nanoseconds while
// that is RETROTAB_NEXT_PENDING, and then replaces the consumer's waker. With 0 it only looks. Do not block
// while you hold a generator that the producer may need. `count` is optional, and tells how many are ready.
//
// Ownership: unchanged. Threads: any, one at a time for `consumer`.
retrotab_status retrotab_consumer_wait(retrotab_consumer *consumer,
                                       uint64_t nanoseconds,
                                       size_t *count,
                                       retrotab_next *next);

// Tells what a poll would find. If that is RETROTAB_NEXT_PENDING, the waker is called once: when an answer
// arrives, or the producer completes, is abandoned or is pruned. That can be before this returns. It
// replaces the consumer's earlier waker. The library keeps its own reference, so you may free yours.
//
// Ownership: shares `waker`. Threads: any, one at a time for `consumer`.
retrotab_status retrotab_consumer_register(retrotab_consumer *consumer,
                                           const retrotab_waker *waker,
                                           retrotab_next *next);

// Calls the goal again, after RETROTAB_NEXT_ABANDONED. The consumer goes on with no answer repeated. Gives
// you the new generator, or NULL if another call has it.
//
// Ownership: `*generator` is yours. Threads: any, one at a time for `consumer`.
retrotab_status retrotab_consumer_take_over(retrotab_consumer *consumer, retrotab_generator **generator);

// As retrotab_consumer_take_over, with retrotab_table_call_alone. It also serves to leave a more general
// producer that is still evaluating.
//
// Ownership: `*generator` is yours. Threads: any, one at a time for `consumer`.
retrotab_status retrotab_consumer_take_over_alone(retrotab_consumer *consumer,
                                                  retrotab_generator **generator);

// Makes a waker, which is yours to free. `wake` may run even after you have freed it and its consumers, so
// keep `data` until it is released. `release` is optional, and is not called after an error.
//
// Ownership: keeps `data` until `release`, and `*waker` is yours. Threads: any, at once.
retrotab_status retrotab_waker_new(retrotab_wake wake,
                                   retrotab_release release,
                                   void *data,
                                   retrotab_waker **waker);

// Frees the handle. The consumers that it is registered with are still woken.
//
// Ownership: consumes `waker`. Threads: any, one at a time for `waker`.
retrotab_status retrotab_waker_free(retrotab_waker *waker);

// Gives you a handle of your own on a subgoal, such as a borrowed one.
//
// Ownership: `*copy` is yours. Threads: any, at once.
retrotab_status retrotab_subgoal_copy(const retrotab_subgoal *subgoal, retrotab_subgoal **copy);

// Frees a handle that is yours, and leaves the subgoal as it is.
//
// Ownership: consumes `subgoal`. Threads: any, one at a time for `subgoal`.
retrotab_status retrotab_subgoal_free(retrotab_subgoal *subgoal);

// Its identity.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_subgoal_identify(const retrotab_subgoal *subgoal, retrotab_subgoal_id *id);

// Its state now.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_subgoal_state(const retrotab_subgoal *subgoal, retrotab_state *state);

// The goal that was called.
//
// Ownership: unchanged. Threads: any, one at a time for `goal`.
retrotab_status retrotab_subgoal_goal(const retrotab_subgoal *subgoal,
                                      retrotab_form form,
                                      retrotab_buffer *goal);

// Gives you the subgoal whose generator feeds this one now: itself, unless it is pruned or subsumed.
//
// Ownership: `*producer` is yours. Threads: any, at once.
retrotab_status retrotab_subgoal_producer(const retrotab_subgoal *subgoal, retrotab_subgoal **producer);

// Gives you a new consumer, which starts at the first answer.
//
// Ownership: `*consumer` is yours. Threads: any, at once.
retrotab_status retrotab_subgoal_consumer(const retrotab_subgoal *subgoal, retrotab_consumer **consumer);

// Gives the rows from place `start` to before `end`, as retrotab_consumer_claim tells them. It takes no lock.
//
// Ownership: unchanged. Threads: any, one at a time for `rows`.
retrotab_status retrotab_subgoal_read_rows(const retrotab_subgoal *subgoal,
                                           size_t start,
                                           size_t end,
                                           retrotab_form form,
                                           retrotab_buffer *rows);

// Takes a snapshot, which is yours to free. It copies nothing.
//
// Ownership: `*snapshot` is yours. Threads: any, at once.
retrotab_status retrotab_snapshot_new(const retrotab_table *table, retrotab_snapshot **snapshot);

// Frees it. Until then, other retrievals still pass its subgoals that have ended.
//
// Ownership: consumes `snapshot`. Threads: any, one at a time for `snapshot`.
retrotab_status retrotab_snapshot_free(retrotab_snapshot *snapshot);

// Visits the subgoals that were evaluating and are instances of the pattern, variants included, on this
// thread. It searches no branch that had nothing evaluating.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_snapshot_instances(const retrotab_snapshot *snapshot,
                                            const retrotab_symbol *pattern,
                                            size_t length,
                                            retrotab_subgoal_visitor visit,
                                            void *data);

// Visits all subgoals that were evaluating, in the same order, on this thread. It walks the whole trie.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_snapshot_subgoals(const retrotab_snapshot *snapshot,
                                           retrotab_subgoal_visitor visit,
                                           void *data);

// Attaches data of yours, until the subgoal is evicted or abolished. `release` is optional. If `is_attached` is
// false, the subgoal has some already or is evicted, and the data is not released.
//
// Ownership: keeps `data` until `release`. Threads: any, at once.
retrotab_status retrotab_subgoal_attach(const retrotab_subgoal *subgoal,
                                        retrotab_release release,
                                        void *data,
                                        bool *is_attached);

// Gives you a hold on the data that is attached to a subgoal, or NULL if there is none.
//
// Ownership: `*attachment` is yours. Threads: any, at once.
retrotab_status retrotab_subgoal_attachment(const retrotab_subgoal *subgoal,
                                            retrotab_attachment **attachment);

// The data, which is not released before the attachment is freed.
//
// Ownership: `*attached` is borrowed. Threads: any, at once.
retrotab_status retrotab_attachment_data(const retrotab_attachment *attachment, void **attached);

// Gives up the hold. The data is released if its subgoal has gone and this was the last.
//
// Ownership: consumes `attachment`. Threads: any, one at a time for `attachment`.
retrotab_status retrotab_attachment_free(retrotab_attachment *attachment);

// Gives you the literal that a subgoal has no answer.
//
// Ownership: `*literal` is yours. Threads: any, at once.
retrotab_status retrotab_subgoal_negation(const retrotab_subgoal *subgoal, retrotab_literal **literal);

// Gives you a handle of your own on a literal, such as a borrowed one.
//
// Ownership: `*copy` is yours. Threads: any, at once.
retrotab_status retrotab_literal_copy(const retrotab_literal *literal, retrotab_literal **copy);

// Frees a handle that is yours. The delay lists that it was given to keep the literal.
//
// Ownership: consumes `literal`. Threads: any, one at a time for `literal`.
retrotab_status retrotab_literal_free(retrotab_literal *literal);

// Tells the subgoal that was called, which is borrowed as long as the literal, whether the literal negates
// it, and whether it is an answer with variables. `term` gets the negated goal or the answer. All
// outputs are optional.
//
// Ownership: `*subgoal` is borrowed. Threads: any, one at a time for `term`.
retrotab_status retrotab_literal_describe(const retrotab_literal *literal,
                                          const retrotab_subgoal **subgoal,
                                          bool *is_negative,
                                          bool *has_variables,
                                          retrotab_buffer *term);

// Adds a row that holds if all `count` literals do, which stay yours. It wakes nobody. Completion makes it
// true, false or undefined. The row may be followed by the instance that was used of each literal that has
// variables, numbered on from the row's. `added` is optional.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_generator_add_conditional(const retrotab_generator *generator,
                                                   const retrotab_symbol *row,
                                                   size_t length,
                                                   const retrotab_literal *const *delays,
                                                   size_t count,
                                                   retrotab_added *added);

// Gives the row of a conditional answer that the consumer has not had, or a count of 0. `literal` is
// optional, and gives you the answer's literal, or NULL. Once the producer is complete, these are just the
// undefined answers. Before that they are for the consumers in its own component.
//
// Ownership: `*literal` is yours. Threads: any, one at a time for `consumer` and `row`.
retrotab_status retrotab_consumer_poll_conditional(retrotab_consumer *consumer,
                                                   retrotab_buffer *row,
                                                   retrotab_literal **literal);

// Whether its producer has been given a conditional answer. If not, it has no undefined one.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_subgoal_may_be_undefined(const retrotab_subgoal *subgoal, bool *may_be_undefined);

// Visits the clauses of a complete subgoal's undefined answers, on this thread.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_subgoal_residual(const retrotab_subgoal *subgoal,
                                          retrotab_clause_visitor visit,
                                          void *data);

// Visits the clauses of the undefined answers that some literals speak of, and of all that those depend on,
// on this thread.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_residual_program(const retrotab_literal *const *delays,
                                          size_t count,
                                          retrotab_clause_visitor visit,
                                          void *data);

// Takes a subgoal out of its table, so that the next call of its goal gets a new generator. Its generator,
// its consumers and open snapshots go on as they were. Under subsumption the more general subgoals go with
// it, and all that consume from any of these. `was_there` is optional, and false if it was evicted already.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_subgoal_evict(const retrotab_subgoal *subgoal, bool *was_there);

// Whether it has been evicted, or consumes from a subgoal that has.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_subgoal_is_evicted(const retrotab_subgoal *subgoal, bool *is_evicted);

// Evicts the subgoal that is a variant of the goal, and under subsumption the more general ones. `was_there`
// is optional, and tells whether there was any.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_table_evict(const retrotab_table *table,
                                     const retrotab_symbol *goal,
                                     size_t length,
                                     bool *was_there);

// Evicts each subgoal that is an instance of the goal, variants included. `count` is optional, and tells how
// many there were, without the more general ones that go with them.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_table_evict_instances(const retrotab_table *table,
                                               const retrotab_symbol *goal,
                                               size_t length,
                                               size_t *count);

// Frees the memory of its evicted and abandoned subgoals now, by copying the others, which happens by itself
// once a third of the table is dead. No later call prunes those that are evaluating. The old memory goes with
// the last handle that was made before, so for long keep a goal or an id instead.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_table_compact(const retrotab_table *table);

// As retrotab_table_open, for a mode-directed table. If it exists, it keeps its join, which must be of the
// same kind. Call it with its value free. Consumers get the final values when a subgoal completes.
//
// Ownership: keeps `data` until `release`, and `*table` is yours. Threads: any, at once.
retrotab_status retrotab_table_open_moded(const retrotab_space *space,
                                          retrotab_symbol functor,
                                          retrotab_mode mode,
                                          const retrotab_join *join,
                                          retrotab_table **table);

// Gives the goal with new variables for its value. Call that, and unify its answers with the goal.
//
// Ownership: unchanged. Threads: any, one at a time for `result`.
retrotab_status retrotab_table_with_free_value(const retrotab_table *table,
                                               const retrotab_symbol *goal,
                                               size_t length,
                                               retrotab_buffer *result);

// Finds a join that does not converge. Of the keys of incomplete subgoals, it gives one that has changed about
// the most often, as a goal, or a count of 0. `changes` is optional, and tells at least how often.
//
// Ownership: unchanged. Threads: any, one at a time for `goal`.
retrotab_status retrotab_table_most_improved(const retrotab_table *table,
                                             retrotab_buffer *goal,
                                             uint32_t *changes);

// Gives the present values of a key, back to back, and its version. A key is a row without its value. The
// count is 0 if it has none, and else 1.
//
// Ownership: unchanged. Threads: any, one at a time for `values`.
retrotab_status retrotab_generator_value_of(const retrotab_generator *generator,
                                            const retrotab_symbol *key,
                                            size_t length,
                                            retrotab_buffer *values,
                                            uint32_t *version);

// Gives a key one or more values in place of all that it has, if it still has this version. After
// RETROTAB_ADDED_STALE, read its value and join again.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_generator_replace_value(const retrotab_generator *generator,
                                                 const retrotab_symbol *key,
                                                 size_t key_length,
                                                 uint32_t version,
                                                 const retrotab_symbol *values,
                                                 size_t values_length,
                                                 retrotab_added *added);

// Lets retrotab_consumer_poll_improvements give the keys that have changed since the last time, and runs
// the consumers' wakers.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_generator_release_improvements(const retrotab_generator *generator);

// Gives rows of released values that the consumer has not had, if any. They may yet be overtaken, and are for
// the consumers in the producer's own component. To wait for more, register and then poll once again.
//
// Ownership: unchanged. Threads: any, one at a time for `consumer` and `rows`.
retrotab_status retrotab_consumer_poll_improvements(retrotab_consumer *consumer, retrotab_buffer *rows);

// Counts what a table holds, by walking its subgoal trie.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_table_statistics(const retrotab_table *table, retrotab_statistics *statistics);

// The sum of each table's statistics.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_space_statistics(const retrotab_space *space, retrotab_statistics *statistics);

// The bytes that count against the budget, those of interned constants, and those of shared terms. The outputs
// are optional, and cost one load each.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_space_bytes(const retrotab_space *space,
                                     size_t *tables,
                                     size_t *constants,
                                     size_t *shared_terms);

// Starts the threads of an evaluator, which is yours to free. It copies `rules`. `options` is optional.
//
// Ownership: keeps `data` until `release`, and `*evaluator` is yours. Threads: any, at once.
retrotab_status retrotab_evaluator_new(const retrotab_space *space,
                                       const retrotab_rules *rules,
                                       const retrotab_evaluator_options *options,
                                       retrotab_evaluator **evaluator);

// Frees the handle. Its queries go on. The threads are joined when the last of those is freed too, and so
// neither may be freed from a callback of the evaluator.
//
// Ownership: consumes `evaluator`. Threads: any, one at a time for `evaluator`.
retrotab_status retrotab_evaluator_free(retrotab_evaluator *evaluator);

// Ends every query that exists now with RETROTAB_ERROR_CANCELLED. It interrupts no callback.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_evaluator_cancel(const retrotab_evaluator *evaluator);

// As retrotab_space_abolish, and drops the paused work that no query waits for.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_evaluator_abolish(const retrotab_evaluator *evaluator);

// Counts what the workers have done so far.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_evaluator_statistics(const retrotab_evaluator *evaluator,
                                              retrotab_evaluator_counts *counts);

// Changes the facts that incremental tables read, as one step, by running `changer` on this thread. It first
// waits for the queries that are evaluating such tables, and so would wait for ever in a callback of this
// evaluator. Each query sees one version of the facts.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_evaluator_change(const retrotab_evaluator *evaluator,
                                          retrotab_changer changer,
                                          void *data);

// Says that a fact comes or goes, or a rule with this head. The subgoals that depend on facts which may unify
// with it are evaluated again when they are next needed.
//
// Ownership: unchanged. Threads: the callback's.
retrotab_status retrotab_change_fact(retrotab_change *change, const retrotab_symbol *fact, size_t length);

// Has a subgoal of an incremental table evaluated again when it is next needed, as if a fact that it read had
// changed. Do so before evicting one, so that its readers learn of it.
//
// Ownership: unchanged. Threads: the callback's.
retrotab_status retrotab_change_invalidate(retrotab_change *change, const retrotab_subgoal *subgoal);

// As retrotab_subgoal_evict for `count` subgoals, and drops the paused work of those that are incomplete.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_evaluator_evict(const retrotab_evaluator *evaluator,
                                         const retrotab_subgoal *const *subgoals,
                                         size_t count);

// Visits every subgoal of the incremental tables, on this thread. It is for tools, and copies them all first.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_evaluator_dependents(const retrotab_evaluator *evaluator,
                                              retrotab_dependent_visitor visit,
                                              void *data);

// Makes a query, which is yours to free. Any number of threads may have queries. `options` is optional.
//
// Ownership: `*query` is yours. Threads: any, at once.
retrotab_status retrotab_query_new(const retrotab_evaluator *evaluator,
                                   const retrotab_table *table,
                                   const retrotab_symbol *goal,
                                   size_t length,
                                   const retrotab_query_options *options,
                                   retrotab_query **query);

// Evaluates on this thread until there is another answer, and gives it as an instance of the goal. The
// undefined ones come last. After an error there are no more. If another thread is in this function with the
// same query, that is RETROTAB_ERROR_ARGUMENT, and the query goes on.
//
// Ownership: unchanged. Threads: any, one at a time for `query` and `answer`.
retrotab_status retrotab_query_next(const retrotab_query *query,
                                    retrotab_buffer *answer,
                                    retrotab_truth *truth);

// Makes the query end soon with RETROTAB_ERROR_CANCELLED, also while another thread runs it. It interrupts
// no callback.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_query_cancel(const retrotab_query *query);

// Frees a query, and pauses the work that no other wants.
//
// Ownership: consumes `query`. Threads: any, one at a time for `query`.
retrotab_status retrotab_query_free(retrotab_query *query);

// Allows up to `most` in the table of `functor`, which is optional: without it, the limit is for every table
// that has none of its own. It holds for later calls and answers.
//
// Ownership: unchanged. Threads: any, at once.
retrotab_status retrotab_evaluator_restrain(const retrotab_evaluator *evaluator,
                                            const retrotab_symbol *functor,
                                            retrotab_measure measure,
                                            size_t most,
                                            retrotab_action action);

// Adds an answer, as a row. A ground subgoal ends here. A row that the store refuses ends the subgoal with
// that error, which the query gets.
//
// Ownership: unchanged. Threads: the callback's.
retrotab_status retrotab_work_answer(retrotab_work *work, const retrotab_symbol *row, size_t length);

// Calls a goal. A copy of `rest` is resumed on each of its answers once, in batches, now or later. Of a
// mode-directed table it gets the final values, or if those depend on the caller, the improvements.
//
// Ownership: copies `rest`. Threads: the callback's.
retrotab_status retrotab_work_call(retrotab_work *work,
                                   const retrotab_table *table,
                                   const retrotab_symbol *goal,
                                   size_t length,
                                   const void *rest,
                                   size_t rest_size);

// Negates a goal, by the well-founded semantics. A copy of `rest` is resumed on one empty row, unless the goal
// has a true answer. The goal may depend on the caller. The evaluator keeps the delay lists.
//
// Ownership: copies `rest`. Threads: the callback's.
retrotab_status retrotab_work_negate(retrotab_work *work,
                                     const retrotab_table *table,
                                     const retrotab_symbol *goal,
                                     size_t length,
                                     const void *rest,
                                     size_t rest_size);

// Calls a goal, for aggregation. A copy of `rest` is resumed once, on all its true answers, which may be none.
// If the goal depends on the caller, the query gets RETROTAB_ERROR_NOT_STRATIFIED.
//
// Ownership: copies `rest`. Threads: the callback's.
retrotab_status retrotab_work_call_complete(retrotab_work *work,
                                            const retrotab_table *table,
                                            const retrotab_symbol *goal,
                                            size_t length,
                                            const void *rest,
                                            size_t rest_size);

// Leaves an alternative for later, or for an idle thread. A copy of `rest` is resumed on one empty row.
//
// Ownership: copies `rest`. Threads: the callback's.
retrotab_status retrotab_work_offer(retrotab_work *work, const void *rest, size_t rest_size);

// Declares that the rule is about to read the facts that unify with a term, for an incremental table. They then
// stay as they are until the callback returns. It may wait for a change, so call it before you lock the facts.
//
// Ownership: unchanged. Threads: the callback's.
retrotab_status retrotab_work_depend_on(retrotab_work *work,
                                        const retrotab_symbol *facts,
                                        size_t length);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* RETROTAB_H */
