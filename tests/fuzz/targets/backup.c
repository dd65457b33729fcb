/* Backup files. What is read must print as a file that reads the same. */
#include "host/backup.h"
#include "support/events.h"

static void require_round_trip(const struct backup *backup)
{
    struct buffer text = {0};
    struct buffer differences = {0};
    struct backup again = {0};
    struct error error;
    backup_print(backup, &text);
    REQUIRE_OK(backup_parse("printed", buffer_text(&text), &again, &error), &error);
    backup_compare(backup, &again, COMPARE_ALL, &differences);
    if (differences.size > 0)
        give_up(__FILE__, __LINE__, "that both are alike", differences.data);
    backup_free(&again);
    buffer_free(&text);
    buffer_free(&differences);
}

static void run(struct input input)
{
    struct buffer text = {0};
    struct backup backup = {0};
    struct error error;
    if (take_text(input, &text) && backup_parse("backup", buffer_text(&text), &backup, &error))
        require_round_trip(&backup);
    backup_free(&backup);
    buffer_free(&text);
}

static void sow(void)
{
    for (size_t i = 0; clients[i]; i++) {
        enum port_kind kind;
        struct stand *stand = stand_by_choice(clients[i]->family, 0, &kind);
        bench_step(stand->bench, BENCH_BOOT_US);
        struct backup backup = {0};
        struct buffer text = {0};
        struct error error;
        REQUIRE_OK(backup_take(stand_connect(stand, kind, NULL), &backup, &error), &error);
        backup_print(&backup, &text);
        seed(text.data, text.size);
        buffer_free(&text);
        backup_free(&backup);
        stand_close(stand);
    }
}

const struct fuzz_target backup_target = {run, sow};
