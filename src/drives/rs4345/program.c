#include "drives/rs4345/program.h"

#include <string.h>

enum { INSTRUCTIONS_PER_PERIOD = 8 };

enum outcome { GO_ON, WAIT, END, END_FULL, FAIL };

/* One instruction being carried out. */
struct execution {
    struct rs4345_program *program;
    struct rs4345_registers *registers;
    const struct modbus_map *map;
    struct rs4345_instruction instruction;
    const struct rs4345_command *command;
    uint32_t constant; /* from the next line */
};

void rs4345_program_start(struct rs4345_program *program, struct rs4345_registers *registers,
                          enum rs4345_program_status status)
{
    *program = (struct rs4345_program){.settings_before = registers->settings};
    memcpy(program->system_before, registers->system, sizeof registers->system);
    registers->pc = 0;
    registers->program_status = status;
}

void rs4345_program_jump(struct rs4345_program *program, uint16_t line)
{
    program->next = line;
    program->delayed_ms = 0;
}

/* ---- Operands ---- */

static unsigned word_count(const struct execution *run)
{
    return run->command->wide ? 2 : 1;
}

static unsigned system_index(const struct execution *run, enum rs4345_operand operand)
{
    return operand == RS4345_SYSTEM ? run->instruction.system : run->instruction.data;
}

static bool exists(const struct execution *run, enum rs4345_operand operand)
{
    if (operand == RS4345_SYSTEM || operand == RS4345_SYSTEM_IN_DATA)
        return system_index(run, operand) + word_count(run) <= RS4345_SYSTEM_REGISTERS;
    return operand != RS4345_MODBUS || (run->instruction.space < MODBUS_SPACES &&
                                        modbus_map_covers(run->map, run->instruction.space,
                                                          run->instruction.data, word_count(run)));
}

static bool is_writable(const struct execution *run, enum rs4345_operand operand)
{
    return operand != RS4345_MODBUS || run->instruction.space == MODBUS_COILS ||
           run->instruction.space == MODBUS_HOLDING_REGISTERS;
}

static uint32_t load_system(const struct execution *run, unsigned index)
{
    const uint16_t *words = run->registers->system + index;
    return run->command->wide ? (uint32_t)words[1] << 16 | words[0] : words[0];
}

static uint32_t load(const struct execution *run, enum rs4345_operand operand)
{
    uint32_t value = 0;
    switch (operand) {
    case RS4345_SYSTEM:
    case RS4345_SYSTEM_IN_DATA:
        return load_system(run, system_index(run, operand));
    case RS4345_MODBUS:
        for (unsigned i = 0; i < word_count(run); i++)
            value |= (uint32_t)run->map->read(run->map->context, run->instruction.space,
                                              (uint16_t)(run->instruction.data + i))
                     << 16 * i;
        return value;
    case RS4345_DATA:
        return run->instruction.data;
    case RS4345_NEXT_LINE:
        return run->command->wide ? run->constant : (uint16_t)run->constant;
    default:
        return 0;
    }
}

static void store(const struct execution *run, enum rs4345_operand operand, uint32_t value)
{
    for (unsigned i = 0; i < word_count(run); i++, value >>= 16) {
        uint16_t word = (uint16_t)value;
        if (operand == RS4345_MODBUS)
            run->map->write(run->map->context, run->instruction.space,
                            (uint16_t)(run->instruction.data + i),
                            run->instruction.space == MODBUS_COILS ? word != 0 : word);
        else
            run->registers->system[system_index(run, operand) + i] = word;
    }
}

/* ---- Arithmetic. A 16-bit operand is never negative, so signed 32 bits serve both widths. ---- */

static uint32_t shift(uint32_t value, uint32_t count, bool right)
{
    if (!right)
        return count < 32 ? value << count : 0;
    uint32_t sign = (int32_t)value < 0 ? UINT32_MAX : 0;
    return count < 32 ? ((value ^ sign) >> count) ^ sign : sign;
}

static uint32_t divide(uint32_t dividend, uint32_t divisor)
{
    /* The least number divided by -1 overflows, and must wrap like every other result. */
    return divisor == UINT32_MAX ? 0 - dividend : (uint32_t)((int32_t)dividend / (int32_t)divisor);
}

static uint32_t combine(const struct execution *run, uint32_t target, uint32_t source)
{
    switch (run->command->operation) {
    case RS4345_NOT:
        return ~target;
    case RS4345_ADD:
        return target + source;
    case RS4345_SUB:
        return target - source;
    case RS4345_DIV:
        return divide(target, source);
    case RS4345_MUL:
        return target * source;
    case RS4345_AND:
        return target & source;
    case RS4345_OR:
        return target | source;
    case RS4345_XOR:
        return target ^ source;
    case RS4345_SHIFT:
        return shift(target, source, run->instruction.flag);
    default:
        return source;
    }
}

static enum outcome compute(const struct execution *run)
{
    const struct rs4345_command *command = run->command;
    if (!exists(run, command->target) || !exists(run, command->source) ||
        !is_writable(run, command->target))
        return FAIL;
    uint32_t source = load(run, command->source);
    if (command->operation == RS4345_DIV && source == 0)
        return FAIL;
    store(run, command->target, combine(run, load(run, command->target), source));
    return GO_ON;
}

/* ---- Flow ---- */

static bool jump_is_taken(const struct execution *run)
{
    bool wide = run->command->wide;
    int32_t left = (int32_t)load_system(run, wide ? RS4345_GX : RS4345_AX);
    int32_t right = (int32_t)load_system(run, wide ? RS4345_IX : RS4345_BX);
    switch (run->command->operation) {
    case RS4345_JUMP_EQUAL:
        return left == right;
    case RS4345_JUMP_UNEQUAL:
        return left != right;
    case RS4345_JUMP_GREATER:
        return left > right;
    case RS4345_JUMP_LESS:
        return left < right;
    default:
        return true;
    }
}

static enum outcome enter_loop(struct rs4345_program *program, uint16_t data)
{
    struct rs4345_loop loop = {.first = (uint16_t)program->next,
                               .end = (uint16_t)(program->next + (data >> 8)),
                               .rounds_left = (uint8_t)data,
                               .call_depth = program->call_depth};
    if (loop.rounds_left == 0 || loop.end == loop.first) {
        program->next = loop.end;
        return GO_ON;
    }
    if (program->loop_depth == RS4345_LOOPS_MAX)
        return FAIL;
    program->loops[program->loop_depth++] = loop;
    return GO_ON;
}

/* Goes round again at the end of a body, and forgets the loops that a jump or a return has left.
 * `following` is the line after the instruction, whose constant may lie just outside the body. */
static void follow_loops(struct rs4345_program *program, int32_t following)
{
    for (; program->loop_depth > 0; program->loop_depth--) {
        struct rs4345_loop *loop = &program->loops[program->loop_depth - 1];
        if (loop->call_depth < program->call_depth)
            return;
        if (loop->call_depth > program->call_depth)
            continue;
        if (program->next >= loop->first && program->next < loop->end)
            return;
        bool at_end = program->next == loop->end || program->next == following;
        if (at_end && --loop->rounds_left > 0) {
            program->next = loop->first;
            return;
        }
    }
}

static enum outcome execute(const struct execution *run)
{
    struct rs4345_program *program = run->program;
    uint16_t data = run->instruction.data;
    if (run->command->operation >= RS4345_MOV)
        return compute(run);

    switch (run->command->operation) {
    case RS4345_END:
        return END;
    case RS4345_END_FULL:
        return END_FULL;
    case RS4345_DELAY:
        program->delayed_ms = program->delayed_ms < data ? program->delayed_ms + 1 : 0;
        return program->delayed_ms > 0 ? WAIT : GO_ON;
    case RS4345_CALL:
        if (program->call_depth == RS4345_CALLS_MAX)
            return FAIL;
        program->returns[program->call_depth++] = (uint16_t)program->next;
        program->next = data;
        return GO_ON;
    case RS4345_RETURN:
        if (program->call_depth == 0)
            return FAIL;
        program->next = program->returns[--program->call_depth];
        return GO_ON;
    case RS4345_FOR:
        return enter_loop(program, data);
    default:
        if (jump_is_taken(run))
            program->next = run->instruction.flag ? run->registers->pc + (int16_t)data : data;
        return GO_ON;
    }
}

static enum outcome run_instruction(struct execution *run, const struct rs4345_memory *memory)
{
    struct rs4345_program *program = run->program;
    uint16_t pc = run->registers->pc;
    uint32_t line = 0;
    if (!rs4345_memory_line(memory, pc, &line))
        return FAIL;
    run->instruction = rs4345_unpack(line);
    if (run->instruction.command >= RS4345_COMMANDS)
        return FAIL;
    run->command = &rs4345_commands[run->instruction.command];
    unsigned lines = rs4345_command_lines(run->command);
    if (lines > 1 && !rs4345_memory_line(memory, pc + 1U, &run->constant))
        return FAIL;

    int32_t following = pc + (int32_t)lines;
    program->next = following;
    enum outcome outcome = execute(run);
    if (outcome != GO_ON)
        return outcome;
    follow_loops(program, following);
    if (program->next < 0 || program->next >= RS4345_LINES)
        return FAIL;
    run->registers->pc = (uint16_t)program->next;
    return GO_ON;
}

static void put_registers_back(const struct rs4345_program *program,
                               struct rs4345_registers *registers)
{
    uint16_t program_mode = registers->settings.program_mode;
    registers->settings = program->settings_before;
    registers->settings.program_mode = program_mode;
    memcpy(registers->system, program->system_before, sizeof registers->system);
}

void rs4345_program_step(struct rs4345_program *program, struct rs4345_registers *registers,
                         const struct rs4345_memory *memory, const struct modbus_map *map)
{
    registers->program_status = RS4345_PROGRAM_RUNNING;
    if (program->pause_ms > 0)
        program->pause_ms--;

    struct execution run = {.program = program, .registers = registers, .map = map};
    enum outcome outcome = GO_ON;
    for (unsigned i = 0; i < INSTRUCTIONS_PER_PERIOD && outcome == GO_ON; i++) {
        if (program->pause_ms > 0 || registers->program_status != RS4345_PROGRAM_RUNNING)
            return;
        outcome = run_instruction(&run, memory);
    }

    if (outcome == END) {
        registers->program_status = RS4345_PROGRAM_ENDED;
    } else if (outcome == END_FULL) {
        registers->program_status = RS4345_PROGRAM_ENDED_FULLY;
        put_registers_back(program, registers);
    } else if (outcome == FAIL) {
        registers->program_status = RS4345_PROGRAM_FAILED;
        registers->error |= RS4345_ERROR_PROGRAM;
    }
}
