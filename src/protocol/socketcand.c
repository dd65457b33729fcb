#include "protocol/socketcand.h"

#include <string.h>

#include "protocol/hex_text.h"

enum { FIRST_DATA_WORD = 3, US_PER_S = 1000000 };

static size_t split_words(struct socketcand_reader *reader, const char **words)
{
    if (reader->size == SOCKETCAND_ELEMENT_MAX)
        return 0;
    reader->text[reader->size] = '\0';
    size_t count = 0;
    for (size_t i = 0; i < reader->size; i++) {
        if (reader->text[i] == ' ') {
            reader->text[i] = '\0';
        } else if (i == 0 || reader->text[i - 1] == '\0') {
            if (count == SOCKETCAND_WORDS_MAX)
                return 0;
            words[count++] = &reader->text[i];
        }
    }
    return count;
}

bool socketcand_read(struct socketcand_reader *reader, uint8_t byte,
                     struct socketcand_element *element)
{
    if (byte == '<') {
        reader->inside = true;
        reader->size = 0;
    } else if (reader->inside && byte == '>') {
        reader->inside = false;
        element->count = split_words(reader, element->words);
        return true;
    } else if (reader->inside && reader->size < SOCKETCAND_ELEMENT_MAX) {
        reader->text[reader->size++] = (char)byte;
    }
    return false;
}

bool socketcand_is(const struct socketcand_element *element, const char *command)
{
    return element->count > 0 && strcmp(element->words[0], command) == 0;
}

static char *put_text(char *end, const char *text)
{
    while (*text)
        *end++ = *text++;
    return end;
}

static char *put_decimal(char *end, uint64_t value, int min_digits)
{
    if (value >= 10 || min_digits > 1)
        end = put_decimal(end, value / 10, min_digits - 1);
    *end = (char)('0' + value % 10);
    return end + 1;
}

static char *put_id(char *end, const struct can_message *message)
{
    return hex_put(end, can_id_digits(message), message->id);
}

size_t socketcand_encode_send(const struct can_message *message, char text[SOCKETCAND_ELEMENT_MAX])
{
    char *end = put_id(put_text(text, "< send "), message);
    end = hex_put(put_text(end, " "), 1, message->length);
    for (size_t i = 0; i < message->length; i++)
        end = hex_put(put_text(end, " "), 2, message->data[i]);
    return (size_t)(put_text(end, " >") - text);
}

/* Without data there are two spaces before the '>', and python-can relies on it. */
size_t socketcand_encode_frame(const struct can_message *message, uint64_t time_us,
                               char text[SOCKETCAND_ELEMENT_MAX])
{
    char *end = put_id(put_text(text, "< frame "), message);
    end = put_decimal(put_text(end, " "), time_us / US_PER_S, 1);
    end = put_decimal(put_text(end, "."), time_us % US_PER_S, 6);
    end = put_text(end, " ");
    for (size_t i = 0; i < message->length; i++)
        end = hex_put(end, 2, message->data[i]);
    return (size_t)(put_text(end, " >") - text);
}

static bool get_word(const char *word, uint32_t max, uint32_t *value)
{
    return hex_get(word, strlen(word), value) && *value <= max;
}

/* Eight digits mark an extended identifier, but older python-can does not pad one. */
static bool get_id(const char *word, struct can_message *message)
{
    *message = (struct can_message){0};
    if (!get_word(word, CAN_EXTENDED_ID_MAX, &message->id))
        return false;
    message->extended = strlen(word) == CAN_EXTENDED_ID_DIGITS || message->id > CAN_STANDARD_ID_MAX;
    return true;
}

bool socketcand_decode_send(const struct socketcand_element *element, struct can_message *message)
{
    uint32_t value;
    if (!socketcand_is(element, "send") || element->count < FIRST_DATA_WORD ||
        !get_id(element->words[1], message) || !get_word(element->words[2], CAN_DATA_MAX, &value) ||
        element->count != FIRST_DATA_WORD + value)
        return false;
    for (size_t i = FIRST_DATA_WORD; i < element->count; i++) {
        if (!get_word(element->words[i], UINT8_MAX, &value))
            return false;
        message->data[message->length++] = (uint8_t)value;
    }
    return true;
}

/* The data is one word, or with some servers a word for each byte. */
bool socketcand_decode_frame(const struct socketcand_element *element, struct can_message *message)
{
    if (!socketcand_is(element, "frame") || element->count < FIRST_DATA_WORD ||
        !get_id(element->words[1], message))
        return false;
    for (size_t i = FIRST_DATA_WORD; i < element->count; i++) {
        for (const char *pair = element->words[i]; *pair; pair += 2)
            if (message->length == CAN_DATA_MAX ||
                !hex_get_byte(pair, &message->data[message->length++]))
                return false;
    }
    return true;
}
