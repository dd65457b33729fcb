#include "drives/mcd/capture.h"

#include <string.h>

enum { EVERY_SAMPLE = (1 << MCD_BLOCK_SAMPLES) - 1 };

/* The trigger's source as a number that crosses 0 upwards on the wanted edge. */
static int32_t level_of(const struct mcd_capture_settings *settings, uint16_t word)
{
    int32_t level;
    if (settings->trigger_source == MCD_DIGITAL)
        level = word & MCD_DIGITAL_PWM_LINE ? 1 : -1;
    else if (settings->trigger_source == MCD_HALL || settings->trigger_source == MCD_HALL_SUPPLY)
        level = word - settings->threshold;
    else
        level = (int16_t)word - (int16_t)settings->threshold;
    return settings->mode & MCD_TRIGGER_RISING ? level : -level;
}

static bool triggers(struct mcd_capture *capture, uint16_t word)
{
    const struct mcd_capture_settings *settings = &capture->settings;
    int32_t level = level_of(settings, word);
    bool crossed = capture->last_level < 0 && level >= 0;
    capture->last_level = level;
    return crossed &&
           (!(settings->mode & MCD_TRIGGER_HOLD_OFF) || capture->before == settings->before);
}

static size_t place_of(const struct mcd_capture *capture, uint32_t record, size_t word)
{
    return word * (capture->settings.before + capture->settings.after) + record;
}

/* Stores `count` samples from `first` on, as that many records. */
static inline void store(struct mcd_capture *capture, uint32_t record,
                         const struct mcd_traces *traces, unsigned first, size_t count)
{
    for (size_t word = 0; word < capture->record_words; word++)
        memcpy(&capture->memory[place_of(capture, record, word)],
               &traces->of[capture->source_at[word]][first], count * sizeof *capture->memory);
}

static void store_before(struct mcd_capture *capture, const struct mcd_traces *traces,
                         unsigned sample)
{
    uint32_t ring_size = capture->settings.before;
    if (ring_size == 0)
        return;
    store(capture, capture->ring_next, traces, sample, 1);
    capture->ring_next = capture->ring_next + 1 < ring_size ? capture->ring_next + 1 : 0;
    capture->before += capture->before < ring_size;
}

static void store_after(struct mcd_capture *capture, const struct mcd_traces *traces,
                        unsigned sample)
{
    const struct mcd_capture_settings *settings = &capture->settings;
    if (capture->after < settings->after)
        store(capture, settings->before + capture->after++, traces, sample, 1);
    capture->phase = capture->after < settings->after ? MCD_CAPTURE_TRIGGERED : MCD_CAPTURE_DONE;
}

void mcd_capture_start(struct mcd_capture *capture, const struct mcd_capture_settings *settings,
                       const struct mcd_traces *now)
{
    capture->phase = MCD_CAPTURE_ARMED;
    capture->settings = *settings;
    capture->ring_next = capture->before = capture->after = 0;
    capture->samples_to_skip = 0;
    capture->last_level = level_of(settings, now->of[settings->trigger_source][MCD_LATEST]);
    capture->record_words = 0;
    for (unsigned source = 0; source < MCD_SOURCES; source++)
        if (settings->sources >> source & 1)
            capture->source_at[capture->record_words++] = source;
    if (!(settings->mode & MCD_TRIGGER_AT_ONCE))
        return;

    capture->phase = MCD_CAPTURE_TRIGGERED;
    capture->settings.after += settings->before;
    capture->settings.before = 0;

    /* A single reading takes 10 µs, less than any request for it, so it waits for no block. */
    bool per_step = settings->mode & MCD_TRIGGER_PER_STEP;
    if (capture->settings.after <= (per_step ? 0 : 1))
        store_after(capture, now, MCD_LATEST);
}

/* A bit for each sample of this block that makes a record. */
static unsigned samples_due(struct mcd_capture *capture, const struct mcd_traces *traces)
{
    if (capture->settings.mode & MCD_TRIGGER_PER_STEP)
        return traces->steps;
    if (capture->settings.divider == 1)
        return EVERY_SAMPLE;
    unsigned due = 0;
    unsigned sample = capture->samples_to_skip;
    for (; sample < MCD_BLOCK_SAMPLES; sample += capture->settings.divider)
        due |= 1U << sample;
    capture->samples_to_skip = sample - MCD_BLOCK_SAMPLES;
    return due;
}

/* Records every sample of a block at once. Returns false, with nothing changed, if the trigger's
 * source crosses its threshold in it, or the ring or the capture reaches its end. */
static bool take_plain_block(struct mcd_capture *capture, const struct mcd_traces *traces)
{
    const struct mcd_capture_settings *settings = &capture->settings;
    if (capture->phase == MCD_CAPTURE_TRIGGERED) {
        if (capture->after + MCD_BLOCK_SAMPLES >= settings->after)
            return false;
        store(capture, settings->before + capture->after, traces, 0, MCD_BLOCK_SAMPLES);
        capture->after += MCD_BLOCK_SAMPLES;
        return true;
    }

    const uint16_t *trigger = traces->of[settings->trigger_source];
    int32_t changes = 0;
    for (unsigned sample = 0; sample < MCD_BLOCK_SAMPLES; sample++)
        changes |= level_of(settings, trigger[sample]) ^ capture->last_level;
    bool sign_changes = changes < 0;
    if (sign_changes || capture->ring_next + MCD_BLOCK_SAMPLES >= settings->before)
        return false;
    store(capture, capture->ring_next, traces, 0, MCD_BLOCK_SAMPLES);
    capture->last_level = level_of(settings, trigger[MCD_LATEST]);
    capture->ring_next += MCD_BLOCK_SAMPLES;
    if (capture->before < capture->ring_next)
        capture->before = capture->ring_next;
    return true;
}

void mcd_capture_run(struct mcd_capture *capture, const struct mcd_traces *traces)
{
    const uint16_t *trigger = traces->of[capture->settings.trigger_source];
    unsigned due = samples_due(capture, traces);
    if (due == EVERY_SAMPLE && take_plain_block(capture, traces))
        return;
    for (unsigned sample = 0; due != 0; sample++, due >>= 1) {
        if (!(due & 1))
            continue;
        if (capture->phase == MCD_CAPTURE_ARMED && !triggers(capture, trigger[sample]))
            store_before(capture, traces, sample);
        else
            store_after(capture, traces, sample);
    }
}

void mcd_capture_begin_sending(struct mcd_capture *capture)
{
    capture->phase = MCD_CAPTURE_SENDING;
    capture->bytes_sent = 0;
}

/* Counts from the oldest word. In a ring that never filled, `ring_next` equals `before`. */
static uint16_t word_at(const struct mcd_capture *capture, uint32_t index)
{
    uint32_t nth = index / capture->record_words;
    uint32_t record = nth < capture->before ? (capture->ring_next + nth) % capture->before
                                            : capture->settings.before + nth - capture->before;
    return capture->memory[place_of(capture, record, index % capture->record_words)];
}

size_t mcd_capture_send(struct mcd_capture *capture, uint8_t *bytes, size_t capacity)
{
    uint32_t total = 2 * (capture->before + capture->after) * capture->record_words;
    size_t size = 0;
    while (capture->phase == MCD_CAPTURE_SENDING && size < capacity) {
        uint32_t at = capture->bytes_sent++;
        if (at < total) {
            bytes[size++] = (uint8_t)(word_at(capture, at / 2) >> (at % 2 == 0 ? 8 : 0));
        } else {
            bytes[size++] = MCD_END;
            capture->phase = MCD_CAPTURE_EMPTY;
            capture->before = capture->after = 0;
        }
    }
    return size;
}
