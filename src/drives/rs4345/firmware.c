#include "drives/rs4345/firmware.h"

#include <string.h>

#include "drives/rs4345/period.h"
#include "drives/rs4345/state.h"

enum { CLEAR_AFTER_MS = 5000, BLINK_MS = 250 };

static inline void measure(struct rs4345 *drive, const struct board_in *in)
{
    struct rs4345_registers *registers = &drive->registers;
    registers->in1 = (in->pins & RS4345_PIN_IN1) != 0;
    registers->in2 = (in->pins & RS4345_PIN_IN2) != 0;
    registers->hard_stop_closed = (in->pins & RS4345_PIN_HARD_STOP) != 0;
    rs4345_motion_measure(&drive->motion, registers, in);
    rs4345_protect(&drive->protection, &drive->motion, registers, in);
}

static void power_on(void *state, unsigned model, const struct store_port *store,
                     const struct board_in *in)
{
    struct rs4345 *drive = state;
    struct rs4345_registers *registers = &drive->registers;
    drive->in = *in;
    drive->random = in->time_us;
    drive->clearing = (in->pins & RS4345_PIN_CLR_FLASH) != 0;
    drive->memory.port = store;
    drive->memory.model = model;

    param_reset(&rs4345_family.params, model, 0, registers);
    registers->hw_major = (uint16_t)(RS4345_HW_MAJOR_FIRST + model);
    if (!rs4345_memory_open(&drive->memory, registers))
        registers->error |= RS4345_ERROR_MEMORY;
    rs4345_port_open(&drive->port, &registers->settings);

    rs4345_tacho_init(&drive->motion.tacho, in);
    measure(drive, in);
    rs4345_inputs_init(&drive->inputs, registers);
    if (registers->settings.program_mode == RS4345_RUN_AT_POWER_ON)
        rs4345_program_start(&drive->program, registers, RS4345_PROGRAM_BOOTED);
}

static void restart(struct rs4345 *drive)
{
    struct board_in in = drive->in;
    const struct store_port *store = drive->memory.port;
    unsigned model = drive->memory.model;
    memset(drive, 0, sizeof *drive);
    power_on(drive, model, store, &in);
}

static bool restart_if_due(struct rs4345 *drive)
{
    if (!drive->restart_due || rs4345_port_owes_reply(&drive->port) ||
        rs4345_memory_is_busy(&drive->memory))
        return false;
    restart(drive);
    drive->restarted = true;
    return true;
}

/* The LEDs alternate until the memory is erased, and the drive boots once the pin is let go. */
static void clear_memory(struct rs4345 *drive, struct board_out *out)
{
    *out = (struct board_out){0};
    if (!(drive->in.pins & RS4345_PIN_CLR_FLASH)) {
        restart(drive);
    } else if (drive->clearing_ms < CLEAR_AFTER_MS) {
        out->pins = drive->clearing_ms / BLINK_MS % 2 ? RS4345_LED_GREEN : RS4345_LED_RED;
        if (++drive->clearing_ms == CLEAR_AFTER_MS && !rs4345_memory_erase(&drive->memory))
            drive->clearing_ms = 0;
    } else {
        out->pins = RS4345_LED_GREEN;
    }
}

static void run_program(struct rs4345 *drive)
{
    struct rs4345_registers *registers = &drive->registers;
    struct modbus_map map = rs4345_map(drive);
    rs4345_program_step(&drive->program, registers, &drive->memory, &map);
    if (registers->program_status == RS4345_PROGRAM_ENDED_FULLY)
        rs4345_abandon(&drive->motion);
    else if (registers->program_status == RS4345_PROGRAM_FAILED)
        rs4345_brake(&drive->motion, registers);
}

static bool tick(void *state, const struct board_in *in, struct board_out *out)
{
    struct rs4345 *drive = state;
    struct rs4345_registers *registers = &drive->registers;
    if (drive->clearing) {
        drive->in = *in;
        clear_memory(drive, out);
        return false;
    }

    measure(drive, in);
    rs4345_inputs_step(&drive->inputs, &drive->motion, registers);
    if (rs4345_program_runs(registers->program_status))
        run_program(drive);
    rs4345_motion_drive(&drive->motion, registers, in, out);
    if (registers->error & RS4345_BRIDGE_FAULTS)
        out->legs = 0;
    out->pins = registers->error & RS4345_FAULTS ? RS4345_LED_RED : RS4345_LED_GREEN;

    drive->in = *in; /* last, as a copy would wait for the values that were just stored */
    return restart_if_due(drive) || rs4345_port_wait(&drive->port, RS4345_PERIOD_US) ||
           rs4345_memory_is_busy(&drive->memory);
}

static bool serial_receive(void *state, uint8_t byte)
{
    struct rs4345 *drive = state;
    if (drive->clearing)
        return false;
    struct modbus_map map = rs4345_map(drive);
    bool reply_due = rs4345_port_receive(&drive->port, &map, byte);
    return restart_if_due(drive) || reply_due;
}

static bool background(void *state)
{
    struct rs4345 *drive = state;
    struct rs4345_memory *memory = &drive->memory;
    if (!rs4345_memory_is_busy(memory))
        return false;
    if (memory->settings_due && !rs4345_memory_save_settings(memory, &drive->registers))
        drive->registers.error |= RS4345_ERROR_MEMORY;
    if (memory->program_due && !rs4345_memory_save_program(memory))
        drive->registers.error |= RS4345_ERROR_MEMORY;
    memory->settings_due = memory->program_due = false;
    return restart_if_due(drive);
}

static void serial_error(void *state)
{
    struct rs4345 *drive = state;
    drive->registers.error |= RS4345_ERROR_PARITY;
    modbus_receiver_drop(&drive->port.receiver);
}

static size_t serial_transmit(void *state, uint8_t *bytes, size_t capacity)
{
    struct rs4345 *drive = state;
    size_t size = rs4345_port_transmit(&drive->port, bytes, capacity);
    if (size == 0) /* only now is the reply on its way at the old settings */
        restart_if_due(drive);
    return size;
}

static struct port_settings port_settings(const void *state)
{
    const struct rs4345 *drive = state;
    return drive->port.settings;
}

static bool has_restarted(void *state)
{
    struct rs4345 *drive = state;
    bool restarted = drive->restarted;
    drive->restarted = false;
    return restarted;
}

static uint32_t quiet_us(const void *state)
{
    const struct rs4345 *drive = state;
    return rs4345_port_owes_reply(&drive->port) ? drive->port.due_in_us : FIRMWARE_QUIET_FOREVER;
}

static void skip(void *state, uint32_t elapsed_us)
{
    ((struct rs4345 *)state)->in.time_us += elapsed_us;
}

static uint32_t steady_us(const void *state)
{
    const struct rs4345 *drive = state;
    return rs4345_tacho_steady_us(&drive->motion.tacho, drive->in.time_us);
}

static void preset_address(void *state, uint8_t address)
{
    struct rs4345 *drive = state;
    drive->registers.settings.address = address;
}

static bool preset_program(void *state, const uint8_t *code, size_t size)
{
    struct rs4345_memory *memory = &((struct rs4345 *)state)->memory;
    if (size > sizeof memory->buffer)
        return false;
    memset(memory->buffer, 0, sizeof memory->buffer);
    if (size > 0)
        memcpy(memory->buffer, code, size);
    return rs4345_memory_save_program(memory);
}

static bool save(void *state)
{
    const struct rs4345 *drive = state;
    return rs4345_memory_save_settings(&drive->memory, &drive->registers);
}

const struct firmware rs4345_firmware = {
    .state_size = sizeof(struct rs4345),
    .registers_offset = offsetof(struct rs4345, registers),
    .store_size = RS4345_STORE_SIZE,
    .period_us = RS4345_PERIOD_US,
    .power_on = power_on,
    .tick = tick,
    .serial_receive = serial_receive,
    .serial_error = serial_error,
    .serial_transmit = serial_transmit,
    .background = background,
    .rest = {.cycle_us = RS4345_PERIOD_US, .skip = skip, .steady_us = steady_us},
    .port_settings = port_settings,
    .has_restarted = has_restarted,
    .quiet_us = quiet_us,
    .preset_address = preset_address,
    .preset_program = preset_program,
    .save = save,
};
