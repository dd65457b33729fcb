#include "drives/mibl/params.h"

#define AT(address_, member, type_, flags_)                                                        \
    .address = (address_), .offset = offsetof(struct mibl_registers, member), .type = (type_),     \
    .flags = (flags_)
#define WORD(address_, member, flags_, initial_)                                                   \
    AT(address_, member, PARAM_U32, (flags_) | PARAM_HEX), .initial = (initial_)
#define BOUNDED(address_, member, initial_, max_)                                                  \
    AT(address_, member, PARAM_U16, SETTING | MIBL_BOUNDED), .initial = (initial_), .max = (max_)
#define ONLY(model) .models = 1 << (model)

enum { SETTING = PARAM_RW | PARAM_STORED };

/* clang-format off */
#define USER(digit)                                                                                \
    {WORD(MIBL_REG_USER + 0x##digit, user[0x##digit], SETTING, 0xFFFFFFFF),                        \
     PARAM_DOC("USER_" #digit, "Free for the user's own marks.", .aliases = "R1" #digit)}

/* The same faults make up three registers, and FAULT has them twice. */
#define FAULT_FIELDS(suffix, shift, flags)                                                         \
    {"HALL_TRANSITION" suffix, (shift) + 0, 1, "The Hall sensors skipped a state.", flags},        \
    {"HALL_STATE" suffix, (shift) + 1, 1, "The Hall sensors are all 0 or all 1.", flags},          \
    {"UNDERVOLTAGE" suffix, (shift) + 2, 1, "The supply is below 18 V.", flags},                   \
    {"OVERVOLTAGE" suffix, (shift) + 3, 1, "The supply is above 52 V.", flags},                    \
    {"OVERCURRENT" suffix, (shift) + 4, 1, "Overcurrent, or a short in the motor's wires.", flags},\
    {"OVERTEMPERATURE" suffix, (shift) + 5, 1, "The power stage is above 90 °C.", flags},          \
    {"BAD_CONFIGURATION" suffix, (shift) + 6, 1, "A setting is invalid or was not stored.", flags},\
    {"VALIM_PH_OFF" suffix, (shift) + 7, 1, "The supply is above the level in R23.", flags},       \
    {"STOP_ON_UPDATE" suffix, (shift) + 8, 1, "A setting in R21-R2E was written.", flags},         \
    {"NO_POWER" suffix, (shift) + 9, 1, "The board runs on USB power alone.", flags},              \
    {"STOP" suffix, (shift) + 12, 1, "The /Stop input is activated.", flags},                      \
    {"TIMER_COM" suffix, (shift) + 14, 1, "No request came within the time in R24.", flags}

#define MODE_FIELDS                                                                                \
    {"ANA_SIGNED", 15, 1, "The analog input spans -5 to 5 V instead of 0 to 5 V."},                \
    {"MOTOR_CTRL", 24, 4, "0 controls voltage, 1 current, 2 speed."},                              \
    {"DIGITAL_COMMAND", 28, 1, "The command comes from CMD_NUM instead of the analog input."}

#define APP_VERSION_DOC                                                                            \
    PARAM_DOC("APP_VERSION", "Power stage and firmware version, a byte each.", .aliases = "R06")
#define PRODUCT_SPEC_DOC                                                                           \
    PARAM_DOC("PRODUCT_SPEC", "Variant; the lowest byte names the shunt.", .aliases = "R07")
#define I_MAX_DOC                                                                                  \
    PARAM_DOC("I_MAX", "Full scale in current mode; the current limit in the other two.",          \
              .aliases = "R29", .unit = "A", .scale = 0.01F)
#define I_PEAK_DOC                                                                                 \
    PARAM_DOC("I_PEAK", "Threshold of the peak limiter in current and speed mode.",                \
              .aliases = "R2A", .unit = "A", .scale = 0.01F)

static const struct param rows[] = {
    {WORD(MIBL_REG_MAP_VERSION, map_version, PARAM_READ, MIBL_PRODUCT_ID << 16 | 3),
     PARAM_DOC("MAP_VERSION", "Product and revision of the register map.", .aliases = "R00")},
    {WORD(0x01, product, PARAM_READ, 0x39323435),
     PARAM_DOC("PRODUCT", "Product number, as four characters.", .aliases = "R01")},
    {WORD(0x02, manufacturing, PARAM_READ, 0x30323220),
     PARAM_DOC("MANUFACTURING", "Build file and board revision, as characters.", .aliases = "R02")},
    {AT(0x03, serial, PARAM_U32, PARAM_READ), .initial = 1,
     PARAM_DOC("SERIAL", "Serial number.", .aliases = "R03")},
    {WORD(0x04, date_code, PARAM_READ, 0x0017011E),
     PARAM_DOC("DATE_CODE", "Date of manufacture.", .aliases = "R04", PARAM_FIELDS(
        {"DAY", 0, 8, "1 to 31."}, {"MONTH", 8, 8, "1 to 12."}, {"YEAR", 16, 8, "Since 2000."}))},
    {WORD(0x05, boot_version, PARAM_READ, 0x00000200),
     PARAM_DOC("BOOT_VERSION", "Boot loader version, a byte each.", .aliases = "R05")},
    {WORD(MIBL_REG_APP_VERSION, app_version, PARAM_READ, 0x15010016), ONLY(MIBL0510),
     APP_VERSION_DOC},
    {WORD(MIBL_REG_APP_VERSION, app_version, PARAM_READ, 0x2A010016), ONLY(MIBL0520),
     APP_VERSION_DOC},
    {WORD(0x07, product_spec, PARAM_READ, 1), ONLY(MIBL0510), PRODUCT_SPEC_DOC},
    {WORD(0x07, product_spec, PARAM_READ, 2), ONLY(MIBL0520), PRODUCT_SPEC_DOC},
    {WORD(0x08, order[0], PARAM_READ, 0x53323330),
     PARAM_DOC("OF_1", "Production order, characters 1 to 4.", .aliases = "R08")},
    {WORD(0x09, order[1], PARAM_READ, 0x30303030),
     PARAM_DOC("OF_2", "Production order, characters 5 to 8.", .aliases = "R09")},
    {WORD(0x0A, order[2], PARAM_READ, 0x31202020),
     PARAM_DOC("OF_3", "Production order, character 9.", .aliases = "R0A")},
    {WORD(MIBL_REG_CMD_MISC, key, PARAM_RW | PARAM_COMMAND, 0),
     PARAM_DOC("CMD_MISC", "Takes a key, and reads 0.", .aliases = "R0F", PARAM_CHOICES(
        {MIBL_KEY_RESET_SETTINGS, "factory values for R21-R3B"},
        {MIBL_KEY_RESET_ALL, "factory values for R10-R3B"},
        {MIBL_KEY_REBOOT, "reboot"}))},

    USER(0), USER(1), USER(2), USER(3), USER(4), USER(5), USER(6), USER(7),
    USER(8), USER(9), USER(A), USER(B), USER(C), USER(D), USER(E), USER(F),

    {WORD(MIBL_REG_MODE, mode, SETTING, 0),
     PARAM_DOC("MODE", "Where the command comes from, and what it controls.", .aliases = "R21",
        PARAM_FIELDS(MODE_FIELDS))},
    {WORD(MIBL_REG_ANALOG, analog, SETTING, 0),
     PARAM_DOC("ANALOG", "From analog reading to set-point; 0x04008080 suits a signed input.",
        .aliases = "R22", PARAM_FIELDS(
        {"ANA_CONS0_LOW", 0, 8, "Readings below this turn in reverse."},
        {"ANA_CONS0_HIGH", 8, 8, "Readings above this turn forward."},
        {"ANA_HYST", 16, 8, "Added to the set-point outside the dead band."},
        {"ANA_GAIN", 24, 5, "The gain is 1 plus a quarter of this."}))},
    {WORD(MIBL_REG_PHASE_OFF, phase_off, SETTING, MIBL_PHASE_OFF_FACTORY_CV),
     PARAM_DOC("VALIM_PH_OFF", "Opens the phases while braking raises the supply too far.",
        .aliases = "R23", PARAM_FIELDS(
        {"PH_OFF_VOLTAGE", 0, 16, "The level; 0 sets 50 V.", .scale = 0.01F, .unit = "V"},
        {"PH_OFF_ENABLE_DEF", 23, 1, "Opening the phases is a fault."}))},
    {WORD(0x24, delays, SETTING, 0),
     PARAM_DOC("DELAYS", "Two timers; 0 turns either off.", .aliases = "R24", PARAM_FIELDS(
        {"DELAY_ENERGY_OFF", 0, 16, "A null set-point for this long opens the phases.",
         .unit = "ms"},
        {"DELAY_COM_DEFAULT", 16, 16, "Under digital command, silence for this long is a fault.",
         .unit = "ms"}))},
    {WORD(MIBL_REG_POLARITY, polarity, SETTING, MIBL_WEIGHTS_FACTORY << MIBL_WEIGHTS_SHIFT),
     PARAM_DOC("HW_POLARITY", "Inverts inputs and reorders the Hall sensors.", .aliases = "R25",
        PARAM_FIELDS(
        {"ANA_IN_POL", 0, 1, "The analog reading counts down from 255."},
        {"DIRECTION_POL", 8, 1, "Inverts DIR."},
        {"ENERGY_POL", 16, 1, "Inverts En.off, so that an open circuit disables."},
        {"HALL_1_POL", 24, 1, "Inverts Hall 1."},
        {"HALL_2_POL", 25, 1, "Inverts Hall 2."},
        {"HALL_3_POL", 26, 1, "Inverts Hall 3."},
        {"LEVEL_HALL_1", 28, 2, "Hall 1 weighs 2 to the power of this."},
        {"LEVEL_HALL_2", 30, 2, "Likewise Hall 2; Hall 3 has the weight that is left."}))},
    {WORD(MIBL_REG_FAULT_MASK, fault_mask, SETTING, 0),
     PARAM_DOC("FAULT_MEM_MASK", "Faults that do not latch: the motor restarts when they end.",
        .aliases = "R26", PARAM_FIELDS(FAULT_FIELDS("", 16, 0)))},
    {BOUNDED(0x28, voltage_max_cv, 4800, 5000),
     PARAM_DOC("U_MAX", "Full scale in voltage mode; the voltage limit in the other two.",
        .aliases = "R28", .unit = "V", .scale = 0.01F)},
    {BOUNDED(0x29, current_max_ca, 1000, 1000), ONLY(MIBL0510), I_MAX_DOC},
    {BOUNDED(0x29, current_max_ca, 2000, 2000), ONLY(MIBL0520), I_MAX_DOC},
    {BOUNDED(0x2A, current_peak_ca, 1000, 1000), ONLY(MIBL0510), I_PEAK_DOC},
    {BOUNDED(0x2A, current_peak_ca, 2000, 2000), ONLY(MIBL0520), I_PEAK_DOC},
    {BOUNDED(0x2B, speed_max_rad_s, 5000, 7500),
     PARAM_DOC("SPEED_MAX", "Full scale in speed mode, electrical.", .aliases = "R2B",
        .unit = "rad/s")},
    {BOUNDED(0x2C, ramp_v_per_s, 500, UINT16_MAX),
     PARAM_DOC("ACC_U", "Ramp in voltage mode.", .aliases = "R2C", .unit = "V/s")},
    {BOUNDED(0x2D, ramp_a_per_s, 100, UINT16_MAX),
     PARAM_DOC("ACC_I", "Ramp in current mode.", .aliases = "R2D", .unit = "A/s")},
    {BOUNDED(MIBL_REG_ACC_S, ramp_rad_per_s2, 10000, UINT16_MAX),
     PARAM_DOC("ACC_S", "Ramp in speed mode, electrical.", .aliases = "R2E", .unit = "rad/s²")},

    {BOUNDED(0x30, resistance_cohm, 0, UINT16_MAX),
     PARAM_DOC("RESISTANCE", "Between two phases. Voltage mode makes up for the drop across it.",
        .aliases = "R30", .unit = "ohm", .scale = 0.01F)},
    {BOUNDED(0x31, inductance_uh, 1, UINT16_MAX),
     PARAM_DOC("L", "Inductance between two phases, for the host.", .aliases = "R31 INDUCTANCE",
        .unit = "µH")},
    {BOUNDED(0x32, motor_inertia, 0, UINT16_MAX),
     PARAM_DOC("JMOTEUR", "The rotor's inertia, for the host.", .aliases = "R32 MOTOR_INERTIA",
        .unit = "g·cm²", .scale = 0.01F)},
    {BOUNDED(0x33, viscous_friction, 0, UINT16_MAX),
     PARAM_DOC("F", "Viscous friction, in 1e-8 Nm·s/rad if `tune` wrote it. Nothing uses it.", .aliases = "R33 FRICTION")},
    {AT(0x34, pole_pairs, PARAM_U8, SETTING | MIBL_BOUNDED), .max = UINT8_MAX,
     PARAM_DOC("NP", "Pole pairs, from which the host works out rpm and turns.",
        .aliases = "R34 POLE_PAIRS")},
    {BOUNDED(0x35, torque_constant, 0, UINT16_MAX),
     PARAM_DOC("K", "Torque constant, for the host.", .aliases = "R35 TORQUE_CONSTANT",
        .unit = "mNm/A", .scale = 0.01F)},
    {BOUNDED(0x36, load_inertia, 0, UINT16_MAX),
     PARAM_DOC("JCHARGE", "The load's inertia, for the host.", .aliases = "R36 LOAD_INERTIA",
        .unit = "g·cm²", .scale = 0.01F)},
    {AT(MIBL_REG_FIRST_GAIN, current_gain[0], PARAM_I32, SETTING),
     PARAM_DOC("I0", "Current loop: weight of the error, times 10 000.", .aliases = "R38")},
    {AT(0x39, current_gain[1], PARAM_I32, SETTING),
     PARAM_DOC("I1", "Current loop: weight of the error before, times 10 000.", .aliases = "R39")},
    {AT(0x3A, speed_gain[0], PARAM_I32, SETTING),
     PARAM_DOC("S0", "Speed loop: weight of the error, times 1 000 000.", .aliases = "R3A")},
    {AT(MIBL_REG_LAST_GAIN, speed_gain[1], PARAM_I32, SETTING),
     PARAM_DOC("S1", "Speed loop: weight of the error before, times 1 000 000.", .aliases = "R3B")},
    {WORD(0x3C, periods, PARAM_READ, MIBL_CURRENT_PERIOD_US << 16 | MIBL_SPEED_PERIOD_US),
     PARAM_DOC("TS", "Periods of the loops.", .aliases = "R3C", PARAM_FIELDS(
        {"TS_S", 0, 16, "Speed loop.", .unit = "µs"},
        {"TS_I", 16, 16, "Current loop.", .unit = "µs"}))},
    {WORD(0x3D, sensor_gains, PARAM_READ, 100 << 16 | 1),
     PARAM_DOC("GF", "Gains of the measurements.", .aliases = "R3D", PARAM_FIELDS(
        {"GF_S", 0, 16, "Speed."}, {"GF_I", 16, 16, "Current.", .scale = 0.01F}))},

    {WORD(MIBL_REG_HW_INPUT, inputs, PARAM_READ, 0),
     PARAM_DOC("HW_INPUT", "The pins, before HW_POLARITY.", .aliases = "R41", PARAM_FIELDS(
        {"ANA_IN", 0, 8, "The analog reading."},
        {"DIRECTION_IN", 8, 1, "0 while DIR is activated."},
        {"ANA_SIGNED", 15, 1, "The analog input spans -5 to 5 V."},
        {"ENERGY_IN", 16, 1, "0 while En.off is activated."},
        {"STOP_IN", 20, 1, "0 while /Stop is activated."},
        {"HALL_IN", 24, 3, "Hall 3, 2 and 1."},
        {"DEF_OUT", 28, 1, "The fault output is on."}))},
    {AT(0x42, supply_cv, PARAM_U32, PARAM_READ),
     PARAM_DOC("SUPPLY_VOLTAGE", "At the bridge.", .aliases = "R42", .unit = "V", .scale = 0.01F)},
    {AT(0x43, temperature_dc, PARAM_U32, PARAM_READ), .initial = MIBL_TEMPERATURE_FLOOR_DC,
     PARAM_DOC("TEMPERATURE", "Of the power stage; anything cooler reads 66.1.", .aliases = "R43",
        .unit = "°C", .scale = 0.1F)},
    {AT(0x44, speed_rad_s, PARAM_I32, PARAM_READ),
     PARAM_DOC("MOTOR_SPEED", "Electrical, from the Hall sensors.", .aliases = "R44",
        .unit = "rad/s")},
    {AT(0x48, current_ca, PARAM_I32, PARAM_READ),
     PARAM_DOC("MOTOR_CURRENT", "Positive for forward torque.", .aliases = "R48", .unit = "A",
        .scale = 0.01F)},
    {WORD(0x49, voltages, PARAM_READ, 0),
     PARAM_DOC("MOTOR_VOLTAGE", "Raw readings; 255 is 69.1 V.", .aliases = "R49", PARAM_FIELDS(
        {"VPHA", 0, 8, "Phase A."}, {"VPHB", 8, 8, "Phase B."}, {"VPHC", 16, 8, "Phase C."},
        {"VALIM", 24, 8, "Supply."}))},
    {AT(MIBL_REG_POSITION, position, PARAM_I32, PARAM_RW),
     PARAM_DOC("MOTOR_POSITION", "Hall steps, six for each pole pair in a turn.",
        .aliases = "R51")},
    {WORD(MIBL_REG_FAULT, faults, PARAM_RW | PARAM_COMMAND, 0),
     PARAM_DOC("FAULT", "Active and latched faults. Writing 0 clears the latched ones.",
        .aliases = "R52 DEFAULT", PARAM_FIELDS(
        FAULT_FIELDS("", 0, PARAM_READ),
        {"RESET_ONGOING", 15, 1, "A reset is under way.", PARAM_READ},
        FAULT_FIELDS("_MEM", 16, 0)))},
    {WORD(MIBL_REG_FAULT_MIRROR, fault_mirror, PARAM_RW, 0),
     PARAM_DOC("FAULT_MIRROR", "Every fault since this was last written. It stops nothing.",
        .aliases = "R53 DEF_MIRROR", PARAM_FIELDS(FAULT_FIELDS("", 0, 0)))},
    {WORD(MIBL_REG_COMMAND_STATUS, command_status, PARAM_READ, 0),
     PARAM_DOC("STATUS_CMD", "The command in force, whatever its source.", .aliases = "R58",
        PARAM_FIELDS(
        {"INPUT_CMD", 0, 8, "Set-point; 255 is full scale."},
        {"DIRECTION_CMD", 8, 1, "1 is forward."},
        {"ENERGY_CMD", 16, 1, "Power is asked for."},
        {"FAULT", 20, 1, "A fault is active or latched."},
        MODE_FIELDS))},
    {WORD(0x59, motor_status, PARAM_READ, 0),
     PARAM_DOC("STATUS_MOT", "What the bridge and the motor are doing.", .aliases = "R59",
        PARAM_FIELDS(
        {"PWM", 0, 8, "Duty; 255 is the whole supply."},
        {"DIRECTION_MOT", 8, 1, "0 if the last Hall step was forward."},
        {"ENERGY_MOT", 16, 1, "The bridge is switching."},
        {"HALL", 24, 3, "The Hall code, after HW_POLARITY."}))},

    {WORD(MIBL_REG_COMMAND, command, PARAM_RW, 0),
     PARAM_DOC("CMD_NUM", "The digital command.", .aliases = "R81", PARAM_FIELDS(
        {"VALUE", 0, 8, "Set-point; 255 is full scale."},
        {"DIRECTION", 8, 1, "1 is forward."},
        {"ENABLE", 16, 1, "Powers the motor. Writing 0 also clears latched faults."}))},
};
/* clang-format on */

static const struct model models[] = {
    [MIBL0510] = {"mibl0510", "MIBL0510, 10 A", .has_port = {[PORT_SERIAL] = true}},
    [MIBL0520] = {"mibl0520", "MIBL0520, 20 A", .has_port = {[PORT_SERIAL] = true}},
};

const struct family mibl_family = {
    .name = "mibl",
    .title = "MIDI Ingénierie MIBL05 brushless driver",
    .models = models,
    .model_count = COUNT_OF(models),
    .params = {rows, COUNT_OF(rows)},
    .factory = {.serial = {.baud = 115200, .data_bits = 8, .parity = PARITY_NONE, .stop_bits = 1}},
};

uint32_t mibl_writable_bits(const struct param *param)
{
    switch (param->address) {
    case MIBL_REG_MODE:
        return MIBL_MODE_DIGITAL | MIBL_MODE_CONTROL | MIBL_MODE_SIGNED;
    case MIBL_REG_ANALOG:
        return UINT32_MAX >> 3; /* the gain has five bits */
    case MIBL_REG_PHASE_OFF:
        return MIBL_PHASE_OFF_IS_FAULT | MIBL_PHASE_OFF_CV;
    case MIBL_REG_POLARITY:
        return UINT32_MAX << MIBL_WEIGHTS_SHIFT | MIBL_INPUT_HALLS | MIBL_INPUT_EN_OFF |
               MIBL_INPUT_DIR | MIBL_INVERT_ANALOG;
    case MIBL_REG_FAULT_MASK:
    case MIBL_REG_FAULT:
        return MIBL_FAULTS_LATCHABLE << MIBL_HALF_SHIFT;
    case MIBL_REG_FAULT_MIRROR:
        return MIBL_FAULTS_LATCHABLE | MIBL_FAULT_RESETTING;
    case MIBL_REG_COMMAND:
        return MIBL_COMMAND_ENABLE | MIBL_COMMAND_FORWARD | MIBL_COMMAND_VALUE;
    default:
        return UINT32_MAX >> (32 - 8 * param_size(param));
    }
}

bool mibl_hall_weights(uint32_t polarity, uint8_t bit_of_sensor[3])
{
    unsigned weights = polarity >> MIBL_WEIGHTS_SHIFT;
    if (weights == 0)
        weights = MIBL_WEIGHTS_FACTORY;
    unsigned first = weights & 3;
    unsigned second = weights >> 2;
    bool valid = first != second && first < 3 && second < 3;
    bit_of_sensor[0] = valid ? first : 0;
    bit_of_sensor[1] = valid ? second : 1;
    bit_of_sensor[2] = 3 - bit_of_sensor[0] - bit_of_sensor[1];
    return valid;
}
