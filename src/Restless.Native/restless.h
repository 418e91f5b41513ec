/* The C interface of Restless. Link with librestless.so, call restless_open, and use the table that it gives.
 *
 * Arrays are contiguous and in row-major order, and are read or filled in place. Text is UTF-8. Any thread may call, and several at once.
 * No exception leaves a call: each gives a restless_status, and tells on_message why if that is not RESTLESS_OK.
 * A later version adds to the end of the table and of the enumerations, and changes nothing that is here. */
#ifndef RESTLESS_H
#define RESTLESS_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define RESTLESS_INTERFACE 2
#define RESTLESS_MOST_AXES 6

enum restless_status {
    RESTLESS_OK,
    RESTLESS_FAILED,    /* an internal error */
    RESTLESS_REFUSED,   /* the input was not taken */
    RESTLESS_STOPPED,   /* by stop, or by the function priorities */
    RESTLESS_NO_MEMORY,
    RESTLESS_FILE_ERROR
};

enum restless_message { RESTLESS_ERROR, RESTLESS_WARNING, RESTLESS_PROGRESS, RESTLESS_EXPLANATION };

/* The elements of an array: double, int32_t, int64_t, bytes that are 0 or 1, or the bytes of one JSON value. */
enum restless_type { RESTLESS_DOUBLE, RESTLESS_INT32, RESTLESS_INT64, RESTLESS_BOOL, RESTLESS_JSON };

enum restless_indexability {
    RESTLESS_INDEXABLE,
    RESTLESS_WEAKLY_INDEXABLE,
    RESTLESS_PARTIALLY_INDEXABLE,
    RESTLESS_NOT_INDEXABLE,
    RESTLESS_UNDECIDED
};

typedef struct restless_array {
    const char *name;
    const void *data;
    int32_t type; /* a restless_type */
    int32_t axes;
    int64_t shape[RESTLESS_MOST_AXES];
} restless_array;

/* One call's options and listeners. Start from zeros. Any listener may be null, and may be called from any of the call's threads.
 * What a listener is given lasts until it returns. */
typedef struct restless_call {
    int32_t threads;    /* the most to use; 0 for all */
    int32_t is_stopped; /* set by stop alone */
    void *context;
    void (*on_message)(void *context, int32_t kind, const char *text);
    void (*on_array)(void *context, const restless_array *array);
    /* The request's function of that number: it fills in a priority for each arm, and gives 0, or anything else to stop the call. */
    int32_t (*priorities)(void *context, int32_t function, const int32_t *states, double *priorities, int32_t arms);
} restless_call;

/* Arms of one shape, and their criterion. */
typedef struct restless_batch {
    const double *moves;   /* [arm][action][state][next] */
    const double *rewards; /* [arm][action][state] */
    const double *work;    /* the same, or null for 0 at rest and 1 otherwise */
    int32_t arms, actions, states;
    int32_t is_continuous; /* whether the moves are rates, and the discount is a rate */
    int32_t is_average;    /* whether the criterion is the long-run average, which has no discount */
    int32_t horizon;       /* 0 for none */
    double discount;
} restless_batch;

/* Other axes for a batch's arrays: some of arm, action, state and next in any order, such as "arm,state,next,action" or "state".
 * The numbers are the same all along an axis that is left out. Null stands for the axes that restless_batch gives. */
typedef struct restless_axes {
    const char *moves, *rewards, *work;
} restless_axes;

typedef struct restless_verdict {
    int32_t kind;          /* a restless_indexability */
    int32_t witness_state; /* -1 for none; with a horizon, step x states + state */
    double acts_at, rests_at, least_charge;
    int64_t witness_action; /* "acts" means this action or a higher one */
} restless_verdict;

/* Room for what a world shows. Arrays are [replication][arm], or by replication. The last two are null unless the arms are hidden. */
typedef struct restless_view {
    int32_t *states;
    double *arm_rewards;
    double *rewards, *work, *budgets;
    uint8_t *overspent;
    double *beliefs; /* [replication][arm][state] */
    int32_t *signals;
} restless_view;

typedef struct restless_api {
    /* indices is [arm][step][action - 1][state], with one step unless there is a horizon, and NaN for an arm that has none. */
    int32_t (*index)(restless_call *, const restless_batch *, double *indices, restless_verdict *verdicts);

    /* values and actions are [arm][state], at the first step of a horizon. statuses are 0 where the error is within the tolerance. */
    int32_t (*solve)(restless_call *, const restless_batch *, double charge, double tolerance,
                     double *values, int32_t *actions, double *errors, int32_t *statuses);

    /* Anything that takes a study, and the opening of worlds and filters. docs/native.md has the request's keys. Results go to on_array. */
    int32_t (*command)(restless_call *, const char *request, const restless_array *arrays, int32_t count);

    int32_t (*reset_world)(restless_call *, int64_t world, int64_t seed, int32_t episode, const restless_view *);
    int32_t (*step_world)(restless_call *, int64_t world, const int32_t *actions, const restless_view *);

    /* Bayes' rule in place. beliefs is [state][arm]. */
    int32_t (*update_filter)(restless_call *, int64_t filter, int32_t arms, double *beliefs, const uint8_t *actions, const uint8_t *signals);

    /* Frees a world or a filter. */
    void (*close)(int64_t handle);

    /* Ends a call that another thread is making or is about to make, with RESTLESS_STOPPED. */
    void (*stop)(restless_call *);

    /* The command restless, which owns the process's streams and signals. arguments starts after the program's name. */
    int32_t (*run_program)(int32_t count, const char *const *arguments);

    /* From interface 2: index and solve, on arrays with other axes. The results keep theirs. */
    int32_t (*index_strided)(restless_call *, const restless_batch *, const restless_axes *, double *indices, restless_verdict *verdicts);
    int32_t (*solve_strided)(restless_call *, const restless_batch *, const restless_axes *, double charge, double tolerance,
                             double *values, int32_t *actions, double *errors, int32_t *statuses);
} restless_api;

/* Loads the engine that suits this processor, once in each process. Pass RESTLESS_INTERFACE. On failure it gives null, and *error says why.
 * After fork the child must call it again, and use no table or handle of its parent's. */
const restless_api *restless_open(int32_t interface_version, const char **error);

#ifdef __cplusplus
}
#endif

#endif
