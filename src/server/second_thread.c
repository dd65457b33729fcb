#include "server/second_thread.h"

#include <sched.h>
#include <stdbool.h>
#include <stdlib.h>
#include <uv.h>

#include "base/alloc.h"

enum {
    STACK_SIZE = 512 << 10,

    /* About what it takes to wake a core. A wait that is shorter than this costs less awake. */
    SPIN_NS = 60000,
};

struct second_thread {
    uv_thread_t thread;
    uv_mutex_t lock;
    uv_cond_t changed;

    /* Under the lock. */
    void (*offer)(void *context); /* NULL once it is taken or withdrawn */
    void *context;
    bool is_working, is_dismissed;
};

static bool has_news(const struct second_thread *self)
{
    return self->offer || self->is_dismissed;
}

static bool has_finished(const struct second_thread *self)
{
    return !self->is_working;
}

/* Under the lock. While it spins, any other process that wants the core gets it. */
static void wait_until(bool (*holds)(const struct second_thread *), struct second_thread *self)
{
    for (uint64_t end_ns = uv_hrtime() + SPIN_NS; !holds(self) && uv_hrtime() < end_ns;) {
        uv_mutex_unlock(&self->lock);
        sched_yield();
        uv_mutex_lock(&self->lock);
    }
    while (!holds(self))
        uv_cond_wait(&self->changed, &self->lock);
}

static void take_offers(void *context)
{
    struct second_thread *self = context;
    uv_mutex_lock(&self->lock);
    for (wait_until(has_news, self); !self->is_dismissed; wait_until(has_news, self)) {
        void (*work)(void *) = self->offer;
        self->offer = NULL;
        self->is_working = true;
        uv_mutex_unlock(&self->lock);
        work(self->context);
        uv_mutex_lock(&self->lock);
        self->is_working = false;
        uv_cond_signal(&self->changed);
    }
    uv_mutex_unlock(&self->lock);
}

void second_thread_share(struct second_thread *self, void (*work)(void *context), void *context)
{
    uv_mutex_lock(&self->lock);
    self->offer = work;
    self->context = context;
    uv_mutex_unlock(&self->lock);
    uv_cond_signal(&self->changed);

    work(context);

    uv_mutex_lock(&self->lock);
    self->offer = NULL;
    wait_until(has_finished, self);
    uv_mutex_unlock(&self->lock);
}

static void release(struct second_thread *self)
{
    uv_cond_destroy(&self->changed);
    uv_mutex_destroy(&self->lock);
    free(self);
}

struct second_thread *second_thread_create(void)
{
    cpu_set_t cores;
    if (sched_getaffinity(0, sizeof cores, &cores) == 0 && CPU_COUNT(&cores) < 2)
        return NULL;
    struct second_thread *self = alloc_zeroed(1, sizeof *self);
    uv_mutex_init(&self->lock);
    uv_cond_init(&self->changed);
    uv_thread_options_t options = {UV_THREAD_HAS_STACK_SIZE, STACK_SIZE};
    if (uv_thread_create_ex(&self->thread, &options, take_offers, self) == 0)
        return self;
    release(self);
    return NULL;
}

void second_thread_destroy(struct second_thread *self)
{
    if (!self)
        return;
    uv_mutex_lock(&self->lock);
    self->is_dismissed = true;
    uv_cond_signal(&self->changed);
    uv_mutex_unlock(&self->lock);
    uv_thread_join(&self->thread);
    release(self);
}
