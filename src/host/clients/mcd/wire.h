/* An MCD's commands, as they travel. */
#pragma once

#include "drives/mcd/params.h"
#include "host/drive.h"

/* Sends any command but MCD_CAPTURE_READ; mcd_pack makes those that carry settings. `reply` may be
 * NULL, and otherwise has the size that the command promises. An error code from the module is
 * ERROR_REFUSED. */
bool mcd_ask(struct drive *drive, const struct mcd_frame *request, struct mcd_frame *reply,
             struct error *error);

/* Asks a command that has no data, for the 16 bits at `place` in its reply. */
bool mcd_ask_word(struct drive *drive, enum mcd_command command, size_t place, uint16_t *word,
                  struct error *error);

struct mcd_records {
    bool ready; /* if not, the capture is unfinished, or there is none */
    uint32_t before, after;
    uint16_t *words; /* record by record; the caller frees them whatever the outcome */
};

/* Takes the records of a capture of `sources` out of the module, which gives them only once. With
 * `abort` it ends the capture first, and is always ready. */
bool mcd_fetch_records(struct drive *drive, unsigned sources, bool abort,
                       struct mcd_records *records, struct error *error);

/* One sample of every source. This is a capture, so it ends any other. */
bool mcd_measure(struct drive *drive, uint16_t sample[MCD_SOURCES], struct error *error);

/* mcd_decode_reply, but it also takes a version in plain text: the manual leaves that open. */
bool mcd_decode_any_reply(const struct mcd_reader *reader, struct mcd_frame *reply);

/* What the manual means by an error code. */
const char *mcd_error_meaning(uint8_t code);
