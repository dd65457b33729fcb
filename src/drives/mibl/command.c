#include "drives/mibl/command.h"

#include "control/scalar.h"
#include "drives/mibl/pinout.h"

#define INPUT_RANGE_V 5.0F

enum { GAIN_QUARTERS = 4 };

uint8_t mibl_convert(float share)
{
    return (uint8_t)round32(clampf(share, 0, 1) * UINT8_MAX);
}

static int setting(uint32_t analog, unsigned byte)
{
    return (uint8_t)(analog >> 8 * byte);
}

/* The signed set-point. What the manual calls hysteresis has no memory: it is a step at each edge
 * of the dead band. */
static int shape(uint32_t analog, int reading)
{
    int low = setting(analog, MIBL_ANALOG_NULL_LOW);
    int high = setting(analog, MIBL_ANALOG_NULL_HIGH);
    if (reading >= low && reading <= high)
        return 0;
    int beyond = reading < low ? low - reading : reading - high;
    int value = beyond * (GAIN_QUARTERS + setting(analog, MIBL_ANALOG_GAIN)) / GAIN_QUARTERS +
                setting(analog, MIBL_ANALOG_HYSTERESIS);
    return clamp32(reading < low ? -value : value, -MIBL_COMMAND_VALUE, MIBL_COMMAND_VALUE);
}

static bool asserted(uint32_t pin, uint32_t inversion)
{
    return (pin != 0) != (inversion != 0);
}

struct mibl_command mibl_command_from(const struct mibl_registers *registers,
                                      const struct board_in *in)
{
    uint32_t polarity = registers->polarity;
    float share = in->analog_v[MIBL_CHANNEL_COMMAND] * (1 / INPUT_RANGE_V);
    struct mibl_command command = {
        .reading = mibl_convert(registers->mode & MIBL_MODE_SIGNED ? (share + 1) / 2 : share),
        .en_off = asserted(in->pins & MIBL_PIN_EN_OFF, polarity & MIBL_INPUT_EN_OFF),
    };

    if (registers->mode & MIBL_MODE_DIGITAL) {
        command.value = registers->command & MIBL_COMMAND_VALUE;
        command.forward = registers->command & MIBL_COMMAND_FORWARD;
        command.enabled = !command.en_off && (registers->command & MIBL_COMMAND_ENABLE);
        return command;
    }
    int reading = polarity & MIBL_INVERT_ANALOG ? UINT8_MAX - command.reading : command.reading;
    int value = shape(registers->analog, reading);
    command.value = (uint8_t)(value < 0 ? -value : value);
    command.forward = (value < 0) == asserted(in->pins & MIBL_PIN_DIR, polarity & MIBL_INPUT_DIR);
    command.enabled = !command.en_off;
    return command;
}
