#include "support/languages.h"

#include <string.h>

enum { RUN_US = 60000 };

static void require_round_trip(const struct language *language, const struct buffer *code)
{
    struct buffer dump = {0};
    struct buffer again = {0};
    struct error error;
    language->dump((const uint8_t *)buffer_text(code), code->size, &dump);
    REQUIRE_OK(language->build("dump", buffer_text(&dump), &again, &error), &error);
    REQUIRE(again.size == code->size);
    REQUIRE(memcmp(buffer_text(&again), buffer_text(code), code->size) == 0);
    buffer_free(&dump);
    buffer_free(&again);
}

void source_run(const struct language *language, struct input input)
{
    struct buffer text = {0};
    struct buffer code = {0};
    struct error error;
    if (take_text(input, &text) && language->build("source", buffer_text(&text), &code, &error))
        require_round_trip(language, &code);
    buffer_free(&text);
    buffer_free(&code);
}

void machine_run(const char *model, const char *settings, struct input input)
{
    struct stand *stand = stand_open(model, settings, 0);
    struct unit *unit = stand->unit;
    const struct language *language = unit->plan->model.rig->language;
    size_t size = input.size - input.size % language->word_size;
    if (unit->firmware->preset_program(unit->state, input.bytes, size)) {
        struct buffer text = {0};
        language->dump(input.bytes, size, &text);
        if (language->ladder)
            language->ladder(input.bytes, size, &text);
        buffer_free(&text);

        REQUIRE(unit->firmware->save(unit->state));
        unit_boot(unit);
        bench_step(stand->bench, RUN_US);
        struct error error;
        REQUIRE_OK(unit_is_sound(unit, &error), &error);
    }
    stand_close(stand);
}

void seed_code(const struct language *language, const char *source)
{
    struct buffer code = {0};
    struct error error;
    REQUIRE_OK(language->build("seed", source, &code, &error), &error);
    seed(code.data, code.size);
    buffer_free(&code);
}
