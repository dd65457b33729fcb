/* The recorder: records of up to eight words, around a trigger. */
#pragma once

#include "drives/mcd/params.h"

/* One block of each source. Only those that someone has asked for need be up to date. */
struct mcd_traces {
    const uint16_t *of[MCD_SOURCES];
    uint16_t steps; /* a bit for each sample at which the encoder counter stepped */
};

enum mcd_capture_phase {
    MCD_CAPTURE_EMPTY,
    MCD_CAPTURE_ARMED,
    MCD_CAPTURE_TRIGGERED,
    MCD_CAPTURE_DONE,
    MCD_CAPTURE_SENDING,
};

/* The memory has a column for each word of a record, so that a block is stored by copying. A column
 * starts with a ring for the records before the trigger, and the others follow it. */
struct mcd_capture {
    enum mcd_capture_phase phase;
    struct mcd_capture_settings settings;
    uint8_t record_words;
    uint8_t source_at[MCD_SOURCES];
    uint8_t samples_to_skip;
    int32_t last_level; /* of the trigger's source */

    uint32_t ring_next;     /* in records */
    uint32_t before, after; /* records held */
    uint32_t bytes_sent;
    uint16_t memory[MCD_CAPTURE_WORDS];
};

/* Discards what it holds. `now` is the block that has just passed, with all its sources. */
void mcd_capture_start(struct mcd_capture *capture, const struct mcd_capture_settings *settings,
                       const struct mcd_traces *now);

static inline bool mcd_capture_runs(const struct mcd_capture *capture)
{
    return capture->phase == MCD_CAPTURE_ARMED || capture->phase == MCD_CAPTURE_TRIGGERED;
}

/* A bit for each source that a running capture looks at. */
static inline unsigned mcd_capture_needs(const struct mcd_capture *capture)
{
    return capture->settings.sources | 1U << capture->settings.trigger_source;
}

/* Takes one block into a running capture. */
void mcd_capture_run(struct mcd_capture *capture, const struct mcd_traces *traces);

/* Ends the capture wherever it is, and begins to give its `before` and `after` records away. */
void mcd_capture_begin_sending(struct mcd_capture *capture);

/* The records in the order of time, then the end of the frame; 0 once that is done. */
size_t mcd_capture_send(struct mcd_capture *capture, uint8_t *bytes, size_t capacity);
