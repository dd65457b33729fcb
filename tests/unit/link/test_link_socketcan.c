/* SocketCAN frames, on a socket pair that stands in for the kernel's interface. */
#include <linux/can.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "link/fd_link.h"
#include "support/unit.h"

struct pair {
    struct link *link;
    int wire;
};

static struct pair open_pair(void)
{
    int fds[2];
    assert_int_equal(socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK, 0, fds), 0);
    return (struct pair){socketcan_link_create(fds[0], "can:test"), fds[1]};
}

static void put(const struct pair *pair, const void *frame, size_t size)
{
    assert_int_equal(write(pair->wire, frame, size), size);
}

static void frames_go_out_in_the_kernels_layout(void **state)
{
    (void)state;
    struct pair pair = open_pair();
    struct error error;
    struct can_frame frame;
    assert_true(pair.link->ops->send_message(
        pair.link, &(struct can_message){0x601, 2, .data = {1, 2}}, &error));
    assert_int_equal(read(pair.wire, &frame, sizeof frame), CAN_MTU);
    assert_int_equal(frame.can_id, 0x601);
    assert_int_equal(frame.can_dlc, 2);
    assert_memory_equal(frame.data, "\1\2\0\0\0\0\0", 8);

    assert_true(pair.link->ops->send_message(pair.link, &(struct can_message){0x123, 3, true, true},
                                             &error));
    assert_int_equal(read(pair.wire, &frame, sizeof frame), CAN_MTU);
    assert_int_equal(frame.can_id, 0xC0000123);
    assert_int_equal(frame.can_dlc, 3);
    pair.link->ops->close(pair.link);
    close(pair.wire);
}

static void only_classic_frames_come_in(void **state)
{
    (void)state;
    struct pair pair = open_pair();
    put(&pair, &(struct can_frame){.can_id = CAN_ERR_FLAG | 4, .can_dlc = 8}, CAN_MTU);
    put(&pair, &(struct can_frame){.can_id = 1, .can_dlc = 9}, CAN_MTU);
    put(&pair, &(struct canfd_frame){.can_id = 2, .len = 8}, CANFD_MTU);
    put(&pair, "short", 5);
    put(&pair,
        &(struct can_frame){.can_id = CAN_EFF_FLAG | 0x1ABCDEF0, .can_dlc = 1, .data = {7, 9}},
        CAN_MTU);

    struct error error;
    struct can_message message;
    bool received;
    assert_true(pair.link->ops->receive_message(pair.link, &message, &received, 0, &error));
    assert_true(received && message.extended && !message.remote);
    assert_int_equal(message.id, 0x1ABCDEF0);
    assert_int_equal(message.length, 1);
    assert_memory_equal(message.data, "\7\0\0\0\0\0\0", 8);
    assert_true(pair.link->ops->receive_message(pair.link, &message, &received, 0, &error));
    assert_false(received);

    close(pair.wire);
    assert_false(pair.link->ops->receive_message(pair.link, &message, &received, 0, &error));
    assert_mentions(error.message, "can:test has gone");
    pair.link->ops->close(pair.link);
}

static void a_queue_that_never_empties_is_explained(void **state)
{
    (void)state;
    struct pair pair = open_pair();
    struct error error;
    while (pair.link->ops->send_message(pair.link, &(struct can_message){0x80}, &error))
        continue;
    assert_int_equal(error.kind, ERROR_LINK);
    assert_mentions(error.message, "no node acknowledges");
    pair.link->ops->close(pair.link);
    close(pair.wire);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(frames_go_out_in_the_kernels_layout),
        cmocka_unit_test(only_classic_frames_come_in),
        cmocka_unit_test(a_queue_that_never_empties_is_explained),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
