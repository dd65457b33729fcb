#include "lang/mishell/settings.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "lang/mishell/text.h"

/* These two set up the link, as $comsetting does. */
enum { SET_DRIVER = MISHELL_SETTING_COUNT, SET_BAUD, SET_END };

static const char *const setting_names[] = {
    [MISHELL_ECHO] = "echo",
    [MISHELL_TIME_IN_JOURNAL] = "TimeInJournal",
    [MISHELL_DROP_REPEATS] = "RepInJournal",
    [MISHELL_IGNORE_ERRORS] = "StoponError",
    [SET_DRIVER] = "driver",
    [SET_BAUD] = "baud",
    [SET_END] = NULL,
};

static const struct {
    const char *choices; /* for messages */
    struct {
        const char *word;
        uint32_t value;
    } words[5];
} setting_values[MISHELL_SETTING_COUNT] = {
    [MISHELL_ECHO] = {"ON, OFF or response",
                      {{"OFF", MISHELL_ECHO_OFF},
                       {"ON", MISHELL_ECHO_ON},
                       {"response", MISHELL_ECHO_RESPONSE}}},
    [MISHELL_TIME_IN_JOURNAL] = {"ON or OFF", {{"OFF", false}, {"ON", true}}},
    [MISHELL_DROP_REPEATS] = {"DIFF or ALL",
                              {{"ALL", false}, {"ON", false}, {"OFF", false}, {"DIFF", true}}},
    [MISHELL_IGNORE_ERRORS] = {"ON or OFF", {{"ON", false}, {"OFF", true}}},
};

static bool scan_value(struct scanner *scanner, struct mishell_statement *statement)
{
    const char *choices = setting_values[statement->setting].choices;
    struct scanned_name word;
    if (!scan_name(scanner, choices, &word))
        return false;

    for (size_t i = 0; setting_values[statement->setting].words[i].word; i++) {
        statement->value = setting_values[statement->setting].words[i].value;
        if (strcasecmp(word.text, setting_values[statement->setting].words[i].word) == 0)
            return true;
    }
    scanner->at -= strlen(word.text);
    return scan_unexpected(scanner, choices);
}

static bool scan_protocol(struct scanner *scanner)
{
    return scan_accept(scanner, "MIBL") ||
           scan_unexpected(scanner, "MIBL, the only protocol that scripts can speak here");
}

static bool scan_baud(struct scanner *scanner, struct mishell_statement *statement)
{
    char first = scan_peek(scanner);
    if (first < '1' || first > '9')
        return scan_unexpected(scanner, "a bit rate such as 115200");

    char *end;
    unsigned long long baud = strtoull(scanner->at, &end, 10);
    if (baud > UINT32_MAX)
        return scan_unexpected(scanner, "a bit rate such as 115200");
    statement->value = (uint32_t)baud;
    scanner->at = end;
    return true;
}

static bool scan_assignment(struct scanner *scanner, struct mishell_statement *statement)
{
    size_t which;
    if (!scan_keyword(scanner, "setting", setting_names, &which) || !scan_expect(scanner, "="))
        return false;

    if (which >= MISHELL_SETTING_COUNT) {
        statement->verb = MISHELL_DO_CONNECT;
        return which == SET_DRIVER ? scan_protocol(scanner) : scan_baud(scanner, statement);
    }
    statement->setting = (enum mishell_setting)which;
    return scan_value(scanner, statement);
}

bool mishell_scan_set(struct scanner *scanner, struct mishell_statement *statement)
{
    bool bracketed = scan_accept(scanner, "(");
    return scan_assignment(scanner, statement) && (!bracketed || scan_expect(scanner, ")"));
}

static bool place_is_empty(struct scanner *scanner)
{
    return scan_peek(scanner) == ',' || scan_peek(scanner) == ')';
}

/* (port, bit rate, protocol), any of which may be left out. */
bool mishell_scan_comsetting(struct scanner *scanner, struct mishell_statement *statement)
{
    struct scanned_name port = {0};
    if (!scan_expect(scanner, "(") ||
        !(place_is_empty(scanner) || scan_name(scanner, "a port such as COM3", &port)))
        return false;
    mishell_text_append(&statement->text, port.text);

    if (scan_accept(scanner, ",") && !place_is_empty(scanner) && !scan_baud(scanner, statement))
        return false;
    if (scan_accept(scanner, ",") && !place_is_empty(scanner) && !scan_protocol(scanner))
        return false;
    return scan_expect(scanner, ")");
}
