/* The names in a pico-PLC program: mnemonics, and operands as the parameter table knows them. */
#pragma once

#include "base/error.h"
#include "protocol/param.h"
#include "protocol/pico_plc.h"

struct pico_plc_text {
    char text[96];
};

/* Takes every spelling of the manual, in any letter case. */
bool pico_plc_find_opcode(const char *word, uint8_t *opcode, struct error *error);

/* A parameter's row outside any mode. NULL for a constant, a table element, and a number that the
 * drive lacks. */
const struct param *pico_plc_row(unsigned number);

/* Fails for an operand that the drive lacks, or cannot use in this way. */
bool pico_plc_check(const struct pico_plc_instruction *instruction, struct error *error);

/* "ANDN 90.2" or "ADD  5,73,5". */
struct pico_plc_text pico_plc_statement(const struct pico_plc_instruction *instruction);

/* The parameter whose bit a logic instruction or a FIN works on. */
unsigned pico_plc_bit_owner(const struct pico_plc_instruction *instruction);

/* "b90.2": that bit. */
struct pico_plc_text pico_plc_bit_name(const struct pico_plc_instruction *instruction);

/* The table's name for that bit, or "" if it has none that holds in every mode. */
struct pico_plc_text pico_plc_bit_meaning(const struct pico_plc_instruction *instruction);

/* "Pr5 = Pr5 + 1", for arithmetic. */
struct pico_plc_text pico_plc_formula(const struct pico_plc_instruction *instruction);
