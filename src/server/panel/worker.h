/* A worker does one drive's jobs on a thread that lasts while there are any. A panel's workers are
 * its crew. All these functions are for the loop's thread. */
#pragma once

#include "server/panel/job.h"

struct crew *crew_create(struct panel *panel);

/* Interrupts every job, runs the loop until all have ended, and frees the crew and its workers. */
void crew_destroy(struct crew *crew);

/* `peer` has left: its long jobs are interrupted, and none of its jobs is answered. */
void crew_forget(struct crew *crew, const struct rpc_peer *peer);

struct worker *worker_create(struct station *station);

/* Takes over the job, unless it refuses it. */
bool worker_take(struct worker *worker, struct job *job, struct error *error);

/* Puts the end of the jobs that `peer` holds `hold_ms` from now. */
void worker_hold(struct worker *worker, const struct rpc_peer *peer, uint64_t hold_ms);

/* Interrupts the long jobs that `run` does. */
void worker_interrupt(struct worker *worker, json_t *(*run)(struct job *, struct error *));

/* What its long job or its stop is doing, or NULL. */
const char *worker_doing(struct worker *worker);
