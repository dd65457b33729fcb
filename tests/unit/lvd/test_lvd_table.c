/* What the firmware and the host tools take for granted of the LVD's parameter table. */
#include "drives/lvd/params.h"
#include "lang/param_text.h"
#include "support/unit.h"

static void rows_are_sorted_and_factory_values_are_in_range(void **state)
{
    (void)state;
    const struct param_table *table = &lvd_family.params;
    for (size_t i = 0; i < table->count; i++) {
        const struct param *row = &table->rows[i];
        assert_true(i == 0 || row[-1].address <= row->address);
        assert_true(param_accepts(row, param_from_bits(row, row->initial)));
    }
}

static void each_mode_has_one_row_for_a_word_and_firmware_finds_the_same(void **state)
{
    (void)state;
    const struct param_table *table = &lvd_family.params;
    for (int mode = 0; mode < LVD_MODE_COUNT; mode++) {
        struct param_scope scope = {&lvd_family, LVD_5, mode};
        unsigned rows[LVD_NUMBERS] = {0};
        for (size_t i = 0; i < table->count; i++) {
            const struct param *row = &table->rows[i];
            if (!param_in_scope(row, &scope) || (row->space & LVD_SPACE_LONG))
                continue;
            const struct param *own = param_find(table, LVD_5, (uint8_t)mode, row->address);
            assert_ptr_equal(row,
                             own ? own : param_find(table, LVD_5, LVD_MODE_NONE, row->address));
            rows[lvd_param_number(row)]++;
        }
        for (size_t number = LVD_NUMBER(mode); number <= LVD_NUMBER(mode_bits); number++)
            assert_int_equal(rows[number], 1);
    }
}

static void names_follow_the_mode(void **state)
{
    (void)state;
    struct param_scope positioner = {&lvd_family, LVD_5, LVD_MODE_POSITIONER};
    struct param_scope combined = {&lvd_family, LVD_5, LVD_MODE_COMBINED};
    struct param_ref ref;
    struct error error;
    assert_true(param_lookup(&positioner, "move_speed", &ref, &error));
    assert_string_equal(ref.param->doc.name, "Pr52");
    assert_true(param_lookup(&combined, "move_speed", &ref, &error));
    assert_string_equal(ref.param->doc.name, "Pr54");
    assert_false(param_lookup(&combined, "distance", &ref, &error));
    assert_true(param_lookup(&positioner, "b70.8", &ref, &error));
    assert_string_equal(ref.field->name, "start");
    assert_true(param_lookup(&positioner, "Pr63:62", &ref, &error));
    assert_int_equal(param_size(ref.param), 4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rows_are_sorted_and_factory_values_are_in_range),
        cmocka_unit_test(each_mode_has_one_row_for_a_word_and_firmware_finds_the_same),
        cmocka_unit_test(names_follow_the_mode),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
