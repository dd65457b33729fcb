#include "drives/mibl/hall.h"

#include "control/scalar.h"
#include "drives/mibl/params.h"

/* With no step for this long the rotor is at rest, which puts the least speed at 5 rad/s. */
enum { REST_US = 200000 };

#define ONE_STEP_PER_US_IN_RAD_S (2e6F * PI_F / MIBL_SECTORS)

/* Forward, the codes run 1-3-2-6-4-5. */
static const int8_t sector_of_code[8] = {MIBL_NO_SECTOR, 0, 2, 1, 4, 5, 3, MIBL_NO_SECTOR};

bool mibl_hall_configure(struct mibl_hall *hall, uint32_t polarity, unsigned pins)
{
    uint8_t bit_of_sensor[3];
    bool valid = mibl_hall_weights(polarity, bit_of_sensor);
    unsigned inverted = (polarity & MIBL_INPUT_HALLS) >> MIBL_INPUT_HALL_SHIFT;
    for (unsigned levels = 0; levels < COUNT_OF(hall->code_of_pins); levels++) {
        unsigned code = 0;
        for (unsigned sensor = 0; sensor < COUNT_OF(bit_of_sensor); sensor++)
            code |= ((levels ^ inverted) >> sensor & 1) << bit_of_sensor[sensor];
        hall->code_of_pins[levels] = code;
    }
    hall->code = hall->code_of_pins[pins];
    hall->sector = sector_of_code[hall->code];
    return valid;
}

static void forget_speed(struct mibl_hall *hall)
{
    hall->timing = false;
    hall->steps = 0;
    hall->speed_rad_s = 0;
}

static void time_step(struct mibl_hall *hall, int step, uint32_t edge_us)
{
    /* A rotor that comes back over the same edge has gone nowhere. */
    if (hall->reversing != (step < 0))
        forget_speed(hall);
    hall->reversing = step < 0;
    if (hall->timing)
        hall->steps += step;
    else
        hall->first_us = edge_us;
    hall->last_us = edge_us;
    hall->timing = true;
}

int mibl_hall_track(struct mibl_hall *hall, unsigned pins, uint32_t edge_us)
{
    hall->skipped = false;
    if (hall->code_of_pins[pins] == hall->code)
        return 0;

    int8_t before = hall->sector;
    hall->code = hall->code_of_pins[pins];
    hall->sector = sector_of_code[hall->code];
    if (before != MIBL_NO_SECTOR && hall->sector != MIBL_NO_SECTOR) {
        int ahead = (hall->sector - before + MIBL_SECTORS) % MIBL_SECTORS;
        if (ahead == 1 || ahead == MIBL_SECTORS - 1) {
            int step = ahead == 1 ? 1 : -1;
            time_step(hall, step, edge_us);
            return step;
        }
        hall->skipped = true;
    }
    forget_speed(hall);
    return 0;
}

void mibl_hall_estimate(struct mibl_hall *hall, uint32_t now_us)
{
    if (!hall->timing)
        return;
    uint32_t span_us = hall->last_us - hall->first_us;
    uint32_t waited_us = now_us - hall->last_us;
    if (hall->steps != 0 && span_us != 0) {
        hall->speed_rad_s = ONE_STEP_PER_US_IN_RAD_S * (float)hall->steps / (float)span_us;
        hall->first_us = hall->last_us;
        hall->steps = 0;
    } else if (waited_us >= REST_US) {
        forget_speed(hall);
    } else if (waited_us != 0) {
        /* Any faster, and the next step would have come by now. */
        float most_rad_s = ONE_STEP_PER_US_IN_RAD_S / (float)waited_us;
        hall->speed_rad_s = clampf(hall->speed_rad_s, -most_rad_s, most_rad_s);
    }
}
