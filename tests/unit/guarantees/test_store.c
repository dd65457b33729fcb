/* Records on a flash that loses its power, is damaged, or was written by a later release. */
#include <string.h>

#include "guarantees/cuts.h"
#include "protocol/bytes.h"
#include "support/unit.h"

enum { CAPACITY = 300, COPY_SPAN = STORE_SPAN(CAPACITY) / 2, TEXT_SIZE = 32 };

static const struct store_record record = {0, CAPACITY, 2};
static const struct store_record neighbour = {STORE_SPAN(CAPACITY), CAPACITY, 1};

static struct memory memory;

static int set_up(void **state)
{
    (void)state;
    memory_init(&memory, "test", 2 * STORE_SPAN(CAPACITY));
    return 0;
}

static int tear_down(void **state)
{
    (void)state;
    memory_free(&memory);
    return 0;
}

static void save(const struct store_record *where, const char *text)
{
    assert_true(store_save(&memory.port, where, text, strlen(text)));
}

/* "" if the record was never saved. */
struct text {
    char text[TEXT_SIZE];
};

static struct text load(const struct store_record *where)
{
    struct text held = {""};
    enum store_result result = store_load(&memory.port, where, held.text, TEXT_SIZE - 1);
    assert_int_equal(result, held.text[0] ? STORE_OK : STORE_EMPTY);
    return held;
}

static void the_crc_is_zlibs(void **state)
{
    (void)state;
    assert_int_equal(crc32_update(0, "123456789", 9), 0xCBF43926);
    assert_int_equal(crc32_update(crc32_update(0, "1234", 4), "56789", 5), 0xCBF43926);
}

struct change {
    struct text old;
    const char *new;
    const char *next; /* saved after each cut, and cut in turn; or NULL */
};

static void cut_save(const char *text, const char *next);

static void holds_old_or_new(void *context)
{
    const struct change *change = context;
    struct text held = load(&record);
    if (strcmp(held.text, change->old.text) != 0)
        assert_string_equal(held.text, change->new);
    if (change->next)
        cut_save(change->next, NULL);
}

static void cut_save(const char *text, const char *next)
{
    struct change change = {load(&record), text, next};
    struct cuts cuts;
    cuts_record(&cuts, &memory);
    save(&record, text);
    cuts_stop(&cuts);
    assert_true(cuts_replay(&cuts, holds_old_or_new, &change) > 2 * STORE_HEADER_SIZE);
    assert_string_equal(load(&record).text, text);
}

static void two_cuts_in_a_row_lose_nothing(void **state)
{
    (void)state;
    save(&neighbour, "beside");
    cut_save("first", "then");
    cut_save("second", "so");
    assert_string_equal(load(&neighbour).text, "beside");
}

static void any_one_damaged_bit_loses_nothing(void **state)
{
    (void)state;
    save(&record, "old");
    save(&record, "kept");
    for (size_t bit = 0; bit < 8 * STORE_SPAN(CAPACITY); bit++) {
        memory_image(&memory)[bit / 8] ^= 1 << bit % 8;
        assert_string_equal(load(&record).text, "kept");
        memory_image(&memory)[bit / 8] ^= 1 << bit % 8;
    }
}

static void damage_to_both_copies_is_told_and_a_save_mends_it(void **state)
{
    (void)state;
    save(&record, "lost");
    memory_image(&memory)[STORE_HEADER_SIZE] ^= 1;
    memory_image(&memory)[COPY_SPAN + STORE_HEADER_SIZE] ^= 1;
    char text[TEXT_SIZE] = "untouched";
    assert_int_equal(store_load(&memory.port, &record, text, sizeof text), STORE_DAMAGED);
    assert_string_equal(text, "untouched");
    save(&record, "new");
    assert_string_equal(load(&record).text, "new");
}

static void a_later_version_is_neither_read_nor_overwritten(void **state)
{
    (void)state;
    const struct store_record later = {record.offset, CAPACITY, record.version + 1};
    save(&record, "earlier");
    assert_string_equal(load(&later).text, "earlier");
    save(&later, "later");
    assert_int_equal(store_find(&memory.port, &record, &(struct store_copy){0}), STORE_NEWER);
    assert_false(store_save(&memory.port, &record, "x", 1));
    assert_string_equal(load(&later).text, "later");
}

static void a_record_holds_its_capacity_and_no_more(void **state)
{
    (void)state;
    uint8_t bytes[CAPACITY + 1] = {[CAPACITY - 1] = 7};
    save(&neighbour, "beside");
    assert_false(store_save(&memory.port, &record, bytes, CAPACITY + 1));
    assert_true(store_save(&memory.port, &record, bytes, CAPACITY));
    memset(bytes, 1, sizeof bytes);
    assert_int_equal(store_load(&memory.port, &record, bytes, sizeof bytes), STORE_OK);
    assert_int_equal(bytes[CAPACITY - 1], 7);
    assert_int_equal(bytes[CAPACITY], 1);
    assert_string_equal(load(&neighbour).text, "beside");
}

static void plant_copy(size_t index, uint32_t sequence, char letter)
{
    uint8_t *copy = memory_image(&memory) + index * COPY_SPAN;
    memcpy(copy, "DBR1\2\0\1", 8);
    put_le(copy + 8, 4, sequence);
    copy[STORE_HEADER_SIZE] = (uint8_t)letter;
    put_le(copy + 12, 4, crc32_update(crc32_update(0, copy, 12), &letter, 1));
}

static void the_count_of_saves_wraps(void **state)
{
    (void)state;
    plant_copy(0, UINT32_MAX, 'a');
    plant_copy(1, 0, 'b');
    assert_string_equal(load(&record).text, "b");
    plant_copy(1, UINT32_MAX - 1, 'b');
    assert_string_equal(load(&record).text, "a");
    cut_save("across", NULL);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(the_crc_is_zlibs),
        TEST(two_cuts_in_a_row_lose_nothing),
        TEST(any_one_damaged_bit_loses_nothing),
        TEST(damage_to_both_copies_is_told_and_a_save_mends_it),
        TEST(a_later_version_is_neither_read_nor_overwritten),
        TEST(a_record_holds_its_capacity_and_no_more),
        TEST(the_count_of_saves_wraps),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
