/* The text of socketcand's raw mode: elements such as "< send 601 2 40 0 >". */
#pragma once

#include "protocol/wire.h"

enum { SOCKETCAND_ELEMENT_MAX = 128, SOCKETCAND_WORDS_MAX = 3 + CAN_DATA_MAX };

/* Cuts a stream into elements, and skips what lies between them. All zeros is a fresh one. */
struct socketcand_reader {
    char text[SOCKETCAND_ELEMENT_MAX];
    size_t size;
    bool inside;
};

/* The words point into the reader, until it is given another byte. */
struct socketcand_element {
    const char *words[SOCKETCAND_WORDS_MAX];
    size_t count; /* 0 if it is empty, or too long to be anything */
};

/* True when `byte` ends an element. */
bool socketcand_read(struct socketcand_reader *reader, uint8_t byte,
                     struct socketcand_element *element);

bool socketcand_is(const struct socketcand_element *element, const char *command);

/* A client sends "send" and a server sends "frame". Neither can carry a remote request. The
 * encoders return the size. */
size_t socketcand_encode_send(const struct can_message *message, char text[SOCKETCAND_ELEMENT_MAX]);
size_t socketcand_encode_frame(const struct can_message *message, uint64_t time_us,
                               char text[SOCKETCAND_ELEMENT_MAX]);
bool socketcand_decode_send(const struct socketcand_element *element, struct can_message *message);
bool socketcand_decode_frame(const struct socketcand_element *element, struct can_message *message);
