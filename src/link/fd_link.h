/* What the links on a file descriptor share, and how each sort is made. For this folder and its
 * tests. The makers take the descriptor over, even when they fail. */
#pragma once

#include "link/link.h"

struct fd_link {
    struct link link;
    int fd;
    bool is_socket;

    /* Read but not yet used, for the links that carry frames as text. */
    uint8_t ahead[1024];
    size_t ahead_at, ahead_size;
};

/* Allocates `size` bytes that begin with a struct fd_link. */
void *fd_link_create(size_t size, const struct link_ops *ops, enum port_kind kind, int fd,
                     const char *name);

/* Members of struct link_ops. */
bool fd_link_send(struct link *link, const uint8_t *bytes, size_t size, struct error *error);
bool fd_link_receive(struct link *link, uint8_t *bytes, size_t capacity, size_t *size,
                     uint64_t deadline_us, struct error *error);
uint64_t fd_link_now_us(struct link *link);
void fd_link_sleep_us(struct link *link, uint64_t duration_us);
void fd_link_close(struct link *link);

bool fd_link_send_text(struct link *link, const char *text, struct error *error);

/* Like fd_link_receive, for one byte. `*byte` is -1 if none came. */
bool fd_link_next_byte(struct link *link, int *byte, uint64_t deadline_us, struct error *error);

/* Waits for poll events. False at the deadline, or on a signal. */
bool fd_link_wait(struct link *link, short events, uint64_t deadline_us);

/* Reports that the port has gone for the reason in errno, 0 being an orderly end. Returns false. */
bool fd_link_lost(const struct link *link, struct error *error);

/* Bytes on a serial port or on a socket. */
struct link *byte_link_create(int fd, const char *name, const struct port_settings *settings,
                              struct error *error);

/* A bit rate of 0 leaves the adapter's as it is. */
struct link *slcan_link_create(int fd, const char *name, const struct port_settings *settings,
                               struct error *error);

struct link *socketcand_link_create(int fd, const char *name, const char *bus, struct error *error);
struct link *socketcan_link_create(int fd, const char *name);
