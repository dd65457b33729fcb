/* A second thread, which joins the loop's own in work that can be taken piece by piece. */
#pragma once

struct partner;

/* NULL where the process has one core only, or can have no thread. */
struct partner *partner_create(void);
void partner_destroy(struct partner *partner);

/* Calls `work` here, and at the same time on the partner if that wakes before this call ends.
 * Returns when both calls have. */
void partner_share(struct partner *partner, void (*work)(void *context), void *context);
