#include "server/partner.h"

#include <sched.h>
#include <stdbool.h>
#include <stdlib.h>
#include <uv.h>

#include "base/alloc.h"

enum { STACK_SIZE = 512 << 10 };

struct partner {
    uv_thread_t thread;
    uv_mutex_t lock;
    uv_cond_t changed;

    /* Under the lock. */
    void (*offer)(void *context); /* NULL once it is taken or withdrawn */
    void *context;
    bool is_working, is_dismissed;
};

static void take_offers(void *context)
{
    struct partner *partner = context;
    uv_mutex_lock(&partner->lock);
    while (!partner->is_dismissed) {
        void (*work)(void *) = partner->offer;
        if (!work) {
            uv_cond_wait(&partner->changed, &partner->lock);
            continue;
        }
        partner->offer = NULL;
        partner->is_working = true;
        uv_mutex_unlock(&partner->lock);
        work(partner->context);
        uv_mutex_lock(&partner->lock);
        partner->is_working = false;
        uv_cond_signal(&partner->changed);
    }
    uv_mutex_unlock(&partner->lock);
}

void partner_share(struct partner *partner, void (*work)(void *context), void *context)
{
    uv_mutex_lock(&partner->lock);
    partner->offer = work;
    partner->context = context;
    uv_mutex_unlock(&partner->lock);
    uv_cond_signal(&partner->changed);

    work(context);

    uv_mutex_lock(&partner->lock);
    partner->offer = NULL;
    while (partner->is_working)
        uv_cond_wait(&partner->changed, &partner->lock);
    uv_mutex_unlock(&partner->lock);
}

static void release(struct partner *partner)
{
    uv_cond_destroy(&partner->changed);
    uv_mutex_destroy(&partner->lock);
    free(partner);
}

struct partner *partner_create(void)
{
    cpu_set_t cores;
    if (sched_getaffinity(0, sizeof cores, &cores) == 0 && CPU_COUNT(&cores) < 2)
        return NULL;
    struct partner *partner = alloc_zeroed(1, sizeof *partner);
    uv_mutex_init(&partner->lock);
    uv_cond_init(&partner->changed);
    uv_thread_options_t options = {UV_THREAD_HAS_STACK_SIZE, STACK_SIZE};
    if (uv_thread_create_ex(&partner->thread, &options, take_offers, partner) == 0)
        return partner;
    release(partner);
    return NULL;
}

void partner_destroy(struct partner *partner)
{
    if (!partner)
        return;
    uv_mutex_lock(&partner->lock);
    partner->is_dismissed = true;
    uv_cond_signal(&partner->changed);
    uv_mutex_unlock(&partner->lock);
    uv_thread_join(&partner->thread);
    release(partner);
}
