/* The machine that runs a user program.
 *
 * It reads its lines from flash, and reaches the drive through the same map as a Modbus master. */
#pragma once

#include "drives/rs4345/memory.h"
#include "protocol/modbus_server.h"

enum { RS4345_CALLS_MAX = 32, RS4345_LOOPS_MAX = 32 };

struct rs4345_loop {
    uint16_t first, end; /* the body's first line, and the one after its last */
    uint8_t rounds_left;
    uint8_t call_depth;
};

struct rs4345_program {
    uint16_t pause_ms; /* set it to hold the program up */

    int32_t next; /* the line to go on with */
    uint16_t delayed_ms;
    uint8_t call_depth, loop_depth;
    uint16_t returns[RS4345_CALLS_MAX];
    struct rs4345_loop loops[RS4345_LOOPS_MAX];

    /* As they were at the start, for a full stop to put back. */
    struct rs4345_settings settings_before;
    uint16_t system_before[RS4345_SYSTEM_REGISTERS];
};

/* `status` says who started it. */
void rs4345_program_start(struct rs4345_program *program, struct rs4345_registers *registers,
                          enum rs4345_program_status status);

/* Call when PC_REG is written. */
void rs4345_program_jump(struct rs4345_program *program, uint16_t line);

/* Runs a started program for one period. Its end shows in STATUS_USER_PROGRAM, and PC_REG then
 * stays at the line that ended it. Stopping the motor is up to the caller. */
void rs4345_program_step(struct rs4345_program *program, struct rs4345_registers *registers,
                         const struct rs4345_memory *memory, const struct modbus_map *map);
