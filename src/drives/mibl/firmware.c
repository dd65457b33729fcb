#include "drives/mibl/firmware.h"

#include <math.h>

#include "drives/mibl/pinout.h"
#include "drives/mibl/registers.h"
#include "drives/mibl/supervisor.h"

enum { TICKS_PER_SLOW_TICK = MIBL_SPEED_PERIOD_US / MIBL_CURRENT_PERIOD_US };

enum { PHASE_A, PHASE_B, PHASE_C };

/* In each sector, forward torque takes a current from one phase to another. */
static const struct phase_pair {
    uint8_t from, to;
} pair_of_sector[MIBL_SECTORS] = {
    {PHASE_C, PHASE_A}, {PHASE_C, PHASE_B}, {PHASE_A, PHASE_B},
    {PHASE_A, PHASE_C}, {PHASE_B, PHASE_C}, {PHASE_B, PHASE_A},
};

static void power_on(void *state, unsigned model, const struct store_port *store,
                     const struct board_in *in)
{
    struct mibl *drive = state;
    *drive = (struct mibl){.model = model, .store = store, .in = *in};
    mibl_registers_load(drive);
    mibl_review(drive);
    mibl_registers_publish(drive);
}

/* ---- The motor ---- */

/* While one phase of the pair takes over from the third, the other carries the whole current. */
static float pair_current_a(const struct board_in *in, int sector)
{
    if (sector == MIBL_NO_SECTOR)
        return 0;
    float in_a = in->current_a[pair_of_sector[sector].from];
    float out_a = -in->current_a[pair_of_sector[sector].to];
    return fabsf(in_a) > fabsf(out_a) ? in_a : out_a;
}

static void measure(struct mibl *drive, const struct board_in *in)
{
    drive->in.pins = in->pins;
    drive->in.bus_v = in->bus_v;
    int step = mibl_hall_track(&drive->hall, in->pins & MIBL_PIN_HALLS,
                               in->counter[MIBL_COUNTER_HALL].edge_us);
    drive->registers.position = (int32_t)((uint32_t)drive->registers.position + (uint32_t)step);
    drive->current_a = pair_current_a(in, drive->hall.sector);
}

/* The pair switches about half the bus, which keeps the third phase clear of both its diodes.
 * An energised drive has a sector, and a bus that is safe to divide by. */
static void commutate(struct mibl *drive, float bus_v, struct board_out *out)
{
    if (!drive->energised) {
        drive->duty = 0;
        out->legs = 0;
        return;
    }
    drive->duty = mibl_regulate(&drive->regulator, drive->current_a, bus_v) * (1 / bus_v);
    struct phase_pair pair = pair_of_sector[drive->hall.sector];
    out->legs = 1 << pair.from | 1 << pair.to;
    out->duty[pair.from] = (1 + drive->duty) / 2;
    out->duty[pair.to] = (1 - drive->duty) / 2;
    out->current_limit_a = drive->regulator.peak_a;
}

static void slow_tick(struct mibl *drive)
{
    mibl_hall_estimate(&drive->hall, drive->in.time_us);
    mibl_supervise_slowly(drive);
    if (drive->energised)
        mibl_regulate_speed(&drive->regulator, drive->hall.speed_rad_s);
    mibl_registers_publish(drive);
}

static void wait_in_boot_loader(struct mibl *drive, const struct board_in *in,
                                struct board_out *out)
{
    *out = (struct board_out){.pins = MIBL_PIN_LED_RED};
    drive->reboot_us -= MIBL_CURRENT_PERIOD_US;
    if (drive->reboot_us == 0)
        power_on(drive, drive->model, drive->store, in);
}

static bool tick(void *state, const struct board_in *in, struct board_out *out)
{
    struct mibl *drive = state;
    if (drive->reboot_us != 0) {
        wait_in_boot_loader(drive, in, out);
        return false;
    }
    measure(drive, in);
    if (++drive->ticks == TICKS_PER_SLOW_TICK) {
        drive->ticks = 0;
        drive->in = *in;
        slow_tick(drive);
    } else {
        mibl_supervise(drive);
    }
    commutate(drive, in->bus_v, out);
    out->pins = drive->leds | (drive->registers.faults != 0 ? MIBL_PIN_OUT_DEF : 0) |
                (in->pins & MIBL_PIN_HALL_1 ? 0 : MIBL_PIN_OUT_SPD);
    drive->in = *in; /* last, as a copy would wait for the values that were just stored */
    return false;
}

/* ---- The console ---- */

static bool serial_receive(void *state, uint8_t byte)
{
    struct mibl *drive = state;
    if (drive->reboot_us != 0)
        return false;
    struct mibl_line request = mibl_take_request(&drive->reader, byte);
    if (request.kind == MIBL_LINE_PARTIAL)
        return false;

    drive->silent_us = 0;
    if (request.kind == MIBL_LINE_WRITE)
        mibl_register_write(drive, request.reg, request.value);
    mibl_review(drive);

    struct mibl_line reply = {.kind = MIBL_LINE_PROMPT};
    if (request.kind == MIBL_LINE_READ)
        reply = (struct mibl_line){MIBL_LINE_VALUE, request.reg,
                                   mibl_register_read(drive, request.reg)};
    drive->reply_size = mibl_encode(&reply, drive->reply);
    drive->reply_sent = 0;
    return true;
}

static bool background(void *state)
{
    struct mibl *drive = state;
    if (drive->save_due) {
        mibl_registers_store(drive);
        mibl_review(drive);
    }
    return false;
}

static void serial_error(void *state)
{
    struct mibl *drive = state;
    drive->reader.spoiled = true;
}

static size_t serial_transmit(void *state, uint8_t *bytes, size_t capacity)
{
    struct mibl *drive = state;
    size_t size = 0;
    while (size < capacity && drive->reply_sent < drive->reply_size)
        bytes[size++] = drive->reply[drive->reply_sent++];
    return size;
}

static struct port_settings port_settings(const void *state)
{
    (void)state;
    return mibl_family.factory;
}

/* The prompt that follows the reboot command is the last that it transmits before the reboot. */
static bool has_restarted(void *state)
{
    return ((const struct mibl *)state)->reboot_us != 0;
}

static void skip(void *state, uint32_t elapsed_us)
{
    struct mibl *drive = state;
    drive->in.time_us += elapsed_us;
    mibl_skip_timers(drive, elapsed_us);
}

static uint32_t steady_us(const void *state)
{
    const struct mibl *drive = state;
    return drive->hall.timing || drive->reboot_us != 0 ? 0 : mibl_timers_left_us(drive);
}

static bool save(void *state)
{
    return mibl_registers_save(state);
}

const struct firmware mibl_firmware = {
    .state_size = sizeof(struct mibl),
    .registers_offset = offsetof(struct mibl, registers),
    .store_size = MIBL_STORE_SIZE,
    .period_us = MIBL_CURRENT_PERIOD_US,
    .power_on = power_on,
    .tick = tick,
    .serial_receive = serial_receive,
    .serial_error = serial_error,
    .serial_transmit = serial_transmit,
    .background = background,
    .rest = {.cycle_us = MIBL_BUS_WATCH_US, .skip = skip, .steady_us = steady_us},
    .port_settings = port_settings,
    .has_restarted = has_restarted,
    .save = save,
};
